"""Correlation models, Gaussian fields and marginal transforms."""
