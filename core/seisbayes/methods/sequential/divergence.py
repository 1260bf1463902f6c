"""Computes the Kullback-Leibler divergence of a trace's posterior from its prior: how far the data must move it.

    KL = sum(ln(1 + p) - p / (1 + p) + p v^2 / (1 + p)^2) / 2

The sum is over the principal axes of the whitened data, with p the variance that the prior gives each and v the
innovation. Grana and others (2022) estimate the divergence from the chain (equation 15); the closed form is ours.
"""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.sequential.likelihood import Predicted, TraceModel

_DRAWS = 4096


class Divergence:
    """Computes the divergence for the Gaussian that has the mean and covariance of the seismic under the prior.

    That is exact for a linear model. It needs no chain, so it can choose a trace's prior before one is run.
    """

    def __init__(self, model: TraceModel) -> None:
        self._model, traces = model, model.problem.some_traces(_DRAWS)
        modes = model.fixed_draws(_DRAWS)
        departures = model.signal(traces, modes) - model.signal(traces, 0 * modes)
        self._offset = departures.mean(axis=1, keepdims=True)
        power, self._axes = np.linalg.eigh(np.cov(departures) + np.diagflat(model.coherent))
        self._power = np.maximum(power, 0)[:, None]

    def __call__(self, prior: Predicted) -> Array:
        """Computes the divergence in nats, for each column of ``prior``. It is NaN at a trace with no seismic."""
        model = self._model
        modes, noise = np.split(prior.state, [model.mode_count])
        expected = model.signal(prior.traces, modes) + noise + prior.share * self._offset
        innovation = self._axes.T @ (model.data[:, prior.traces] - expected)
        power = prior.share * self._power
        gain = power / (1 + power)
        nats = np.sum(np.log1p(power) - gain + gain * innovation**2 / (1 + power), axis=0) / 2
        return np.where(model.problem.live.ravel()[prior.traces], nats, np.nan)
