"""Three-dimensional grids of cells, for other programs."""
