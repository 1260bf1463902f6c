"""Fits a linear model to the forward model under a selection prior: its least-squares line through the modes.

    g(z) = at_origin + slopes (z - origin) + error

Forberg (2021) needs such a Gauss-linear likelihood, so that the posterior is again a selection Gaussian. Fitting it to
a nonlinear model in this way is ours.
"""

from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import Problem, at_traces
from seisbayes.priors.selection.prior import SelectionPrior

_DRAWS, _JACOBIAN_DRAWS = 768, 256


class SecantModel(NamedTuple):
    """Predicts a trace's data as ``at_origin + slopes @ (latent - origin)``, plus an error."""

    slopes: Array
    """On (stack and data sample, property and sample)."""
    at_origin: Array
    """Shaped like the data."""
    error_covariance: Array


def secant_model(problem: Problem, prior: SelectionPrior) -> SecantModel:
    """Fits the `SecantModel` to draws from ``prior``. It is exact where the forward model is linear.

    The draws are fixed, so that the fit does not change with the seed.
    """
    forward, traces = problem.forward, problem.some_traces(_DRAWS)
    latent = prior.draw_traces(traces, np.random.default_rng(0)).astype(np.float32)

    def mean_slopes(fields: Array) -> Array:
        blocks = np.array_split(np.arange(_JACOBIAN_DRAWS), 8)
        means = [forward.jacobians(fields[..., b], traces[b], forward.matrix).mean(axis=0) for b in blocks]
        return np.array(means, np.float64).mean(axis=0).reshape(-1, *latent.shape[:2])

    by_cell, reference = mean_slopes(latent), prior.mean.astype(np.float32)
    for index in prior.selected:
        between = latent[..., :_JACOBIAN_DRAWS].copy()
        between[index] = _zero_biased(latent[index].ravel(), _JACOBIAN_DRAWS)
        by_cell[:, index] = mean_slopes(between)[:, index]
        # The trend may lie between the modes or beyond them, where the model is far from its line.
        reference[index] = latent[index].mean()
    slopes = by_cell.reshape(len(by_cell), -1)

    central = forward.synthetic(forward.elastic(reference))
    drawn = forward.synthetic(forward.elastic(latent, traces)) - at_traces(central, traces)
    errors = drawn.reshape(len(slopes), -1) - slopes @ (latent - at_traces(reference, traces)).reshape(-1, _DRAWS)
    to_origin = slopes @ (prior.origin - reference).reshape(slopes.shape[1], -1) + errors.mean(axis=1, keepdims=True)
    return SecantModel(slopes, central + to_origin.reshape(central.shape), np.cov(errors))


def _zero_biased(values: Array, count: int) -> Array:
    """Finds equally likely points at which a function's mean slope is its least-squares slope over ``values``.

    They follow the zero-bias distribution (Goldstein and Reinert, 1997), which extends Stein's lemma to any
    distribution. Between two modes the points fill the gap.
    """
    values = np.sort(values.astype(float))
    density = np.maximum(np.cumsum(values.mean() - values)[:-1], 0)
    share = np.r_[0, np.cumsum(density * np.diff(values))]
    return np.interp((np.arange(count) + 0.5) / count * share[-1], share, values)
