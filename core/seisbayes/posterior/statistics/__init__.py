"""Statistics of each cell's draws: moments, quantiles, densities and modes."""
