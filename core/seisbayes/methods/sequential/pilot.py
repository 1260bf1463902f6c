"""Runs long chains at a few traces, to find the step and the length for all the short ones, and judge that length.

R-hat between the paths would say nothing: under a coupling each has its own posterior at a trace, and all could
stop equally early. What has to hold is that a chain has forgotten its start, so that is what is measured.
The procedure is ours.
"""

import math
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.sequential.likelihood import NO_WELL, TraceLikelihood, TraceModel
from seisbayes.methods.shared.chains import convergence_of
from seisbayes.model.problem import scattered_indices
from seisbayes.posterior.diagnostics import Convergence, Limits
from seisbayes.progress import Progress
from seisbayes.samplers.many_chains import PATH_LENGTH, ManyChains

SPACINGS_A_CHAIN = 8
"""The limits need draws about an autocorrelation time apart. A chain lasts this many, half of them warm-up."""
_TRACES, _CHAINS, _DRAWS, _CELLS_A_TRACE = 8, 4, 80, 25
_FIRST_LEAPFROG_STEPS, _LEAPFROG_STEPS = 4, (3, 32)
_LEAST_ITERATIONS, _MOST_HAMILTONIAN, _MOST_RANDOM_WALK = 16, 400, 10_000
_FRESH_CHAINS, _SETTLED_DRIFT = 40, 0.15


class Pilot(NamedTuple):
    """Holds the tuning that all chains take, and the convergence of the long chains that found it."""

    leapfrog_steps: int
    step: float
    iterations: int
    convergence: Convergence

    def warmed_chains(self, target: TraceLikelihood, rng: np.random.Generator) -> ManyChains:
        """Starts a chain in each column of ``target``, and spends the first half of the iterations on warm-up."""
        chains = ManyChains(target, self.leapfrog_steps, self.step, rng)
        chains.tune(self.iterations - self.iterations // 2)
        return chains


def run_pilot(
    model: TraceModel, has_gradient: bool, iterations: int | None, rng: np.random.Generator, progress: Progress
) -> Pilot:
    """Finds the step size, and the ``iterations`` unless they are given.

    It spaces the draws ever wider until they pass the convergence test. It uses the uncoupled prior, which is the
    widest, and so the hardest.
    """
    problem, grid = model.problem, model.problem.grid
    traces = _watched_traces(model)
    target = TraceLikelihood(model, model.uncoupled(np.repeat(traces, _CHAINS)))
    leapfrog_steps, step = 0, float(np.median(target.mass.sum(axis=0)) ** -0.5)
    if has_gradient:
        trial = ManyChains(target, _FIRST_LEAPFROG_STEPS, PATH_LENGTH / _FIRST_LEAPFROG_STEPS, rng)
        trial.tune(60)
        # Each trajectory should be a full one at most traces, and not only at the typical one.
        leapfrog_steps = int(np.clip(round(PATH_LENGTH / np.quantile(trial.step, 0.25)), *_LEAPFROG_STEPS))
        step = PATH_LENGTH / leapfrog_steps
    chains = ManyChains(target, leapfrog_steps, step, rng)
    limits = Limits(rhat=1.05, effective_samples=100, acceptance=0.2 if has_gradient else 0.1)
    samples = grid.padding + rng.integers(grid.zone_samples, size=(_TRACES, _CELLS_A_TRACE))
    most_iterations = iterations or (_MOST_HAMILTONIAN if has_gradient else _MOST_RANDOM_WALK)
    widest = max(most_iterations // SPACINGS_A_CHAIN, 1)
    spacing, status = min(1 if has_gradient else 50, widest), ""
    while True:
        chains.tune(max(SPACINGS_A_CHAIN * spacing, 40))
        history = []
        for draw in range(_DRAWS):
            progress("Tuning", min((draw + 1) / _DRAWS * spacing / widest, 0.99), status)
            chains.advance(spacing)
            history.append(_watched(target.latent(chains.position), samples, grid.unpadded))
        accepted = chains.accepted.reshape(_TRACES, _CHAINS).mean(axis=0) / (_DRAWS * spacing)
        convergence = convergence_of(problem, np.stack(history, axis=-1), accepted, limits, chains.divergences)
        status = f"R-hat {convergence.high_rhat:.3f}, {convergence.low_effective_samples:.0f} effective samples"
        if convergence.passed or spacing == widest:
            break
        shortfall = 1.2 * limits.effective_samples / max(convergence.low_effective_samples, 1)
        spacing = min(math.ceil(spacing * np.clip(shortfall, 1.3, 6)), widest)
    iterations = iterations or max(SPACINGS_A_CHAIN * spacing, _LEAST_ITERATIONS)
    pilot = Pilot(leapfrog_steps, float(np.median(chains.step)), iterations, convergence)
    fresh = TraceLikelihood(model, model.uncoupled(np.repeat(traces, _FRESH_CHAINS)))
    while pilot.iterations < most_iterations and not _settles(fresh, pilot, rng):
        progress("Tuning", min(pilot.iterations / most_iterations, 0.99), status)
        pilot = pilot._replace(iterations=min(3 * pilot.iterations // 2, most_iterations))
    progress("Tuning", 1.0, status)
    return pilot


def _settles(target: TraceLikelihood, pilot: Pilot, rng: np.random.Generator) -> bool:
    """Tells whether fresh chains stop drifting in time: reaching the posterior can take longer than crossing it."""
    chains = pilot.warmed_chains(target, rng)
    chains.advance(pilot.iterations // 2)
    return bool(abs(chains.rise.mean()) < _SETTLED_DRIFT)


def _watched_traces(model: TraceModel) -> Array:
    """Picks traces spread over those that have seismic and no well; if there is none, at a well."""
    live = np.flatnonzero(model.problem.live)
    plain = live[model.well[live] == NO_WELL]
    choice = plain if len(plain) else live[:1]
    return choice[scattered_indices(np.arange(_TRACES) + 0.5, len(choice))]


def _watched(latent: Array, samples: Array, zone: slice) -> Array:
    """Picks the watched values, on (property, cell, chain). The last cell is the average over the zone."""
    latent = latent.reshape(*latent.shape[:2], _TRACES, _CHAINS)
    cells = latent[:, samples, np.arange(_TRACES)[:, None]].reshape(len(latent), -1, _CHAINS)
    return np.concatenate([cells, latent[:, zone].mean(axis=(1, 2))[:, None]], axis=1)
