"""The estimate against the logs at a well."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from seisbayes.arrays import Array
from seisbayes.figures.sections import spread_picks
from seisbayes.figures.sheet import Sheet, add_grid, add_remark, label_axis
from seisbayes.figures.style import (
    INK,
    MUTED,
    POSTERIOR,
    PRIOR,
    SYNTHETIC,
    amplitude_scale,
    display_unit,
    featured_properties,
    value_range,
)
from seisbayes.figures.tracks import add_track, draw_wiggles
from seisbayes.survey import ELASTIC, QUANTITIES


def well_properties(well: xr.Dataset) -> list[str]:
    """The properties that a well's figure shows unless told otherwise."""
    featured = featured_properties(well)
    names = ["ai", "vp_vs", *ELASTIC] if "ai" in featured else [*featured, "ai", "vp_vs"]
    return [name for name in names if f"{name}_mean" in well]


def well_figure(well: xr.Dataset, names: Sequence[str] | None = None) -> Figure:
    """A track for each property, with log, prior and posterior; and the synthetic over the seismic.

    ``well`` is one of ``Result.wells``, or any single trace of ``Result.volumes``.
    """
    names = names or well_properties(well)
    stacks = well.sizes["stack"] if "observed" in well else 0
    widths = [1.0] * len(names) + [min(0.5 + 0.25 * stacks, 2.2)] * bool(stacks)
    sheet = Sheet(1, widths, 3.0 if well.sizes["sample"] < 60 else 4.6, (0.2, 0), legend=True)
    inside = np.isfinite(well[f"{names[0]}_mean"].values)
    span_ms = value_range(well.twt.values[inside] if inside.any() else well.twt.values)
    legend: dict[str, Artist] = {}
    for column, name in enumerate(names):
        title = {"ai": "AI", "sw": "Sw"}.get(name, QUANTITIES[name].label)
        legend |= _draw_property(add_track(sheet, column, title, span_ms), well, name)
    if stacks:
        _draw_seismic(add_track(sheet, len(names), "Seismic", span_ms), well)
        legend["Synthetic"] = Line2D([], [], color=SYNTHETIC, lw=1.1)
    sheet.legend(legend.items())
    return sheet.figure


def _draw_property(axes: Axes, well: xr.Dataset, name: str) -> dict[str, Artist]:
    twt_ms, drawn = well.twt.values, dict[str, Artist]()
    for label, prefix, colour, dashes in (
        ("Prior", f"{name}_prior", PRIOR, "--"),
        ("Posterior", name, POSTERIOR, "-"),
    ):
        low, mean, high = (well[f"{prefix}_{key}"].values for key in ("p10", "mean", "p90"))
        drawn[f"{label} P10-P90"] = axes.fill_betweenx(twt_ms, low, high, color=colour, alpha=0.27, lw=0)
        (drawn[f"{label} mean"],) = axes.plot(mean, twt_ms, dashes, color=colour, lw=1.4, zorder=3)
    if f"{name}_realisations" in well:
        draws = well[f"{name}_realisations"].isel(realisation=spread_picks(well.sizes["realisation"], 3)).values
        drawn["Realisations"] = axes.plot(draws.T, twt_ms, color=POSTERIOR, lw=0.45, alpha=0.55)[0]
    if f"{name}_log" in well and np.isfinite(log := well[f"{name}_log"].values).any():
        (drawn["Log"],) = axes.plot(log, twt_ms, color=INK, lw=1.3, marker=".", ms=2, zorder=4)
        if name in well.attrs.get("derived", ()):
            add_remark(axes, "derived log", SYNTHETIC)
    elif "role" in well.attrs:
        add_remark(axes, "no log", MUTED)
    unit, divisor = display_unit(name)
    label_axis(axes.xaxis, unit, 4, divisor)
    if name == "sw":
        axes.set_xlim(-0.05, 1.05)
    return drawn


def _draw_seismic(axes: Axes, well: xr.Dataset) -> None:
    observed, synthetic = (well[key].transpose("stack", ...).values for key in ("observed", "synthetic"))
    gain, twt_ms = 0.55 / amplitude_scale(observed).high, well.data_twt.values
    for stack, position in enumerate(np.arange(len(observed))[:, None]):
        draw_wiggles(axes, twt_ms, observed[stack] * gain, position, MUTED)
        draw_wiggles(axes, twt_ms, synthetic[stack] * gain, position, SYNTHETIC, filled=False)
    axes.set_xticks(range(len(observed)), [f"{angle:.3g}°" for angle in well.angle.values])
    axes.set_xlim(-0.7, len(observed) - 0.3)
    axes.set_xlabel("Angle")


def coverage_figure(wells: Mapping[str, xr.Dataset], names: Sequence[str] | None = None) -> Figure:
    """Calibration curves: how much of the logs each central interval holds, pooled over ``wells``."""
    first = next(iter(wells.values()))
    names, levels = names or featured_properties(first), 100 * first.level.values
    margin_in = 0.7 + 1.55 * max(3 - len(names), 0)
    sheet = Sheet(1, len(names), 2.3, (0.6, 0), (margin_in, margin_in - 0.4), legend=True)
    legend: dict[str, Artist] = {}
    for column, name in enumerate(names):
        held = "" if column else "Share of the log inside it (%)"
        axes = sheet.panel(0, column, QUANTITIES[name].label, "Central interval (%)", held)
        (legend["Honest intervals"],) = axes.plot([0, 100], [0, 100], ":", color=INK, lw=1)
        prior, posterior = 100 * _pooled_curves(wells, name, len(levels))
        (legend["Prior"],) = axes.plot(levels, prior, "o--", color=PRIOR, ms=3, lw=1.2)
        (legend["Posterior"],) = axes.plot(levels, posterior, "o-", color=POSTERIOR, ms=4, lw=1.6)
        if np.isnan(posterior).all():
            add_remark(axes, "no log", MUTED)
        axes.set(xlim=(0, 100), ylim=(0, 102))
        add_grid(axes)
    sheet.legend(legend.items())
    return sheet.figure


def _pooled_curves(wells: Mapping[str, xr.Dataset], name: str, level_count: int) -> Array:
    """On (estimate, level), each well weighted by its count of logged samples."""
    total, weight = np.zeros((2, 2, level_count))
    for well in wells.values():
        if f"{name}_log" in well:
            curves, count = well.calibration_curve.sel(property=name).values, int(well[f"{name}_log"].count())
            total += count * np.nan_to_num(curves)
            weight += count * np.isfinite(curves)
    return total / np.where(weight > 0, weight, np.nan)
