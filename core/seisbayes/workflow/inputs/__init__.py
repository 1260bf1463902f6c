"""A project's files, read and checked against each other before any long work."""
