"""Logs edited, completed, put in time and upscaled."""
