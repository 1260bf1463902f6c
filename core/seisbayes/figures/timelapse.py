"""The change from a base survey to its monitors: sections, maps and totals."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from seisbayes.arrays import Array
from seisbayes.figures.drawing.lines import Line, longest_line
from seisbayes.figures.drawing.sheet import Sheet, add_grid, label_axis
from seisbayes.figures.drawing.style import (
    POSTERIOR,
    ColourScale,
    amplitude_scale,
    colour_map,
    literal,
    share_scale,
    value_range,
)
from seisbayes.figures.maps import map_grid
from seisbayes.figures.sections import SectionPanel, section_grid
from seisbayes.posterior.statistics.summaries import draw_statistics

BODIES = {"plume": "Plume", "swept": "Swept rock"}


def _each_monitor(changes: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    return [(str(name), changes.isel(monitor=index)) for index, name in enumerate(changes.monitor_name.values)]


def main_bodies(changes: xr.Dataset) -> list[str]:
    """Those of ``plume`` and ``swept`` that are likely somewhere; or else the larger one."""
    likely = [body for body in BODIES if (changes[f"{body}_probability"] >= 0.5).any()]
    return likely or [max(BODIES, key=lambda body: float(changes[f"{body}_volume"].mean()))]


def most_changed_line(changes: xr.Dataset) -> Line:
    line, thickness_m = longest_line(changes), changes.plume_thickness_mean + changes.swept_thickness_mean
    return line._replace(number=int(thickness_m.sum(["monitor", line.along]).idxmax()))


def change_section_figure(
    volumes: xr.Dataset,
    changes: xr.Dataset,
    seismic: xr.Dataset,
    line: Line,
    wells: Mapping[str, xr.Dataset] | None = None,
) -> Figure:
    """For each monitor: its farthest stack less the base's, the mean change in saturation, and its probability."""
    cut, observed = line.cut(volumes), line.cut(seismic.observed).values
    angles, surveys, differences = seismic.angle.values, seismic.survey.values, []
    for number in changes.survey.values:
        far = np.where(surveys == number, angles, -np.inf).argmax()
        differences.append(observed[far] - observed[np.where(surveys == 0, abs(angles - angles[far]), np.inf).argmin()])
    amplitudes, change = amplitude_scale(differences), ColourScale(colour_map("sw_change"), -1.0, 1.0, "Change in Sw")
    rows = [
        [
            SectionPanel(f"Seismic, {name} less base", difference, amplitudes, "", seismic.below_top.values),
            SectionPanel("Change in Sw, mean", cut[f"sw_change_{own.monitor.item()}_mean"].values, change),
            SectionPanel("Probability of change", cut[f"changed_{own.monitor.item()}_mean"].values, share_scale()),
        ]
        for (name, own), difference in zip(_each_monitor(changes), differences, strict=True)
    ]
    return section_grid(rows, volumes, line, wells or {})


def extent_figure(changes: xr.Dataset, body: str, wells: Mapping[str, xr.Dataset] | None = None) -> Figure:
    """For each monitor, maps of where the ``plume`` or the ``swept`` rock is, and of how thick."""
    scale = ColourScale(colour_map("time"), 0.0, value_range(changes[f"{body}_thickness_p90"])[1], "Thickness (m)")
    rows = [
        [
            (f"{BODIES[body]}, {name}", own[f"{body}_probability"], share_scale()),
            *((f"Thickness, {key.upper()}", own[f"{body}_thickness_{key}"], scale) for key in ("p10", "p90")),
        ]
        for name, own in _each_monitor(changes)
    ]
    return map_grid(rows, wells or {})


def contact_rise_figure(changes: xr.Dataset, wells: Mapping[str, xr.Dataset] | None = None) -> Figure:
    """For each monitor, low, middle and high maps of how far the contact has risen."""
    most_m = value_range(np.abs([changes.contact_rise_p10, changes.contact_rise_p90]), 0.01)[1]
    scale = ColourScale(colour_map("sw_change"), -most_m, most_m, "Rise (m)")
    rows = [
        [(f"Rise by {name}, {key.upper()}", own[f"contact_rise_{key}"], scale) for key in ("p10", "p50", "p90")]
        for name, own in _each_monitor(changes)
    ]
    return map_grid(rows, wells or {})


def change_totals(changes: xr.Dataset) -> dict[str, Array]:
    """By their labels, P10, P50 and P90 of the totals worth showing, on (monitor, 3); or else their means alone."""
    totals = {}
    for body in main_bodies(changes):
        volume_m3 = changes[f"{body}_volume"]
        unit, size_m3 = ("10⁶ m³", 1e6) if max(own.mean() for own in volume_m3.values) >= 1e6 else ("10³ m³", 1e3)
        totals[f"{BODIES[body]}: area (km²)"] = changes[f"{body}_area"] / 1e6
        totals[f"{BODIES[body]}: fluid replaced ({unit})"] = volume_m3 / size_m3
    if changes.typical_contact_rise.notnull().any():
        totals["Typical rise of the contact (m)"] = changes.typical_contact_rise
    return {label: np.array([_percentiles(draws) for draws in total.values]) for label, total in totals.items()}


def _percentiles(draws: Array) -> list[float]:
    if not draws.ndim:
        return [float(draws)]
    found = draws[np.isfinite(draws)]
    return [float(draw_statistics(found)[key]) if len(found) > 1 else np.nan for key in ("p10", "p50", "p90")]


def change_totals_figure(changes: xr.Dataset) -> Figure:
    """The totals from survey to survey: P50, with a bar from P10 to P90; or the mean, where there is no range."""
    totals, names = change_totals(changes), ["Base", *map(literal, changes.monitor_name.values)]
    columns = min(len(totals), 3)
    sheet = Sheet(-(-len(totals) // columns), columns, 1.9)
    for index, (label, percentiles) in enumerate(totals.items()):
        axes, rows = sheet.panel(*divmod(index, columns), label), np.pad(percentiles, ((1, 0), (0, 0))).T
        middle, bars = rows[len(rows) // 2], np.diff(rows, axis=0) if len(rows) > 1 else None
        axes.errorbar(range(len(names)), middle, bars, fmt="o-", color=POSTERIOR, capsize=4)
        label_axis(axes.yaxis, "", 5)
        axes.set_xticks(range(len(names)), names, rotation=20 * (len(names) > 4))
        add_grid(axes)
    return sheet.figure
