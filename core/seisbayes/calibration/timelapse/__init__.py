"""Monitor surveys against the base: repeatability, noise and the move of a contact."""
