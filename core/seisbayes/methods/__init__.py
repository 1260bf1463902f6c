"""Each method is a function from a Problem to a Posterior."""
