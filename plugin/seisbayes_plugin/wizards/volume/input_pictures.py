"""Pictures of the input, before anything is estimated."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

import seisbayes
from seisbayes import Geometry, figures
from seisbayes_plugin.loaded import Loaded, LoadedStack, LoadedWell, of_kind

Surface = tuple[str, Geometry, NDArray[Any]]
"""A title, and times in ms on a geometry's bins."""

_MOST_MAP_LINES = 300
_LEAST_MARGIN_MS = 80.0
_PICKED = "#00b35f"
"""It shows on both a peak and a trough."""


def survey_map(items: Sequence[Loaded], surface: Surface | None = None, area: Geometry | None = None) -> Figure:
    """Each stack's outline and the wells, over a surface; and the ``area`` to invert."""
    sheet = figures.Sheet(1, 1, 4.2, sides_in=(0.9, 0.9 if surface else 0.3), legend=True)
    axes = sheet.panel(0, 0, surface[0] if surface else "Survey", "Easting (m)", "Northing (m)")
    legend: dict[str, Artist] = {}
    if surface is not None and np.isfinite(surface[2]).any():
        _paint(axes, *surface[1:])
    stacks = of_kind(LoadedStack, items)
    for number, item in enumerate(stacks):
        # Stacks of one survey share an outline, so each has its own part of the dashes.
        dashes = (-4 * number, (4, 4 * len(stacks) - 4)) if len(stacks) > 1 else "-"
        _outline(axes, item.index.geometry, color=figures.series_colour(number), ls=dashes)
        legend[item.name] = Line2D([], [], color=figures.series_colour(number), lw=1.8)
    if stacks:
        _number_corners(axes, stacks[0].index.geometry, surface is None)
    if area is not None:
        legend["Lines to invert"] = _outline(axes, area, color=figures.SYNTHETIC)
    for well in of_kind(LoadedWell, items):
        is_blind, x, y = well.entry.get("role") == "blind", well.well.x, well.well.y
        axes.plot(x, y, color=figures.INK, lw=1.2, path_effects=figures.HALO)
        shape, face = ("D", figures.SYNTHETIC) if is_blind else ("o", figures.INK)
        legend["Blind well" if is_blind else "Well"] = axes.plot(x[-1], y[-1], shape, ms=7, mec="white", mfc=face)[0]
        _name(axes, well.name, x[-1], y[-1], 6)
    if legend:
        sheet.legend(legend.items())
    axes.use_sticky_edges = False
    axes.margins(0.09)
    axes.set_aspect("equal", "datalim")
    figures.add_grid(axes)
    return sheet.figure


def _paint(axes: Axes, geometry: Geometry, twt_ms: NDArray[Any]) -> None:
    scale = figures.ColourScale(figures.colour_map("time"), *figures.value_range(twt_ms), figures.TIME_LABEL)
    every = (slice(None, None, max(twt_ms.shape) // _MOST_MAP_LINES + 1),) * 2
    x, y = geometry.x[every], geometry.y[every]
    if min(x.shape) > 1:
        axes.pcolormesh(x, y, twt_ms[every], shading="gouraud", cmap=scale.colours, norm=scale.norm)
    else:
        axes.scatter(x, y, 30, twt_ms[every], cmap=scale.colours, norm=scale.norm)
    figures.add_colour_bar(axes, scale)


def _rim(values: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([values[0], values[:, -1], values[-1, ::-1], values[::-1, 0]])


def _outline(axes: Axes, geometry: Geometry, **look: Any) -> Artist:
    return axes.plot(_rim(geometry.x), _rim(geometry.y), lw=1.8, **look)[0]


def _number_corners(axes: Axes, geometry: Geometry, is_filled: bool) -> None:
    if is_filled:
        axes.fill(_rim(geometry.x), _rim(geometry.y), color=figures.POSTERIOR, alpha=0.07, lw=0)
    for i, j in ((0, 0), (0, -1), (-1, 0), (-1, -1)):
        text = f"IL {geometry.inlines[i]}, XL {geometry.xlines[j]}"
        _name(axes, text, geometry.x[i, j], geometry.y[i, j], 6 if geometry.y[i, j] > geometry.y.mean() else -13)


def _name(axes: Axes, text: str, x: float, y: float, above_pt: float) -> None:
    placing: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "bbox": figures.BACKING}
    axes.annotate(figures.literal(text), (x, y), (0, above_pt), size=8, color=figures.INK, **placing)


def seismic_sections(stacks: Sequence[LoadedStack], bounds_ms: Mapping[str, NDArray[Any]] | None = None) -> Figure:
    """The middle line of each stack; near the zone, if its bounds are given on the first stack's bins."""
    geometry, bounds_ms = stacks[0].index.geometry, bounds_ms or {}
    is_inline = geometry.shape[1] > 1
    middle = geometry.shape[0] // 2
    cut = (slice(middle, middle + 1), slice(None)) if is_inline else (slice(None), slice(None))
    numbers = geometry.xlines if is_inline else geometry.inlines
    line = figures.Line("inline", geometry.inlines[middle]) if is_inline else figures.Line("xline", geometry.xlines[0])
    window: dict[str, Any] = {}
    if bounds_ms:
        early_ms, late_ms = figures.value_range([times[cut] for times in bounds_ms.values()])
        margin_ms = max(_LEAST_MARGIN_MS, (late_ms - early_ms) / 3)
        if early_ms < stacks[0].index.end_ms and late_ms > stacks[0].index.start_ms:
            window = {"start_ms": early_ms - margin_ms, "end_ms": late_ms + margin_ms}
    sheet = figures.Sheet(1, len(stacks), 4.2, (0.12, 0), (0.75, 0.9), legend=bool(bounds_ms))
    sections = [item.read(geometry.crop(*cut), **window) for item in stacks]
    scale = figures.amplitude_scale(np.concatenate([section.amplitudes.ravel() for section in sections]))
    half, legend = (numbers[1] - numbers[0] if len(numbers) > 1 else 1) / 2, {}
    for column, section in enumerate(sections):
        axes = sheet.panel(0, column, f"{section.name}, {line.label.lower()}", y_label=figures.TIME_LABEL)
        figures.label_axis(axes.xaxis, line.along_label, 6 if len(stacks) == 1 else 3, whole=True)
        extent = (numbers[0] - half, numbers[-1] + half, section.twt_ms[-1], section.twt_ms[0])
        image = section.amplitudes.reshape(len(numbers), -1).T
        axes.imshow(image, scale.colours, scale.norm, extent=extent, aspect="auto", interpolation="bilinear")
        for (name, times), style in zip(bounds_ms.items(), ("-", "--"), strict=False):
            look: dict[str, Any] = {"color": _PICKED, "lw": 1.8}
            legend[name] = axes.plot(numbers, times[cut].ravel(), style, **look)[0]
        if column:
            figures.hide_axis(axes.yaxis)
    figures.add_colour_bar(axes, scale)
    if legend:
        sheet.legend(legend.items())
    return sheet.figure


def log_tracks(item: LoadedWell) -> Figure:
    """The curves as they were read, against the time that the checkshots give them; and the tops."""
    curves, twt_ms = item.well.well.logs.curves, item.well.twt_ms
    tops, md_m = item.well.well.tops, item.well.well.logs.md_m
    assert tops.md_m is not None
    names = [name for name in seisbayes.QUANTITIES if name in curves and name != "sg"][:6]
    sheet = figures.Sheet(1, max(len(names), 1), 4.2, (0.16, 0), (0.75, 0.2))
    for column, name in enumerate(names):
        quantity = seisbayes.QUANTITIES[name]
        title = {"sw": "Sw", "resistivity": "Resistivity", "neutron": "Neutron"}.get(name, quantity.label)
        axes = sheet.panel(0, column, title, y_label=figures.TIME_LABEL)
        is_logarithmic = name == "resistivity"
        values = np.log10(np.maximum(curves[name], 1e-3)) if is_logarithmic else curves[name]
        figures.label_axis(axes.xaxis, "log " * is_logarithmic + (quantity.unit or "fraction"), 2)
        axes.tick_params(axis="x", labelsize=7)
        axes.plot(values, twt_ms, color=figures.series_colour(column), lw=0.6)
        low, high = figures.value_range(values, 0.01)
        axes.set(xlim=(low - (high - low) / 10, high + (high - low) / 10), ylim=figures.value_range(twt_ms)[::-1])
        figures.add_grid(axes)
        for top, at_ms in zip(tops.names, np.interp(tops.md_m, md_m, twt_ms, np.nan, np.nan), strict=True):
            if np.isfinite(at_ms):
                axes.axhline(at_ms, color="#7a5230", lw=0.6)
                if not column:
                    place, text = axes.get_yaxis_transform(), figures.literal(top)
                    axes.text(
                        0.02, at_ms, text, transform=place, size=7, va="bottom", clip_on=True, bbox=figures.BACKING
                    )
        if column:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    return sheet.figure
