"""The project's ``zone`` block."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from seisbayes.formats import (
    HorizonOptions,
)
from seisbayes.settings import Settings, require_one


class Bound(HorizonOptions):
    """One of `horizon` and `time_ms`. A horizon's `columns` are among inline, xline, x, y, twt, owt and name.

    A file's name or a time alone will do in place of this block.
    """

    horizon: Path | None = None
    """A file of two-way times."""
    time_ms: float | None = None
    """A flat surface at this time."""
    shift_ms: float = 0.0
    """Added to its times. Positive is downwards."""

    @model_validator(mode="after")
    def _one_surface(self) -> Self:
        require_one(self, "horizon", "time_ms")
        return self


def as_bound(given: Any) -> Any:
    if isinstance(given, str | Path):
        return {"horizon": given}
    return {"time_ms": given} if isinstance(given, int | float) else given


class ZoneSettings(Settings):
    top: Bound
    """The cells hang from it."""
    base: Bound
    """Cells below it are left out. A map needs none."""
    inlines: tuple[int, int] | None = None
    """The first and the last to invert. Wells beyond them still calibrate, but are not hard data."""
    xlines: tuple[int, int] | None = None
    """The same for crosslines."""
    step_ms: float | None = Field(None, ge=0.25, le=16)
    """The cells' thickness. By default the seismic's interval, halved until a given wavelet has ten cells a period
    and a given vertical range two."""
    keep_wild_picks: bool = False
    """Use every pick of the horizons. By default lone picks far from their neighbours, and nulls that a file does not
    declare, are left out with a warning."""
