"""A map's prior: completed from the wells, laid on the grid, and met by the wells as hard data."""

from collections.abc import Mapping, Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.messages import InputError, Note
from seisbayes.model.problem import HardData
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.settings import Marginal
from seisbayes.priors.transforms import Logit, Odds, Transform, property_values
from seisbayes.project.map import FLUIDS, MapTrend
from seisbayes.project.schema import Project
from seisbayes.survey import ELASTIC, QUANTITIES
from seisbayes.workflow.kinds.map.inputs import at_depth
from seisbayes.workflow.kinds.map.wells import WellPoint, map_curves

_LEAST_STD = {"sg": 2.0, "so": 2.0, "clay": 0.8, "porosity": 0.3}
"""In latent units. A few wells, drilled where they were, always understate how much a field varies."""
_USUAL_BOUNDS = {"clay": (0.0, 1.0), "porosity": (0.0, 0.45)}
"""Sands are seldom more porous than their critical porosity, which is about 0.4."""
_ABSENT, _LEAST_IN_TREND = 0.002, 0.02
"""Saturations. Logs read zero, which has no logarithm."""
_TREND_DEPTHS, _LEAST_SMOOTHING_M = 9, 8.0
"""Judgements: the rows of a table that is still easy to edit, and about the thickness of one window."""


def transforms_of(project: Project) -> dict[str, Transform]:
    marginals = {name: project.prior.marginals.get(name, Marginal()) for name in project.inverted}
    return {n: Odds() if n in FLUIDS else Logit(*(m.bounds or _USUAL_BOUNDS[n])) for n, m in marginals.items()}


def latent_values(transforms: Mapping[str, Transform], values: Mapping[str, Array], least: float) -> Array:
    """The inverse of `property_values`, on (property, ...), with no saturation under ``least``."""
    brine = np.maximum(1 - sum(values[name] for name in transforms if name in FLUIDS), least)
    return np.array(
        [
            to.inverse(np.maximum(values[name], least) / brine if name in FLUIDS else values[name])
            for name, to in transforms.items()
        ]
    )


def resolve_map_prior(
    project: Project,
    points: Sequence[WellPoint],
    columns: Sequence[WellCells],
    depth_m: Array | None,
    notes: list[Note],
) -> Project:
    """Fills in ``map.trend`` and the marginals. ``columns`` are the logs of the reservoir below the horizon."""
    assert project.map is not None
    transforms, given = transforms_of(project), project.map.trend or MapTrend()
    rows = [p.values | {"depth": np.nan if depth_m is None else depth_m[p.cell]} for p in points if not p.is_blind]
    at_top = np.arange(len(rows))
    for cells in columns:
        curves = map_curves(cells, project.rock_physics) | {"depth": cells.depth_m}
        rows += [{name: column[row] for name, column in curves.items()} for row in range(1, len(cells.depth_m))]
    samples = {name: np.array([row[name] for row in rows], float) for name in (*transforms, "depth")}
    latent = latent_values(transforms, samples, _LEAST_IN_TREND)

    wanted = [name for name in transforms if getattr(given, name) is None]
    depths_m = np.array(given.depth_m or _table_depths_m(samples["depth"]) if wanted else given.depth_m or [0.0])
    means, marginals = np.zeros((len(transforms), len(depths_m))), {}
    for row, name in enumerate(transforms):
        # A well's column shows how the fluids go with depth; its clay and porosity go with the layers.
        used = np.isfinite(latent[row]) & ((name in FLUIDS) | np.isin(np.arange(len(rows)), at_top))
        if used.any():
            means[row] = _smoothed(latent[row, used], samples["depth"][used] if name in FLUIDS else None, depths_m)
        elif name in wanted:
            mend = f"add a well, or give it, as in map: {{trend: {{{name}: 0.2}}}}"
            raise InputError("project", "there is no well to estimate it from", mend, f"map.trend.{name}")
        marginal = project.prior.marginals.get(name, Marginal())
        if marginal.logit_std is None:
            misses = latent[row] - np.interp(np.nan_to_num(samples["depth"]), depths_m, means[row])
            seen = np.sqrt(np.mean(misses[np.isfinite(misses)] ** 2)) if used.any() else 0.0
            marginal = marginal.model_copy(update={"logit_std": float(max(seen, _LEAST_STD[name]))})
            if seen < _LEAST_STD[name]:
                text = f"{QUANTITIES[name].label} has the usual spread, a logit_std of {_LEAST_STD[name]:g}."
                notes.append(Note("Prior", text, "info" if used.any() else "check"))
        if name in wanted and name in FLUIDS and np.nanmax(samples[name]) < 5 * _LEAST_IN_TREND:
            text = f"{QUANTITIES[name].label} is about zero in every well, so the prior gives it little chance."
            notes.append(Note("Prior", f"{text} If it may be elsewhere, give map.trend.{name}.", "check"))
        marginals[name] = marginal
    values = property_values(transforms, means)
    table = given.model_dump(exclude_none=True) | {name: _column(values[name]) for name in wanted}
    if any(isinstance(column, list) for column in table.values()):
        table["depth_m"] = depths_m.tolist()
    try:
        trend = MapTrend.model_validate(table)
    except ValueError as error:
        cause = "with the wells' trend for the other hydrocarbon, it leaves no room for brine"
        raise InputError("project", cause, "give both sg and so", "map.trend") from error
    correlation = project.prior.correlation or np.eye(len(transforms)).tolist()
    prior = project.prior.model_copy(update={"marginals": marginals, "correlation": correlation})
    return project.changed(prior=prior, map=project.map.model_copy(update={"trend": trend}))


def _table_depths_m(depth_m: Array) -> list[float]:
    known = depth_m[np.isfinite(depth_m)]
    return np.unique(np.linspace(known.min(), known.max(), _TREND_DEPTHS).round()).tolist() if len(known) else [0.0]


def _smoothed(latent: Array, depth_m: Array | None, at_m: Array) -> Array | float:
    """A running mean in depth, drawn towards the overall mean where the wells are few."""
    if depth_m is None or not np.isfinite(depth_m).all():
        return float(latent.mean())
    weights = np.exp(-(((at_m[:, None] - depth_m) / max(np.ptp(depth_m) / 8, _LEAST_SMOOTHING_M)) ** 2) / 2)
    return latent.mean() + weights @ (latent - latent.mean()) / (weights.sum(axis=1) + 0.5)


def _column(values: Array) -> float | list[float]:
    return values.tolist() if np.ptp(values) > 0 else float(values[0])


def latent_mean_map(project: Project, depth_m: Array | None, shape: tuple[int, ...]) -> Array:
    """On (property, inline, xline)."""
    assert project.map is not None and project.map.trend is not None
    trend, transforms = project.map.trend, transforms_of(project)
    table = latent_values(transforms, {name: trend.column(name) for name in transforms}, 0.0)
    return np.stack([at_depth(trend, column, depth_m, shape) for column in table])


def cap_rock_map(project: Project, depth_m: Array | None, shape: tuple[int, ...]) -> Array:
    """vp, vs and density on (3, inline, xline)."""
    assert project.map is not None and project.map.cap_rock is not None
    table = project.map.cap_rock
    return np.stack([at_depth(table, table.column(name), depth_m, shape) for name in ELASTIC])


def latent_covariance(project: Project) -> Array:
    std = np.array([project.prior.marginals[name].latent_std for name in project.inverted])
    return np.array(project.prior.correlation) * np.outer(std, std)


def map_prior(project: Project, lateral: LateralFactor, depth_m: Array | None) -> GaussianPrior:
    mean = latent_mean_map(project, depth_m, lateral.shape)[:, None]
    return GaussianPrior(transforms_of(project), mean, latent_covariance(project), np.eye(1), lateral)


def map_hard_data(points: Sequence[WellPoint], prior: GaussianPrior) -> HardData | None:
    entries, spread = [], np.sqrt(np.diag(prior.covariance))
    for point in points:
        if point.is_blind or not point.entry.condition:
            continue
        values, mean = point.values, prior.mean[:, 0][(slice(None), *point.cell)]
        latent = latent_values(prior.transforms, {name: np.array(v) for name, v in values.items()}, _ABSENT)
        for row, name in enumerate(prior.properties):
            value, std = np.clip(latent[row], *(mean[row] + spread[row] * np.array([-4, 4]))), point.entry.log_error
            if name in FLUIDS and values[name] < _ABSENT:  # only known to be low
                value = np.clip(value, mean[row] - 2.5 * spread[row], mean[row] - spread[row] / 2)
            if np.isfinite(value):
                trace = np.ravel_multi_index(point.cell, prior.lateral.shape)
                entries.append((row, trace, value, spread[row] * (std if value == latent[row] else max(std, 0.5))))
    return HardData(*map(np.array, zip(*entries, strict=True))) if entries else None
