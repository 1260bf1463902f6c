"""Finds where a surrogate must match the rock physics: the prior's latent values at a cell, and its depth."""

from collections.abc import Mapping

import numpy as np

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.gaussian import GaussianPrior

_REACH_STDS = 4.5
"""How far the domain goes beyond the least and the greatest mean, in prior standard deviations. A judgement: seven
draws in a million fall outside, and a wider domain spreads the samples thinner."""
_LEAST_CHANGE = 1e-5
"""A property that changes by less than this has stopped changing. A judgement: far below what any log resolves."""
_WIDENING, _WIDE_ONE_IN, _UNIFORM_ONE_IN = 2.0, 4, 20
"""One sample in four comes from a prior twice as wide, and one in twenty from anywhere in the domain. A judgement: more
would cost accuracy where most cells are."""


class RockDomain:
    """The range of the rock physics' inputs. Points are on (input, point), with the depth last if there is one.

    Attributes
    ----------
    rows
        The inputs that change an argument of the rock physics.
    limits
        Their lows and highs, on (2, row).
    """

    def __init__(
        self, rock: RockPhysics, prior: GaussianPrior, constants: Mapping[str, float], depth_m: Array | None
    ) -> None:
        self._rock, self._prior, self._constants = rock, prior, constants
        self.varied_count = len(prior.properties)
        self.names = [*prior.properties, *["depth_m"] * (depth_m is not None)]
        centres = np.array(np.broadcast_arrays(*prior.mean, *([] if depth_m is None else [depth_m])), float)
        centres = centres.reshape(len(centres), -1)
        self._centres = centres[:, np.isfinite(centres).all(axis=0)]
        self._factor = np.zeros((len(centres), self.varied_count))
        self._factor[: self.varied_count] = np.linalg.cholesky(prior.covariance)
        reach = _REACH_STDS * np.linalg.norm(self._factor, axis=1)
        ends = np.transpose([self._centres.min(axis=1) - reach, self._centres.max(axis=1) + reach])
        spans = {row: span for row, (low, high) in enumerate(ends) if (span := self._changing(row, low, high))}
        if not any(row < self.varied_count for row in spans):
            cause = f"it reads none of {', '.join(prior.properties)}, so the seismic would say nothing of them"
            raise InputError(str(rock.function), cause, "take them as arguments, or change 'properties'")
        self.rows, self.limits = list(spans), np.transpose(list(spans.values()))

    def arguments(self, points: Array) -> dict[str, Array]:
        """Converts points to what the rock physics is called with."""
        values = {**self._constants, **self._prior.values(points[: self.varied_count])}
        depth_m = points[-1] if len(points) > self.varied_count else None
        arguments = self._rock.arguments(**values, depth_m=depth_m)
        return {name: np.array(np.broadcast_to(value, points.shape[1:]), float) for name, value in arguments.items()}

    def draws(self, count: int, rng: np.random.Generator, widening: float = 1.0) -> Array:
        """Draws points from the prior, each at a cell of its own."""
        cells = rng.integers(self._centres.shape[1], size=count)
        return self._centres[:, cells] + widening * self._factor @ rng.standard_normal((self.varied_count, count))

    def scattered(self, count: int, rng: np.random.Generator) -> Array:
        """Draws points to fit to, on (row, point): mostly from the prior, and some from its tails, for pay."""
        wide, anywhere = count // _WIDE_ONE_IN, count // _UNIFORM_ONE_IN
        drawn = np.hstack([self.draws(count - wide - anywhere, rng), self.draws(wide, rng, _WIDENING)])[self.rows]
        spread = rng.uniform(self.limits[0], self.limits[1], (anywhere, len(self.rows))).T
        return np.clip(np.hstack([drawn, spread]), *self.limits[..., None])

    def whole(self, read: Array) -> Array:
        """Completes points from their ``rows`` alone."""
        points = np.repeat(self._centres[:, :1], read.shape[1], axis=1)
        points[self.rows] = read
        return points

    def _changing(self, row: int, low: float, high: float) -> tuple[float, float] | None:
        """The part of an input's range over which the arguments change; a clipped property is level beyond it."""
        line = np.linspace(low, high, 1001)
        points = np.repeat(self.draws(32, np.random.default_rng(0), _WIDENING)[..., None], len(line), axis=2)
        points[row] = line
        values = np.array(list(self.arguments(points).values()))
        from_low, from_high = (np.abs(values - values[..., [end]]).max(axis=(0, 1)) > _LEAST_CHANGE for end in (0, -1))
        if not (from_low.any() and from_high.any()):
            return None
        return line[np.argmax(from_low) - 1], line[-np.argmax(from_high[::-1])]
