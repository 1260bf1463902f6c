"""The change since the base, as properties of a posterior."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.statistics.summaries import QUANTILES, Statistics, draw_statistics, join_layers
from seisbayes.project.schema import Project
from seisbayes.survey.quantities import monitor_keys

_PRIOR_CELLS = 20000
"""The prior is drawn at this many cells at a time."""


def monitor_names(project: Project) -> dict[str, str]:
    names = [monitor.name for monitor in project.monitors]
    return dict(zip(monitor_keys(names), names, strict=True))


def change_draws(draws: Mapping[str, Array], project: Project) -> dict[str, Array]:
    before = draws["sw"] if "sw" in draws else np.float32(project.prior.constants["sw"])
    return {f"sw_change_{key}": draws[f"sw_{key}"] - before for key in monitor_names(project)}


def with_changes(posterior: Posterior, problem: Problem, project: Project) -> Posterior:
    """Adds ``sw_change_<key>``, and ``changed_<key>``, which is 1 where that passes the cut-off and else 0."""
    grid = problem.grid

    def summarised(draws: Mapping[str, Array]) -> dict[str, Statistics]:
        statistics = {}
        for key, (name, change) in zip(monitor_names(project), draws.items(), strict=True):
            statistics[name] = draw_statistics(change)
            statistics[f"changed_{key}"] = _event(np.mean(np.abs(change) >= project.change.min_sw_change, axis=0))
        return statistics

    def prior_layer(sample: int) -> dict[str, Statistics]:
        blocks = np.array_split(np.arange(problem.live.size), problem.live.size // _PRIOR_CELLS + 1)
        cells = ((np.full(len(block), sample), *np.unravel_index(block, problem.live.shape)) for block in blocks)
        parts = [summarised(change_draws(problem.prior.marginal_draws(*where), project)) for where in cells]
        return {
            name: {key: np.concatenate([part[name][key] for part in parts]).reshape(grid.shape[1:]) for key in first}
            for name, first in parts[0].items()
        }

    drawn = change_draws(posterior.realisations, project)
    layers = [summarised({key: own[:, sample] for key, own in drawn.items()}) for sample in range(grid.zone_samples)]
    return replace(
        posterior,
        statistics=posterior.statistics | join_layers(layers),
        prior=posterior.prior | join_layers([prior_layer(sample) for sample in range(grid.shape[0])[grid.unpadded]]),
        realisations=dict(posterior.realisations) | drawn,
    )


def _event(probability: Array) -> Statistics:
    """Of a value that is 1 with this probability, and otherwise 0."""
    quantiles = {name: (probability > 1 - level).astype(np.float32) for name, level in QUANTILES.items()}
    return {"mean": probability, "std": np.sqrt(probability * (1 - probability)), **quantiles}
