"""Filters a block of traces and its halo in the Fourier domain, with one matrix for each group of lateral modes."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from seisbayes.arrays import Array
from seisbayes.methods.shared.multiscale.trace_model import Solution, TraceModel, group_ratios
from seisbayes.model.lattice import Lattice
from seisbayes.priors.correlation import LateralCorrelation

_WIDER = 4
"""A spectrum comes from the correlation over this many windows, under a Gaussian taper that ends there."""
_FAINT_SHARE = 0.01
"""Modes of which less than this is a fine scale are the lattice's, and need no groups of their own."""
_FILL_TOLERANCE, _MOST_FILL_ITERATIONS = 3e-3, 100


class Window:
    """Holds the lateral spectra on a periodic window of traces. Fields on it are on (row, inline, xline).

    Attributes
    ----------
    eigenvalues
        Of the Fourier modes, descending. Those of the lattice's scales are cut down, which keeps every filter short.
    fine_variances
        Each mode's variance that the lattice leaves.
    groups, ratios
        As in `trace_model`.
    """

    def __init__(self, model: TraceModel, lattice: Lattice, shape: tuple[int, int], steps_m: Array) -> None:
        self.shape, self.size = shape, shape[0] * shape[1]
        spectrum, by_term = model.terms.measured(lambda correlation: _spectrum(correlation, shape, steps_m))
        kept = np.outer(lattice.kept(0, fft.fftfreq(shape[0])), lattice.kept(1, fft.rfftfreq(shape[1])))
        self._order, self._half_shape = np.argsort(-spectrum.ravel(), kind="stable"), spectrum.shape
        self._places = np.argsort(self._order)
        self.variances, left = self._sorted(spectrum), self._sorted(1 - kept**2)
        is_fine = left > _FAINT_SHARE
        self.eigenvalues = np.minimum(self.variances, self.variances[is_fine].max() if is_fine.any() else np.inf)
        self.fine_variances, self.groups = self.variances * left, model.groups(self.eigenvalues)
        by_term = {term: self._sorted(own) * (left + _FAINT_SHARE) for term, own in by_term.items()}
        self.ratios = [group_ratios(self.variances * (left + _FAINT_SHARE), by_term, own) for own in self.groups]
        self.typical = [float(np.median(self.eigenvalues[group])) for group in self.groups]

    def _sorted(self, spectrum: Array) -> Array:
        return spectrum.ravel()[self._order]

    def by_lag(self, variances: Array) -> Array:
        """Computes each group's covariance on (group, inline lag, crossline lag), for modes with these variances."""
        spectra = np.zeros((len(self.groups), len(variances)))
        for spectrum, group in zip(spectra, self.groups, strict=True):
            spectrum[group] = variances[group]
        return fft.irfft2(spectra[:, self._places].reshape(-1, *self._half_shape), self.shape)

    def modes(self, fields: Array) -> Array:
        """Transforms fields to (row, mode and real or imaginary part)."""
        return fft.rfft2(fields).reshape(len(fields), -1).take(self._order, axis=1).view(np.float32)

    def fields(self, modes: Array) -> Array:
        """Transforms `modes` back."""
        spectra = modes.view(np.complex64).take(self._places, axis=1).reshape(-1, *self._half_shape)
        return fft.irfft2(spectra, self.shape, overwrite_x=True)

    def times(self, matrices: Sequence[Array] | Array, modes: Array, scales: Array | None = None) -> Array:
        """Multiplies `modes` by their group's matrix, and then by ``scales`` on (row or one, mode)."""
        product = np.empty((len(matrices[0]), modes.shape[1]), np.float32)
        for matrix, group in zip(matrices, self.groups, strict=True):
            parts = slice(2 * group.start, 2 * group.stop)
            np.matmul(matrix, modes[:, parts], out=product[:, parts])
        if scales is not None:
            product.view(np.complex64)[...] *= scales
        return product


class WienerFilter:
    """Estimates some unknowns from the channels on a `Window`, with each group's `Solution`."""

    def __init__(self, window: Window, solutions: Sequence[Solution]) -> None:
        self._window = window
        self._axes, self._cross = (
            np.array([getattr(own, name) for own in solutions], np.float32) for name in ("axes", "cross")
        )
        pairs = zip(solutions, window.groups, strict=True)
        self._spread = np.hstack([1 + np.outer(own.power, window.eigenvalues[group]) for own, group in pairs])
        self._spread = self._spread.astype(np.float32)

    def _along_axes(self, channels: Array, scales: Array) -> Array:
        return self._window.times(self._axes.swapaxes(1, 2), self._window.modes(channels), scales)

    def __call__(self, channels: Array, live: Array) -> Array:
        """Computes the posterior mean, from channels that are zero where they are not ``live``."""
        gains = self._window.eigenvalues.astype(np.float32) / self._spread
        weights = self._along_axes(channels if live.all() else self._filled(channels, ~live), gains)
        return self._window.fields(self._window.times(self._cross, weights))

    def _filled(self, channels: Array, missing: Array) -> Array:
        """Gives missing traces their expected values, with which they add nothing to the estimate.

        Those minimise d' inv(K) d. Conjugate gradients find them, with K itself as the preconditioner.
        """

        def at_missing(fields: Array, scales: Array) -> Array:
            modes = self._window.times(self._axes, self._along_axes(fields, scales))
            return self._window.fields(modes)[:, missing].ravel()

        def among_missing(scales: Array) -> LinearOperator:
            def multiply(values: Array) -> Array:
                fields = np.zeros_like(channels)
                fields[:, missing] = values.reshape(len(fields), -1)
                return at_missing(fields, scales)

            return _operator(multiply, len(channels) * int(missing.sum()))

        precision, filled = 1 / self._spread, channels.copy()
        values, _ = cg(
            among_missing(precision),
            -at_missing(channels, precision),
            rtol=_FILL_TOLERANCE,
            maxiter=_MOST_FILL_ITERATIONS,
            M=among_missing(self._spread),
        )
        filled[:, missing] = values.reshape(len(filled), -1)
        return filled


def _operator(multiply: Callable[[Array], Array], size: int) -> LinearOperator:
    return LinearOperator((size, size), multiply, dtype=np.float32)


def _spectrum(correlation: LateralCorrelation, shape: tuple[int, int], steps_m: Array) -> Array:
    """The variance of each Fourier mode of a window, in traces, for a range that may be far longer than it."""
    sizes = [_WIDER * count if count > 1 else 1 for count in shape]
    lags = [fft.fftfreq(size, 1 / size) for size in sizes]
    taper = np.outer(*(np.exp(-0.5 * (10 * own / size) ** 2) for own, size in zip(lags, sizes, strict=True)))
    return np.maximum(fft.rfft2(correlation.on_lines(lags[0], lags[1], steps_m) * taper).real[::_WIDER, ::_WIDER], 0)
