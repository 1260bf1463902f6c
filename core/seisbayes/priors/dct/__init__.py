"""Priors on the low orders of the discrete cosine transform."""
