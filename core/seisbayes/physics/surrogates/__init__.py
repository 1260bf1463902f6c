"""Fast, differentiable stand-ins for a slow function."""
