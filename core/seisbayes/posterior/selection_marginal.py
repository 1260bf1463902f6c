"""A selection prior at one cell, rebuilt from what a result stores."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.priors.settings import Marginal


def prior_at_cell(marginal: Marginal, stored: Mapping[str, float], scores: Array) -> Array:
    """Draws for standard normal ``scores`` that agree with the ``stored`` mean, p10 and p90 of the prior.

    A selected property has the modes of a lone cell, in the shares that give the simulated field's mean.
    """
    to, std = marginal.transform, marginal.latent_std
    if np.isnan(stored["mean"]):  # outside the zone
        return np.full(len(scores), np.nan)
    if marginal.selection is None:
        low, high = to.inverse(np.array([stored["p10"], stored["p90"]]))
        return to((low + high) / 2 + (high - low) / (2 * special.ndtri(0.9)) * scores)
    selection = marginal.centred_selection
    assert std is not None
    assert selection.centre is not None
    nodes = np.linspace(selection.mode_scores[0] - 4, selection.mode_scores[-1] + 4, 4001)
    values, tilts = to(selection.centre + std * nodes), np.sinh(np.linspace(-3, 3, 401))[:, None]
    weights = special.softmax(np.log(selection.chance(nodes) + 1e-300) - (nodes - tilts) ** 2 / 2, axis=1)
    best = weights[np.abs(weights @ values - stored["mean"]).argmin()]
    return np.interp(special.ndtr(scores), np.cumsum(best), values)
