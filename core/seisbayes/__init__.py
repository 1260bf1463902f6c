"""Bayesian inversion of seismic angle stacks."""
