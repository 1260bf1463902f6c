"""What several methods use: settings, chains, the Gauss-linear solve and the outputs."""
