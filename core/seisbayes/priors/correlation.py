"""Correlation models. A range is the lag at which the correlation has fallen to 0.05."""

from functools import cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PositiveFloat, model_validator
from scipy import optimize, special

from seisbayes.arrays import Array
from seisbayes.settings import Settings

ModelName = Literal["gaussian", "exponential", "spherical", "powered_exponential", "matern"]
AT_RANGE = 0.05


def _check_correlation_matrix(rows: list[list[float]]) -> list[list[float]]:
    if any(len(row) != len(rows) for row in rows):
        raise ValueError("it is not square; give one row and one column for each quantity")
    matrix = np.array(rows)
    if not np.allclose(matrix, matrix.T) or not np.allclose(np.diag(matrix), 1):
        raise ValueError("it is no correlation matrix; make it symmetric with 1 on the diagonal")
    if np.linalg.eigvalsh(matrix)[0] <= 0:
        raise ValueError("it is not positive definite; move the strongest correlations towards 0")
    return rows


CorrelationMatrix = Annotated[list[list[float]], AfterValidator(_check_correlation_matrix)]


def as_correlation(covariance: Array) -> list[list[float]]:
    """A covariance's correlation matrix, rounded for a project file."""
    std = np.sqrt(np.diag(covariance))
    return np.round((covariance + covariance.T) / 2 / np.outer(std, std), 4).tolist()


def _matern(lag: Array, smoothness: float) -> Array:
    lag = np.maximum(lag, 1e-9)
    return 2 ** (1 - smoothness) / special.gamma(smoothness) * lag**smoothness * special.kv(smoothness, lag)


def _spherical(lag: Array) -> Array:
    lag = np.minimum(lag, 1)
    return 1 - 1.5 * lag + 0.5 * lag**3


@cache
def _lag_at_range(smoothness: float | None) -> float:
    def excess(lag: Array) -> Array:
        return (_spherical(lag) if smoothness is None else _matern(lag, smoothness)) - AT_RANGE

    return optimize.brentq(excess, 1e-6, 50)


class Correlation(Settings):
    """The shape of a correlation function."""

    model: ModelName | None = None
    """Gaussian if only a range is given."""
    exponent: float | None = Field(None, gt=0, le=2)
    """Of `powered_exponential`: 1 is exponential and 2 is Gaussian. Default 1.5."""
    smoothness: float | None = Field(None, gt=0.1, le=10)
    """Of `matern`: 0.5 is exponential and higher is smoother. Default 1.5."""

    @model_validator(mode="after")
    def _shape_belongs_to_model(self) -> Self:
        for key, model in (("exponent", "powered_exponential"), ("smoothness", "matern")):
            if getattr(self, key) is not None and self.model != model:
                raise ValueError(f"'{key}' belongs to another model; set model: {model}, or remove it")
        return self

    def of_scaled(self, lag: Array) -> Array:
        """The correlation at lags given in ranges."""
        lag = np.abs(lag)
        if self.model == "spherical":
            return _spherical(lag * _lag_at_range(None))
        if self.model == "matern":
            smoothness = self.smoothness or 1.5
            return _matern(lag * _lag_at_range(smoothness), smoothness)
        exponents = {"exponential": 1.0, "powered_exponential": self.exponent or 1.5}
        return AT_RANGE ** (lag ** exponents.get(self.model or "gaussian", 2.0))


class VerticalCorrelation(Correlation):
    """The correlation down a trace."""

    range_ms: PositiveFloat | None = None
    """The lag at which it has fallen to 0.05."""

    def at(self, lag_ms: Array) -> Array:
        assert self.range_ms is not None
        return self.of_scaled(lag_ms / self.range_ms)

    def matrix(self, times_ms: Array) -> Array:
        return self.at(times_ms[:, None] - times_ms)


class LateralCorrelation(Correlation):
    """The correlation between traces."""

    range_m: PositiveFloat | None = None
    """Along `azimuth_deg`, or in all directions."""
    cross_range_m: PositiveFloat | None = None
    """At right angles to `azimuth_deg`."""
    azimuth_deg: float | None = None
    """Clockwise from grid north. Default 0."""
    shared: float | None = Field(None, ge=0, le=0.9)
    """The share of the variance that is layering common to all traces. The ranges are those of the rest. Estimated
    with them; 0 if `range_m` is given."""

    def at(self, east_m: Array, north_m: Array) -> Array:
        own = self.of_scaled(np.hypot(*self.in_ranges(east_m, north_m)))
        return self.shared + (1 - self.shared) * own if self.shared else own

    def on_lines(self, inline_lags: Array, xline_lags: Array, steps_m: Array) -> Array:
        """The correlation on (inline lag, crossline lag), for a grid with these `Geometry.steps_m`."""
        return self.at(*(inline_lags[:, None] * first + xline_lags * second for first, second in steps_m.T))

    def in_ranges(self, east_m: Array, north_m: Array) -> tuple[Array, Array]:
        """A lag along the azimuth and across it, each in its own range."""
        assert self.range_m is not None
        azimuth = np.radians(self.azimuth_deg or 0.0)
        along = east_m * np.sin(azimuth) + north_m * np.cos(azimuth)
        across = east_m * np.cos(azimuth) - north_m * np.sin(azimuth)
        return along / self.range_m, across / (self.cross_range_m or self.range_m)


class OwnLateral(LateralCorrelation):
    """The correlation between traces of one term of the covariance."""

    share: float = Field(1.0, gt=0, le=1)
    """The share of the term's variance that has it. The rest follows `prior.lateral`."""
