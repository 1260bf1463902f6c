"""A property's ``selection`` block: the intervals in which its auxiliary value must lie."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator
from scipy import special

from seisbayes.arrays import Array
from seisbayes.settings import Settings

_FURTHEST = 30.0


class Selection(Settings):
    """With ``score = (latent - centre) / std``, the auxiliary value is ``gamma * score`` plus independent noise
    of variance ``1 - gamma**2``. The prior keeps the fields whose auxiliary values all lie in the intervals.
    """

    intervals: list[tuple[float | None, float | None]] | None = None
    """One for each mode, rising. `null` leaves an end open; a single interval skews. Fitted if left out."""
    gamma: float | None = Field(None, gt=0, lt=1)
    """The nearer to 1, the sharper the modes. Fitted if left out."""
    centre: float | None = None
    """In latent units; by default that of the median."""
    trend_weight: float | None = Field(None, ge=0, le=100)
    """How much each cell favours the mode on its trend's side. Fitted, or else the weight of a Gaussian mean."""
    modes: int | None = Field(None, ge=1, le=3)
    """How many to fit to the wells, in place of `intervals`. By default the logs decide."""
    follows: Literal["structure", "horizontal"] | None = None
    """By default a saturation follows the horizontal, and all else the structure."""
    continuity: float | None = Field(None, ge=0, le=5)
    """The log-odds against a change of mode from a cell to the next trace. By default from `prior.lateral`, and at
    most 0.55."""

    @field_validator("intervals", mode="before")
    @classmethod
    def _infinite_is_open(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in given):
            return given
        return [(None if low == -np.inf else low, None if high == np.inf else high) for low, high in given]

    @field_validator("intervals")
    @classmethod
    def _not_empty(cls, given: list[tuple[float | None, float | None]] | None) -> Any:
        if given is None:
            return given
        if not given:
            raise ValueError("the selection set is empty; give at least one interval, such as [1.1, null]")
        bounds = _bounds(given)
        for low, high in bounds:
            if high - low < 1e-6:
                raise ValueError(f"the interval from {low:g} to {high:g} is empty; put its lower end first")
            if max(low, -high) > _FURTHEST:
                raise ValueError(f"the interval from {low:g} to {high:g} holds nothing; give it in standard deviations")
        if np.any(bounds[1:, 0] < bounds[:-1, 1]):
            raise ValueError("the intervals overlap or do not rise; put the lowest first, and join those that overlap")
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.intervals is None) != (self.gamma is None):
            raise ValueError("'intervals' and 'gamma' go together; give both or neither")
        if self.intervals and self.modes not in (None, len(self.intervals)):
            raise ValueError("'modes' is not the number of 'intervals'; remove it")
        return self

    @property
    def lacks_centre(self) -> bool:
        return self.intervals is not None and self.centre is None

    @property
    def bounds(self) -> Array:
        """The intervals on (interval, 2), with infinite open ends."""
        assert self.intervals is not None
        return _bounds(self.intervals)

    @property
    def auxiliary_modes(self) -> Array:
        """The mean of a standard normal value within each interval."""
        low, high = self.bounds.T
        mass = np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))
        return (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi) / mass

    @property
    def mode_scores(self) -> Array:
        """The mean score of each mode, in a cell on its own."""
        assert self.gamma is not None
        return self.gamma * self.auxiliary_modes

    def mode_of(self, auxiliary: Array) -> Array:
        """The index of the interval that each value is in, or nearest to."""
        return np.searchsorted((self.bounds[1:, 0] + self.bounds[:-1, 1]) / 2, auxiliary)

    def chance(self, scores: Array) -> Array:
        """The probability that a cell with each score is kept."""
        assert self.gamma is not None
        ends = (self.bounds - self.gamma * scores[..., None, None]) / np.sqrt(1 - self.gamma**2)
        return np.diff(special.ndtr(ends))[..., 0].sum(axis=-1)


def _bounds(intervals: list[tuple[float | None, float | None]]) -> Array:
    given = np.array(intervals, float)
    return np.where(np.isnan(given), [-np.inf, np.inf], given)
