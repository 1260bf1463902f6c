"""All that is Gaussian once the selected properties are given: the other properties and the coherent noise."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import HardData
from seisbayes.priors.lateral import LateralFactor


class IndependentTraces:
    """In place of a `LateralFactor`: each trace is a mode of its own."""

    def __init__(self, live: Array) -> None:
        self.shape, self.eigenvalues = live.shape, live.ravel().astype(float)

    def expand(self, modes: Array) -> Array:
        return modes.reshape(len(modes), *self.shape)

    def project(self, fields: Array) -> Array:
        return fields.reshape(len(fields), -1)

    def at_traces(self, flat_traces: Array) -> Array:
        return (flat_traces[:, None] == np.arange(len(self.eigenvalues))).astype(float)


class GaussianPart:
    """Exact draws of the whole volume, given the seismic and the wells less what the selected properties explain.

    The trace modes are rotated so that each channel of the data sees just one of them. Those are drawn in every
    sweep. The rest, which only wells see, are integrated out until a field is asked for.

    Parameters
    ----------
    singular
        How strongly each channel sees its mode; the channels' own noise is standard normal.
    seen, unseen
        From the two kinds of mode to latent values, on (property and sample, mode).
    """

    def __init__(
        self, singular: Array, seen: Array, unseen: Array, lateral: LateralFactor | IndependentTraces, wells: HardData
    ) -> None:
        self._singular_values, self._seen, self._unseen, self._lateral = singular[:, None], seen, unseen, lateral
        self._variance = 1 / (1 + np.outer(singular**2, lateral.eigenvalues))
        self._std, self._well_std = np.sqrt(self._variance), wells.std
        self._seen_rows, self._unseen_rows = seen[wells.rows], unseen[wells.rows]
        traces, self._column = np.unique(wells.traces, return_inverse=True)
        self._at_wells = lateral.at_traces(traces) if len(traces) else np.zeros((0, len(lateral.eigenvalues)))
        between = (self._at_wells @ self._at_wells.T)[np.ix_(self._column, self._column)]
        errors = self._unseen_rows @ self._unseen_rows.T * between
        variances, axes = np.linalg.eigh(errors)
        self._unseen_root = axes * np.sqrt(np.maximum(variances, 0))
        errors += np.diag(wells.std**2)
        covariance = errors.copy()
        for column, row in enumerate(self._at_wells):
            shared = ((self._at_wells * row) @ self._variance.T)[self._column] * self._seen_rows
            covariance[self._column == column] += self._seen_rows[self._column == column] @ shared.T
        self._error_root = np.linalg.cholesky(errors)
        self._error_precision, self._well_precision = np.linalg.inv(errors), np.linalg.inv(covariance)

    def _observe(self, rows: Array, modes: Array) -> Array:
        return np.sum(rows * (self._at_wells @ modes.T)[self._column], axis=1)

    def _spread(self, rows: Array, weights: Array) -> Array:
        by_trace = (self._column == np.arange(len(self._at_wells))[:, None]) * weights
        return (by_trace @ rows).T @ self._at_wells

    def draw_modes(self, channels: Array, logs: Array, rng: np.random.Generator) -> Array:
        """The seen modes, for ``channels`` on (channel, trace) that are zero at missing traces."""
        projected = self._lateral.project(channels.reshape(-1, *self._lateral.shape))
        modes = self._variance * self._singular_values * projected + self._std * rng.standard_normal(projected.shape)
        misfit = logs - self._observe(self._seen_rows, modes) - self._error_root @ rng.standard_normal(len(logs))
        return modes + self._variance * self._spread(self._seen_rows, self._well_precision @ misfit)

    def channels(self, modes: Array) -> Array:
        """What the modes add to the data, on (channel, trace)."""
        return self._lateral.expand(self._singular_values * modes).reshape(len(modes), -1)

    def draw_at_wells(self, modes: Array, logs: Array, rng: np.random.Generator) -> Array:
        """The part's latent values in the logged cells, without drawing the unseen modes everywhere."""
        misfit = logs - self._observe(self._seen_rows, modes)
        errors, variance = self._well_std * rng.standard_normal(len(logs)), self._well_std**2
        unseen = self._unseen_root @ rng.standard_normal(len(logs))
        return logs - errors - variance * (self._error_precision @ (misfit - unseen - errors))

    def draw_offsets(self, modes: Array, logs: Array, rng: np.random.Generator) -> Array:
        """The part's latent values, on (property and sample, trace)."""
        unseen = rng.standard_normal((self._unseen.shape[1], modes.shape[1]))
        misfit = logs - self._observe(self._seen_rows, modes) - self._observe(self._unseen_rows, unseen)
        misfit -= self._well_std * rng.standard_normal(len(logs))
        unseen += self._spread(self._unseen_rows, self._error_precision @ misfit)
        fields = self._lateral.expand(self._seen @ modes + self._unseen @ unseen)
        return fields.reshape(len(fields), -1)
