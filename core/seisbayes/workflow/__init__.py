"""The project file, the run, the examples and the report."""
