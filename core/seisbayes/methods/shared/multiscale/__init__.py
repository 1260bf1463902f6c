"""Solves a survey's broad lateral scales on a lattice, all at once, and its fine scales block by block.

    z = mean + fine mean + U x + fine deviation

x is the latent field's departure on the nodes, and U the `Lattice.series`. Given the seismic, the lateral modes of a
linear model are independent. So x keeps the share W of each mode's amplitude that the series passes, and the fine
deviation is a stationary field with the rest of its posterior variance, 1 - W^2. Both are then conditioned on the
wells. Only x is sampled by `hmc`, and only its broadest modes go through the exact model. The split is ours.
"""
