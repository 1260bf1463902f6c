"""Independent chains that move in step, one a column, so that each call of the likelihood serves them all.

The prior of every column is standard normal, and every column has its own step and its own Metropolis test.
"""

from typing import Protocol

import numpy as np

from seisbayes.arrays import Array
from seisbayes.samplers.hamiltonian import DIVERGENT_ENERGY
from seisbayes.samplers.metropolis import BLIND_ACCEPTANCE

PATH_LENGTH = 2.0
"""The length of a Hamiltonian path before its jitter. A quarter period, where the mass is right, is 1.57."""
_HAMILTONIAN_ACCEPTANCE = 0.8


class ColumnLikelihood(Protocol):
    mass: Array
    """A guess at the posterior's precision, on (coordinate, column)."""

    def value(self, position: Array) -> Array:
        """The log-likelihood of each column."""

    def with_gradient(self, position: Array) -> tuple[Array, Array]: ...


class ManyChains:
    """Runs a chain in each column, from about the prior's mean: HMC, or with no ``leapfrog_steps`` a random walk.

    Attributes
    ----------
    step
        Of each column: the leapfrog's, or the walk's in prior standard deviations.
    accepted
        How many proposals each column has accepted since `tune` ended.
    divergences
        How many trajectories of all columns have blown up since then.
    """

    def __init__(self, target: ColumnLikelihood, leapfrog_steps: int, step: float, rng: np.random.Generator) -> None:
        self._target, self._leapfrog_steps, self._rng = target, leapfrog_steps, rng
        self._scale = target.mass**-0.5
        # A draw of the prior would start much further from the data, where the likelihood is stiff.
        self.position = self._scale * rng.standard_normal(target.mass.shape, np.float32)
        self.step = np.full(self.position.shape[1], step, np.float32)
        self.accepted, self.divergences = np.zeros(len(self.step), int), 0
        if leapfrog_steps:
            self.log_density, self._gradient = self._with_gradient(self.position)
        else:
            self.log_density = self._value(self.position)
        self._tuned_log_density = self.log_density

    @property
    def rise(self) -> Array:
        """The log-density's change since `tune` ended, in its standard deviations. Zero on average once settled."""
        return (self.log_density - self._tuned_log_density) / np.sqrt(len(self.position) / 2)

    def tune(self, iterations: int) -> None:
        """Moves, with ever smaller corrections of each step towards the best rate of acceptance."""
        rate, largest = BLIND_ACCEPTANCE, 1.0
        if self._leapfrog_steps:
            rate, largest = _HAMILTONIAN_ACCEPTANCE, PATH_LENGTH / self._leapfrog_steps
        for done in range(iterations):
            self.step *= np.exp((self._move() - rate) / (done + 2) ** 0.55)
            np.minimum(self.step, largest, out=self.step)
        self.accepted[:], self.divergences, self._tuned_log_density = 0, 0, self.log_density

    def advance(self, iterations: int) -> None:
        """Moves each chain, with its step held fixed."""
        for _ in range(iterations):
            self._move()

    def _value(self, position: Array) -> Array:
        return self._target.value(position) - _half_squares(position)

    def _with_gradient(self, position: Array) -> tuple[Array, Array]:
        value, gradient = self._target.with_gradient(position)
        return value - _half_squares(position), gradient - position

    def _move(self) -> Array:
        """One proposal in every column; gives the chances with which they were accepted."""
        noise = self._rng.standard_normal(self.position.shape, np.float32)
        with np.errstate(all="ignore"):  # a wild proposal gives NaN, and is refused
            if self._leapfrog_steps:
                position, log_density, gradient, momentum = self._trajectory(noise)
                log_ratio = log_density - self.log_density + _half_squares(noise) - _half_squares(momentum)
                self.divergences += int(np.sum(~(log_ratio > -DIVERGENT_ENERGY)))
            else:
                position = self.position + self.step * noise
                log_density = self._value(position)
                log_ratio = log_density - self.log_density
            chance = np.fmax(np.exp(np.minimum(log_ratio, 0)), 0)
        taken = self._rng.random(len(chance)) < chance
        self.position = np.where(taken, position, self.position)
        self.log_density = np.where(taken, log_density, self.log_density)
        if self._leapfrog_steps:
            self._gradient = np.where(taken, gradient, self._gradient)
        self.accepted += taken
        return chance

    def _trajectory(self, momentum: Array) -> tuple[Array, Array, Array, Array]:
        # Jitter breaks periodic paths, and an occasional short step gets out of a stiff corner.
        step = self._scale * (self.step * self._rng.uniform(0.6, 1.2, len(self.step))).astype(np.float32)
        position, gradient = self.position, self._gradient
        for done in range(self._leapfrog_steps):
            momentum = momentum + (step if done else step / 2) * gradient
            position = position + step * momentum
            log_density, gradient = self._with_gradient(position)
        return position, log_density, gradient, momentum + step / 2 * gradient


def _half_squares(columns: Array) -> Array:
    return np.einsum("rc,rc->c", columns, columns) / 2
