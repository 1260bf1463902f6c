"""Sand under a shale dome, built in depth at log resolution, whose fluids change from survey to survey.

Nothing here is drawn from an inversion's prior.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.posterior.contacts import contact_times
from seisbayes.survey import Geometry, Grid
from seisbayes.survey.quantities import monitor_keys
from seisbayes.survey.resampling import sinc_interpolate
from seisbayes.workflow.examples import acquisition
from seisbayes.workflow.examples.acquisition import ANGLES_DEG, SEISMIC_STEP_MS, WellPlan
from seisbayes.workflow.examples.earth import STEP_M, Earth, bed_noise, elastic_scatter, smooth_noise, twt_ms_of
from seisbayes.workflow.examples.truth import truth_on, write_truth

CREST_M, THICKNESS_M = 1400.0, 80.0
_ABOVE_M, _BELOW_M = 300.0, 260.0
_REPEATING_SHARE = 0.6
"""Of the noise's power."""


class Site(NamedTuple):
    """The rock before any fluid is put in it.

    ``clay`` and ``depth_m`` are on (inline, xline, level); ``u`` and ``v`` run from -1 to 1 over the survey.
    """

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
    bedding = partial(bed_noise, rng, geometry, len(level_m))
    is_sand = (level_m >= 0) & (level_m <= THICKNESS_M)
    clay = special.expit(np.where(is_sand, -2.1, 0.5) + 0.5 * bedding(300, 2.0))
    porosity = (0.32 - 0.22 * clay) * np.exp(0.08 * bedding(300, 2.0))
    scatter = elastic_scatter(bedding, 300, 0.02, 0.006)
    earths: list[Earth] = []
    for in_sand in saturations(Site(u, v, top_m, depth_m, clay)):
        sw = np.where(is_sand, in_sand, 1.0)
        vp, vs, density = scatter * rock.elastic(porosity, sw, clay, depth_m)
        curves = {"vp": vp, "vs": vs, "density": density, "porosity": porosity, "sw": sw, "clay": clay, "sg": 0 * sw}
        twt_ms = earths[0].twt_ms if earths else twt_ms_of(depth_m, vp)
        earths.append(Earth(geometry, top_m, top_m + THICKNESS_M, depth_m, twt_ms, curves))
    return earths


def write_site(
    folder: Path, rng: np.random.Generator, base: Earth, monitors: Mapping[str, Earth], wells: Sequence[WellPlan]
) -> dict[str, Any]:
    """Writes the files and ``truth.zarr``, and returns the project's content.

    Each monitor is left a little late or early, and a little loud or quiet.
    """
    repeating, levels = acquisition.noises(base, rng), dict[str, float]()
    for survey, earth in {"base": base, **monitors}.items():
        delay_ms, gain = (0.0, 1.0) if earth is base else (rng.uniform(-0.8, 0.8), rng.uniform(0.94, 1.06))
        signals = acquisition.signals(earth, delay_ms)
        for (name, signal), shared, own in zip(signals.items(), repeating, acquisition.noises(base, rng), strict=True):
            level = levels.setdefault(name, acquisition.noise_level(base, signal))
            delayed = sinc_interpolate(shared, np.arange(shared.shape[-1]) - delay_ms / SEISMIC_STEP_MS)
            noise = level * (_REPEATING_SHARE**0.5 * delayed + (1 - _REPEATING_SHARE) ** 0.5 * own)
            acquisition.write_stack(base, folder / f"{survey}_{name}.sgy", name, gain * (signal + noise))
    zone, content = acquisition.write_horizons_and_wells(base, wells, folder, rng)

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
    write_truth(truth, folder)
    surveys = [{"name": name, "seismic": acquisition.stack_entries(ANGLES_DEG, f"{name}_")} for name in monitors]
    return content | {"seismic": acquisition.stack_entries(ANGLES_DEG, "base_"), "monitors": surveys}
