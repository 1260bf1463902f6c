"""Where a monitor's prior puts the contact. Wells fix it for the base, and only the seismic can for a monitor."""

import numpy as np
from scipy import special

from seisbayes.calibration.timelapse.contact_move import find_move, moved_trend
from seisbayes.conditioning.flattening import flatten
from seisbayes.messages import Note
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.priors.settings import Marginal
from seisbayes.priors.trends import DepthTrend
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.inputs.reading import Inputs
from seisbayes.workflow.kinds.shared.prior_mean import depth_at, latent_mean, require_depth
from seisbayes.workflow.kinds.timelapse.pair import Pair
from seisbayes.workflow.kinds.volume.surveys import Survey

_SWEPT_SW = 0.8
"""Water leaves residual hydrocarbon behind."""
_MOST_LINES, _MARGIN_MS = 32, 24.0
"""Judgements: a thousand traces fix one flat move, and half a period of 20 Hz holds the event at the zone's edge."""


def contact_trend(
    sw: Marginal, project: Project, inputs: Inputs, base: Survey, monitor: Survey, subject: str, notes: list[Note]
) -> DepthTrend | None:
    """The depth trend that ``sw`` has from the base, moved as far as the difference between the surveys shows.

    Two numbers are taken from all the traces together. How each trace departs from them is left to the inversion.
    """
    trend, physics, step_ms = sw.depth_trend, project.rock_physics, inputs.step_ms
    if trend is None or physics is None or trend.shift[-1] <= trend.shift[0]:
        return trend
    pair = Pair.of(base, monitor, inputs.zone)
    pair = pair.part(pair.sampled_lines(_MOST_LINES)[0])
    zone, grid = pair.zone, Grid(pair.zone, step_ms, round(_MARGIN_MS / step_ms))
    depth_m = require_depth(
        depth_at(project, inputs.wells, zone.geometry.x, zone.geometry.y, grid.twt_ms), "depth_trend"
    )
    difference = flatten(pair.monitor, zone.top_ms, grid.below_top_ms) - flatten(
        pair.base, zone.top_ms, grid.below_top_ms
    )
    live = np.isfinite(difference).any(axis=1).all(axis=0) & zone.defined
    if not (column := grid.inside & live & (depth_m < trend.depth_m[-1])).any():
        return trend

    i, j = np.indices(zone.geometry.shape)
    latent = {
        name: np.median(
            latent_mean(own.model_copy(update={"depth_trend": None}), zone, i, j, grid.twt_ms, None)[column]
        )
        for name, own in project.prior.marginals.items()
    }
    latent["sw"] += trend.shift[0]
    rock = project.prior.constants | {name: project.prior.marginals[name].transform(v) for name, v in latent.items()}
    rock |= {"sw": np.array([rock["sw"], _SWEPT_SW]), "depth_m": np.mean(trend.depth_m)}
    elastic = np.array(physics.elastic(**{name: value + np.zeros(2) for name, value in rock.items()}))
    steps = np.diff(np.eye(grid.shape[0]), axis=0)
    responses = [
        REFLECTIVITIES[project.reflectivity](elastic[:, 0], elastic[:, 1], stack.angle_deg)
        * (convolution_matrix(wavelet, grid.below_top_ms, grid.below_top_ms) @ steps)
        for stack, wavelet in zip(monitor.stacks, monitor.wavelets, strict=True)
    ]
    bracket_m = trend.depth_m[0], trend.depth_m[-1]
    move = find_move(np.nan_to_num(difference[..., live]), responses, depth_m[:, live], grid.inside[:, live], bracket_m)
    if move is None:
        notes.append(
            Note(subject, "No flat move of the contact shows, so its prior has the contact where the base's has.")
        )
        return trend
    text = (
        f"A flat contact that moves from {move.before_m:.0f} to {move.after_m:.0f} m below sea level explains "
        f"{move.explained:.0%} of its difference from the base, so its prior is centred on that."
    )
    notes.append(Note(subject, f"{text} To set it yourself, give the monitor's sw.depth_trend."))
    # A selection has no mode between hydrocarbon and water, so swept rock takes that of water.
    swept = trend.shift[-1] - trend.shift[0] if sw.selection else _swept_latent(sw) - latent["sw"]
    return moved_trend(trend, move, float(swept), float(np.median(np.diff(depth_m, axis=0))))


def _swept_latent(sw: Marginal) -> float:
    """The latent mean at which saturation averages that of swept rock."""
    assert sw.latent_std is not None
    means = sw.transform.inverse(np.array(_SWEPT_SW)) + sw.latent_std * np.linspace(-3, 3, 61)
    draws = sw.transform(means[:, None] + sw.latent_std * special.ndtri(np.linspace(0.01, 0.99, 50)))
    return float(np.interp(_SWEPT_SW, draws.mean(axis=1), means))
