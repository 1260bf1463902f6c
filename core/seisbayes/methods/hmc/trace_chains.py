"""Warms up and runs the chains of `hmc` on one trace."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.hmc.single_trace import TracePosterior
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem
from seisbayes.samplers.hamiltonian import DIVERGENT_ENERGY, Info

# Warm-up: the seismic's weight, and the rounds of paths in each stage. The step is corrected after each round.
_STAGES = ((0.01, 2), (0.05, 2), (0.25, 2), (1.0, 3), (1.0, 6), (1.0, 12))
_PATHS_A_ROUND, _PATHS_A_BLOCK, _DRAWS_IN_MASS = 12, 128, 48
_FIRST_STEP, _LARGEST_STEP, _FIRST_PATH, _MOST_STEPS = 0.5, 2.0, 3.0, 90
_ACCEPTANCE, _LEAST_MASS_SHARE = 0.8, 0.9


class TraceChain:
    """Runs one chain on a `TracePosterior`. It makes its draws in blocks, and hands them out one at a time."""

    moving = ("_rng", "position", "_latents", "_infos", "_used")

    def __init__(self, rng: np.random.Generator, target: TracePosterior, modes: Array) -> None:
        self._rng, self.target, self.position = rng, target, target.position(modes)
        self.step_size, self.path_length = _FIRST_STEP, _FIRST_PATH
        self._latents, self._used = np.zeros(0), 0
        self._infos: list[tuple[float, bool, bool, int]] = []

    def make(self, count: int) -> tuple[Array, Array]:
        """Runs ``count`` paths. Returns their latent traces on (draw, property, sample, 1, 1), and energy errors."""
        # Jitter breaks periodic paths, and an occasional short step gets out of a stiff corner.
        sizes = self.step_size * self._rng.uniform(0.6, 1.2, count)
        counts = min(self.path_length / self.step_size, _MOST_STEPS) * self._rng.uniform(0.7, 1.5, count)
        counts = np.maximum(counts.round(), 1).astype(np.intp)
        positions, errors, accepted = self.target.run_paths(self._rng, self.position, sizes, counts)
        errors[np.isnan(errors)] = np.inf
        columns = (errors, accepted, errors >= DIVERGENT_ENERGY, 2 * counts)
        self._infos = list(zip(*(column.tolist() for column in columns), strict=True))
        self.position, self._latents, self._used = positions[-1], self.target.latent(positions), count
        return self._latents, errors

    def advance(self) -> Info:
        """Moves on to the next draw, and makes a new block if this one is used up."""
        if self._used == len(self._infos):
            self.make(_PATHS_A_BLOCK)
            self._used = 0
        self._used += 1
        return Info(*self._infos[self._used - 1])

    def latent(self) -> Array:
        """Returns the present latent trace, on (property, sample, 1, 1)."""
        return self._latents[self._used - 1]


def warmed_chains(problem: Problem, rngs: Sequence[np.random.Generator]) -> list[TraceChain]:
    """Warms up a chain for each generator, from independent prior draws.

    The seismic's weight rises in stages, as for a volume. It is over too soon to need threads or checkpoints.
    """
    likelihood, modes = Likelihood(problem), [rng.standard_normal(problem.prior.mode_shape) for rng in rngs]
    latents = np.array([problem.prior.latent(start) for start in modes])
    step_size, path_length, least_mass = _FIRST_STEP, _FIRST_PATH, 1.0
    for weight, rounds in _STAGES:
        target = TracePosterior(likelihood, latents[:: -(-len(latents) // _DRAWS_IN_MASS)], weight, least_mass)
        chains = [TraceChain(rng, target, start) for rng, start in zip(rngs, modes, strict=True)]
        seen = []
        for chain in chains:
            chain.step_size, chain.path_length = step_size, path_length
            for index in range(rounds):
                draws, errors = chain.make(_PATHS_A_ROUND)
                excess = np.exp(-np.maximum(errors, 0)).mean() - _ACCEPTANCE
                chain.step_size = min(chain.step_size * np.exp(3 * excess / (2 + index)), _LARGEST_STEP)
                seen += [draws] if index else []
        latents, modes = np.concatenate(seen), [target.modes(chain.position) for chain in chains]
        step_size = float(np.exp(np.mean([np.log(chain.step_size) for chain in chains])))
        variance = _slowest_variance(latents[..., 0, 0], target.to_latent.reshape(-1, *latents.shape[1:3]))
        # A quarter period, with the excess counted extra, as slow paths also bend.
        path_length, least_mass = np.pi / 2 * (1.6 * variance**0.5 - 0.6), max(_LEAST_MASS_SHARE * variance, 1)
    for chain in chains:
        chain.step_size, chain.path_length = step_size, path_length
    return chains


def _slowest_variance(seen: Array, factor: Array) -> float:
    """Estimates the largest ratio of the draws' variance to that which the mass assumes.

    It is that of the slowest cells, or of a property's average if that is larger.

    Draws are ``seen`` on (draw, property, sample), and the mass's ``factor`` is on (position, property, sample).
    """
    in_cells = seen.var(axis=0) / np.sum(factor**2, axis=0)
    in_averages = seen.mean(axis=-1).var(axis=0) / np.sum(factor.mean(axis=-1) ** 2, axis=0)
    return float(max(np.quantile(in_cells, 0.95), in_averages.max(), 1))
