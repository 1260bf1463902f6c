"""The project's stacks, their wavelets, and its monitor surveys."""

import re
from datetime import date
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.formats import SegyOptions, WaveletOptions
from seisbayes.messages import at_key
from seisbayes.priors.settings import Marginal
from seisbayes.settings import Settings, require_one


class WaveletSettings(WaveletOptions):
    """One of `ricker_hz`, `file` and `samples`, in normal polarity. A file's `columns` are time and amplitude."""

    ricker_hz: float | None = Field(None, ge=2, le=500)
    """The peak frequency of a Ricker wavelet, whose peak is 1."""
    file: Path | None = None
    """Time and amplitude, amplitudes alone, or Landmark ASCII."""
    samples: list[float] | None = Field(None, min_length=3)
    """At `step_ms` from `start_ms`. By default the middle one is at time zero."""
    phase_deg: float = 0.0
    """Rotates the wavelet."""
    scale: PositiveFloat | None = None
    """Multiplies the wavelet. Fitted at the wells if left out, and 1 if there are none."""

    @model_validator(mode="before")
    @classmethod
    def _not_one_word(cls, given: Any) -> Any:
        if isinstance(given, str | int | float):
            raise ValueError(f"{given} is not valid; give a block, such as {{ricker_hz: 30}} or {{file: wavelet.txt}}")
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        require_one(self, "ricker_hz", "file", "samples")
        if self.samples and (self.step_ms is None or not any(self.samples)):
            raise ValueError("'samples' need a 'step_ms', and may not all be zero; give both")
        return self


class StackEntry(SegyOptions):
    """One stack, with `angle`; or angle gathers to stack, with `angles`.

    Stacks that differ in extent are cut to the traces they share, with a warning. The coarsest sample interval is
    used.
    """

    file: Path
    """SEG-Y."""
    angle: float | None = Field(None, ge=0, le=70)
    """The stack's mean angle of incidence, in degrees."""
    angles: tuple[float, float] | None = None
    """The least and the greatest angle to stack from angle gathers."""
    wavelet: WaveletSettings | None = None
    """In place of the project's wavelet."""
    opposite_polarity: bool | None = None
    """Whether this stack's polarity is the opposite of the project's. Found at the wells if left out; a monitor's stack
    is then as the base stack that it repeats."""

    @field_validator("angle", mode="before")
    @classmethod
    def _not_a_range(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) or re.fullmatch(r"[\d.]+ *- *[\d.]+", str(given)):
            raise ValueError(f"{given} is a range; give the stack's mean angle, such as 12 for 6 to 18 degrees")
        return given

    @model_validator(mode="after")
    def _one_angle(self) -> Self:
        require_one(self, "angle", "angles")
        return self


class Monitor(Settings):
    """A later survey on the base's bins, in the base's polarity and aligned to the base's times."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    """Any text, or a date."""
    seismic: list[StackEntry] = Field(min_length=1)
    """Its stacks, at any angles. Each repeats the base stack nearest in angle."""
    wavelet: WaveletSettings | None = None
    """By default each stack has that of the base stack nearest in angle."""
    shift_ms: float | None = Field(None, ge=-200, le=200)
    """Added to its times to meet the base. Measured above the zone if left out, up to 24 ms."""
    scale: PositiveFloat | list[PositiveFloat] | None = None
    """Multiplies its amplitudes to meet the base's: one number, or one a stack. Measured above the zone if left out."""
    noise: NoiseSettings = NoiseSettings()
    """What does not repeat between surveys, after `scale`. Measured on the difference above the zone if left out."""
    sw: Marginal | None = None
    """The prior of its saturation, whole or in part."""
    correlation: float | None = Field(None, ge=0, le=0.999)
    """Of its latent saturation with that of the survey before."""

    @field_validator("name", mode="before")
    @classmethod
    def _date_as_text(cls, given: Any) -> Any:
        return given.isoformat() if isinstance(given, date) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        lists = {"scale": self.scale} | {f"noise.{key}": value for key, value in self.noise}
        require_one_a_stack(lists, len(self.seismic))
        if self.sw is not None and self.sw.implied_kind == "log":
            raise ValueError("sw is a fraction, which a log does not bound; use logit_std")
        return self


def require_one_a_stack(values: dict[str, Any], stack_count: int) -> None:
    for key, value in values.items():
        if isinstance(value, list) and len(value) != stack_count:
            with at_key(*key.split(".")):
                raise ValueError(f"{key} has {len(value)} entries; give one for each of the {stack_count} stacks")
