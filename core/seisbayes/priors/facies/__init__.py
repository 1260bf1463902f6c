"""Priors from which columns of rock are drawn: classes in a Markov chain, or a user's own sampler."""
