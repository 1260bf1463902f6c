"""The problem that every method is given: forward models, noise, likelihood and linearisation."""
