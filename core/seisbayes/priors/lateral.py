"""A square root F of the correlation between traces, applied by small matrix products."""

from copy import copy
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.factors import leading, leading_modes, without_denormals
from seisbayes.survey import Geometry

CLOSE_ENOUGH = 0.025
_MIXED_FOR_SHAPE = (64, 128, 256)
MOST_MIXED_FOR_GAPS = 4096
PATCH_POWER = 16
"""The sum of this power of the correlation counts about the traces that correlate above 0.94 with one."""


class LateralFactor:
    """A factor F on (trace, mode), with F F' the lateral correlation and F' F diagonal over the live traces.

    The modes are products of the eigenvectors along inlines and along crosslines, each with the variance
    that the model gives it. That is exact for a Gaussian model aligned with the grid, and close for other
    aligned models. Where it is not close, as with oblique anisotropy, the leading modes are rotated into
    the model's own eigenvectors. Missing traces are met exactly, by a dense rotation of all the modes.

    Attributes
    ----------
    by_lag
        The model's correlation on (inline lag, crossline lag), with zero lag in the middle.
    eigenvalues
        Those of the correlation over the live traces, one a mode: the diagonal of F' F, descending.
    live
        The traces that count. All of them, if there are too many modes to rotate.
    error
        The largest difference from the model's correlation, seen from the centre and the corners.
    patch_traces
        How many traces nearly equal one in the middle of the grid: about those that correlate above 0.94.
    """

    def __init__(self, correlation: LateralCorrelation, geometry: Geometry, live: Array | None = None) -> None:
        self._describe(correlation, geometry)
        by_lag = self.by_lag
        self._inline = _axis_modes(by_lag[:, self.shape[1] - 1])
        self._xline = _axis_modes(by_lag[self.shape[0] - 1])
        variances = (_lag_products(self._inline).T @ by_lag @ _lag_products(self._xline)).ravel()
        self._products = leading(variances)
        self.eigenvalues = variances[self._products]
        self._scale = np.zeros(variances.size)
        self._scale[self._products] = np.sqrt(self.eigenvalues)
        self._mixing = np.zeros((0, 0))
        self._index(np.arange(self.mode_count))

        self.error = self._error(by_lag)
        for count in _MIXED_FOR_SHAPE:
            if self.error > CLOSE_ENOUGH:
                self.eigenvalues = variances[self._products]
                self._rotate_to_model(by_lag, count)
                self.error = self._error(by_lag)
        self.live = np.ones(self.shape, bool)
        if live is not None and not live.all() and self.mode_count <= MOST_MIXED_FOR_GAPS:
            self._rotate_to_live(live)

    @classmethod
    def without_modes(cls, correlation: LateralCorrelation, geometry: Geometry, live: Array) -> Self:
        """Only the correlation and the live traces, for a part of a survey whose modes are those of a lattice."""
        factor = cls.__new__(cls)
        factor._describe(correlation, geometry)
        factor.live, factor.error = live, 0.0
        return factor

    def _describe(self, correlation: LateralCorrelation, geometry: Geometry) -> None:
        self.shape = geometry.shape
        inline_lags, xline_lags = (np.arange(1 - count, count) for count in self.shape)
        self.by_lag = without_denormals(correlation.on_lines(inline_lags, xline_lags, geometry.steps_m), float)
        self.patch_traces = patch_traces(correlation, geometry)

    def _index(self, order: Array) -> None:
        """Sorts the modes into ``order``, and keeps where each is in the grid of products."""
        place = np.argsort(order)
        self.eigenvalues, self._product_of_mode = self.eigenvalues[order], self._products[order]
        self._mode_of_product = np.zeros(len(self._scale), np.intp)
        self._mode_of_product[self._products] = place
        self._is_identity = np.count_nonzero(self.by_lag) == 1 and not len(self._mixing)
        self._mixed_modes, self._mixed_products = place[: len(self._mixing)], self._products[: len(self._mixing)]

    def _error(self, by_lag: Array) -> float:
        """The largest difference from the model's correlation, seen from the centre and two corners."""
        rows, columns = self.shape
        probes = [(0, 0), (0, columns - 1), (rows // 2, columns // 2)]
        implied = self.expand(self.at_traces(np.array([i * columns + j for i, j in probes])))
        wanted = [by_lag[rows - 1 - i :, columns - 1 - j :][:rows, :columns] for i, j in probes]
        return float(np.abs(implied - wanted).max())

    def _rotate_to_model(self, by_lag: Array, count: int) -> None:
        """Rotates the ``count`` leading modes into the eigenvectors of the model's covariance between them."""
        mixed = self._products[:count]
        (inlines, a), (xlines, b) = (np.unique(i, return_inverse=True) for i in np.divmod(mixed, self._xline.shape[1]))
        inline, xline = self._inline[:, inlines], self._xline[:, xlines]
        covariance = np.empty((len(mixed), len(mixed)))
        for index, vector in enumerate(inline.T):
            by_xline_lag = _cross_products(vector, inline).T @ by_lag
            for row in np.flatnonzero(a == index):
                covariance[row] = (by_xline_lag @ _cross_products(xline[:, b[row]], xline))[a, b]
        variances, vectors = np.linalg.eigh(covariance)
        self.eigenvalues[: len(mixed)] = np.maximum(variances, 0)
        self._mixing = (vectors * np.sqrt(self.eigenvalues[: len(mixed)])).T
        self._index(np.argsort(-self.eigenvalues, kind="stable"))

    def _rotate_to_live(self, live: Array) -> None:
        """Rotates all modes to be orthogonal over the live traces. In place, as 4096 modes take 134 MB a matrix."""
        # Sum over the live traces, or take the missing ones from the sum over all: whichever are fewer.
        by_live = 2 * live.sum() < live.size
        gram = np.diag(0 * self.eigenvalues if by_live else self.eigenvalues).T
        traces = np.flatnonzero(live == by_live)
        for start in range(0, len(traces), 256):
            rows = self.at_traces(traces[start : start + 256])
            gram = linalg.blas.dsyrk(1.0 if by_live else -1.0, rows.T, 1.0, gram, lower=True, overwrite_c=True)
        eigenvalues, rotation = linalg.eigh(gram, overwrite_a=True, check_finite=False, driver="evd")
        mixing = rotation.T.take(self._mode_of_product[self._products], axis=1)
        mixing *= self._scale[self._products]
        mixing[:, : len(self._mixing)] = rotation[self._mixed_modes].T @ self._mixing
        self.live, self.eigenvalues, self._mixing = live, np.maximum(eigenvalues, 0), mixing
        self._index(np.arange(self.mode_count)[::-1])

    @property
    def mode_count(self) -> int:
        return len(self.eigenvalues)

    def masked(self, live: Array) -> Self:
        """A copy with missing traces but the same modes: cheaper, and enough for chains under white noise."""
        other = copy(self)
        other.live = live
        return other

    def astype(self, dtype: DTypeLike) -> Self:
        """The same factor, computing in another precision."""
        other = copy(self)
        other._inline, other._xline, other._scale, other._mixing = (
            without_denormals(array, dtype) for array in (self._inline, self._xline, self._scale, self._mixing)
        )
        return other

    def _to_products(self, modes: Array) -> Array:
        products = modes.take(self._mode_of_product, axis=1)
        products *= self._scale
        products[:, self._mixed_products] = modes.take(self._mixed_modes, axis=1) @ self._mixing
        return products

    def expand(self, modes: Array) -> Array:
        """Applies F: from (row, mode) to (row, inline, xline)."""
        if self._is_identity:
            return modes.reshape(-1, *self.shape).copy()
        return along_both(self._to_products(modes), self._inline, self._xline)

    def project(self, fields: Array) -> Array:
        """Applies F': from (row, inline, xline) to (row, mode)."""
        if self._is_identity:
            return fields.reshape(len(fields), -1).copy()
        return self._to_modes(along_both(fields, self._inline.T, self._xline.T).reshape(len(fields), -1))

    def _to_modes(self, products: Array) -> Array:
        mixed = products.take(self._mixed_products, axis=1) @ self._mixing.T
        products *= self._scale
        modes = products.take(self._product_of_mode, axis=1)
        modes[:, self._mixed_modes] = mixed
        return modes

    def separable_part(self) -> tuple[Array, Array, Array, Array]:
        """F after `mix`: the modes along each axis; and each lateral mode's place in their products, and scale."""
        scales = self._scale[self._product_of_mode]
        scales[self._mixed_modes] = 1
        return self._inline, self._xline, self._product_of_mode, scales

    def mix(self, modes: Array, transposed: bool = False) -> None:
        """Applies the rest of F in place, on (mode, column)."""
        if len(self._mixing):
            modes[self._mixed_modes] = (self._mixing if transposed else self._mixing.T) @ modes[self._mixed_modes]

    def at_traces(self, flat_traces: Array) -> Array:
        """The rows of F for some traces, on (trace, mode)."""
        i, j = np.unravel_index(flat_traces, self.shape)
        return self._to_modes((self._inline[i, :, None] * self._xline[j, None, :]).reshape(-1, len(self._scale)))

    def variance(self, mode_variances: Array) -> Array:
        """The variance at each trace, on (row, inline, xline), of independent modes on (row, mode)."""
        products = mode_variances.take(self._mode_of_product, axis=1) * self._scale**2
        products[:, self._mixed_products] = 0
        variance = along_both(products, self._inline**2, self._xline**2)
        for start in range(0, len(self._mixing), 64):
            block = slice(start, start + 64)
            products = np.zeros((len(self._mixing[block]), len(self._scale)), self._scale.dtype)
            products[:, self._mixed_products] = self._mixing[block]
            patterns = along_both(products, self._inline, self._xline)
            variance += np.tensordot(mode_variances[:, self._mixed_modes[block]], patterns**2, axes=1)
        return variance


def patch_traces(correlation: LateralCorrelation, geometry: Geometry) -> float:
    """Counts the traces that nearly equal the one in the middle of a grid."""
    inline_lags, xline_lags = (np.arange(count) + count // 2 + 1 - count for count in geometry.shape)
    return float(np.sum(correlation.on_lines(inline_lags, xline_lags, geometry.steps_m) ** PATCH_POWER))


def along_both(rows: Array, first: Array, second: Array) -> Array:
    """Applies ``first`` along the inlines' axis of each row's field, and ``second`` along the crosslines'."""
    half = rows.reshape(-1, second.shape[1]) @ second.T
    return first @ half.reshape(len(rows), first.shape[1], -1)


def _axis_modes(by_lag: Array) -> Array:
    """The leading eigenvectors of the correlation along one axis, as columns."""
    index = np.arange((len(by_lag) + 1) // 2)
    if np.count_nonzero(by_lag) == 1:
        return np.eye(len(index))
    return np.ascontiguousarray(leading_modes(by_lag[index[:, None] - index + index[-1]])[1])


def _lag_products(vectors: Array) -> Array:
    """Each column's autocorrelation, on (lag, mode)."""
    return np.column_stack([np.correlate(vector, vector, "full") for vector in vectors.T])


def _cross_products(vector: Array, vectors: Array) -> Array:
    """Each column's products with ``vector``, summed over the pairs of places at each lag; on (lag, column)."""
    return np.ascontiguousarray(sliding_window_view(np.pad(vector, len(vector) - 1), len(vector))) @ vectors
