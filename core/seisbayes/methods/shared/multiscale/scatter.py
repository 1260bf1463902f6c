"""Puts the rock's scatter back into a block's elastic properties.

The likelihood integrates the scatter out, but it is real rock. Its mean is what explains the residual of the exact
model. Only each cell's own statistics are wanted of it, so its deviation is drawn cell by cell, given that of the rock
model's properties there, with the covariance that the linear model gives the two.
"""

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.methods.shared.multiscale.trace_model import Ratios, Solution, TraceModel, ratio_of, symmetric_root
from seisbayes.methods.shared.multiscale.window import WienerFilter, Window
from seisbayes.priors.lateral_terms import SCATTER


class Scatter:
    """Holds what all blocks share, for the samples ``zone`` of a trace and ``count`` draws.

    Attributes
    ----------
    modes
        The filter from the residual's channels to the mean of the scatter's modes.
    """

    def __init__(self, model: TraceModel, window: Window, zone: slice, count: int) -> None:
        self._model, self._zone = model, zone
        self._factor = model.scatter.reshape(3, -1, model.scatter.shape[1])[:, zone]
        self.modes = WienerFilter(window, [self._given_rock(ratios) for ratios in window.ratios])
        shares = window.by_lag(window.variances)[:, 0, 0]
        shares[0] += 1 - shares.sum()  # all that is broader than the window
        groups = zip(shares, window.ratios, window.typical, strict=True)
        joint = np.sum([share * self._in_cells(ratios, eigenvalue) for share, ratios, eigenvalue in groups], axis=0)
        slopes = joint[:, 3:, :3] @ np.linalg.pinv(joint[:, :3, :3] + model.rock_error[zone], hermitian=True)
        self._slopes = slopes.astype(np.float32)
        normals = special.ndtri(qmc.Sobol(3, seed=0).random_base2(int(np.ceil(np.log2(count))))[:count]).T
        left = joint[:, 3:, 3:] - slopes @ joint[:, :3, 3:]
        whole = np.einsum("esm,fsm->sef", self._factor, self._factor)
        self._seen, self._unseen = (
            np.array([symmetric_root(cell) @ normals for cell in own], np.float32) for own in (left, whole)
        )

    def _given_rock(self, ratios: Ratios) -> Solution:
        prior = ratio_of(SCATTER, ratios) * np.eye(self._factor.shape[2])
        return Solution.of(prior, self._model.scatter_slopes, self._model.noise(ratios))

    def _in_cells(self, ratios: Ratios, eigenvalue: float) -> Array:
        """The posterior covariance, on (sample, 6, 6), of the rock model's logarithms and their scatter."""
        model, zone, ratio = self._model, self._zone, ratio_of(SCATTER, ratios)
        solution, slopes = model.solution(ratios), model.rock_slopes[zone]
        shape = slopes.shape[2], len(model.rock_slopes)
        latent = np.einsum("psqs->spq", solution.prior.reshape(*shape, *shape))[zone]
        prior = np.zeros((len(slopes), 6, 6))
        prior[:, :3, :3] = slopes @ latent @ slopes.swapaxes(1, 2)
        prior[:, 3:, 3:] = ratio * np.einsum("esm,fsm->sef", self._factor, self._factor)
        of_rock = slopes @ solution.cross.reshape(*shape, -1)[:, zone].swapaxes(0, 1)
        of_scatter = ratio * self._factor.swapaxes(0, 1) @ (model.scatter_slopes.T @ solution.axes)
        cross = np.concatenate([of_rock, of_scatter], axis=1)
        return prior - (cross * solution.gain(np.array([eigenvalue]))[:, 0]) @ cross.swapaxes(1, 2)

    def mean(self, modes: Array) -> Array:
        """Sums `modes` on (mode, inline, xline), to (3, sample, flat trace)."""
        return self._factor.astype(np.float32) @ modes.reshape(len(modes), -1)

    def added(self, elastic: Array, mean: Array, unseen: Array | None) -> Array:
        """Adds the scatter to draws of vp, vs and density on (3, sample, trace, draw).

        ``mean`` is its own at those traces, and ``unseen`` their `FineScales.unseen_share`.
        """
        logs = np.log(elastic).swapaxes(0, 1)
        logs -= logs.mean(axis=-1, keepdims=True)
        gains = (self._slopes @ logs.reshape(*logs.shape[:2], -1)).reshape(logs.shape)
        gains += self._seen[:, :, None]
        if unseen is not None:
            gains += unseen[:, None] * (self._unseen[:, :, None] - gains)
        gains = gains.swapaxes(0, 1) + mean[..., None]
        return np.multiply(elastic, np.exp(gains, out=gains), out=gains)
