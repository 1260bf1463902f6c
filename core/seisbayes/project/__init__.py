"""The project: its schema, and its file."""
