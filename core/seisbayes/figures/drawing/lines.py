"""The inline or crossline that a section follows."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from seisbayes.arrays import Array

Gridded = TypeVar("Gridded", xr.Dataset, xr.DataArray)
_LABELS = {"inline": "Inline", "xline": "Crossline"}
_NEAR_LINES = 2
"""A well this many lines from a section is still drawn on it."""


class Line(NamedTuple):
    direction: Literal["inline", "xline"]
    number: int

    @property
    def along(self) -> str:
        """The dimension that varies along the line."""
        return "xline" if self.direction == "inline" else "inline"

    @property
    def label(self) -> str:
        return f"{_LABELS[self.direction]} {self.number}"

    @property
    def along_label(self) -> str:
        return _LABELS[self.along]

    def cut(self, gridded: Gridded) -> Gridded:
        return gridded.sel({self.direction: self.number})

    def near(self, well: xr.Dataset, volumes: xr.Dataset) -> Array:
        """Which samples of a well comparison lie close enough to be drawn."""
        offset = np.abs(well[f"{self.direction}_number"].values - self.number)
        return offset <= _NEAR_LINES * line_step(volumes[self.direction].values)


def line_step(numbers: Array) -> float:
    return float(numbers[1] - numbers[0]) if len(numbers) > 1 else 1.0


def longest_line(gridded: xr.Dataset | xr.DataArray) -> Line:
    """The middle line of the direction that has more traces along it."""
    if gridded.sizes["xline"] >= gridded.sizes["inline"]:
        return Line("inline", int(gridded.inline[gridded.sizes["inline"] // 2]))
    return Line("xline", int(gridded.xline[gridded.sizes["xline"] // 2]))


def lines_through(volumes: xr.Dataset, wells: Mapping[str, xr.Dataset]) -> list[Line]:
    """An inline and a crossline through the first well, or the fullest ones; a 2D survey has only itself."""
    if min(volumes.sizes["inline"], volumes.sizes["xline"]) == 1:
        return [longest_line(volumes)]
    live = None if wells else np.isfinite(volumes.vp_mean.isel(sample=0))
    lines = []
    for line in (Line("inline", 0), Line("xline", 0)):
        if live is None:
            numbers = next(iter(wells.values()))[f"{line.direction}_number"].values
            middle, numbers = numbers[len(numbers) // 2], volumes[line.direction].values
            index = int(np.abs(numbers - middle).argmin())  # an overview has not every line
        else:
            numbers, counts = volumes[line.direction].values, live.sum(line.along).values
            index = int(np.argmax(counts - np.abs(np.linspace(-0.5, 0.5, len(numbers))) * counts.max()))
        lines.append(line._replace(number=int(numbers[index])))
    return lines
