"""The scene as a Qt widget, with its controls."""
