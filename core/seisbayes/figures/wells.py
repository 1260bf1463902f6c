"""The estimate against the logs at a well."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, add_grid, add_remark, label_axis
from seisbayes.figures.drawing.style import (
    CONTACT,
    INK,
    MODE,
    MUTED,
    POSTERIOR,
    PRIOR,
    SYNTHETIC,
    amplitude_scale,
    display_unit,
    featured_properties,
    value_range,
)
from seisbayes.figures.drawing.tracks import WellTracks, draw_wiggles
from seisbayes.figures.horizon.wells import map_wells_figure
from seisbayes.figures.sections import spread_picks
from seisbayes.survey import ELASTIC, QUANTITIES
from seisbayes.survey.quantities import is_saturation


def well_properties(well: xr.Dataset) -> list[str]:
    """The properties that a well's figure shows unless told otherwise."""
    featured = featured_properties(well)
    names = ["ai", "vp_vs", *ELASTIC] if "ai" in featured else [*featured, "ai", "vp_vs"]
    return [name for name in names if f"{name}_mean" in well]


def well_figure(well: xr.Dataset, names: Sequence[str] | None = None) -> Figure:
    """A track for each property, with log, prior and posterior; and the synthetic over the seismic.

    ``well`` is one of ``Result.wells``, or any single trace of ``Result.volumes``. On a map it is one cell.
    A well also shows its gamma ray, its drift, its tops and measured depth.
    """
    names = names or well_properties(well)
    if "sample" not in well.dims:
        return map_wells_figure({well.attrs["name"]: well}, names)
    stacks = well.sizes["stack"] if "observed" in well else 0
    widths = [1.0] * len(names) + [min(0.5 + 0.25 * stacks, 2.2)] * bool(stacks)
    inside = np.isfinite(well[f"{names[0]}_mean"].values)
    span_ms = value_range(well.twt.values[inside] if inside.any() else well.twt.values)
    tracks = WellTracks(well, widths, 3.0 if well.sizes["sample"] < 60 else 4.6, 0.16, span_ms)
    legend: dict[str, Artist] = {}
    for column, name in enumerate(names):
        title = "AI" if name == "ai" else QUANTITIES[name].label.replace("Water saturation", "Sw")
        legend |= _draw_property(tracks.add(column, title), well, name)
    if stacks:
        _draw_seismic(tracks.add(len(names), "Seismic"), well)
        legend["Synthetic"] = Line2D([], [], color=SYNTHETIC, lw=1.1)
    return tracks.finish(legend)


def _draw_property(axes: Axes, well: xr.Dataset, name: str) -> dict[str, Artist]:
    twt_ms, drawn = well.twt.values, dict[str, Artist]()
    for label, prefix, colour, dashes in (("Prior", f"{name}_prior", PRIOR, "--"), ("Posterior", name, POSTERIOR, "-")):
        low, mean, high = (well[f"{prefix}_{key}"].values for key in ("p10", "mean", "p90"))
        drawn[f"{label} P10-P90"] = axes.fill_betweenx(twt_ms, low, high, color=colour, alpha=0.27, lw=0)
        (drawn[f"{label} mean"],) = axes.plot(mean, twt_ms, dashes, color=colour, lw=1.4, zorder=3)
    if has_modes(well, name):
        drawn |= _draw_modes(axes, well, name)
    elif f"{name}_realisations" in well:
        draws = well[f"{name}_realisations"].isel(realisation=spread_picks(well.sizes["realisation"], 3)).values
        drawn["Realisations"] = axes.plot(draws.T, twt_ms, color=POSTERIOR, lw=0.45, alpha=0.55)[0]
    if f"{name}_contact_twt" in well:
        drawn |= _draw_contact(axes, well[f"{name}_contact_twt"].values)
    if f"{name}_log" in well and np.isfinite(log := well[f"{name}_log"].values).any():
        (drawn["Log"],) = axes.plot(log, twt_ms, color=INK, lw=1.3, marker=".", ms=2, zorder=4)
        if name in well.attrs.get("derived", ()):
            add_remark(axes, "derived log", SYNTHETIC)
    elif "role" in well.attrs:
        add_remark(axes, "no log", MUTED)
    unit, divisor = display_unit(name)
    label_axis(axes.xaxis, unit, 4, divisor)
    if is_saturation(name):
        axes.set_xlim(-0.05, 1.05)
    return drawn


def has_modes(well: xr.Dataset, name: str) -> bool:
    """Elsewhere the MMAP and its set would only repeat the mean and its band."""
    if f"{name}_hds" not in well:
        return False
    first, second = np.isfinite(well[f"{name}_hds"].values[:, :2, 0]).sum(axis=0)
    return is_saturation(name) or bool(second > 0.25 * first)


def _draw_modes(axes: Axes, well: xr.Dataset, name: str) -> dict[str, Artist]:
    """The MMAP in steps, since it jumps between modes; and a bar for each piece of each cell's set."""
    sets, twt_ms = well[f"{name}_hds"], well.twt.values
    cell, piece = np.nonzero(np.isfinite(sets.values[..., 0]))
    (low, high), cell_ms = sets.values[cell, piece].T, np.median(np.diff(twt_ms)) if len(twt_ms) > 1 else 1.0
    # The outline keeps a pile, which has no width, in sight.
    bars = axes.barh(twt_ms[cell], high - low, 0.7 * cell_ms, low, color=MODE, ec=MODE, lw=1, alpha=0.35)
    for bar in bars:
        bar.sticky_edges.x.clear()
    edges_ms = np.add.outer(twt_ms, [-cell_ms / 2, cell_ms / 2]).ravel()
    (curve,) = axes.plot(np.repeat(well[f"{name}_mmap"].values, 2), edges_ms, color=MODE, lw=1.6, zorder=3.5)
    return {"MMAP": curve, f"{sets.attrs['level']:.0%} highest density": Patch(color=MODE, alpha=0.35)}


def _draw_contact(axes: Axes, twt_ms: Array) -> dict[str, Artist]:
    """Only where it is more likely than not."""
    if (chance := np.isfinite(twt_ms).mean()) < 0.5:
        return {}
    early_ms, late_ms = np.nanquantile(twt_ms, [0.1, 0.9])
    band = axes.axhspan(early_ms, late_ms, color=CONTACT, alpha=0.3, lw=0, zorder=1)
    place = axes.get_yaxis_transform()
    axes.text(0.5, late_ms, f"{chance:.0%}", transform=place, ha="center", va="top", size=SMALL_PT, color=CONTACT)
    return {"Contact P10-P90, and its chance": band}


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
    return sheet.legend(legend.items())


def _pooled_curves(wells: Mapping[str, xr.Dataset], name: str, level_count: int) -> Array:
    """On (estimate, level), each well weighted by its count of logged samples."""
    total, weight = np.zeros((2, 2, level_count))
    for well in wells.values():
        if f"{name}_log" in well:
            curves, count = well.calibration_curve.sel(property=name).values, int(well[f"{name}_log"].count())
            total += count * np.nan_to_num(curves)
            weight += count * np.isfinite(curves)
    return total / np.where(weight > 0, weight, np.nan)
