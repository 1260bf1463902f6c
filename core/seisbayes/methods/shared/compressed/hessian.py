"""Forms the Gauss-Newton Hessian of a `CompressedPosterior`: whole, or through its structure.

    H = I + J' inv(Sigma) J + A' inv(E) A

J and A take the scores to the seismic and to the logs, whose errors have the covariances Sigma and E. This is the
approximate Hessian of Aleardi's equation 4, less the inverse that is misprinted there; the structured form is ours.
Both forms take the prior as standard normal, and average over the latent fields that they are given.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.shared.compressed.data import Band, CompressedWells
from seisbayes.methods.shared.compressed.posterior import CompressedPosterior
from seisbayes.model.forward import ForwardModel
from seisbayes.model.problem import at_traces
from seisbayes.samplers.newton import DenseHessian

_TRACES_A_FIELD, _MOST_TRACES, _TRACES_AT_ONCE = 32, 256, 128
_VARYING_WEIGHT = 3.0
"""The stiffest traces limit the step, so the Jacobian's variation counts extra."""
_LEAST_CURVATURE = 0.01
"""A direction that adds less than this to the prior's unit curvature is left out."""


def _trace_jacobians(target: CompressedPosterior, forward: ForwardModel, latent: Array, traces: Array) -> Array:
    """Computes some traces' Jacobians, on (trace, channel, row of the scores)."""
    jacobians = forward.jacobians(at_traces(latent, traces), traces, target.seismic.exact.operator)
    return jacobians @ target.space.kept_factor


def _patterns(target: CompressedPosterior) -> tuple[Array, Array]:
    """Computes the lateral patterns of the model and of the exact band's data, each on (lateral axis, trace)."""
    axes = target.space.shape[1]
    patterns = target.space.expand(np.eye(axes)).reshape(axes, -1)
    return patterns, (patterns * target.seismic.unit_scale[:, None])[target.seismic.exact.columns]


def compressed_jacobian(target: CompressedPosterior, forward: ForwardModel, latent: Array) -> Array:
    """Computes the derivative of `CompressedPosterior.predicted` by the scores at ``latent``, both flattened."""
    (rows, axes), band, live = target.space.shape, target.seismic.exact, np.flatnonzero(target.problem.live)
    patterns, data_patterns = _patterns(target)
    jacobian = np.zeros((len(data_patterns) * axes, len(band.operator) * rows))
    for traces in np.array_split(live, len(live) // _TRACES_AT_ONCE + 1):
        pairs = (data_patterns[:, None, traces] * patterns[:, traces]).reshape(-1, len(traces))
        jacobian += pairs @ _trace_jacobians(target, forward, latent, traces).reshape(len(traces), -1)
    return jacobian.reshape(len(data_patterns), axes, -1, rows).transpose(2, 0, 3, 1).reshape(-1, rows * axes)


def full_hessian(
    target: CompressedPosterior, forward: ForwardModel, latents: Sequence[Array], seismic_weight: float = 1.0
) -> DenseHessian:
    """Forms H as a dense matrix over the flattened scores.

    It follows the Jacobian's change from trace to trace, at a cost of the cube of the number of unknowns.
    """
    (rows, axes), seismic = target.space.shape, target.seismic
    matrix, scale = np.eye(rows * axes), np.sqrt(seismic_weight * seismic.exact.precision / len(latents))
    for latent in latents:
        jacobian = compressed_jacobian(target, forward, latent) * scale.reshape(-1, 1)
        matrix += jacobian.T @ jacobian
    if (band := seismic.linear) is not None:
        for axis, precision in zip(np.arange(axes)[band.columns], band.precision.T, strict=True):
            gain = seismic_weight * target.space.eigenvalues[axis] * precision
            matrix[axis::axes, axis::axes] += band.operator.T * gain @ band.operator
    if (wells := target.wells) is not None:
        seen = (wells.rows[:, :, None] * wells.lateral[wells.column, None]).reshape(len(wells.rows), -1)
        matrix += seen.T @ wells.precision @ seen
    return DenseHessian(matrix, (rows, axes))


def hessian_product(target: CompressedPosterior, latents: Sequence[Array]) -> Callable[[Array], Array]:
    """Makes a function that multiplies vectors on (vector, *scores) by `full_hessian`, without forming it."""
    exact, live = target.seismic.exact, np.flatnonzero(target.problem.live)
    patterns, data_patterns = (part[:, live].astype(np.float32) for part in _patterns(target))
    jacobians = [_trace_jacobians(target, target.problem.forward, field, live).astype(np.float32) for field in latents]
    precision = (exact.precision.T[..., None] / len(latents)).astype(np.float32)

    def product(vectors: Array) -> Array:
        by_trace = np.tensordot(patterns.T, vectors.T.astype(np.float32), axes=1)
        total = np.zeros_like(by_trace)
        for jacobian in jacobians:
            weighted = precision * np.tensordot(data_patterns, jacobian @ by_trace, axes=1)
            total += jacobian.swapaxes(1, 2) @ np.tensordot(data_patterns.T, weighted, axes=1)
        result = vectors + np.tensordot(patterns, total, axes=1).T
        if (band := target.seismic.linear) is not None:
            gain = band.precision * target.space.eigenvalues[band.columns]
            result[..., band.columns] += band.operator.T @ (gain * (band.operator @ vectors[..., band.columns]))
        if (wells := target.wells) is not None:
            result += [wells.spread(wells.precision @ wells.observe(vector)) for vector in vectors]
        return result

    return product


class _Blocks:
    """Holds ``I + J' diag(s / (1 + c s)) J`` for each lateral axis of a band, whose eigenvalue is s.

    By Woodbury's identity one eigendecomposition, of ``J J' + diag(c)``, inverts them all.
    """

    def __init__(self, band: Band, jacobian: Array, varying: Array, eigenvalues: Array) -> None:
        self.columns, eigenvalues = band.columns, eigenvalues[band.columns]
        self.jacobian = np.vstack([jacobian, varying])
        coherent = np.r_[band.coherent, np.zeros(len(varying))]
        power, axes = np.linalg.eigh(self.jacobian @ self.jacobian.T + np.diag(coherent))
        noise, total = 1 + np.outer(coherent, eigenvalues), 1 + np.outer(np.maximum(power, 0), eigenvalues)
        self.root_gain = np.sqrt(eigenvalues / noise)
        self.rotated, self.explained = axes.T @ self.jacobian, eigenvalues / total
        self.log_determinant = float(np.log(total).sum() - np.log(noise).sum())


class StructuredHessian:
    """Approximates H by one small block for each lateral axis, and a low-rank term for the wells.

    No block is ever formed. They share the Jacobian of an average trace, and a term for how much it differs between
    traces. For a linear model this is the exact posterior precision. Vectors have the shape of the scores.
    """

    def __init__(
        self, target: CompressedPosterior, forward: ForwardModel, latents: Sequence[Array], seismic_weight: float = 1.0
    ) -> None:
        self._shape, self._wells = target.space.shape, target.wells
        eigenvalues, exact, linear = target.space.eigenvalues, target.seismic.exact, target.seismic.linear
        traces = target.problem.some_traces(min(_TRACES_A_FIELD * len(latents), _MOST_TRACES))
        shares = zip(latents, np.array_split(traces, len(latents)), strict=True)
        jacobians = seismic_weight**0.5 * np.concatenate([_trace_jacobians(target, forward, *s) for s in shares])
        average = jacobians.mean(axis=0)
        leakage = _VARYING_WEIGHT * exact.precision @ eigenvalues[exact.columns] / eigenvalues.sum() / len(jacobians)
        differences = ((jacobians - average) * np.sqrt(leakage)[:, None]).reshape(-1, self._shape[0])
        power, axes = np.linalg.eigh(differences.T @ differences)
        kept = power * eigenvalues[0] > _LEAST_CURVATURE
        varying = (axes[:, kept] * np.sqrt(power[kept])).T
        self._bands = [_Blocks(exact, average, varying, eigenvalues)]
        if linear is not None:
            self._bands.append(_Blocks(linear, seismic_weight**0.5 * linear.operator, varying, eigenvalues))
        self.log_determinant = sum(band.log_determinant for band in self._bands)
        if self._wells is not None:
            root = linalg.cholesky(self._between_logs(self._wells) + self._wells.error_covariance)
            self._well_precision = linalg.cho_solve((root, False), np.eye(len(root)))
            self.log_determinant += 2 * float(np.log(root.diagonal() / self._wells.error_root.diagonal()).sum())

    def _between_logs(self, wells: CompressedWells) -> Array:
        """The covariance that the seismic alone leaves between the logged cells."""
        covariance = wells.rows @ wells.rows.T * (wells.lateral @ wells.lateral.T)[np.ix_(wells.column, wells.column)]
        for band in self._bands:
            seen, lateral = wells.rows @ band.rotated.T, wells.lateral[:, band.columns]
            for trace, weights in enumerate(lateral):
                shared = (lateral * weights @ band.explained.T)[wells.column] * seen
                covariance[wells.column == trace] -= seen[wells.column == trace] @ shared.T
        return covariance

    def _solve_without_wells(self, vector: Array) -> Array:
        result = vector.copy()
        for band in self._bands:
            result[:, band.columns] -= band.rotated.T @ (band.explained * (band.rotated @ vector[:, band.columns]))
        return result

    def solve(self, vector: Array) -> Array:
        """Computes ``inv(H) vector``, with the wells added by Woodbury's identity."""
        result = self._solve_without_wells(vector)
        if self._wells is not None:
            result -= self._solve_without_wells(self._wells.spread(self._well_precision @ self._wells.observe(result)))
        return result

    def squared_length(self, vector: Array) -> float:
        """Computes ``vector' H vector``."""
        parts = [vector, *(band.root_gain * (band.jacobian @ vector[:, band.columns]) for band in self._bands)]
        length = sum(float(np.vdot(part, part)) for part in parts)
        if self._wells is None:
            return length
        seen = self._wells.observe(vector)
        return length + float(seen @ self._wells.precision @ seen)

    def draw(self, rng: np.random.Generator) -> Array:
        """Draws from N(0, inv(H)).

        Each term of H gives a draw with itself as covariance. Their sum has the covariance H, so inv(H) times it has
        inv(H).
        """
        total = rng.standard_normal(self._shape)
        for band in self._bands:
            total[:, band.columns] += band.jacobian.T @ (band.root_gain * rng.standard_normal(band.root_gain.shape))
        if (wells := self._wells) is not None:
            total += wells.spread(wells.precision @ (wells.error_root @ rng.standard_normal(len(wells.rows))))
        return self.solve(total)
