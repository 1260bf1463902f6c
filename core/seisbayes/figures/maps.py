"""Maps in true coordinates. On a 2D line they become profiles along it."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from seisbayes.arrays import Array
from seisbayes.figures.drawing.lines import Line, longest_line
from seisbayes.figures.drawing.sheet import HALO, SMALL_PT, Sheet, add_colour_bar, add_grid, hide_axis, label_axis
from seisbayes.figures.drawing.style import (
    BACKING,
    BLANK,
    INK,
    POSTERIOR,
    SYNTHETIC,
    ColourScale,
    colour_map,
    colour_scale,
    featured_properties,
    literal,
    value_range,
)
from seisbayes.survey import QUANTITIES

_MOST_NAMED = 8
"""On a small map, more names than this would hide it."""

MapPanel = tuple[str, xr.DataArray, ColourScale]


def survey_figure(
    ties: Mapping[str, xr.Dataset], volumes: xr.Dataset | None = None, lines: Sequence[Line] = ()
) -> Figure:
    """The wells' paths and, with ``volumes``, the top of the zone and the ``lines`` of sections."""
    sheet = Sheet(1, 1, 4.2, sides_in=(0.7, 0.9), legend=True)
    axes = sheet.panel(0, 0, "Wells" if volumes is None else "Top of the zone")
    legend: dict[str, Line2D] = {}
    if volumes is not None:
        top_ms = volumes.twt.isel(sample=0)
        scale = ColourScale(colour_map("time"), *value_range(top_ms), "Two-way time (ms)")
        if _is_areal(top_ms):
            _paint(axes, top_ms, scale)
            _contour(axes, top_ms)
        else:
            axes.scatter(volumes.x, volumes.y, 40, np.ravel(top_ms), marker="s", cmap=scale.colours, norm=scale.norm)
        add_colour_bar(axes, scale)
        for line, dashes in zip(lines if _is_areal(top_ms) else (), ("--", ":"), strict=False):
            cut = line.cut(top_ms)
            (legend[line.label],) = axes.plot(cut.x, cut.y, dashes, color=INK, lw=1.1, path_effects=HALO)
    for name, tie in ties.items():
        blind = bool(tie.attrs["blind"])
        axes.plot(tie.path_x, tie.path_y, color=INK, lw=1.2, path_effects=HALO)
        in_zone_ms = tie.cell_twt.values[tie.in_zone.values]
        station = np.abs(tie.path_twt.values - in_zone_ms[0]).argmin() if in_zone_ms.size else 0
        x, y = float(tie.path_x[station]), float(tie.path_y[station])
        legend["Blind well" if blind else "Well"] = _mark_well(axes, x, y, name, blind, 7)
    if legend:
        sheet.legend(legend.items())
    _frame(axes, True, True, 4)
    if volumes is None or not _is_areal(volumes.x):
        # Wells in a row, or a straight line, would otherwise give a map with no width.
        (west, south), (east, north) = axes.dataLim.get_points()
        if np.isfinite(west):
            reach_m = max(0.65 * (east - west), 0.65 * (north - south), 250)
            axes.set_xlim((west + east) / 2 - reach_m, (west + east) / 2 + reach_m)
            axes.set_ylim((south + north) / 2 - reach_m, (south + north) / 2 + reach_m)
    return sheet.figure


def most_varied_sample(volumes: xr.Dataset, name: str) -> int:
    """The horizon slice inside the zone, and mostly whole, where the estimate departs most from the prior."""
    change = np.square(volumes[f"{name}_mean"].values - volumes[f"{name}_prior_mean"].values)
    counts = np.isfinite(change).sum(axis=(0, 1))
    whole = np.flatnonzero(counts >= 0.8 * counts.max())
    inner = whole[len(whole) // 10 : len(whole) - len(whole) // 10]
    return int(inner[np.nansum(change, axis=(0, 1))[inner].argmax()])


def property_maps_figure(
    volumes: xr.Dataset, sample: int, wells: Mapping[str, xr.Dataset] | None = None, names: Sequence[str] | None = None
) -> Figure:
    """For each property: the mean and spread on one horizon slice, and the whole zone's spread ratio."""
    rows = []
    for name in names or featured_properties(volumes):
        mean, std = (volumes[f"{name}_{key}"].isel(sample=sample) for key in ("mean", "std"))
        ratio = volumes[f"{name}_spread_ratio"]
        rows.append(
            [
                (f"{QUANTITIES[name].label}, mean", mean, colour_scale(volumes, name)),
                ("Uncertainty", std, colour_scale(volumes, name, "std")),
                ("Spread ratio, whole zone", ratio, colour_scale(volumes, name, "spread_ratio")),
            ]
        )
    return map_grid(rows, wells or {})


def map_grid(rows: Sequence[Sequence[MapPanel]], wells: Mapping[str, xr.Dataset]) -> Figure:
    """Rows of up to three titled maps of one survey, each with ``x`` and ``y``."""
    first, columns = rows[0][0][1], len(rows[0])
    areal = _is_areal(first)
    if areal:
        height_in = float(np.clip(2.35 * np.ptp(first.y.values) / np.ptp(first.x.values), 1.5, 2.8))
        sheet = Sheet(len(rows), columns, height_in, (0.85, 0.36), (0.5, 0.75))
    else:
        sheet = Sheet(len(rows), columns, 1.4, (0.75, 0.55))
    for row, panels in enumerate(rows):
        for column, (title, values, scale) in enumerate(panels):
            axes, last = sheet.panel(row, column, title), row == len(rows) - 1
            if not areal:
                _profile(axes, values, scale, last)
                continue
            _paint(axes, values, scale)
            add_colour_bar(axes, scale)
            _mark_wells(axes, wells, column == 0 and len(wells) <= _MOST_NAMED)
            _frame(axes, last, column == 0, 3)
    return sheet.figure


def _is_areal(values: xr.DataArray) -> bool:
    return min(values.shape) > 1


def _corners(centres: Array) -> Array:
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4


def _paint(axes: Axes, values: xr.DataArray, scale: ColourScale) -> None:
    x, y = _corners(values.x.values), _corners(values.y.values)
    axes.pcolormesh(x, y, values.values, cmap=scale.colours, norm=scale.norm, rasterized=True)
    axes.set_facecolor(BLANK)


def _contour(axes: Axes, values: xr.DataArray) -> None:
    if float(values.max() - values.min()) > 1:
        contours = axes.contour(values.x, values.y, values, 8, colors="white", linewidths=0.5, alpha=0.6)
        contours.set_zorder(1.5)


def _profile(axes: Axes, values: xr.DataArray, scale: ColourScale, labelled: bool) -> None:
    line = longest_line(values)
    cut = line.cut(values)
    axes.plot(cut[line.along], cut, color=POSTERIOR, lw=1.3, marker="o", ms=4 if cut.size < 3 else 0)
    axes.update_datalim([(cut[line.along].values[0], end) for end in (scale.low, scale.high)])
    label_axis(axes.xaxis, line.along_label if labelled else "", whole=True)
    label_axis(axes.yaxis, scale.title, 4, scale.divisor)
    add_grid(axes)


def _frame(axes: Axes, easting: bool, northing: bool, most: int) -> None:
    axes.set_aspect("equal")
    axes.tick_params(axis="y", labelrotation=90)
    for axis, label, shown in ((axes.xaxis, "Easting (m)", easting), (axes.yaxis, "Northing (m)", northing)):
        label_axis(axis, label, most)
        if not shown:
            hide_axis(axis)
    if northing:
        axes.yaxis.get_major_ticks(1)[0].label1.set_verticalalignment("center")  # the others follow the first


def _mark_wells(axes: Axes, wells: Mapping[str, xr.Dataset], named: bool) -> None:
    for name, well in wells.items():
        x, y = (float(well.variables[axis].values[well.sizes["sample"] // 2]) for axis in "xy")
        _mark_well(axes, x, y, name if named else "", well.attrs["role"] == "blind", 4.5)


def _mark_well(axes: Axes, x: float, y: float, name: str, blind: bool, size_pt: float) -> Line2D:
    face, shape = (SYNTHETIC, "D") if blind else (INK, "o")
    (marker,) = axes.plot(x, y, shape, ms=size_pt, mfc=face, mec="white", mew=0.8, zorder=4)
    if name:
        axes.annotate(
            literal(name), (x, y), (5, 4), textcoords="offset points", size=SMALL_PT - 1, bbox=BACKING, zorder=5
        )
    return marker
