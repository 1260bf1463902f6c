"""Narrows the pooled draws of paths that took the traces in different orders, to the error of their mean.

One order's draws are as wide as its mean's error: call that variance W. Each order has seen other data at a trace,
so their means differ, with a variance B. The pooled draws then have W + B, whereas the pooled mean, which has seen
it all, is off by only W - B. Twin paths, which share an order, tell W from B.
The correction is ours.
"""

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array

_TWIN_STEP = 4
"""A raster's paths start from the four corners in turn."""
_AXES_POOLED, _LEAST_SHARE = 5, 0.05


def order_of(path: int) -> int:
    """Returns the index of the order that a path follows. Each order has two paths, `_TWIN_STEP` apart."""
    return path // (2 * _TWIN_STEP) * _TWIN_STEP + path % _TWIN_STEP


def narrow_to_error(modes: Array, axes: Array, traces: Array) -> None:
    """Scales ``modes``, on (path, trace, draw, mode), about their mean at some ``traces``, in place.

        factor^2 = (W - B) / (W + B)

    B depends on how well the seismic sees a direction, so each column of ``axes``, sorted by that, has its factor.
    """
    first = np.flatnonzero(np.arange(len(modes) - _TWIN_STEP) // _TWIN_STEP % 2 == 0)
    pooled, between = np.zeros((2, len(axes)))
    for trace in traces:
        draws = modes[:, trace] @ axes
        means = draws.mean(axis=1)
        pooled += draws.var(axis=(0, 1))
        between += means.var(axis=0, ddof=1) - np.mean((means[first] - means[first + _TWIN_STEP]) ** 2, axis=0) / 2
    shares = 1 - 2 * ndimage.uniform_filter1d(between / np.maximum(pooled, 1e-30), _AXES_POOLED)
    scaling = ((axes * np.sqrt(np.maximum(shares, _LEAST_SHARE))) @ axes.T).astype(modes.dtype)
    for trace in traces:
        mean = modes[:, trace].mean(axis=(0, 1))
        modes[:, trace] = mean + (modes[:, trace] - mean) @ scaling
