"""Figures of what was learnt at the wells: ties, wavelets, rock physics and its surrogate."""
