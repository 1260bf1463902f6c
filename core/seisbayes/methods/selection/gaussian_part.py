"""Draws all that is Gaussian once the selected properties are given: the other properties and the coherent noise.

Channel k sees just one trace mode, with the singular value a. In a lateral mode with the eigenvalue s, and with d F for
the channel's projection on it:

    variance = 1 / (1 + a^2 s),    mean = variance a d F

The wells are added by conditioning by kriging (Journel and Huijbregts, Mining Geostatistics). The split is ours.
"""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import HardData
from seisbayes.priors.lateral import LateralFactor


class IndependentTraces:
    """Stands in for a `LateralFactor` where F is the identity: each trace is a mode of its own."""

    def __init__(self, live: Array) -> None:
        self.shape, self.eigenvalues = live.shape, live.ravel().astype(float)

    def expand(self, modes: Array) -> Array:
        """Reshapes (row, trace) to (row, inline, xline)."""
        return modes.reshape(len(modes), *self.shape)

    def project(self, fields: Array) -> Array:
        """Reshapes (row, inline, xline) to (row, trace)."""
        return fields.reshape(len(fields), -1)

    def at_traces(self, flat_traces: Array) -> Array:
        """Returns the rows of F at these traces, on (trace, mode)."""
        return (flat_traces[:, None] == np.arange(len(self.eigenvalues))).astype(float)


class GaussianPart:
    """Draws the whole volume exactly, given the seismic and the wells less what the selected properties explain.

    The trace modes are rotated so that each channel of the data sees just one of them. Those are drawn in every
    sweep. The rest, which only wells see, are integrated out until a field is asked for.

    Parameters
    ----------
    singular
        The singular value a of each channel. The channels' own noise is standard normal.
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
        """Draws the modes that the seismic sees, on (channel, lateral mode).

        ``channels`` are on (channel, trace), and zero at missing traces. ``logs`` has an entry for each of the hard
        data.
        """
        projected = self._lateral.project(channels.reshape(-1, *self._lateral.shape))
        modes = self._variance * self._singular_values * projected + self._std * rng.standard_normal(projected.shape)
        misfit = logs - self._observe(self._seen_rows, modes) - self._error_root @ rng.standard_normal(len(logs))
        return modes + self._variance * self._spread(self._seen_rows, self._well_precision @ misfit)

    def channels(self, modes: Array) -> Array:
        """Computes what the modes add to the data, on (channel, trace)."""
        return self._lateral.expand(self._singular_values * modes).reshape(len(modes), -1)

    def draw_at_wells(self, modes: Array, logs: Array, rng: np.random.Generator) -> Array:
        """Draws the part's latent values in the logged cells, without drawing the unseen modes everywhere."""
        misfit = logs - self._observe(self._seen_rows, modes)
        errors, variance = self._well_std * rng.standard_normal(len(logs)), self._well_std**2
        unseen = self._unseen_root @ rng.standard_normal(len(logs))
        return logs - errors - variance * (self._error_precision @ (misfit - unseen - errors))

    def draw_offsets(self, modes: Array, logs: Array, rng: np.random.Generator) -> Array:
        """Draws the part's latent values given the seen ``modes``, on (property and sample, trace)."""
        unseen = rng.standard_normal((self._unseen.shape[1], modes.shape[1]))
        misfit = logs - self._observe(self._seen_rows, modes) - self._observe(self._unseen_rows, unseen)
        misfit -= self._well_std * rng.standard_normal(len(logs))
        unseen += self._spread(self._unseen_rows, self._error_precision @ misfit)
        fields = self._lateral.expand(self._seen @ modes + self._unseen @ unseen)
        return fields.reshape(len(fields), -1)
