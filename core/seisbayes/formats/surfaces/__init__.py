"""Horizons and attribute maps, as rows of picks or as grids."""
