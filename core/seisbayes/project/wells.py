"""The project's wells: their files, and the part that each plays."""

from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from seisbayes.calibration.logs.settings import Intervals, LogBias, QuickLook
from seisbayes.formats import (
    CheckshotOptions,
    LogOptions,
    PathOptions,
    TopOptions,
)
from seisbayes.settings import Settings, require_one


class Head(Settings):
    x: float | None = None
    """The easting of the well head."""
    y: float | None = None
    """Its northing."""
    kb_m: float | None = None
    """The height above sea level from which depth is measured."""


class Trace(Settings):
    inline: int
    """The inline's number."""
    xline: int
    """The crossline's number."""


class TraceOffset(Settings):
    inline: int = 0
    """Added to the inline's number."""
    xline: int = 0
    """Added to the crossline's number."""


class Anchor(Settings):
    """A level of the well, by one of `md_m` and `top`, and its time on the seismic."""

    md_m: float | None = None
    """A measured depth."""
    top: str | None = Field(None, coerce_numbers_to_str=True)
    """The name of one of the well's tops."""
    twt_ms: float
    """The two-way time at which the seismic shows it."""

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        require_one(self, "md_m", "top")
        return self


class TopFile(TopOptions):
    """The file's name alone will do. Its `columns` are among name, md, tvdss, twt and well."""

    file: Path
    """A table of names and depths."""


class LogFile(LogOptions):
    """The file's name alone will do in place of this block."""

    file: Path
    """LAS or a table, with a sonic and a density log."""


class PathFile(PathOptions):
    """The file's name alone will do. Its `columns` are among md, inclination, azimuth, x, y, dx, dy, tvd and tvdss."""

    file: Path
    """A deviation survey."""


class CheckshotFile(CheckshotOptions):
    """The file's name alone will do. Its `columns` are among md, tvd, tvdss, twt, owt and well."""

    file: Path
    """A table of depths and times."""


class WellEntry(Settings):
    """One well: its files, and the part that it plays."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    """It also picks the well from a file of several."""
    logs: LogFile
    """On measured depth."""
    checkshots: CheckshotFile | None = None
    """They put the logs in time. Without them the sonic does, from `sonic_start`."""
    sonic_start: Anchor | None = None
    """With no checkshots, a level whose time is roughly known; the tie then finds the rest. Estimated if left out."""
    tops: TopFile | None = None
    """Formation tops. They are drawn at the well, and set against the horizons that `tie` names."""
    path: PathFile | None = None
    """Without one the well is vertical, at its `head` or its `trace`."""
    head: Head | None = None
    """In place of what the files say."""
    trace: Trace | None = None
    """Tie the well to this trace, wherever its path runs."""
    role: Literal["calibration", "blind"] = "calibration"
    """A blind well is used for nothing but the comparison."""
    condition: bool = True
    """Whether the logs are hard data. If not, the well still calibrates."""
    shift_ms: float | None = None
    """Added to the well's times to meet the seismic. Estimated if left out. Once it is given, no stretch and no
    `trace_offset` is searched for."""
    stretch: list[tuple[float, float]] | None = None
    """Pairs of a measured depth in m and a time in ms that is added there beyond `shift_ms`. Estimated if left out,
    where that ties better; `[]` is none."""
    anchors: list[Anchor] | None = None
    """Levels whose times on the seismic you have picked. The logs are stretched evenly between them and shifted beyond
    them, in place of `shift_ms` and `stretch`."""
    trace_offset: TraceOffset | None = None
    """Moves the well from the traces along its path. Searched for if it and `trace` are left out; `{}` is none."""
    window_ms: tuple[float, float] | None = None
    """The first and the last two-way time on the seismic to tie over, in place of `tie.margin_ms`."""
    wavelet_weight: float | None = Field(None, ge=0, le=1)
    """How much it counts in the wavelets; by default less if it ties badly. With 0 it has no say in them, the polarity
    or the noise."""
    log_error: float = Field(0.15, ge=0.02, le=3)
    """The error of the logs as hard data, in prior standard deviations. Derived curves get 0.5 more, in quadrature."""
    drop_impossible: bool = False
    """Leave impossible log values out, where they would be an error."""
    washouts_m: Intervals | None = None
    """Tops and bases in measured depth, between which its density is not used. Found with the caliper if left out."""
    other_rock: dict[str, Intervals] | None = None
    """Its beds that are neither sand nor shale, as in `{coal: [[2310, 2312.5]]}`. Found from the logs if left out."""
    quick_look: QuickLook | None = None
    """For porosity, saturation and clay that the logs lack, and that are derived from the raw curves."""
    bias: LogBias | None = None
    """By how much its logs read too high. Estimated from the other wells and the checkshots if left out."""

    @field_validator("logs", "checkshots", "path", "tops", mode="before")
    @classmethod
    def _bare_file_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given

    @field_validator("window_ms")
    @classmethod
    def _window_ascends(cls, given: tuple[float, float] | None) -> tuple[float, float] | None:
        if given and given[0] >= given[1]:
            raise ValueError("it does not end after it starts; give the earlier time first")
        return given

    @field_validator("stretch")
    @classmethod
    def _depths_ascend(cls, given: list[tuple[float, float]] | None) -> list[tuple[float, float]] | None:
        if any(upper[0] >= lower[0] for upper, lower in pairwise(given or ())):
            raise ValueError("its depths do not ascend; give pairs of a depth and a time, from the top down")
        return given
