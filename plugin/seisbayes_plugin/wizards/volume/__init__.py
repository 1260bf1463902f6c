"""The pages and pictures of the wizard for volumes."""
