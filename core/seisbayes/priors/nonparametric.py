"""A prior whose values at a cell follow a kernel density of the logs (Aleardi)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, special

from seisbayes.arrays import Array
from seisbayes.priors.gaussian import GaussianPrior

_NORMAL_NODES = np.linspace(-4.5, 4.5, 73)


def kernel_width(count: int, dimensions: int) -> float:
    """Silverman's rule, for values of unit variance."""
    return float((4 / (dimensions + 2) / count) ** (1 / (dimensions + 4)))


class KernelDensity:
    """The joint density of some points on (variable, point), moved and scaled to zero mean and unit covariance.

    The points are drawn in towards their mean by as much as the Gaussian kernels spread them out.
    """

    def __init__(self, points: Array) -> None:
        offsets = points - points.mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(offsets @ offsets.T / points.shape[1])
        # The rule is made for one mode, and would blur facies together.
        self.width = 0.7 * kernel_width(points.shape[1], len(points))
        self.centres = np.linalg.solve(root, offsets) * np.sqrt(1 - self.width**2)

    @cached_property
    def _tables(self) -> list[Array]:
        """Each variable's quantiles given the variables before it, at the normal nodes of them all."""
        tables, log_weights, levels = [], np.zeros((1, self.centres.shape[1])), special.ndtr(_NORMAL_NODES)
        for count, centres in enumerate(self.centres, 1):
            values = np.linspace(centres.min() - 5 * self.width, centres.max() + 5 * self.width, 400)
            shares = special.softmax(log_weights, axis=1) @ special.ndtr((values - centres[:, None]) / self.width)
            quantiles = np.array([np.interp(levels, row, values) for row in shares])
            tables.append(quantiles.reshape((len(levels),) * count))
            if count < len(self.centres):
                log_kernels = -(((quantiles[..., None] - centres) / self.width) ** 2) / 2
                log_weights = (log_weights[:, None] + log_kernels).reshape(-1, len(centres))
        return tables

    def from_normal(self, normals: Array) -> Array:
        """Rosenblatt's map: independent standard normal values on (variable, ...) become draws of this density."""
        places = (normals - _NORMAL_NODES[0]) / (_NORMAL_NODES[1] - _NORMAL_NODES[0])
        return np.stack([ndimage.map_coordinates(t, places[: t.ndim], order=1, mode="nearest") for t in self._tables])


@dataclass(frozen=True, eq=False)
class NonParametricPrior(GaussianPrior):
    """The Gaussian's mean and covariance at every cell, in the shape of the logs' joint density.

    Only `draw` differs. A method that reads the modes gets the Gaussian.
    """

    density: KernelDensity

    def draw(self, rng: np.random.Generator) -> Array:
        """Independent Gaussian fields with the prior's correlation, each cell taken through the density."""
        return self.mean + self.shaped(super().draw(rng) - self.mean)

    def shaped(self, offsets: Array) -> Array:
        """Gaussian offsets from the mean, on (property, ...), as offsets with the density's shape."""
        root = np.linalg.cholesky(self.covariance)
        normals = np.tensordot(np.linalg.inv(root), offsets, axes=1)
        return np.tensordot(root, self.density.from_normal(normals), axes=1)
