"""Puts the rock's scatter back into a block's elastic properties.

The likelihood integrates the scatter out, but it is real rock. Its mean is what explains the residual of the exact
model. Only each cell's own statistics are wanted of it, so its deviation is drawn trace by trace: its regression on the
deviation of the rock model's logarithms, in a linear model of the two, plus what that leaves in each cell.
"""

import numpy as np
from scipy import linalg, special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.methods.shared.multiscale.trace_model import Ratios, Solution, TraceModel, ratio_of, symmetric_root
from seisbayes.methods.shared.multiscale.window import WienerFilter, Window
from seisbayes.priors.lateral_terms import SCATTER

_RIDGE = 1e-3
"""Of each logarithm's variance. It keeps the regression from reading anything into directions that hardly vary."""


class Scatter:
    """Holds what all blocks share, for the samples ``zone`` of a trace and ``count`` draws.

    Attributes
    ----------
    modes
        The filter from the residual's channels to the mean of the scatter's modes.
    """

    def __init__(self, model: TraceModel, window: Window, zone: slice, count: int) -> None:
        self._model, self._factor = model, model.scatter.reshape(3, -1, model.scatter.shape[1])[:, zone]
        self.modes = WienerFilter(window, [self._given_rock(ratios) for ratios in window.ratios])
        shares = window.by_lag(window.variances)[:, 0, 0]
        shares[0] += 1 - shares.sum()  # all that is broader than the window
        rows, joint = np.arange(2 * len(model.scatter)).reshape(6, -1)[:, zone].ravel(), np.zeros(())
        for share, ratios, eigenvalue in zip(shares, window.ratios, window.typical, strict=True):
            joint = joint + share * self._with_rock(ratios).covariance(eigenvalue)[np.ix_(rows, rows)]
        (of_rock, cross), (_, own) = (np.hsplit(half, 2) for half in np.vsplit(joint, 2))
        slopes = linalg.solve(of_rock + _RIDGE * np.diag(of_rock.diagonal() + 1e-12), cross, assume_a="sym").T
        self._slopes = slopes.astype(np.float32)

        normals = special.ndtri(qmc.Sobol(3, seed=0).random_base2(int(np.ceil(np.log2(count))))[:count]).T
        left = np.einsum("esfs->sef", (own - slopes @ cross).reshape(2 * self._factor.shape[:2]))
        whole = np.einsum("esm,fsm->sef", self._factor, self._factor)
        self._seen, self._unseen = (
            np.stack([symmetric_root(cell) @ normals for cell in cells], 1, dtype=np.float32)[:, :, None]
            for cells in (left, whole)
        )

    def _given_rock(self, ratios: Ratios) -> Solution:
        prior = ratio_of(SCATTER, ratios) * np.eye(self._factor.shape[2])
        return Solution.of(prior, self._model.scatter_slopes, self._model.noise(ratios))

    def _with_rock(self, ratios: Ratios) -> Solution:
        """Solves for the rock model's logarithms and then their scatter, which the data see alike."""
        model = self._model
        of_rock = model.rock_slopes @ model.prior(ratios) @ model.rock_slopes.T + model.rock_error
        prior = linalg.block_diag(of_rock, ratio_of(SCATTER, ratios) * model.scatter @ model.scatter.T)
        return Solution.of(prior, np.tile(model.elastic_slopes, 2), model.noise(ratios))

    def mean(self, modes: Array) -> Array:
        """Sums `modes` on (mode, inline, xline), to (3, sample, flat trace)."""
        return self._factor.astype(np.float32) @ modes.reshape(len(modes), -1)

    def added(self, elastic: Array, mean: Array, unseen: Array | None) -> Array:
        """Adds the scatter to draws of vp, vs and density on (3, sample, trace, draw).

        ``mean`` is its own at those traces, and ``unseen`` their `FineScales.unseen_share`.
        """
        logs = np.log(elastic)
        logs -= logs.mean(axis=-1, keepdims=True)
        gains = (self._slopes @ logs.reshape(len(self._slopes), -1)).reshape(logs.shape)
        gains += self._seen
        if unseen is not None:
            gains += unseen[:, None] * (self._unseen - gains)
        gains += mean[..., None]
        return np.multiply(elastic, np.exp(gains, out=gains), out=gains)
