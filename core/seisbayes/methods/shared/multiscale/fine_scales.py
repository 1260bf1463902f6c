"""Solves in closed form for the lateral scales that the lattice leaves, on one block of traces at a time.

A deviation is filtered white noise. That noise follows from the seed, the draw and the place alone, so neighbouring
blocks make the same field where they meet, and nothing needs blending.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, ndimage

from seisbayes.arrays import Array
from seisbayes.methods.shared.multiscale.trace_model import TraceModel, symmetric_root
from seisbayes.methods.shared.multiscale.wells import LoggedCells
from seisbayes.methods.shared.multiscale.window import WienerFilter, Window
from seisbayes.model.lattice import HALO_LINES, Lattice

PATCH_LINES = 2 * HALO_LINES
"""White noise is drawn in squares of this many lines. A block is a whole number of them, and so then is its window."""
_HOLE_NODES = 0.25
"""How far, in nodes, a missing trace loosens the fine scales. A judgement: their correlation is about half there."""
_LEAST_HOLE = 0.01


def window_shape(lattice: Lattice, lines: tuple[int, int]) -> tuple[int, int]:
    """Returns the size of the window of a block of these ``lines``."""
    spans = zip(lines, lattice.halo, strict=True)
    first, second = (-(-own // PATCH_LINES) * PATCH_LINES + 2 * halo if halo else 1 for own, halo in spans)
    return first, second


class FineScales:
    """Holds the filters of a survey's blocks, which all have one size. Deviations are of the ``zone_rows`` alone.

    Attributes
    ----------
    mean
        The filter from channels to the latent values' mean.
    covariances
        Each group's posterior covariance, on (group, row, row).
    """

    def __init__(
        self, model: TraceModel, lattice: Lattice, lines: tuple[int, int], steps_m: Array, zone_rows: Array
    ) -> None:
        self.lattice, self.zone_rows = lattice, zone_rows
        self.window = window = Window(model, lattice, window_shape(lattice, lines), steps_m)
        solutions = [model.solution(ratios) for ratios in window.ratios]
        self.mean = WienerFilter(window, solutions)
        self.covariances = np.array([own.covariance(s) for own, s in zip(solutions, window.typical, strict=True)])
        self._priors = np.array([own.prior[np.ix_(zone_rows, zone_rows)] for own in solutions])
        self._in_zone = self.covariances[:, zone_rows][:, :, zone_rows]
        self._by_lag = window.by_lag(window.fine_variances)
        self._amplitudes = np.sqrt(window.fine_variances).astype(np.float32)

    @cached_property
    def _roots(self) -> Array:
        return np.array([symmetric_root(own) for own in self._in_zone], np.float32)

    @cached_property
    def _unseen_roots(self) -> Array:
        """What a root gains where there are no data."""
        return np.array([symmetric_root(own) for own in self._priors], np.float32) - self._roots

    def overlaps(self, inline_lags: Array, xline_lags: Array) -> Array:
        """Returns each group's lateral covariance at some lags, on (group, ...). It is zero beyond half the window."""
        (rows, columns), by_lag = self.window.shape, self._by_lag
        is_near = (np.abs(inline_lags) <= rows // 2) & (np.abs(xline_lags) <= columns // 2)
        return by_lag[:, inline_lags % rows, xline_lags % columns] * is_near

    def between(self, cells: LoggedCells) -> Array:
        """Computes the covariance of the deviation between logged cells, with their own errors."""
        overlaps = self.overlaps(*(lines[:, None] - lines for lines in cells.traces))
        variances, axes = np.linalg.eigh(cells.covariance(self.covariances, overlaps))
        # The window cuts the covariance off, which may leave it not quite positive.
        return (axes * np.maximum(variances, 0)) @ axes.T + np.diag(cells.std**2)

    def unseen_share(self, missing: Array) -> Array | None:
        """Says how far each trace's deviation is the prior's and not the posterior's; None if hardly any is."""
        share = ndimage.gaussian_filter(missing.astype(np.float32), _HOLE_NODES * np.array(self.lattice.steps))
        return share if share.max() > _LEAST_HOLE else None

    def std(self, weights: Array, unseen: Array | None) -> Array:
        """Computes the spread of the deviation, on (output, inline or one, xline or one), away from wells.

        ``weights`` take the zone's rows to the outputs.
        """
        seen, prior = (
            np.sqrt(np.maximum(np.sum(weights @ np.tensordot(self._by_lag[:, 0, 0], own, axes=1) * weights, axis=1), 0))
            for own in (self._in_zone, self._priors)
        )
        return seen[:, None, None] + (0 if unseen is None else (prior - seen)[:, None, None] * unseen)

    def deviation(self, key: tuple[int, int], corner: tuple[int, int], unseen: Array | None) -> Array:
        """Draws the deviation on the window of the block that starts at ``corner``. ``key`` is a seed and a draw."""
        window = self.window
        modes = window.modes(self._white_noise(key, corner))
        deviation = window.fields(window.times(self._roots, modes, self._amplitudes))
        if unseen is not None:
            deviation += unseen * window.fields(window.times(self._unseen_roots, modes, self._amplitudes))
        return deviation

    def _white_noise(self, key: tuple[int, int], corner: tuple[int, int]) -> Array:
        shape, (rows, columns) = self.window.shape, (min(PATCH_LINES, count) for count in self.window.shape)
        noise = np.empty((len(self.zone_rows), *shape), np.float32)
        for i in range(0, shape[0], rows):
            for j in range(0, shape[1], columns):
                rng = np.random.Generator(np.random.SFC64([*key, corner[0] + i, corner[1] + j]))
                noise[:, i : i + rows, j : j + columns] = rng.standard_normal((len(noise), rows, columns), np.float32)
        return noise


class FineKriging:
    """Conditions a block's deviations on the logged cells that lie in its window and in the zone's rows."""

    def __init__(self, fine: FineScales, cells: LoggedCells, corner: tuple[int, int], lines: tuple[int, int]) -> None:
        i, j = (
            own - first + halo
            for own, first, halo in zip((cells.inlines, cells.xlines), corner, fine.lattice.halo, strict=True)
        )
        rows, columns = fine.window.shape
        self.used = np.isin(cells.rows, fine.zone_rows) & (i >= 0) & (i < rows) & (j >= 0) & (j < columns)
        self._cells = own = cells.chosen(self.used)
        if not self.used.any():
            return
        self._in_window = np.searchsorted(fine.zone_rows, own.rows), i[self.used], j[self.used]
        self._root, self._lines = linalg.cho_factor(fine.between(own)), lines
        self._covariances = fine.covariances[:, fine.zone_rows].astype(np.float32)
        inline_lags = corner[0] + np.arange(lines[0])[:, None] - own.traces[0][:, None, None]
        xline_lags = corner[1] + np.arange(lines[1]) - own.traces[1][:, None, None]
        self._maps = fine.overlaps(inline_lags, xline_lags).reshape(-1, lines[0] * lines[1]).astype(np.float32)

    def seen(self, deviation: Array) -> Array:
        """Picks a deviation's values at the cells that are `used`."""
        return deviation[self._in_window]

    def update(self, misfits: Array) -> Array:
        """Kriges the misfits at those cells over the block, on (row, inline, xline)."""
        weights = linalg.cho_solve(self._root, misfits, check_finite=False).astype(np.float32)
        by_map = self._covariances @ self._cells.by_trace(weights, self._covariances.shape[2])
        return (by_map.swapaxes(0, 1).reshape(by_map.shape[1], -1) @ self._maps).reshape(-1, *self._lines)
