"""The posterior on the low orders of the DCT, which `newton` and `demc` sample.

Model and data are both cut to a block of low orders, as in Aleardi's equations 16 and 17. The unknowns are *scores* on
(row, lateral axis): the kept coefficients along their principal axes, where a Gaussian prior is standard normal.
Counting what is dropped as noise, and adding it back to each draw, is ours.
"""
