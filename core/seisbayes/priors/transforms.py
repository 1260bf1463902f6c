"""Rising maps from a Gaussian latent value to a property. Plain NumPy, so that they compile."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special

from seisbayes.arrays import Array


class Transform(Protocol):
    def __call__(self, latent: Any) -> Any: ...

    def inverse(self, values: Array) -> Array: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Log:
    """The latent value is the property's logarithm."""

    def __call__(self, latent: Any) -> Any:
        return np.exp(latent)

    def inverse(self, values: Array) -> Array:
        return np.log(values)


@dataclass(frozen=True)
class Odds(Log):
    """The latent value is the logarithm of a fluid's saturation over that of brine. See `property_values`."""


@dataclass(frozen=True)
class Logit:
    """The latent value is the logit of the property's place between two bounds."""

    low: float
    high: float

    def __call__(self, latent: Any) -> Any:
        return self.low + (self.high - self.low) / (1 + np.exp(-latent))

    def inverse(self, values: Array) -> Array:
        # Logs do touch the bounds, where the logit is infinite.
        return special.logit(np.clip((values - self.low) / (self.high - self.low), 0.002, 0.998))


@dataclass(frozen=True)
class Clipped:
    """The latent value is the property itself, cut off at two bounds."""

    low: float
    high: float

    def __call__(self, latent: Any) -> Any:
        return np.minimum(np.maximum(latent, self.low), self.high)

    def inverse(self, values: Array) -> Array:
        return np.clip(values, self.low, self.high)


@dataclass(frozen=True)
class NormalScore:
    """A quadratic spline with rising control ``values``, evenly spread between two scores.

    Beyond those scores the property equals the first or the last value exactly, so it can take that value
    with any probability: saturation is exactly 1 in most rock. The slope is continuous, as samplers need.
    """

    values: tuple[float, ...]
    low_score: float
    high_score: float

    def __call__(self, latent: Any) -> Any:
        # Summed from the top, so that the last value comes out with no rounding.
        drops = [0.0, *(-np.diff(self.values[::-1])), 0.0]
        position = (self.high_score - latent) * (len(self.values) / (self.high_score - self.low_score))
        result = self.values[-1]
        for knot in range(len(self.values)):
            part = np.minimum(np.maximum(position - knot, 0.0), 1.0)
            result = result - part * (float(drops[knot]) + part * float(drops[knot + 1] - drops[knot]) / 2)
        return result

    def inverse(self, values: Array) -> Array:
        scores = np.linspace(self.low_score, self.high_score, 1001)
        return np.interp(values, np.maximum.accumulate(self(scores)), scores)


def property_values(transforms: Mapping[str, Transform], latent: Iterable[Any]) -> dict[str, Any]:
    """The properties of latent values. Fluids given as `Odds` share the pores with ``sw``: a softmax."""
    values = {name: to(field) for (name, to), field in zip(transforms.items(), latent, strict=True)}
    if fluids := [name for name, to in transforms.items() if isinstance(to, Odds)]:
        brine = 1 / (1 + sum(values[name] for name in fluids))
        values |= {name: values[name] * brine for name in fluids} | {"sw": brine}
    return values
