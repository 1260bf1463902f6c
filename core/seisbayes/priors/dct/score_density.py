"""The density in DCT space of a prior that can only be drawn from."""

import numpy as np
from scipy import interpolate

from seisbayes.arrays import Array
from seisbayes.priors.dct.compressed import CompressedPrior
from seisbayes.priors.nonparametric import kernel_width

_NODES = np.linspace(-8, 8, 161)
_SPACING = _NODES[1] - _NODES[0]
_LEAST_WIDTH = 0.25
_PSEUDO_COUNT = 5
"""Under fewer draws than this a kernel density is all bumps and cliffs, and the Gaussian takes over."""
_LEAST_DRAWS, _MOST_DRAWS, _CELLS_DRAWN = 48, 2000, 1e7


def draw_scores(space: CompressedPrior, rng: np.random.Generator) -> Array:
    """Draws fields from the prior, and returns their scores on (draw, *scores). The larger the grid, the fewer."""
    count = int(np.clip(_CELLS_DRAWN / space.prior.mean.size, _LEAST_DRAWS, _MOST_DRAWS))
    return np.array([space.scores(space.prior.draw(rng)) for _ in range(count)], np.float32)


class ScoreDensity:
    """A product of kernel densities, one for each score, with zero mean and unit variance.

    The draws give the shapes. The covariance stays that of the correlation model, which was fitted to the logs
    themselves. Scores of one property within an octave of order, both ways, pool their draws: a few thousand
    densities, each with the noise of a few hundred draws, would add up to a prior of their own.
    """

    def __init__(self, draws: Array, property_count: int) -> None:
        _, rows, columns = draws.shape
        vertical, lateral = (np.ceil(np.log2(np.arange(1, size + 1))) for size in (rows // property_count, columns))
        bands = (np.arange(property_count)[:, None] * 64 + vertical).reshape(-1, 1) * 64 + lateral
        self._bands = np.unique(bands, return_inverse=True)[1].reshape(rows, columns)
        standard = (draws - draws.mean(axis=0)) / draws.std(axis=0)
        ratios = [_log_ratio_to_normal(standard[:, self._bands == band]) for band in range(self._bands.max() + 1)]
        pieces = interpolate.CubicSpline(_NODES, ratios, axis=1, bc_type="clamped").c
        self._pieces = np.ascontiguousarray(pieces.transpose(0, 2, 1)).reshape(4, -1)

    def __call__(self, scores: Array) -> tuple[float, Array]:
        """The log-density, less a constant, and its gradient."""
        along = np.clip(scores, _NODES[0], _NODES[-1] - 1e-9) - _NODES[0]
        piece = (along / _SPACING).astype(np.intp)
        along -= piece * _SPACING
        cubic, square, slope, level = self._pieces.take(self._bands * (len(_NODES) - 1) + piece, axis=1, mode="clip")
        value = ((cubic * along + square) * along + slope) * along + level - scores**2 / 2
        return float(value.sum()), (3 * cubic * along + 2 * square) * along + slope - scores


def _log_ratio_to_normal(values: Array) -> Array:
    width = max(kernel_width(values.size, 1), _LEAST_WIDTH)
    counts, edges = np.histogram(values * np.sqrt(1 - width**2), 500, (-5, 5))
    distances = (_NODES[:, None] - (edges[1:] + edges[:-1]) / 2) / width
    found, normal = np.exp(-(distances**2) / 2) @ counts, counts.sum() * width * np.exp(-(_NODES**2) / 2)
    return np.log((found + _PSEUDO_COUNT) / (normal + _PSEUDO_COUNT))
