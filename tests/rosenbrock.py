"""Chains on the Rosenbrock density, for a test and a benchmark."""

import numpy as np

from seisbayes.posterior.rhat import split_rhat
from seisbayes.samplers import metropolis, newton
from seisbayes.samplers.adaptation import AcceptanceTuner

_NEGLECTED = 400 * 200**-0.5
"""Gauss-Newton leaves out a curvature along x of -400 (y - x^2), which is this large at one standard deviation."""


def log_density(position):
    x, y = position
    return -100 * (y - x**2) ** 2 - (1 - x) ** 2


def with_gradient(position):
    x, y = position
    return log_density(position), np.array([400 * x * (y - x**2) + 2 * (1 - x), -200 * (y - x**2)])


def damped_hessian(position, damping=_NEGLECTED):
    """Gauss-Newton's, plus the usual size of what it neglects. Without that, steps run off the bend of the valley."""
    x = position[0]
    return newton.DenseHessian(np.array([[800 * x**2 + 2 + damping, -400 * x], [-400 * x, 200]]), (2,))


def exact_draw(rng):
    x = rng.normal(1, 0.5**0.5)
    return np.array([x, rng.normal(x**2, 200**-0.5)])


def _run(move, state, count):
    draws = np.empty((count, 2))
    for index in range(count):
        state, _ = move(state)
        draws[index] = state.position
    return draws


def _starts(rng, chains):
    return rng.uniform([-1, -1], [3, 5], (chains, 2))


def newton_chains(rng, count, chains=10, hessian_at=damped_hessian):
    """On (chain, draw, 2), with lambda and mu at 1."""

    def move(state):
        return newton.step(rng, state, with_gradient, 1.0, 1.0, hessian_at)

    return np.array([_run(move, newton.start(s, with_gradient, hessian_at(s)), count) for s in _starts(rng, chains)])


def random_walk_chains(rng, count, chains=10):
    """The step is tuned beforehand, on exact draws, to accept 23%."""
    tuner = AcceptanceTuner(0.5, metropolis.BLIND_ACCEPTANCE, 10.0)

    def at(position):
        return metropolis.State(position, log_density(position))

    def move(state):
        return metropolis.random_walk(rng, state, log_density, tuner.step)

    for _ in range(3000):
        tuner.update(move(at(exact_draw(rng)))[1])
    tuner.step = np.exp(tuner.average_log_step)
    return np.array([_run(move, at(start), count) for start in _starts(rng, chains)])


def iterations_to_converge(draws):
    """From which on R-hat of x and y stays under 1.1, on the chains' later halves. Infinite if it ends above."""
    needed = np.inf
    for length in np.geomspace(draws.shape[1], 40, 60).round().astype(int):
        if split_rhat(draws[:, length // 2 : length : length // 1000 + 1].transpose(2, 0, 1)).max() >= 1.1:
            break
        needed = length
    return needed
