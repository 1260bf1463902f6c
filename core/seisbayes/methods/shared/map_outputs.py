"""Turns a method's latent maps into a `Posterior`."""

from collections.abc import Iterable

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import Problem
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.statistics.summaries import Statistics, draw_statistics, join_layers
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.transforms import Odds


def assemble_map(
    problem: Problem,
    method: str,
    statistics: dict[str, Statistics],
    latents: Iterable[Array],
    convergence: Convergence | None,
) -> Posterior:
    """Completes a method's ``statistics`` of a map, given ``latents`` that are each on (property, 1, inline, xline).

    Saturations that share the pores have no closed form, so their statistics come from the draws if the method has not
    given them. The synthetic is the mean of the draws' own.
    """
    prior, forward = problem.prior, problem.forward
    drawn = np.stack([latent.astype(np.float32) for latent in latents])
    synthetic = np.sum([forward.synthetic(forward.elastic(latent)) for latent in drawn], axis=0) / len(drawn)
    realisations = prior.values(drawn.swapaxes(0, 1))
    if statistics.keys() != realisations.keys():  # a closed form describes the odds, not the saturations
        shared = [name for name in realisations if isinstance(prior.transforms.get(name, Odds()), Odds)]
        statistics = statistics | {name: draw_statistics(realisations[name]) for name in shared}
    before = _prior_statistics(prior)
    return Posterior(method, problem.grid, prior.properties, statistics, before, realisations, synthetic, convergence)


def _prior_statistics(prior: GaussianPrior) -> dict[str, Statistics]:
    xlines, lines = np.arange(prior.mean.shape[3]), []
    for inline in range(prior.mean.shape[2]):
        draws = prior.marginal_draws(0 * xlines, 0 * xlines + inline, xlines)
        lines.append({name: draw_statistics(own) for name, own in draws.items()})
    return {name: {key: field[None] for key, field in own.items()} for name, own in join_layers(lines).items()}
