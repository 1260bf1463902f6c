"""Statistics of whole fields in single precision, made a block at a time so that the work stays in the cache."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.kernels import Kernel
from seisbayes.posterior.statistics.summaries import STATISTICS, Statistics, gaussian_statistics, lognormal_statistics
from seisbayes.priors.transforms import Log, Transform

_BLOCK_CELLS = 32768


def empty_statistics(shape: tuple[int, ...]) -> Statistics:
    """Allocates the statistics in one piece, which gets huge pages: touching small ones costs more than the sums."""
    return dict(zip(STATISTICS, np.empty((len(STATISTICS), *shape), np.float32), strict=True))


def transformed_statistics(transform: Transform, mean: Array, std: Array | float) -> Statistics:
    """The statistics of a property whose latent value is Gaussian."""
    statistics, means = empty_statistics(mean.shape), np.ravel(mean).astype(np.float32, copy=False)
    stds = np.ravel(std).astype(np.float32, copy=False)
    for start in range(0, mean.size, _BLOCK_CELLS):
        block = slice(start, start + _BLOCK_CELLS)
        moments = means[block], stds[block] if np.ndim(std) else stds
        is_log = isinstance(transform, Log)
        part = lognormal_statistics(*moments) if is_log else gaussian_statistics(compiled(transform), *moments)
        for key, values in part.items():
            statistics[key].reshape(-1)[block] = values
    return statistics


@lru_cache(32)
def compiled(transform: Transform) -> Callable[[Array], Array]:
    """Compiles a transform as one vector loop. In NumPy a normal score takes seven passes for each of its knots."""
    kernel = Kernel(lambda latent: [transform(latent)], 1)
    return lambda latent: kernel([latent])[0]
