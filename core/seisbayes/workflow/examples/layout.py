"""Where an example's survey lies."""

import numpy as np

from seisbayes.survey import Geometry

BIN_M, _AZIMUTH_DEG = 50.0, 20.0


def example_geometry(inline_count: int, xline_count: int) -> Geometry:
    """A regular grid of square bins, turned a little from north."""
    i, j = np.indices((inline_count, xline_count)) * BIN_M
    sine, cosine = np.sin(np.radians(_AZIMUTH_DEG)), np.cos(np.radians(_AZIMUTH_DEG))
    x, y = 435000 + j * cosine + i * sine, 6608000 - j * sine + i * cosine
    return Geometry(101 + np.arange(inline_count), 301 + np.arange(xline_count), x, y)
