"""Changes to coordinates in which the posterior is near a standard normal: the mass matrix of `hmc`.

For a lateral mode with the eigenvalue s, the posterior precision of its trace modes is about

    H = least_mass I + J' diag(s / (1 + c s)) J + a term for the variation of J between traces

where J is the mean Jacobian of a trace's channels. Modes of like s share one rotation that makes H nearly diagonal, and
each is scaled by the inverse root of that diagonal. The construction is ours.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.likelihood import Likelihood
from seisbayes.priors.lateral import LateralFactor
from seisbayes.samplers.hamiltonian import squared_norm

_TRACES_AVERAGED = 192
_BROADEST_WEIGHT, _FINEST_WEIGHT, _MOST_MASS_REDUCTION = 0.75, 9.0, 30.0
_GROUP_RATIO = 4.0
"""Lateral modes whose eigenvalues lie within this ratio share one rotation of the trace modes."""


class PreconditionedPosterior:
    """Evaluates the log-posterior of a *position* on (lateral mode, trace mode).

    The prior's modes are rotated into the eigenvectors of the Gauss-Newton Hessian of a trace, averaged over
    traces of the given latent fields, and scaled by their posterior spread. A low-rank correction does the
    same for the hard data. This changes how fast a chain mixes, never what it converges to.

    The prior's precision of 1 counts as ``least_mass``. Where paths must be long, the many modes that the data hardly
    see would swing to and fro along them. Heavier, they move once, and leave room for a larger step.
    """

    def __init__(
        self, likelihood: Likelihood, latents: Sequence[Array], seismic_weight: float = 1.0, least_mass: float = 1.0
    ) -> None:
        self.likelihood, self.seismic_weight, self._least_mass = likelihood, seismic_weight, least_mass
        prior, dtype = likelihood.problem.prior, likelihood.dtype
        self.groups = _groups(likelihood)
        self._rotations, precision = self._curvature(latents)
        self.scale = np.ascontiguousarray(precision.T**-0.5, dtype)
        self.factors = [(prior.trace_factor @ rotation).astype(dtype) for rotation in self._rotations]
        self.wells = None
        if likelihood.problem.hard_data is not None:
            self.wells = _WellCorrection(likelihood, self.groups, self.factors, self.scale)

    def _curvature(self, latents: Sequence[Array]) -> tuple[list[Array], Array]:
        """Computes each group's rotation, and the diagonal of H in it, on (trace mode, lateral mode)."""
        likelihood, eigenvalues = self.likelihood, self.likelihood.lateral.eigenvalues
        problem, coherent = likelihood.problem, likelihood.whitening.coherent[:, None]
        shares = zip(latents, np.array_split(problem.some_traces(_TRACES_AVERAGED), len(latents)), strict=True)
        jacobians = np.concatenate([problem.jacobians(field, traces, likelihood.operator) for field, traces in shares])
        factor = problem.prior.trace_factor.astype(likelihood.dtype)
        jacobians = (jacobians.reshape(-1, len(factor)) @ factor).reshape(*jacobians.shape[:2], -1)
        jacobians *= self.seismic_weight**0.5
        average = jacobians.mean(axis=0, dtype=np.float64)
        jacobians -= average
        # Channels with like amounts of coherent noise have a like leakage, so one product serves each band.
        level = np.floor(np.log2(1 + coherent[:, 0] * eigenvalues[0]))
        bands = [level == value for value in np.unique(level)]
        rows = (jacobians[:, band].reshape(-1, jacobians.shape[2]) for band in bands)
        variations = np.array([own.T @ own for own in rows]) / len(jacobians)

        rotations, precision = [], np.empty(problem.prior.mode_shape)
        varying_gain = eigenvalues * _varying_weights(likelihood.lateral) / self._least_mass**0.5
        for group in self.groups:
            in_group = eigenvalues[group]
            if likelihood.fine is None or group.start < likelihood.exact_modes:
                common, gain = average, in_group / (1 + coherent * in_group)
            else:
                common = self.seismic_weight**0.5 * likelihood.fine.jacobian @ problem.prior.trace_factor
                gain = likelihood.fine.precision[:, group]
            leakage = likelihood.leakage(np.median(in_group))
            varying = np.tensordot([leakage[band].mean() for band in bands], variations, axes=1)
            typical = (common.T * np.median(gain, axis=1)) @ common + np.median(varying_gain[group]) * varying
            rotation = np.linalg.eigh(typical)[1]
            spread = np.maximum(np.sum(rotation * (varying @ rotation), axis=0), 0)
            precision[:, group] = ((common @ rotation) ** 2).T @ gain + np.outer(spread, varying_gain[group])
            rotations.append(rotation)
        return rotations, self._least_mass + precision

    def _rotated_modes(self, position: Array) -> Array:
        return self.scale * (position if self.wells is None else self.wells.shrink(position))

    def _trace_modes(self, rotated: Array) -> Array:
        traces = np.empty((len(self.factors[0]), len(rotated)), rotated.dtype)
        for group, factor in zip(self.groups, self.factors, strict=True):
            np.matmul(factor, rotated[group].T, out=traces[:, group])
        return traces

    def latent(self, position: Array) -> Array:
        """Computes the latent field at a position, on (property, sample, inline, xline)."""
        return self.likelihood.latent(self._trace_modes(self._rotated_modes(position)))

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
        log_likelihood, by_trace = self.likelihood(self._trace_modes(rotated), self.seismic_weight)
        gradient = np.empty_like(rotated)
        for group, factor in zip(self.groups, self.factors, strict=True):
            np.matmul(by_trace[:, group].T, factor, out=gradient[group])
        gradient -= rotated
        gradient *= self.scale
        if self.wells is not None:
            gradient = self.wells.shrink(gradient)
        return log_likelihood - squared_norm(rotated) / 2, gradient


def _varying_weights(lateral: LateralFactor) -> Array:
    """Sets how much the Jacobian's variation from trace to trace counts in the mass of each lateral mode.

    The place with the highest curvature limits the step size, and short lateral wavelengths can single it out. They
    count the variation extra, which costs little, as they mix fast. Long wavelengths average over such places and mix
    slowly, so their mass is kept low. It is lowest for those that move the zone's average, the more so the more
    independent patches the zone has.
    """
    eigenvalues = np.maximum(lateral.eigenvalues, 1e-12)
    in_average = lateral.project(lateral.live[None].astype(float))[0] ** 2 / eigenvalues / lateral.live.sum()
    reduction = min(2 * (eigenvalues.sum() / eigenvalues[0] - 1), _MOST_MASS_REDUCTION)
    weights = np.minimum(_BROADEST_WEIGHT * eigenvalues[0] / eigenvalues, _FINEST_WEIGHT)
    return weights / (1 + reduction * np.minimum(in_average, 1))


def _groups(likelihood: Likelihood) -> list[slice]:
    eigenvalues, coherent = likelihood.lateral.eigenvalues, likelihood.whitening.coherent
    # Where coherent noise is negligible the Hessian is proportional to the eigenvalue, and one rotation serves.
    level = np.floor(np.log(np.maximum(eigenvalues * coherent.max(), 1)) / np.log(_GROUP_RATIO))
    edges = sorted({0, *(np.flatnonzero(np.diff(level)) + 1), likelihood.exact_modes, len(eigenvalues)})
    return [slice(first, last) for first, last in pairwise(edges)]


class _WellCorrection:
    """Applies powers of ``I + A'A``, where A takes a position to the hard data in units of their errors."""

    def __init__(self, likelihood: Likelihood, groups: list[slice], factors: list[Array], scale: Array) -> None:
        wells = likelihood.problem.hard_data
        assert wells is not None
        traces, column = np.unique(wells.traces, return_inverse=True)
        self._groups, self._scale, self._cells = groups, scale, (wells.rows, column)
        self._lateral = likelihood.lateral.at_traces(traces)
        self._factors = np.hstack(factors)
        gram = np.zeros((len(wells.rows),) * 2)
        for group, factor in zip(groups, factors, strict=True):
            seen, lateral = factor[wells.rows].astype(float), self._lateral[:, group].astype(float)
            for trace, weights in enumerate(lateral):
                overlap = (lateral * weights) @ scale[group] ** 2
                gram[column == trace] += seen[column == trace] @ (seen * overlap[column]).T
        eigenvalues, axes = np.linalg.eigh(gram / np.outer(wells.std, wells.std))
        root, axes = np.sqrt(1 + np.maximum(eigenvalues, 0)), axes / wells.std[:, None]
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
