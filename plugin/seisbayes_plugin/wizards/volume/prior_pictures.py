"""What a prior means: beside a well's logs, as a section, and as correlations."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.figure import Figure

import seisbayes
from seisbayes import figures

_REACH_TRACES = 40
_BELOW_TOP = "Below the top of the zone (ms)"


def prior_figure(calibration: seisbayes.Calibration, tie: xr.Dataset | None) -> Figure:
    """Draws along the inline through a well, or through the middle: their range, their median and one of them."""
    whole = calibration.inputs.zone
    defined = np.argwhere(whole.defined)
    i, j = defined[len(defined) // 2]
    if tie is not None:
        middle_ms = np.median(tie.cell_twt[tie.in_zone] if tie.in_zone.any() else tie.cell_twt)
        place = (np.interp(middle_ms, tie.path_twt, tie[key]) for key in ("path_x", "path_y"))
        i, j, _ = whole.geometry.nearest(*place)
    first = max(int(j) - _REACH_TRACES, 0)
    part = slice(int(i), int(i) + 1), slice(first, int(j) + _REACH_TRACES + 1)
    problem = seisbayes.build_problem(calibration.limited_to(part, calibration.project).base_survey)
    grid, rng, trace = problem.grid, np.random.default_rng(0), int(j) - first
    prior, zone = problem.prior, grid.unpadded
    trends, one_draw = prior.values(prior.mean), prior.values(prior.draw(rng))
    samples = np.arange(grid.shape[0])[zone]
    at_trace = prior.marginal_draws(samples, 0 * samples, 0 * samples + trace)
    below_top_ms, inside = grid.below_top_ms[grid.unpadded], grid.inside[grid.unpadded, 0]
    xlines, names = grid.zone.geometry.xlines, prior.properties
    span_ms = (below_top_ms[-1] + grid.step_ms / 2, -grid.step_ms / 2)

    sheet = figures.Sheet(len(names), [0.8, 1, 1], 1.5, (0.14, 0.55), (0.65, 0.85), legend=True)
    legend: dict[str, Artist] = {}
    for row, name in enumerate(names):
        fields = np.where(inside, [values[name][zone, 0] for values in (trends, one_draw)], np.nan)
        is_last = row == len(names) - 1
        track = sheet.panel(row, 0, figures.display_title(name), y_label=_BELOW_TOP if row == len(names) // 2 else "")
        low, median, high = np.quantile(at_trace[name], [0.1, 0.5, 0.9], axis=0)
        legend["Prior P10 to P90"] = track.fill_betweenx(below_top_ms, low, high, color=figures.PRIOR, alpha=0.3, lw=0)
        legend["Prior median"] = track.plot(median, below_top_ms, color=figures.POSTERIOR, lw=1.4)[0]
        if tie is not None and name in tie:
            log_ms = tie.cell_twt - grid.zone.top_ms[0, trace]
            log = tie[name].where(tie.in_zone)
            legend[f"Log of {tie.attrs['name']}"] = track.plot(log, log_ms, color=figures.INK, lw=1.1)[0]
        track.set_ylim(span_ms)
        figures.label_axis(track.xaxis, "", 3)
        figures.add_grid(track)
        scale = figures.ColourScale(
            figures.colour_map(name), *figures.value_range(fields, 0.01), figures.display_title(name)
        )
        for column, (title, image) in enumerate(zip(("Trend", "One draw"), fields, strict=True), 1):
            axes = sheet.panel(row, column, f"{title}, inline {grid.zone.geometry.inlines[0]}")
            axes.imshow(
                image, scale.colours, scale.norm, aspect="auto", extent=(xlines[0] - 0.5, xlines[-1] + 0.5, *span_ms)
            )
            axes.axvline(xlines[trace], color=figures.INK, lw=0.8, path_effects=figures.HALO)
            figures.label_axis(axes.xaxis, "Crossline" if is_last else "", 4, whole=True)
            figures.hide_axis(axes.yaxis)
        figures.add_colour_bar(axes, scale)
    return sheet.legend(legend.items())


def correlation_figure(project: seisbayes.Project) -> Figure:
    """The prior's correlations down a trace and between traces, of a calibrated project."""
    vertical, lateral = project.prior.vertical, project.prior.lateral
    assert vertical.range_ms is not None and lateral.range_m is not None
    sheet = figures.Sheet(1, 2, 3.0, (0.9, 0), (0.7, 0.9))
    down = sheet.panel(0, 0, "Down a trace", "Lag (ms)", "Correlation")
    lags_ms = np.linspace(0, 1.5 * vertical.range_ms, 100)
    down.plot(lags_ms, vertical.at(lags_ms), color=figures.POSTERIOR, lw=1.6)
    down.set(xlim=(0, lags_ms[-1]), ylim=(0, 1.02))
    down.set_box_aspect(1)
    figures.add_grid(down)
    across = sheet.panel(0, 1, "Between traces", "Lag east (m)", "Lag north (m)")
    lags_m = np.linspace(-1.1, 1.1, 121) * max(lateral.range_m, lateral.cross_range_m or 0)
    correlation = lateral.at(*np.meshgrid(lags_m, lags_m))
    scale = figures.ColourScale(figures.colour_map("std"), 0.0, 1.0, "Correlation (the line is the range)")
    across.pcolormesh(lags_m, lags_m, correlation, cmap=scale.colours, norm=scale.norm)
    across.contour(lags_m, lags_m, correlation, [0.05 + 0.95 * (lateral.shared or 0)], colors=figures.INK, linewidths=1)
    across.set_aspect("equal")
    figures.add_colour_bar(across, scale)
    return sheet.figure


def elastic_crossplots(ties: dict[str, xr.Dataset]) -> Figure:
    """The upscaled logs in the zone: what an elastic inversion has to tell apart."""
    sheet, title = figures.Sheet(1, 2, 3.2, legend=True), figures.display_title
    avo = sheet.panel(0, 0, "Logs in the zone", title("ai"), title("vp_vs"))
    mass = sheet.panel(0, 1, "Velocity and density", title("vp"), title("density"))
    legend = {}
    for number, (name, tie) in enumerate(ties.items()):
        vp, vs, density = (tie[key].values[tie.in_zone.values] for key in seisbayes.ELASTIC)
        look: dict[str, Any] = {"s": 16, "color": figures.series_colour(number), "alpha": 0.75, "lw": 0}
        legend[name] = avo.scatter(vp * density / figures.display_unit("ai")[1], vp / vs, **look)
        mass.scatter(vp, density, **look)
    for axes in (avo, mass):
        figures.add_grid(axes)
    return sheet.legend(legend.items())
