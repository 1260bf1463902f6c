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
from seisbayes.methods.hmc.rotated_modes import RotatedModes, SeenByWells
from seisbayes.model.likelihood import Likelihood

TRACES_AVERAGED = 192
_BROADEST_WEIGHT, _FINEST_WEIGHT, _MOST_MASS_REDUCTION = 0.75, 9.0, 30.0
_GROUP_RATIO = 4.0
"""Lateral modes whose eigenvalues lie within this ratio share one rotation of the trace modes."""


class PreconditionedPosterior(RotatedModes):
    """Evaluates the log-posterior of a *position* on (lateral mode, trace mode).

    The prior's modes are rotated into the eigenvectors of the Gauss-Newton Hessian of a trace, averaged over
    traces of the given latent fields, and scaled by their posterior spread.

    The prior's precision of 1 counts as ``least_mass``. Where paths must be long, the many modes that the data hardly
    see would swing to and fro along them. Heavier, they move once, and leave room for a larger step.
    """

    def __init__(
        self, likelihood: Likelihood, latents: Sequence[Array], seismic_weight: float = 1.0, least_mass: float = 1.0
    ) -> None:
        self.likelihood, self.seismic_weight, self._least_mass = likelihood, seismic_weight, least_mass
        self.groups, seen = _groups(likelihood), None
        if (wells := likelihood.problem.hard_data) is not None:
            traces, columns = np.unique(wells.traces, return_inverse=True)
            seen = SeenByWells(wells.rows, columns, likelihood.lateral.at_traces(traces), np.diag(1 / wells.std))
        rotations, precision = self._curvature(latents)
        factors, precision = (
            [likelihood.problem.prior.trace_factor] * len(self.groups),
            precision.astype(likelihood.dtype),
        )
        super().__init__(likelihood, seismic_weight, self.groups, factors, rotations, precision, seen)

    def _curvature(self, latents: Sequence[Array]) -> tuple[list[Array], Array]:
        """Computes each group's rotation, and the diagonal of H in it, on (trace mode, lateral mode)."""
        likelihood, eigenvalues = self.likelihood, self.likelihood.lateral.eigenvalues
        problem, coherent = likelihood.problem, likelihood.whitening.coherent[:, None]
        shares = zip(latents, np.array_split(problem.some_traces(TRACES_AVERAGED), len(latents)), strict=True)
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
        live = likelihood.lateral.live
        sums = likelihood.lateral.project(live[None].astype(float))[0]
        varying_gain = eigenvalues * varying_weights(eigenvalues, sums, live.sum()) / self._least_mass**0.5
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


def varying_weights(eigenvalues: Array, sums: Array, live_traces: float) -> Array:
    """Sets how much the Jacobian's variation from trace to trace counts in the mass of each lateral mode.

    The place with the highest curvature limits the step size, and short lateral wavelengths can single it out. They
    count the variation extra, which costs little, as they mix fast. Long wavelengths average over such places and mix
    slowly, so their mass is kept low. It is lowest for those that move the zone's average, the more so the more
    independent patches the zone has. ``sums`` are those of each mode over the live traces.
    """
    eigenvalues = np.maximum(eigenvalues, 1e-12)
    in_average = sums**2 / eigenvalues / live_traces
    reduction = min(2 * (eigenvalues.sum() / eigenvalues[0] - 1), _MOST_MASS_REDUCTION)
    weights = np.minimum(_BROADEST_WEIGHT * eigenvalues[0] / eigenvalues, _FINEST_WEIGHT)
    return weights / (1 + reduction * np.minimum(in_average, 1))


def _groups(likelihood: Likelihood) -> list[slice]:
    eigenvalues, coherent = likelihood.lateral.eigenvalues, likelihood.whitening.coherent
    # Where coherent noise is negligible the Hessian is proportional to the eigenvalue, and one rotation serves.
    level = np.floor(np.log(np.maximum(eigenvalues * coherent.max(), 1)) / np.log(_GROUP_RATIO))
    edges = sorted({0, *(np.flatnonzero(np.diff(level)) + 1), likelihood.exact_modes, len(eigenvalues)})
    return [slice(first, last) for first, last in pairwise(edges)]
