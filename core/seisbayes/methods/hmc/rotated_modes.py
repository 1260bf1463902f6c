"""Evaluates a posterior in rotated and scaled modes, in which it is near a standard normal.

    trace modes = trace factor @ rotation @ (scale x shrink(position))

for each group of lateral modes. The rotations and scales come from the seismic's curvature, and `shrink` from the
wells'. This changes how fast a chain mixes, never what it converges to. The construction is ours.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from seisbayes.arrays import Array
from seisbayes.samplers.hamiltonian import squared_norm


class ModeLikelihood(Protocol):
    """Is a function of the latent trace of each lateral mode, on (property and sample, lateral mode)."""

    def latent(self, trace_modes: Array) -> Array:
        """Computes the latent field, on (property, sample, inline, xline)."""

    def __call__(self, trace_modes: Array, seismic_weight: float) -> tuple[float, Array]:
        """Computes the log-likelihood and its gradient, with the seismic's term times ``seismic_weight``."""


class SeenByWells(NamedTuple):
    """Says how the wells see the trace modes: as ``(trace_modes @ lateral.T)[rows, columns]``."""

    rows: Array
    columns: Array
    lateral: Array
    whitening: Array
    """It makes their errors standard normal."""


class RotatedModes:
    """Evaluates the log-posterior of a *position* on (lateral mode, trace mode).

    ``trace_factors`` and ``rotations`` are one for each group, and ``precision`` is on (trace mode, lateral mode).
    """

    def __init__(
        self,
        likelihood: ModeLikelihood,
        seismic_weight: float,
        groups: list[slice],
        trace_factors: Sequence[Array],
        rotations: Sequence[Array],
        precision: Array,
        wells: SeenByWells | None,
    ) -> None:
        self._likelihood, self.seismic_weight, self.groups, self._rotations = (
            likelihood,
            seismic_weight,
            groups,
            rotations,
        )
        self.scale = np.ascontiguousarray(precision.T**-0.5)
        pairs = zip(trace_factors, rotations, strict=True)
        self.factors = [(factor @ rotation).astype(self.scale.dtype) for factor, rotation in pairs]
        self.wells = None if wells is None else _WellCorrection(wells, groups, self.factors, self.scale)

    def _rotated_modes(self, position: Array) -> Array:
        return self.scale * (position if self.wells is None else self.wells.shrink(position))

    def _trace_modes(self, rotated: Array) -> Array:
        traces = np.empty((len(self.factors[0]), len(rotated)), rotated.dtype)
        for group, factor in zip(self.groups, self.factors, strict=True):
            np.matmul(factor, rotated[group].T, out=traces[:, group])
        return traces

    def latent(self, position: Array) -> Array:
        """Computes the latent field at a position, on (property, sample, inline, xline)."""
        return self._likelihood.latent(self._trace_modes(self._rotated_modes(position)))

    def modes(self, position: Array) -> Array:
        """Converts a position to the prior's modes, on (trace mode, lateral mode)."""
        rotated = self._rotated_modes(position)
        return np.hstack([r @ rotated[g].T for g, r in zip(self.groups, self._rotations, strict=True)])

    def position(self, modes: Array) -> Array:
        """Converts the prior's modes to a position: the inverse of `modes`."""
        rotated = np.vstack([modes[:, g].T @ r for g, r in zip(self.groups, self._rotations, strict=True)])
        position = (rotated / self.scale).astype(self.scale.dtype)
        return position if self.wells is None else self.wells.stretch(position)

    def __call__(self, position: Array) -> tuple[float, Array]:
        """Computes the log-posterior, and its gradient by the position."""
        rotated = self._rotated_modes(position)
        log_likelihood, by_trace = self._likelihood(self._trace_modes(rotated), self.seismic_weight)
        gradient = np.empty_like(rotated)
        for group, factor in zip(self.groups, self.factors, strict=True):
            np.matmul(by_trace[:, group].T, factor, out=gradient[group])
        gradient -= rotated
        gradient *= self.scale
        if self.wells is not None:
            gradient = self.wells.shrink(gradient)
        return log_likelihood - squared_norm(rotated) / 2, gradient


class _WellCorrection:
    """Applies powers of ``I + A'A``, where A takes a position to the hard data in units of their errors."""

    def __init__(self, wells: SeenByWells, groups: list[slice], factors: list[Array], scale: Array) -> None:
        rows, column, self._lateral, whitening = wells
        self._groups, self._scale, self._cells = groups, scale, (rows, column)
        self._factors = np.hstack(factors)
        gram = np.zeros((len(rows),) * 2)
        for group, factor in zip(groups, factors, strict=True):
            seen, lateral = factor[rows].astype(float), self._lateral[:, group].astype(float)
            for trace, weights in enumerate(lateral):
                overlap = (lateral * weights) @ scale[group] ** 2
                gram[column == trace] += seen[column == trace] @ (seen * overlap[column]).T
        eigenvalues, axes = np.linalg.eigh(whitening @ gram @ whitening.T)
        root, axes = np.sqrt(1 + np.maximum(eigenvalues, 0)), whitening.T @ axes
        self._shrinking = ((axes / -(root * (root + 1))) @ axes.T).astype(scale.dtype)
        self._stretching = ((axes / (root + 1)) @ axes.T).astype(scale.dtype)

    def shrink(self, position: Array) -> Array:
        """Applies the power -1/2."""
        return self._apply(position, self._shrinking)

    def stretch(self, position: Array) -> Array:
        """Applies the power 1/2."""
        return self._apply(position, self._stretching)

    def _apply(self, position: Array, matrix: Array) -> Array:
        work = position * self._scale
        columns = self._factors @ np.hstack([self._lateral[:, g] @ work[g] for g in self._groups]).T
        weights = np.zeros_like(columns)
        np.add.at(weights, self._cells, matrix @ columns[self._cells])
        by_group = (self._factors.T @ weights).reshape(len(self._groups), position.shape[1], -1)
        for group, modes in zip(self._groups, by_group, strict=True):
            np.matmul(self._lateral[:, group].T, modes.T, out=work[group])
        work *= self._scale
        work += position
        return work
