"""The project's wells: their files, and the part that each plays."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from seisbayes.calibration.logs.settings import Intervals, LogBias, QuickLook
from seisbayes.formats import (
    CheckshotOptions,
    LogOptions,
    PathOptions,
)
from seisbayes.settings import Settings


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
    checkshots: CheckshotFile
    """They put the logs in time."""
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
    """Added to the well's times to meet the seismic. Estimated if left out."""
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

    @field_validator("logs", "checkshots", "path", mode="before")
    @classmethod
    def _bare_file_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given
