"""An example earth as a survey and its wells would record it, written as ordinary files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.formats import write_checkshots, write_las, write_map_columns, write_path, write_segy
from seisbayes.physics.reflectivity import zoeppritz
from seisbayes.survey import ELASTIC, RESERVOIR, Checkshots, Wavelet, WellPath, Zone
from seisbayes.workflow.examples.earth import STEP_M, Earth, overburden_twt_ms, smooth_noise

SEISMIC_STEP_MS = 4.0
ANGLES_DEG, _PEAKS_HZ = {"near": 10, "mid": 21, "far": 32}, {"near": 34.0, "mid": 31.0, "far": 27.0}
_FINE_MS, _GAIN, _SIGNAL_TO_NOISE_POWER = 0.25, 12000.0, 5.0
_KB_M = 30.0


def stack_entries(angles_deg: Mapping[str, int], prefix: str = "") -> list[dict[str, Any]]:
    """A project's ``seismic``, for stacks in files of their names."""
    return [{"file": f"{prefix}{name}.sgy", "angle": angle} for name, angle in angles_deg.items()]


def write_stacks(earth: Earth, folder: Path, rng: np.random.Generator) -> None:
    """Writes each angle stack. The noise is band-limited, and partly shared by traces and stacks."""
    for (name, signal), noise in zip(signals(earth).items(), noises(earth, rng), strict=True):
        write_stack(earth, folder / f"{name}.sgy", name, signal + noise * noise_level(earth, signal))


def record_times_ms(earth: Earth) -> Array:
    return np.arange(20 * np.floor(earth.twt_ms.min() / 20), earth.twt_ms.max(), SEISMIC_STEP_MS)


def signals(earth: Earth, delay_ms: float = 0.0) -> dict[str, Array]:
    """Each stack without noise, by exact Zoeppritz at every half metre."""
    times_ms = record_times_ms(earth)
    fine_ms = np.arange(times_ms[0], earth.twt_ms.max() + 1, _FINE_MS)
    elastic = np.stack([earth.curves[name] for name in ELASTIC])
    slots = np.rint(((earth.twt_ms[..., 1:] + earth.twt_ms[..., :-1]) / 2 - times_ms[0]) / _FINE_MS).astype(int)
    slots += len(fine_ms) * np.arange(earth.top_m.size).reshape(*earth.geometry.shape, 1)
    stacks = {}
    for name, angle_deg in ANGLES_DEG.items():
        coefficients = zoeppritz(elastic[..., :-1], elastic[..., 1:], angle_deg)
        spikes = np.bincount(slots.ravel(), coefficients.ravel(), earth.top_m.size * len(fine_ms))
        pulses = Wavelet.ricker(_PEAKS_HZ[name]).scaled(_GAIN).at(times_ms - delay_ms - fine_ms[:, None])
        stacks[name] = spikes.reshape(*earth.geometry.shape, -1) @ pulses
    return stacks


def noises(earth: Earth, rng: np.random.Generator) -> list[Array]:
    """Draws noise of unit variance for each stack."""
    times_ms = record_times_ms(earth)
    shape = (*earth.geometry.shape, len(times_ms))
    shared, stacks = smooth_noise(rng, shape, (4, 4, 0)), []
    for peak_hz in _PEAKS_HZ.values():
        sources = shared + smooth_noise(rng, shape, (4, 4, 0)) + rng.standard_normal(shape)
        noise = sources @ Wavelet.ricker(peak_hz).at(times_ms - times_ms[:, None])
        noise = noise / noise.std() + 0.25 * rng.standard_normal(shape)
        stacks.append(noise / noise.std())
    return stacks


def noise_level(earth: Earth, signal: Array) -> float:
    times_ms = record_times_ms(earth)
    in_reservoir = (times_ms > earth.time_of(earth.top_m).mean()) & (times_ms < earth.time_of(earth.base_m).mean())
    return float(signal[..., in_reservoir].std() / np.sqrt(_SIGNAL_TO_NOISE_POWER))


def write_stack(earth: Earth, file: Path, name: str, amplitudes: Array) -> None:
    description = f"Synthetic {name} stack, {ANGLES_DEG[name]} degrees"
    write_segy(file, earth.geometry, record_times_ms(earth)[0], SEISMIC_STEP_MS, amplitudes, description)


@dataclass(frozen=True)
class WellPlan:
    name: str
    place: tuple[float, float]
    """Where it meets the reservoir, in shares of the survey along inlines and crosslines."""
    inclination_deg: float = 0.0
    blind: bool = False


def write_horizons_and_wells(
    earth: Earth, wells: Sequence[WellPlan], folder: Path, rng: np.random.Generator
) -> tuple[Zone, dict[str, Any]]:
    """Writes the reservoir's top and base, and the wells. Returns the zone, and a project of these and the stacks."""
    picks = {"top": np.round(earth.time_of(earth.top_m), 2), "base": np.round(earth.time_of(earth.base_m), 2)}
    for name, times_ms in picks.items():
        write_map_columns(folder / f"{name}.txt", earth.geometry, times_ms)
    live, thickness_ms = np.ones(earth.geometry.shape, bool), float(np.median(picks["base"] - picks["top"]))
    return Zone(earth.geometry, picks["top"], picks["base"], live, thickness_ms), {
        "seismic": stack_entries(ANGLES_DEG),
        "zone": {name: {"horizon": f"{name}.txt"} for name in picks},
        "wells": [_write_well(earth, plan, folder, rng) for plan in wells],
        "properties": list(RESERVOIR),
        "seed": 1,
    }


def _write_well(earth: Earth, plan: WellPlan, folder: Path, rng: np.random.Generator) -> dict[str, str]:
    """Writes noisy logs in field units, a path, and checkshots with a static and picking errors; returns the entry."""
    geometry = earth.geometry
    target = tuple(round(share * (count - 1)) for share, count in zip(plan.place, geometry.shape, strict=True))
    md_m = np.arange(0, 3400, 0.25)
    inclination = np.radians(plan.inclination_deg) * np.clip((md_m - 700) / 600, 0, 1)
    tvdss_m, reach_m = (np.cumsum(0.25 * f(inclination)) - 0.25 * f(0) for f in (np.cos, np.sin))
    tvdss_m -= _KB_M
    reach_m -= np.interp(earth.top_m[target] + 60, tvdss_m, reach_m)
    east, north = geometry.steps_m[0] / geometry.spacing_m[0]
    x, y = geometry.x[target] + east * reach_m, geometry.y[target] + north * reach_m

    i, j = target[0] + reach_m / geometry.spacing_m[0], np.full(len(md_m), target[1])
    level = (tvdss_m - ndimage.map_coordinates(earth.depth_m[..., 0], [i, j], order=1, mode="nearest")) / STEP_M
    logged = (level > 40) & (level < earth.depth_m.shape[2] - 40)
    cells = [i[logged], j[logged], level[logged]]

    def along(field: Array, relative_error: float = 0.0) -> Array:
        values = ndimage.map_coordinates(field, cells, order=1, mode="nearest")
        return values * np.exp(relative_error * smooth_noise(rng, values.shape, (2,)))

    curves = earth.curves
    wet_share = 1 - np.clip(along(1 - curves["sw"], 0.03), 0, 0.97)
    logs = {
        "DT": (304800 / along(curves["vp"], 0.01), "US/FT", "Compressional slowness"),
        "DTS": (304800 / along(curves["vs"], 0.02), "US/FT", "Shear slowness"),
        "RHOB": (along(curves["density"], 0.005) / 1000, "G/CM3", "Bulk density"),
        "GR": (20 + 130 * along(curves["clay"], 0.05), "GAPI", "Gamma ray"),
        "PHIT": (along(curves["porosity"], 0.03), "V/V", "Total porosity"),
        "VCL": (np.minimum(along(curves["clay"], 0.04), 1), "V/V", "Clay, of the solid"),
        "SW": (wet_share, "V/V", "Water saturation"),
        "SG": (np.where(along(curves["sg"]) > 0, 1 - wet_share, 0), "V/V", "Gas saturation"),
    }
    if "facies" in curves:
        codes = ndimage.map_coordinates(curves["facies"], cells, order=0, mode="nearest")
        logs["FACIES"] = codes, "", "Lithology and fluid class"
    head = {"x": float(x[0]), "y": float(y[0]), "kb_m": _KB_M}
    files = {"logs": f"{plan.name}.las", "path": f"{plan.name}.path.txt", "checkshots": f"{plan.name}.checkshots.txt"}
    write_las(folder / files["logs"], plan.name, md_m[logged], logs, head=head)
    last = np.flatnonzero(logged)[-1]
    stations = np.r_[0:last:120, last]
    write_path(folder / files["path"], WellPath(md_m[stations], x[stations], y[stations], tvdss_m[stations]))
    twt_ms = overburden_twt_ms(np.maximum(tvdss_m, 0))
    twt_ms[logged] = along(earth.twt_ms)
    shots = np.arange(4000, last, 160)
    picks_ms = twt_ms[shots] + rng.uniform(-8, 8) + 0.4 * rng.standard_normal(len(shots))
    write_checkshots(folder / files["checkshots"], Checkshots(picks_ms, md_m[shots], tvdss_m[shots]))
    return {"name": plan.name} | files | ({"role": "blind"} if plan.blind else {})
