"""Evaluates the posterior of a lattice's leading lateral modes, with the exact model on the nodes' traces.

The broadest modes' data go through the exact model. Their share of its response is a sum over all traces, for which the
nodes are the quadrature. Each node's trace has one fixed draw of all finer scales, whose linear effect is taken out
again: so the transforms and the rock see the variance of a bin, and not that of a mean of many.

The other sampled modes have their linear likelihood folded into their prior. All that is not sampled counts, at the
wells, as their error.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.hmc.preconditioner import TRACES_AVERAGED, varying_weights
from seisbayes.methods.hmc.rotated_modes import RotatedModes, SeenByWells
from seisbayes.methods.shared.multiscale.broad_scales import GaussianModes
from seisbayes.methods.shared.multiscale.survey import LatticeProblem
from seisbayes.model.problem import at_traces, scattered_indices
from seisbayes.model.whitening import Whitening
from seisbayes.priors.factors import without_denormals
from seisbayes.samplers.hamiltonian import squared_norm


class LatticeLikelihood:
    """Meets `ModeLikelihood` for the sampled modes, in single precision. Threads can share it.

    Attributes
    ----------
    rest
        The modes that are not sampled.
    mode_shape
        (trace mode, lateral mode)
    """

    def __init__(self, problem: LatticeProblem, rng: np.random.Generator) -> None:
        self._nodes, self._broad, wells = nodes, broad, _ = problem
        model, exact, sampled = broad.model, broad.exact_modes, broad.sampled_modes
        self.rest, self.mode_shape = GaussianModes(broad, wells, sampled), (model.rank, sampled)
        self._groups = [group for group in broad.groups if group.stop <= sampled]
        self._exact_groups = [group for group in self._groups if group.stop <= exact]
        priors = [own.prior for own in broad.solutions[: len(self._exact_groups)]]
        self._roots = [broad.root(own) for own in (*priors, *broad.covariances[len(priors) : len(self._groups)])]

        self._live, self._factor = np.flatnonzero(broad.counts), np.ascontiguousarray(broad.factor[:, :sampled].T)
        self._on_live = self._factor.take(self._live, axis=1)
        # Each second node has its neighbour's draw reversed, which cancels most of the quadrature's error.
        draws = rng.standard_normal((model.rank, (len(broad.counts) + 1) // 2)).repeat(2, axis=1)[
            :, : len(broad.counts)
        ]
        draws[:, 1::2] *= -1
        within = broad.root(broad.within_node * model.prior({}) + self.rest.covariance_at_node()) @ draws
        self._fixed = (nodes.prior.mean.reshape(within.shape) + within + self.rest.seismic_mean).astype(np.float32)
        self._mean = (broad.mean[:, exact:sampled] @ self._factor[exact:]).astype(np.float32)
        self._start = (self._fixed + self._mean).take(self._live, axis=1)

        patterns = self._on_live[:exact] * broad.counts[self._live] / np.sqrt(broad.eigenvalues[:exact, None])
        self._patterns = patterns.astype(np.float32)
        self._operator = Whitening(model.to_channels, np.zeros(0)).after(nodes.forward.matrix).astype(np.float32)
        expected = (
            model.linear.expected_data(nodes).reshape(len(model.linear.slopes), -1) + model.linear.slopes @ within
        )
        self._data = (broad.data[:, :exact] + model.to_channels @ expected[:, self._live] @ patterns.T).astype(
            np.float32
        )
        self._whiten_exact_modes()

        self._wells = None
        if wells is not None:
            whitening = linalg.solve_triangular(self.rest.well_root, np.eye(len(wells.values)), lower=True)
            lateral = (self.rest.series @ self._factor.T).astype(np.float32)
            self._wells = SeenByWells(wells.cells.rows, wells.cells.columns, lateral, whitening)
            self._to_errors = without_denormals(whitening, np.float32)
            self._well_values = (wells.values - self.rest.at_wells(self._mean + self.rest.seismic_mean)).astype(
                np.float32
            )

    def _whiten_exact_modes(self) -> None:
        """Finds the axes of each exact group's noise, and each mode's precision along them.

        The fixed draw leaves an error that differs from node to node, which counts as incoherent noise.
        """
        broad, model, axes, precisions = self._broad, self._broad.model, [], []
        unsampled = broad.within_node + broad.eigenvalues[broad.sampled_modes :].sum() / broad.counts.sum()
        incoherent = np.eye(len(model.error)) + unsampled * broad.counts.max() * model.error
        for group, ratios in zip(self._exact_groups, broad.ratios, strict=False):
            coherent, own = linalg.eigh(model.unexplained(ratios), incoherent)
            axes.append(own.astype(np.float32))
            precisions.append(1 / (1 + np.outer(np.maximum(coherent, 0), broad.eigenvalues[group])))
        self._axes, self._precision = axes, np.hstack(precisions).astype(np.float32)

    def latent(self, trace_modes: Array) -> Array:
        """Computes the latent field on the nodes, with the fixed draw of all that is not sampled."""
        return (self._fixed + self._mean + trace_modes @ self._factor).reshape(self._nodes.prior.mean.shape)

    def latent_of(self, modes: Array) -> Array:
        """Computes the `latent` field of standard normal ``modes``."""
        parts = [root @ modes[:, group] for root, group in zip(self._roots, self._groups, strict=True)]
        return self.latent(np.hstack(parts).astype(np.float32))

    def sampled_part(self, latent: Array) -> Array:
        """Takes the sum of the sampled modes out of a `latent` field, on (property and sample, node)."""
        return latent.reshape(self._fixed.shape) - self._fixed

    def __call__(self, trace_modes: Array, seismic_weight: float) -> tuple[float, Array]:
        """Computes the log-likelihood, and its gradient in the shape of ``trace_modes``."""
        forward, latent = self._nodes.forward, trace_modes @ self._on_live
        latent += self._start
        latent = latent.reshape(*self._nodes.prior.mean.shape[:2], -1)
        elastic = forward.elastic(latent, self._live)
        residual = self._data - self._operator @ (forward.reflect(elastic) @ self._patterns.T)
        weighted = np.empty_like(residual)
        for axes, group in zip(self._axes, self._exact_groups, strict=True):
            weighted[:, group] = axes @ (self._precision[:, group] * (axes.T @ residual[:, group]))
        weighted *= seismic_weight
        misfit = float(np.sum(residual * weighted, dtype=float))
        by_node = forward.adjoint(latent, elastic, self._operator.T @ weighted @ self._patterns, self._live)
        gradient = by_node.reshape(len(trace_modes), -1) @ self._on_live.T
        if (wells := self._wells) is not None:
            errors = self._to_errors @ (self._well_values - (trace_modes @ wells.lateral.T)[wells.rows, wells.columns])
            by_trace = np.zeros((len(trace_modes), len(wells.lateral)), np.float32)
            np.add.at(by_trace, (wells.rows, wells.columns), errors @ self._to_errors)
            gradient += by_trace @ wells.lateral
            misfit += squared_norm(errors[None])
        return -misfit / 2, gradient

    def preconditioned(self, latents: Sequence[Array], seismic_weight: float, least_mass: float) -> RotatedModes:
        """Builds the posterior with the mass matrix of `PreconditionedPosterior`, for the curvature at these fields."""
        broad, exact, eigenvalues = self._broad, self._broad.exact_modes, self._broad.eigenvalues[: self.mode_shape[1]]
        chosen = self._live[scattered_indices(np.arange(TRACES_AVERAGED), len(self._live))]
        shares = zip(latents, np.array_split(chosen, len(latents)), strict=True)
        forward = self._nodes.forward
        jacobians = np.concatenate(
            [forward.jacobians(at_traces(own, traces), traces, self._operator) for own, traces in shares]
        )
        jacobians *= seismic_weight**0.5
        average = jacobians.mean(axis=0, dtype=float)
        # A slope that varies from node to node leaks a mode into the exact ones, which see it with their precision.
        pairs = list(zip(self._axes, self._exact_groups, strict=True))
        in_all = np.sum([(axes * self._precision[:, group].sum(axis=1)) @ axes.T for axes, group in pairs], axis=0)
        leaked = (np.linalg.cholesky(in_all).T.astype(np.float32) @ (jacobians - average.astype(np.float32))).reshape(
            -1, average.shape[1]
        )
        varying = (leaked.T @ leaked).astype(float) / len(jacobians)
        sizes = np.concatenate([np.sum(axes**2, axis=0) @ self._precision[:, group] for axes, group in pairs])
        leakage = np.minimum(eigenvalues[:, None], eigenvalues[:exact]) @ sizes / sizes.sum() / broad.counts.sum()
        weights = varying_weights(broad.eigenvalues, broad.counts @ broad.factor, broad.counts.sum())[
            : len(eigenvalues)
        ]
        varying_gain = eigenvalues * leakage * weights / least_mass**0.5

        rotations, precision = [], np.empty(self.mode_shape, np.float32)
        for index, (group, root) in enumerate(zip(self._groups, self._roots, strict=True)):
            common, gain = np.zeros((1, root.shape[1])), np.zeros((1, group.stop - group.start))
            if group.stop <= exact:
                common, gain = self._axes[index].T @ average @ root, eigenvalues[group] * self._precision[:, group]
            own = root.T @ varying @ root
            rotation = np.linalg.eigh(
                (common.T * np.median(gain, axis=1)) @ common + np.median(varying_gain[group]) * own
            )[1]
            spread = np.maximum(np.sum(rotation * (own @ rotation), axis=0), 0)
            precision[:, group] = (
                least_mass + ((common @ rotation) ** 2).T @ gain + np.outer(spread, varying_gain[group])
            )
            rotations.append(rotation)
        return RotatedModes(self, seismic_weight, self._groups, self._roots, rotations, precision, self._wells)
