"""The ``rock_physics.surrogate`` block."""

from typing import Any, Literal

from pydantic import Field, model_validator

from seisbayes.settings import Settings

SurrogateName = Literal["spline", "mars", "mars_derivatives", "nadaraya_watson"]


class SurrogateSettings(Settings):
    """How the rock physics is sampled and replaced. A bare name is the ``kind``."""

    kind: SurrogateName | None = None
    """By default `spline` for up to three inputs, and `mars` for more or if the spline is too poor."""
    samples: int | None = Field(None, ge=100, le=2_000_000)
    """The most calls for the fit: by default 10,000, or 4,000 for `nadaraya_watson`. A tenth more test it."""
    terms: int | None = Field(None, ge=2, le=400)
    """The most terms of MARS: by default 160, or 80 where there is a scatter, which hides a larger error."""
    tolerance: float = Field(0.1, gt=0, le=1)
    """The largest error that is accepted, as a share of the spread of ln vp, ln vs or ln density under the prior."""
    cache: bool = True
    """Keep a slow file's samples in `~/.cache/seisbayes`. Each reuse is checked by 40 fresh calls."""

    @model_validator(mode="before")
    @classmethod
    def _bare_kind(cls, given: Any) -> Any:
        return {"kind": given} if isinstance(given, str) else given
