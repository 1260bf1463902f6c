"""Matplotlib figures, drawn without pyplot so that any window can hold them."""
