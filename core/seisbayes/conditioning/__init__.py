"""Stacks and horizons made fit to invert."""
