"""Applies the local Gaussian likelihood of one layer to any amplitudes. It is held as plain arrays.

    p(outputs | d) = sum_j weight_j N(outputs; conditional mean_j(d), conditional covariance) / sum_j weight_j

The sum is over rock windows j drawn from the prior, each weighted by its Gaussian likelihood of the data d (Jullum and
Kolbjørnsen, 2015). Updating the outputs within each Gaussian is ours.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.methods.local.weights import Weights, weigh

_RULED_OUT = -1e6
"""The log odds of a class that a cell cannot have: finite, so that a cell with no other class is still weighted."""


class CellPosteriors(NamedTuple):
    """Holds the posteriors of some cells. Each array has the cell as its first axis."""

    probabilities: Array
    draws: Array
    """On (cell, draw, output). They are in no random order."""
    effective_draws: Array
    log_evidence: Array
    remedied: Array
    """Where the weights collapsed, and a shorter rock window was used."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """Holds rock windows drawn from the prior, each with a Gaussian for the data and the outputs at its target cell.

    Windows are sorted into groups, which share a covariance and the class of the target.

    Attributes
    ----------
    starts, classes, log_scales
        For each group: its first window (with the number of windows last), its class, and its log density's constant.
    whiteners
        On (group, channel, channel).
    means, counts
        For each window: its whitened mean, followed by the log of its count less half that mean's square; and how
        often it was drawn.
    intercepts, gains, roots
        Given the data, the outputs of window j in group g have the mean ``intercepts[j] + whitened data @ gains[g]``
        and the covariance ``roots[g] @ roots[g].T``.
    """

    starts: Array
    classes: Array
    log_scales: Array
    whiteners: Array
    means: Array
    counts: Array
    intercepts: Array
    gains: Array
    roots: Array

    def weights(self, channels: Array, log_odds: Array, picks: int, rng: np.random.Generator) -> tuple[Weights, Array]:
        """Weights the windows by data on (cell, channel), and resamples ``picks`` of them for each cell.

        It also returns the data as each group whitens them, on (group, cell, channel). ``log_odds``, on (cell, class),
        are added to the log weights.
        """
        points = np.ones((len(self.classes), len(channels), self.means.shape[1]), np.float32)
        points[..., :-1] = whitened = channels.astype(np.float32) @ self.whiteners
        offsets = self.log_scales[:, None] - np.vecdot(whitened, whitened) / 2 + log_odds.T[self.classes]
        return weigh(points, offsets, self.means, self.counts, self.starts, rng.random(len(channels)), picks), whitened

    def posteriors(self, channels: Array, log_odds: Array, count: int, rng: np.random.Generator) -> CellPosteriors:
        """Computes each cell's class probabilities, and ``count`` draws of its outputs. Shapes are as in `weights`."""
        found, whitened = self.weights(channels, log_odds, count, rng)
        cells, outputs = len(channels), self.intercepts.shape[1]
        groups = np.repeat(np.arange(len(self.classes)), np.diff(self.starts)).take(found.picks)
        shifts = (whitened @ self.gains).reshape(-1, outputs)
        errors = (_normal_scores(count, outputs) @ self.roots.swapaxes(1, 2)).reshape(-1, outputs)
        draws = self.intercepts.take(found.picks, axis=0)
        draws += shifts.take(groups * cells + np.arange(cells)[:, None], axis=0)
        draws += errors.take(groups * count + np.arange(count), axis=0)
        probabilities = found.shares @ np.eye(log_odds.shape[1])[self.classes]
        return CellPosteriors(probabilities, draws, found.effective_draws, found.log_total, np.zeros(cells, bool))


@dataclass(frozen=True, eq=False)
class LayerLikelihood:
    """Takes the amplitudes of any traces to the posterior of one cell in each.

    Attributes
    ----------
    rows
        The data window, as flat indices over (stack, data sample).
    to_channels, offset
        ``amplitudes[rows] @ to_channels - offset`` has white noise. The rock shows only in the first channels.
    mixtures
        With ever shorter rock windows. A cell takes the first that leaves it ``least_effective_draws``.
    proportions
        Of the target's classes among the draws.
    least_log_evidence
        Data that are less likely than this are unlike the prior's.
    """

    rows: Array
    to_channels: Array
    offset: Array
    mixtures: tuple[Mixture, ...]
    proportions: Array
    least_effective_draws: float
    least_log_evidence: float = -np.inf

    def posteriors(
        self, amplitudes: Array, count: int, rng: np.random.Generator, proportions: Array | None = None
    ) -> CellPosteriors:
        """Computes the posteriors for ``amplitudes`` on (stack and data sample, cell), less the prior centre's.

        ``proportions``, on (cell, class), are each cell's own prior, where that is not the layer's.
        """
        channels = amplitudes[self.rows].T @ self.to_channels - self.offset
        seen, unseen = np.split(channels, [self.mixtures[0].whiteners.shape[1]], axis=1)
        log_odds = np.zeros((len(channels), len(self.proportions)))
        if proportions is not None:
            odds = proportions / np.maximum(self.proportions, 1e-12)
            log_odds = np.where(odds > 0, np.log(np.maximum(odds, 1e-300)), _RULED_OUT)
        found = self.mixtures[0].posteriors(seen, log_odds, count, rng)
        for mixture in self.mixtures[1:]:
            if (collapsed := found.effective_draws < self.least_effective_draws).any():
                again = mixture.posteriors(seen[collapsed], log_odds[collapsed], count, rng)
                found.probabilities[collapsed], found.draws[collapsed] = again.probabilities, again.draws
                found.effective_draws[collapsed], found.remedied[collapsed] = again.effective_draws, True
        return found._replace(log_evidence=found.log_evidence - np.vecdot(unseen, unseen) / 2)


@cache
def _normal_scores(count: int, size: int) -> Array:
    points = qmc.Sobol(size, seed=0).random_base2(int(np.ceil(np.log2(count))))[:count]
    return special.ndtri(points).astype(np.float32)
