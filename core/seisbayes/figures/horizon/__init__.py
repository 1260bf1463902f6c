"""Figures of an inversion on one horizon."""
