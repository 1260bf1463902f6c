"""Samples trace by trace, each trace under a prior from those before it.

    u_t ~ N(sum_j w_j u_j, share I),    share = 1 - sum_j w_j rho_j

is the prior of the modes of trace t, given those of earlier traces j, with weights w and correlations rho. This follows
Grana, de Figueiredo and Mosegaard (2022): equations 10 to 12 for kriging, and 16 for similarity. Unlike the paper, it
hands on a draw, can keep the correlation down the trace, and counts the prior once.
"""

import math
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from seisbayes.arrays import Array
from seisbayes.compute.threads import on_one_thread
from seisbayes.messages import InputError
from seisbayes.methods.sequential.likelihood import NO_WELL, TraceModel
from seisbayes.methods.sequential.paths import (
    Path,
    kriging_path,
    random_order,
    raster_path,
    similarity_weights,
    uncoupled_path,
)
from seisbayes.methods.sequential.pilot import run_pilot
from seisbayes.methods.sequential.pooling import narrow_to_error, order_of
from seisbayes.methods.sequential.sweep import Sweep
from seisbayes.methods.shared.outputs import assemble, output_values
from seisbayes.methods.shared.settings import Cost, MethodSettings, Workload
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.statistics.summaries import Statistics, draw_statistics, join_layers
from seisbayes.progress import Progress, silent

_USUAL_PATHS, _LEAST_PATHS = 100, 40
_POOLED_DRAWS, _DRAW_BYTES = 800, 1e9


class SequentialSettings(MethodSettings):
    """Markov chains trace by trace, each trace under a prior from those before it."""

    convergence_mend: ClassVar[str] = "Raise method.iterations or method.paths, or use hmc."
    name: Literal["sequential"] = "sequential"
    realisations: int | None = Field(None, ge=10, le=5000)
    """Joint draws to store. Each path makes one, so there are no more than paths."""
    coupling: Literal["kriging", "similarity", "none"] = "kriging"
    """A trace's prior is kriged from its neighbours along a random path, or follows the previous trace."""
    paths: int | None = Field(None, ge=10, le=5000)
    """Independent passes over all traces, which are pooled. By default 100, or `realisations` if more."""
    iterations: int | None = Field(None, ge=16)
    """At each trace of each path; half are warm-up. By default as many as trial chains show to be needed."""
    proposal: Literal["hamiltonian", "random_walk"] = "hamiltonian"
    """The random walk has the prior's covariance, as published, and needs hundreds of times the iterations."""
    neighbours: int = Field(12, ge=1, le=64)
    """For `kriging`: how many earlier traces predict each one."""
    kriging_prior: Literal["vertical", "diagonal"] = "vertical"
    """For `kriging`: keep the correlation within a trace, or take its cells as independent, as published."""
    beta: PositiveFloat | None = None
    """For `similarity`: adjacent traces correlate by 1 / (1 + beta). By default it follows the prior's range."""
    drop_coupling: bool = True
    """Uncouple a trace where its neighbours predict it worse than the prior alone does, as at a fault."""

    @property
    def path_count(self) -> int:
        """The number of paths, as given or by default."""
        return self.paths or max(self.realisations or 0, _USUAL_PATHS)

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory, which grow with the number of paths."""
        paths = self.path_count
        effort = paths / _USUAL_PATHS * (100 if self.proposal == "random_walk" else 1)
        return Cost(effort * (2e-3 if work.is_elastic else 5e-3), bytes_a_cell=10 * max(paths, _POOLED_DRAWS), cores=2)

    @property
    def couples_traces(self) -> bool:
        """Whether a trace's posterior depends on its neighbours."""
        return self.coupling != "none"


@on_one_thread
def invert(problem: Problem, settings: SequentialSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Tunes the chains on a few traces, runs all paths through the traces, and pools them. A map is refused.

    The result depends on the seed, and not on the number of cores.
    """
    if problem.forward.is_map:
        raise InputError("project", "a map has no traces to take one by one", "use hmc or pcn", "method.name")
    progress("Tuning", 0.0, "")
    rng = np.random.default_rng(seed)
    model = TraceModel(problem, _trace_factor(problem, settings))
    pilot = run_pilot(model, settings.proposal == "hamiltonian", settings.iterations, rng, progress)

    paths = _paths(problem, settings, rng)
    room = int(_DRAW_BYTES / (4 * len(paths) * problem.live.size * model.mode_count))
    draws = max(min(math.ceil(_POOLED_DRAWS / len(paths)), pilot.iterations // 2, room), 1)
    sweep = Sweep(model, paths, pilot, draws, settings.drop_coupling)
    sweep.run(rng, progress)
    if problem.live.size > 1 and any(path is not paths[0] for path in paths):
        # A well's trace has its logs in every order, and other axes.
        narrow_to_error(sweep.modes, model.axes[NO_WELL].rotation, np.flatnonzero(model.well == NO_WELL))

    failures = sweep.failures()
    if len(paths) < _LEAST_PATHS:
        failures += (f"there are {len(paths)} paths, under {_LEAST_PATHS}",)
    gradients = len(paths) * problem.live.size * pilot.iterations * pilot.leapfrog_steps
    convergence = replace(pilot.convergence, own_failures=failures, gradients=gradients)
    count, traces = min(len(paths), settings.realisation_count(problem)), np.arange(problem.live.size)
    latents = (model.latent(traces, modes[:, -1].T).reshape(problem.prior.mean.shape) for modes in sweep.modes[:count])
    statistics = _pooled_statistics(model, sweep.modes, progress)
    posterior = assemble(problem, settings.name, statistics, latents, count, rng, progress, convergence)
    maps = sweep.divergence_maps().assign_attrs(
        coupling=settings.coupling,
        may_drop=settings.drop_coupling,
        paths=len(paths),
        iterations=pilot.iterations,
        leapfrog_steps=pilot.leapfrog_steps,
        step=pilot.step,
    )
    return replace(posterior, groups={"divergence": maps})


def _trace_factor(problem: Problem, settings: SequentialSettings) -> Array:
    if settings.coupling == "kriging" and settings.kriging_prior == "diagonal":
        return np.diag(np.repeat(np.sqrt(np.diag(problem.prior.covariance)), problem.grid.shape[0]))
    return problem.prior.trace_factor


def _paths(problem: Problem, settings: SequentialSettings, rng: np.random.Generator) -> list[Path]:
    count, live = settings.path_count, problem.live.ravel()
    if settings.coupling == "none":
        return [uncoupled_path(len(live))] * count
    by_lag = problem.prior.lateral.by_lag
    if settings.coupling == "similarity":
        # A raster lags behind the rock, so the paths start from each corner in turn.
        weights = similarity_weights(by_lag, settings.beta)
        corners = [raster_path(problem.prior.lateral.shape, weights, corner) for corner in range(4)]
        return [corners[index % 4] for index in range(count)]
    logs = np.bincount([] if problem.hard_data is None else problem.hard_data.traces, minlength=len(live))
    orders = [order_of(index) for index in range(count)]
    distinct = [kriging_path(by_lag, random_order(logs, live, rng), settings.neighbours) for _ in set(orders)]
    return [distinct[order] for order in orders]


def _pooled_statistics(model: TraceModel, modes: Array, progress: Progress) -> dict[str, Statistics]:
    """Summarises all draws of all paths. ``modes`` is on (path, trace, draw, mode)."""
    problem, columns = model.problem, []
    for trace in range(problem.live.size):
        progress("Summarising", trace / problem.live.size, "")
        own = modes[:, trace].reshape(-1, model.mode_count).T
        latent = model.latent(np.full(own.shape[1], trace), own)[:, problem.grid.unpadded]
        columns.append({name: draw_statistics(draws.T) for name, draws in output_values(problem, latent).items()})
    progress("Summarising", 1.0, "")
    return {
        name: {key: field.T.reshape(-1, *problem.live.shape) for key, field in statistics.items()}
        for name, statistics in join_layers(columns).items()
    }
