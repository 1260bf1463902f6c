"""Sand under a shale dome, built in depth at log resolution, whose fluids change from survey to survey.

Nothing here is drawn from an inversion's prior.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.formats import write_map_columns
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.posterior.contacts import contact_times
from seisbayes.survey import ELASTIC, RESERVOIR, Geometry, Grid, Zone
from seisbayes.survey.quantities import monitor_keys
from seisbayes.survey.resampling import sinc_interpolate
from seisbayes.workflow.examples import acquisition
from seisbayes.workflow.examples.acquisition import SEISMIC_STEP_MS, STACKS, WellPlan
from seisbayes.workflow.examples.truth import truth_on
from seisbayes.workflow.examples.turbidites import STEP_M, Earth, overburden_twt_ms, smooth_noise

CREST_M, THICKNESS_M = 1400.0, 80.0
_ABOVE_M, _BELOW_M = 300.0, 260.0
_REPEATING_SHARE = 0.6
"""Of the noise's power."""


class Site(NamedTuple):
    """``clay`` and ``depth_m`` are on (inline, xline, level); ``u`` and ``v`` run from -1 to 1 over the survey."""

    u: Array
    v: Array
    top_m: Array
    depth_m: Array
    clay: Array


def build_site(
    geometry: Geometry,
    rng: np.random.Generator,
    rock: RockPhysics,
    relief_m: float,
    saturations: Callable[[Site], Sequence[Array]],
) -> list[Earth]:
    """An earth for each of the ``saturations``. All have the first one's times, as surveys do once aligned."""
    u, v = np.meshgrid(*(np.linspace(-1, 1, count) for count in geometry.shape), indexing="ij")
    top_m = CREST_M + relief_m * (1 - np.exp(-(u**2) / 1.1 - (v - 0.25 * u) ** 2 / 0.7))
    top_m += 1.5 * smooth_noise(rng, u.shape, (3, 3))
    level_m = np.arange(-_ABOVE_M, THICKNESS_M + _BELOW_M, STEP_M)
    depth_m = top_m[..., None] + level_m

    def bedding(lateral_m: float, vertical_m: float) -> Array:
        return smooth_noise(rng, depth_m.shape, (lateral_m / geometry.spacing_m[0],) * 2 + (vertical_m / STEP_M,))

    is_sand = (level_m >= 0) & (level_m <= THICKNESS_M)
    clay = special.expit(np.where(is_sand, -2.1, 0.5) + 0.5 * bedding(300, 2.0))
    porosity = (0.32 - 0.22 * clay) * np.exp(0.08 * bedding(300, 2.0))
    stiffness = 0.02 * bedding(300, 1.5)
    scatter = np.exp([stiffness, 1.4 * stiffness + 0.02 * bedding(300, 1.5), 0.006 * bedding(300, 1.5)])
    earths: list[Earth] = []
    for in_sand in saturations(Site(u, v, top_m, depth_m, clay)):
        sw = np.where(is_sand, in_sand, 1.0)
        elastic = scatter * rock.elastic(porosity, sw, clay, depth_m)
        curves = dict(zip(ELASTIC, elastic, strict=True)) | {"porosity": porosity, "sw": sw, "clay": clay, "sg": 0 * sw}
        if earths:
            earths.append(replace(earths[0], curves=curves))
            continue
        twt_ms = np.cumsum(2000 * STEP_M / elastic[0], axis=-1) - 1000 * STEP_M / elastic[0]
        twt_ms += overburden_twt_ms(depth_m[..., :1] - STEP_M / 2)
        earths.append(Earth(geometry, top_m, top_m + THICKNESS_M, depth_m, twt_ms, curves))
    return earths


def write_site(
    folder: Path, rng: np.random.Generator, base: Earth, monitors: Mapping[str, Earth], wells: Sequence[WellPlan]
) -> dict[str, Any]:
    """Writes the files and ``truth.zarr``, and returns the project's content.

    Each monitor is left a little late or early, and a little loud or quiet.
    """
    geometry, start_ms = base.geometry, acquisition.record_times_ms(base)[0]
    top_ms, base_ms = (np.round(base.time_of(surface), 2) for surface in (base.top_m, base.base_m))
    write_map_columns(folder / "top.txt", geometry, top_ms)
    write_map_columns(folder / "base.txt", geometry, base_ms)
    repeating, levels, listed = acquisition.noises(base, rng), dict[str, float](), []
    for survey, earth in {"base": base, **monitors}.items():
        delay_ms, gain = (0.0, 1.0) if earth is base else (rng.uniform(-0.8, 0.8), rng.uniform(0.94, 1.06))
        stacks = zip(
            acquisition.signals(earth, delay_ms).items(), repeating, acquisition.noises(base, rng), strict=True
        )
        for (name, signal), shared, own in stacks:
            level = levels.setdefault(name, acquisition.noise_level(base, signal))
            delayed = sinc_interpolate(shared, np.arange(shared.shape[-1]) - delay_ms / SEISMIC_STEP_MS)
            noise = level * (_REPEATING_SHARE**0.5 * delayed + (1 - _REPEATING_SHARE) ** 0.5 * own)
            acquisition.write_stack(base, folder / f"{survey}_{name}.sgy", name, start_ms, gain * (signal + noise))
        listed.append([{"file": f"{survey}_{name}.sgy", "angle": angle} for name, (angle, _) in STACKS.items()])
    for plan in wells:
        acquisition.write_well(base, plan, folder, rng)

    zone = Zone(geometry, top_ms, base_ms, np.ones(geometry.shape, bool), float(np.median(base_ms - top_ms)))
    grid = Grid(zone, SEISMIC_STEP_MS, 0)
    truth = truth_on(grid, base)
    thickness_m = np.nan_to_num(truth.vp.values) * grid.step_ms / 2000
    below_top_m = np.cumsum(thickness_m, axis=-1) - thickness_m / 2
    for key, earth in zip(monitor_keys(list(monitors)), monitors.values(), strict=True):
        later = truth_on(grid, earth)
        truth[f"sw_{key}"], truth[f"sw_change_{key}"] = later.sw, later.sw - truth.sw
        truth.attrs[f"net_volume_{key}"] = truth.hydrocarbon_pore_volume - later.hydrocarbon_pore_volume
        rise_m = contact_times(truth.sw, below_top_m) - contact_times(later.sw, below_top_m)
        truth[f"contact_rise_{key}"] = truth.x.dims, rise_m
    truth.to_zarr(folder / "truth.zarr", zarr_format=2)
    return {
        "seismic": listed[0],
        "monitors": [{"name": name, "seismic": own} for name, own in zip(monitors, listed[1:], strict=True)],
        "zone": {"top": {"horizon": "top.txt"}, "base": {"horizon": "base.txt"}},
        "wells": [plan.entry for plan in wells],
        "properties": list(RESERVOIR),
        "seed": 1,
    }
