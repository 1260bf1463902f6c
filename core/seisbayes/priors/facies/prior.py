"""The facies prior: a Markov chain of classes, and a distribution of the rock in each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array
from seisbayes.priors.facies.chain import FaciesChain
from seisbayes.priors.facies.columns import Columns, plain_transforms
from seisbayes.priors.transforms import Transform

_SMALL_HELLINGER = 0.08
"""A distance between the square roots of proportions."""


def symmetric_root(covariance: Array) -> Array:
    """A factor whose k-th score stands mostly for the k-th property, and is zero for one that is constant."""
    std = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(std > 0, std, 1)
    values, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    return std[:, None] * (axes * np.sqrt(np.maximum(values, 0))) @ axes.T


@dataclass(frozen=True, eq=False)
class ClassRock:
    """A Gaussian over any reservoir fractions, and then ln vp, ln vs and ln density.

    With ``physics``, the last three are the scatter about what it gives for the fractions and the depth.
    """

    mean: Array
    covariance: Array
    gradient_per_m: Array | None = None
    depths_m: tuple[float, float] = (0.0, 0.0)
    """``mean`` holds half way between them, and the trend is flat beyond."""
    physics: Callable[[Array, Array | None], Array] | None = None

    def latent(self, scores: Array, depth_m: Array | None) -> Array:
        """The latent values for standard normal ``scores`` on (property, cell)."""
        latent = symmetric_root(self.covariance).astype(scores.dtype) @ scores
        latent += self.mean[:, None]
        if self.gradient_per_m is not None and depth_m is not None:
            latent += np.outer(self.gradient_per_m, np.clip(depth_m, *self.depths_m) - sum(self.depths_m) / 2)
        if self.physics is not None:
            latent[-3:] += self.physics(latent[:-3], depth_m)
        return latent


@dataclass(frozen=True, eq=False)
class FaciesPrior:
    """A `ColumnPrior`. The rock's departures from its class's mean run on through the boundaries of beds.

    Attributes
    ----------
    reservoir
        The fractions that each of ``rocks`` describes.
    vertical
        The correlation of those departures between the samples of a trace.
    zones, depth_m
        On (sample, trace). ``zones`` index the chain's proportions.
    """

    class_names: tuple[str, ...]
    chain: FaciesChain
    rocks: Sequence[ClassRock]
    reservoir: tuple[str, ...]
    vertical: Array
    zones: Array
    depth_m: Array | None = None

    @property
    def transforms(self) -> dict[str, Transform]:
        return plain_transforms(self.reservoir)

    @cached_property
    def _vertical_root(self) -> Array:
        root = symmetric_root(self.vertical)
        return np.where(np.abs(root) > 1e-7, root, 0).astype(np.float32)

    def draw(self, traces: Array, rng: np.random.Generator) -> Columns:
        classes = self.chain.draw(self.zones[:, traces], rng)
        scores = self._vertical_root @ rng.standard_normal((len(self.transforms), *classes.shape), np.float32)
        latent = scores.reshape(len(scores), -1)
        depth_m = None if self.depth_m is None else self.depth_m[:, traces].ravel()
        for index, rock in enumerate(self.rocks):
            if len(cells := np.flatnonzero(classes == index)):
                latent[:, cells] = rock.latent(latent.take(cells, axis=1), None if depth_m is None else depth_m[cells])
        return Columns(latent.reshape(scores.shape), classes)

    def centre(self, traces: Array) -> Array:
        centre = np.zeros((len(self.transforms), len(self.zones), len(traces)), np.float32)
        levels_m, logs = self._elastic_trend
        for row, log in zip(centre[-3:], logs, strict=True):
            row[:] = log[0] if self.depth_m is None else np.interp(self.depth_m[:, traces], levels_m, log)
        return centre

    @cached_property
    def _elastic_trend(self) -> tuple[Array, Array]:
        levels_m = np.zeros(1) if self.depth_m is None else np.linspace(self.depth_m.min(), self.depth_m.max(), 32)
        typical = np.zeros((len(self.transforms), len(levels_m)))
        logs = [rock.latent(typical, None if self.depth_m is None else levels_m)[-3:] for rock in self.rocks]
        return levels_m, np.average(logs, axis=0, weights=self.chain.proportions.mean(axis=0))

    def context(self, samples: slice, traces: Array) -> Array:
        roots = np.sqrt(self.chain.proportions)[self.zones[samples, traces].T]
        return roots.reshape(len(traces), -1) / (_SMALL_HELLINGER * np.sqrt(roots.shape[1]))

    def proportions(self, sample: int, traces: Array) -> Array:
        return self.chain.proportions[self.zones[sample, traces]]
