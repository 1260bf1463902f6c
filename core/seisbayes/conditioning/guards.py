"""Keeps arithmetic on dead traces finite."""

TINY = 1e-300
"""Stands in for a power or norm of zero in a divisor or a logarithm, and is lost in rounding beside any other."""
