"""Sections in true two-way time, with the horizons and the wells' logs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.figures.drawing.lines import Line, line_step
from seisbayes.figures.drawing.panel import add_raster
from seisbayes.figures.drawing.sheet import HALO, SMALL_PT, TIME_LABEL, Sheet, add_colour_bar, hide_axis, label_axis
from seisbayes.figures.drawing.style import (
    BACKING,
    BLANK,
    INK,
    ColourScale,
    amplitude_scale,
    colour_scale,
    featured_properties,
    literal,
    stack_labels,
    thinned,
    value_range,
)
from seisbayes.survey import QUANTITIES
from seisbayes.survey.quantities import with_elastic_products

_PIXELS = (300, 420)
"""Down and across. A section of more samples or traces than this keeps them all."""


class SectionPanel(NamedTuple):
    title: str
    values: Array
    """On (trace, sample), flattened on the top horizon."""
    scale: ColourScale
    log: str = ""
    """The property whose logs to draw on the same scale."""
    below_top_ms: Array | None = None
    """For seismic, which has its own samples and reaches beyond the zone."""
    is_stepped: bool = False
    """For classes, between which nothing lies."""


def section_figure(
    volumes: xr.Dataset,
    line: Line,
    seismic: xr.Dataset | None = None,
    wells: Mapping[str, xr.Dataset] | None = None,
    names: Sequence[str] | None = None,
) -> Figure:
    """The nearest and farthest stacks, and below them each property's mean beside its standard deviation."""
    rows, cut = [], line.cut(volumes)
    if seismic is not None:
        observed, labels = line.cut(seismic.observed).values, stack_labels(seismic)
        ends = dict.fromkeys([seismic.angle.values.argmin(), seismic.angle.values.argmax()])
        scale, below_top_ms = amplitude_scale(thinned(seismic.observed)), seismic.below_top.values
        rows.append([SectionPanel(f"Seismic, {labels[k]}", observed[k], scale, "", below_top_ms) for k in ends])
    for name in names or featured_properties(volumes):
        label, (mean, std) = QUANTITIES[name].label, (cut[f"{name}_{key}"].values for key in ("mean", "std"))
        rows.append(
            [
                SectionPanel(f"{label}, mean", mean, colour_scale(volumes, name), name),
                SectionPanel(f"{label}, uncertainty", std, colour_scale(volumes, name, "std")),
            ]
        )
    return section_grid(rows, volumes, line, wells or {})


def realisations_figure(
    volumes: xr.Dataset,
    realisations: xr.Dataset,
    line: Line,
    wells: Mapping[str, xr.Dataset] | None = None,
    names: Sequence[str] | None = None,
) -> Figure:
    """Three joint realisations, one a column."""
    picks = spread_picks(realisations.sizes["realisation"], 3)
    cut = line.cut(realisations).isel(realisation=picks)
    draws = with_elastic_products({str(name): cut[name].values for name in cut.data_vars})
    scales = {name: colour_scale(volumes, name) for name in names or featured_properties(volumes)[:2]}
    rows = [
        [
            SectionPanel(f"{QUANTITIES[name].label}, realisation {pick + 1}", values, scale, name)
            for pick, values in zip(picks, draws[name], strict=True)
        ]
        for name, scale in scales.items()
    ]
    return section_grid(rows, volumes, line, wells or {}, bar_a_row=True)


def spread_picks(count: int, most: int) -> Array:
    """Up to ``most`` indices, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def section_grid(
    rows: Sequence[Sequence[SectionPanel]],
    volumes: xr.Dataset,
    line: Line,
    wells: Mapping[str, xr.Dataset],
    bar_a_row: bool = False,
) -> Figure:
    """Rows of sections along one line, on one time axis."""
    columns, frame = max(len(row) for row in rows), _Frame(volumes, line)
    height_in = 2.6 if len(rows) == 1 else 2.0 if columns < 3 else 1.75
    height_in *= 1.3 if volumes.sizes["sample"] > 80 else 1
    sheet = Sheet(len(rows), columns, height_in, (0.12 if bar_a_row else 0.85, 0.34), (0.65, 0.75))
    for row, panels in enumerate(rows):
        for column, panel in enumerate(panels):
            axes = sheet.panel(row, column, panel.title, y_label=TIME_LABEL)
            frame.draw(axes, panel)
            for name, well in wells.items():
                frame.draw_well(axes, panel, well, name if column == 0 else "")
            label_axis(axes.xaxis, f"{line.along_label} (along {line.label.lower()})", whole=True)
            if row < len(rows) - 1:
                hide_axis(axes.xaxis)
            if column:
                hide_axis(axes.yaxis)
            if not bar_a_row or column == len(panels) - 1:
                add_colour_bar(axes, panel.scale)
    return sheet.figure


class _Frame:
    """The horizons along a line, and the raster on which flattened traces are put back in time."""

    def __init__(self, volumes: xr.Dataset, line: Line) -> None:
        self.volumes, self.line = volumes, line
        cut = line.cut(volumes)
        self.twt_ms, self.base_ms, numbers = cut.twt.values, cut.base.values, cut[line.along].values
        self.step_ms, half = float(volumes.attrs["step_ms"]), line_step(numbers) / 2
        early_ms, late_ms = value_range([self.twt_ms[:, 0], self.base_ms])
        margin_ms = max(0.08 * (late_ms - early_ms), self.step_ms)
        self.extent = (numbers[0] - half, numbers[-1] + half, late_ms + margin_ms, early_ms - margin_ms)
        down, across = np.maximum(_PIXELS, (2 * self.twt_ms.shape[1], len(numbers)))
        self.times_ms = _centres(self.extent[3], self.extent[2], down)[:, None]
        self.traces = _centres(-0.5, len(numbers) - 0.5, across)
        self.numbers = _centres(self.extent[0], self.extent[1], across)
        self.horizons_ms = [self._along(times_ms) for times_ms in (self.twt_ms[:, 0], self.base_ms)]
        self.label_ms = np.nan_to_num(self.horizons_ms[0], nan=early_ms) - margin_ms / 4

    def _along(self, times_ms: Array) -> Array:
        picked = np.flatnonzero(np.isfinite(times_ms))
        if not picked.size:
            return np.full(len(self.traces), np.nan)
        smooth_ms = np.interp(self.traces, picked, times_ms[picked])
        return np.where(np.isin(self.traces.round(), picked), smooth_ms, np.nan)

    def draw(self, axes: Axes, panel: SectionPanel) -> None:
        image = panel.scale.colours(panel.scale.norm(self._raster(panel)), bytes=True)
        add_raster(axes, image, self.extent)
        for times_ms in self.horizons_ms:
            axes.plot(self.numbers, times_ms, color=INK, lw=0.9)
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:], facecolor=BLANK)

    def _raster(self, panel: SectionPanel) -> Array:
        (top_ms, base_ms), missing = self.horizons_ms, ~np.isfinite(panel.values)
        if panel.below_top_ms is None:
            samples = (self.times_ms - top_ms) / self.step_ms
            shown = (self.times_ms >= top_ms) & (self.times_ms <= base_ms)
            # Cells below the base are no holes: the horizon itself cuts the picture there.
            holes = (missing & (self.twt_ms <= self.base_ms[:, None])) | missing.all(axis=1, keepdims=True)
        else:
            samples = (self.times_ms - top_ms - panel.below_top_ms[0]) / line_step(panel.below_top_ms)
            shown, holes = (samples >= -0.5) & (samples <= missing.shape[1] - 0.5), missing
        raster = np.full(shown.shape, np.nan)
        if not missing.all():
            nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
            where = np.broadcast_to(self.traces, shown.shape)[shown], samples[shown]
            order = 0 if panel.is_stepped else 1
            values = ndimage.map_coordinates(panel.values[tuple(nearest)], where, order=order, mode="nearest")
            in_hole = ndimage.map_coordinates(holes, where, order=0, mode="nearest") if holes.any() else False
            raster[shown] = np.where(in_hole, np.nan, values)
        return raster

    def draw_well(self, axes: Axes, panel: SectionPanel, well: xr.Dataset, name: str) -> None:
        near = self.line.near(well, self.volumes) & np.isfinite(well.vp_mean.values)
        if not near.any():
            return
        numbers = well[f"{self.line.along}_number"].values.astype(float)
        # A deviated well steps from trace to trace; smoothed, it reads as one path.
        numbers = ndimage.uniform_filter1d(numbers, max(len(numbers) // 3, 1), mode="nearest")
        twt_ms = np.where(near, well.twt.values, np.nan)
        axes.plot(numbers, twt_ms, color=INK, lw=0.7, path_effects=HALO)
        if f"{panel.log}_log" in well:
            log = well[f"{panel.log}_log"].values
            logged = near & np.isfinite(log)
            ends = [np.column_stack([numbers, twt_ms + side * self.step_ms])[logged] for side in (-0.55, 0.55)]
            cells, colours = list(np.stack(ends, axis=1)), panel.scale.colours(panel.scale.norm(log[logged]))
            for colour, width_pt in ((INK, 9.0), ("white", 8.0), (colours, 6.2)):
                strip = LineCollection(cells, colors=colour, linewidths=width_pt, antialiaseds=False, zorder=3)
                axes.add_collection(strip, autolim=False)
        if name:
            axes.annotate(
                literal(name),
                (numbers[near][0], twt_ms[near][0]),
                (numbers[near][0], np.interp(numbers[near][0], self.numbers, self.label_ms)),
                ha="center",
                va="bottom",
                arrowprops={"arrowstyle": "-", "ls": ":", "lw": 0.7, "shrinkA": 0, "shrinkB": 0},
                size=SMALL_PT - 1,
                bbox=BACKING,
            )


def _centres(start: float, end: float, count: int) -> Array:
    return start + (np.arange(count) + 0.5) * (end - start) / count
