"""Gives the two conditional draws that a chain alternates under a selection prior: a Gibbs sampler.

    latent = origin + regression @ offsets + Gaussian part

The offsets are those of the selected properties. Their sweeps make single-site Gibbs moves, or block
Metropolis-Hastings moves as in the appendix of Forberg (2021), Paper III. The data are seen through `secant_model`.
"""

from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.selection.gaussian_part import GaussianPart, IndependentTraces
from seisbayes.model.problem import NO_HARD_DATA, Problem
from seisbayes.model.secant_linearisation import secant_model
from seisbayes.model.whitening import Whitening
from seisbayes.priors.selection.markov_field import FieldState, TraceSweep
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.samplers.truncated_field import Moves


class _Kind(NamedTuple):
    """Traces that are observed alike: the live ones, the missing ones, or one that a well passes through."""

    traces: Array
    channels: Array
    logs: Array
    """Indices of the channels and of the hard data that it has."""


class Stage(NamedTuple):
    """Holds one way to update the selected properties: the final one, or one for a stage of warm-up."""

    sweep: TraceSweep
    gains: list[Array]
    """For each kind of trace, from its observations to the gradient of their log-likelihood at zero offsets."""
    is_independent: bool
    """Whether the Gaussian part is integrated out, as if it were independent between traces."""


class SelectionPosterior:
    """Updates a chain's state, given the seismic and the wells.

    Data are whitened channels on (channel, trace) and logs, both less what the prior's origin gives.
    """

    def __init__(self, problem: Problem, prior: SelectionPrior, moves: Moves, block_cells: int) -> None:
        self.prior, self._moves, self._block_cells = prior, moves, block_cells
        self._zone = problem.grid.unpadded
        self._live, self._wells = problem.live.ravel(), problem.hard_data or NO_HARD_DATA
        model, wells, samples = secant_model(problem, prior), self._wells, problem.grid.shape[0]
        whitening = Whitening.of(problem, problem.total_noise.plus_coherent(model.error_covariance))
        slopes = whitening.matrix @ model.slopes
        gaussian = np.hstack([slopes @ prior.free_factor, np.diag(np.sqrt(whitening.coherent))])
        axes, self._singular_values, rotation = np.linalg.svd(gaussian, full_matrices=False)
        seen = prior.free_factor @ rotation.T[: prior.free_factor.shape[1]]
        variances, vectors = np.linalg.eigh(prior.free_factor @ prior.free_factor.T - seen @ seen.T)
        kept = variances > 1e-9 * np.diag(prior.covariance).min()
        self._seen, self._unseen = seen, vectors[:, kept] * np.sqrt(variances[kept])

        to_latent = np.einsum("ps,kl->pkls", prior.regression, np.eye(samples)).reshape(len(seen), -1)
        self._to_channels, self._to_logs = axes.T @ slopes @ to_latent, to_latent[wells.rows]
        self._channels = axes.T @ whitening(problem.data - model.at_origin, problem.live).reshape(len(axes), -1)
        self._logs = wells.values - prior.origin.reshape(len(seen), -1)[wells.rows, wells.traces]
        lateral = prior.lateral if prior.is_coupled else IndependentTraces(problem.live)
        self._gaussian = GaussianPart(self._singular_values, self._seen, self._unseen, lateral, wells)

        labels = np.where(self._live, -1, -2)
        labels[wells.traces] = wells.traces
        distinct, self._kind_of = np.unique(labels, return_inverse=True)
        self._kinds = []
        for label in distinct:
            traces = np.flatnonzero(labels == label)
            channels = np.arange(len(axes) * self._live[traces[0]])
            self._kinds.append(_Kind(traces, channels, np.flatnonzero(wells.traces == label)))

    @property
    def is_independent(self) -> bool:
        """Whether the traces are independent, so that integrating out each one's Gaussian part is exact."""
        return not self.prior.is_coupled or len(self._live) == 1

    def stage(self, coupling: float, is_independent: bool, weight: float = 1.0) -> Stage:
        """Prepares the sweeps for a share of the lateral ``coupling``, and of the seismic's ``weight``.

        With G from a trace's offsets to its observations, and C their covariance, the gain is inv(C) G and the
        information G' inv(C) G. If ``is_independent``, C includes the trace's Gaussian part.
        """
        gains, information = [], []
        for kind in self._kinds:
            design = np.vstack([self._to_channels[kind.channels], self._to_logs[kind.logs]])
            covariance = np.diag(np.r_[np.ones(len(kind.channels)), self._wells.std[kind.logs] ** 2])
            if is_independent:
                rows = self._wells.rows[kind.logs]
                seen = np.vstack([np.diag(self._singular_values)[kind.channels], self._seen[rows]])
                unseen = np.pad(self._unseen[rows], ((len(kind.channels), 0), (0, 0)))
                covariance += seen @ seen.T + unseen @ unseen.T
            inflation = np.r_[np.full(len(kind.channels), weight**-0.5), np.ones(len(kind.logs))]
            gains.append(np.linalg.solve(covariance * np.outer(inflation, inflation), design))
            information.append(design.T @ gains[-1])
        field = self.prior.field
        sweep = TraceSweep(field, coupling, self._kind_of, information.__getitem__, self._block_cells)
        return Stage(sweep, gains, is_independent)

    def _unexplained(self, state: FieldState) -> tuple[Array, Array]:
        channels = (self._channels - self._to_channels @ state.offsets.T) * self._live
        return channels, self._logs - np.sum(self._to_logs * state.offsets[self._wells.traces], axis=1)

    def advance(
        self, state: FieldState, stage: Stage, rng: np.random.Generator, repeats: int = 1, is_light: bool = False
    ) -> float:
        """Draws the Gaussian part, and then the selected properties. Returns the share of blocks accepted.

        A light sweep leaves the padding, which holds most cells and matters least, and makes one kind of move.
        """
        channels, logs = self._channels, self._logs
        if not stage.is_independent:
            left_channels, left_logs = self._unexplained(state)
            modes = self._gaussian.draw_modes(left_channels, left_logs, rng)
            channels = channels - self._gaussian.channels(modes)
            logs = logs - self._gaussian.draw_at_wells(modes, left_logs, rng)
        gradient = np.empty_like(state.offsets)
        for kind, gain in zip(self._kinds, stage.gains, strict=True):
            count = len(kind.channels)
            gradient[kind.traces] = channels[:count, kind.traces].T @ gain[:count] + logs[kind.logs] @ gain[count:]
        moves = self._moves
        if is_light and moves == "both":
            # Given the Gaussian part, the data seldom let more than one cell change mode at a time.
            moves = "block" if stage.is_independent else "gibbs"
        return stage.sweep.run(state, rng, gradient, repeats, self._zone if is_light else slice(None), moves)

    def latent(self, state: FieldState, rng: np.random.Generator) -> Array:
        """Draws a latent field with the state's selected properties, on (property, sample, inline, xline)."""
        prior, (channels, logs) = self.prior, self._unexplained(state)
        free = self._gaussian.draw_offsets(self._gaussian.draw_modes(channels, logs, rng), logs, rng)
        selected = np.tensordot(prior.regression, prior.field.as_fields(state.offsets)[:, :, 0], axes=1)
        return prior.origin + selected + free.reshape(prior.mean.shape)
