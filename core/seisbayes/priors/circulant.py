"""Stationary Gaussian fields of any dimension, by embedding the grid in a torus and using the FFT."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import DTypeLike
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.factors import leading
from seisbayes.survey import Geometry

_NEGLIGIBLE_CORRELATION = 1e-3
_NEGLIGIBLE_EIGENVALUE = 1e-10
_MOST_CELLS = 2**25


class CirculantField:
    """A Gaussian field of zero mean on a regular grid.

    The grid is the corner of a torus that is padded until the correlation has died away, so opposite edges
    do not correlate. Eigenvalues that rounding has left at or below zero are dropped.

    Parameters
    ----------
    covariance
        Takes one array of lags, in cells, for each axis.

    Attributes
    ----------
    padded_shape
        That of the torus.
    error
        The largest difference from ``covariance`` between two cells of the grid.

    Examples
    --------
    >>> field = CirculantField(lambda i, j: 0.05 ** (np.hypot(i, j) / 15), (248, 178))
    >>> field.draw(np.random.default_rng(0)).shape
    (248, 178)
    """

    def __init__(self, covariance: Callable[..., Array], shape: Sequence[int]) -> None:
        self.shape = tuple(shape)
        self.padded_shape = _torus(covariance, self.shape)
        self._window = tuple(slice(count) for count in self.shape)
        eigenvalues = fft.fftn(covariance(*_lags(self.padded_shape))).real
        self.eigenvalues = np.where(eigenvalues > _NEGLIGIBLE_EIGENVALUE * eigenvalues.max(), eigenvalues, 0)
        lags = np.ix_(*(np.arange(1 - count, count) for count in self.shape))
        wrapped = tuple(lag % size for lag, size in zip(lags, self.padded_shape, strict=True))
        self.error = float(np.abs(fft.ifftn(self.eigenvalues).real[wrapped] - covariance(*lags)).max())

    def rotate(self, values: Array) -> Array:
        """Maps the torus's cells to its modes, or back: the Hartley transform, which is real and orthogonal."""
        spectrum = fft.fftn(values, self.padded_shape, range(-len(self.shape), 0), norm="ortho")
        return spectrum.real - spectrum.imag

    def crop(self, padded: Array) -> Array:
        return padded[(slice(None),) * (padded.ndim - len(self.shape)) + self._window]

    def draw_padded(self, rng: np.random.Generator) -> Array:
        """One field on the whole torus."""
        return self.rotate(np.sqrt(self.eigenvalues) * rng.standard_normal(self.padded_shape))

    def draw(self, rng: np.random.Generator) -> Array:
        """One field on the grid."""
        return self.crop(self.draw_padded(rng))

    def log_density(self, padded: Array) -> float:
        """The log-density of a field on the whole torus, over the modes that are kept."""
        if padded.shape != self.padded_shape:
            raise ValueError(f"the field must cover the torus, {self.padded_shape}; see log_density_on_grid")
        kept = self.eigenvalues > 0
        variances = self.eigenvalues[kept]
        return float(-np.sum(self.rotate(padded)[kept] ** 2 / variances + np.log(2 * np.pi * variances)) / 2)

    def log_density_on_grid(self, field: Array) -> float:
        """The log-density of a field on the grid, less that of the zero field: the determinant has no FFT form.

        It needs a covariance that can be inverted, which a Gaussian correlation without a nugget cannot.
        """

        def filtered(spectrum: Array) -> LinearOperator:
            def apply(flat: Array) -> Array:
                return self.crop(self.rotate(spectrum * self.rotate(flat.reshape(self.shape)))).ravel()

            return LinearOperator((field.size,) * 2, apply, dtype=float)

        if self.eigenvalues.all():
            operator, inverse = filtered(self.eigenvalues), filtered(1 / self.eigenvalues)
            solved, failed = cg(operator, field.ravel(), rtol=1e-10, maxiter=2000, M=inverse)
            if not failed:
                return float(-field.ravel() @ solved / 2)
        raise ValueError("the covariance is singular on the grid; add a nugget, or use log_density on the torus")


def _lags(padded_shape: Sequence[int]) -> tuple[Array, ...]:
    return np.ix_(*(np.rint(fft.fftfreq(size) * size) for size in padded_shape))


def _torus(covariance: Callable[..., Array], shape: tuple[int, ...]) -> tuple[int, ...]:
    reach = np.array([int(count > 1) for count in shape])
    while True:
        sizes = tuple(fft.next_fast_len(int(max(n + r, 2 * r + 1))) for n, r in zip(shape, reach, strict=True))
        values = np.abs(covariance(*np.ix_(*(np.arange(-r, r + 1) for r in reach))))
        rims = np.array([values.take(0, axis).max() for axis in range(len(shape))])
        too_near = (reach > 0) & (rims > _NEGLIGIBLE_CORRELATION * values.max())
        if not too_near.any() or np.prod(sizes, dtype=float) > _MOST_CELLS:
            return sizes
        reach = np.where(too_near, np.ceil(1.15 * reach), reach).astype(int)


class FourierFactor:
    """A square root F of the correlation between traces, with the calls of a `LateralFactor`.

    It follows any correlation model, and any pattern of missing traces. But its modes are orthogonal on the
    torus and not on the grid, so it serves only Markov chains, and only under noise that is not coherent.
    """

    def __init__(self, correlation: LateralCorrelation, geometry: Geometry, live: Array) -> None:
        (east_i, north_i), (east_j, north_j) = geometry.steps_m
        self._field = CirculantField(
            lambda i, j: correlation.at(i * east_i + j * east_j, i * north_i + j * north_j), geometry.shape
        )
        self.shape, self.live, self.error = geometry.shape, live, self._field.error
        self._kept = leading(self._field.eigenvalues.ravel())
        self.eigenvalues = self._field.eigenvalues.ravel()[self._kept]
        self._scale = np.sqrt(self.eigenvalues)

    @property
    def mode_count(self) -> int:
        return len(self._kept)

    def astype(self, dtype: DTypeLike) -> Self:
        other = copy(self)
        other._scale = self._scale.astype(dtype)
        return other

    def expand(self, modes: Array) -> Array:
        spectrum = np.zeros((len(modes), self._field.eigenvalues.size), np.result_type(modes, self._scale))
        spectrum[:, self._kept] = modes * self._scale
        return self._field.crop(self._field.rotate(spectrum.reshape(-1, *self._field.padded_shape))).copy()

    def project(self, fields: Array) -> Array:
        return self._field.rotate(fields).reshape(len(fields), -1).take(self._kept, axis=1) * self._scale

    def at_traces(self, flat_traces: Array) -> Array:
        spikes = flat_traces[:, None] == np.arange(self.live.size)
        return self.project(spikes.reshape(-1, *self.shape).astype(self._scale.dtype))
