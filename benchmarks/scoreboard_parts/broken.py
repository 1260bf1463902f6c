"""Truths that break one assumption each, written as files and run through `calibrate` and `invert`."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import seisbayes
from scoreboard_parts import earth, scores
from scoreboard_parts.earth import ANGLES_DEG, STEP_MS
from scoreboard_parts.problems import RESERVOIR_ROCK
from scoreboard_parts.trials import Outcome
from seisbayes.arrays import Array
from seisbayes.compute.threads import on_one_thread
from seisbayes.formats import write_checkshots, write_las, write_segy
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.transforms import property_values
from seisbayes.survey import Checkshots, Geometry
from seisbayes.workflow.examples.layout import example_geometry

_TOP_MS, _ZONE_SAMPLES, _MARGIN = 2000.0, 21, 50
_RANGE_MS, _RANGE_M, _NOISE_STD = 16.0, 300.0, 0.03
_CELL_MS = _TOP_MS + STEP_MS * np.arange(-_MARGIN, _ZONE_SAMPLES + _MARGIN)
_STACKS, _WELLS = ("near", "mid", "far"), {"A-1": (2, 3), "A-2": (11, 5), "A-3": (6, 11)}


@dataclass(frozen=True)
class Fault:
    """How the truth departs from what the project states."""

    warning: str = ""
    """A pattern for the warnings that name this cause."""
    phase_deg: float = 0.0
    far_delay_ms: float = 0.0
    noise_gain: float = 1.0
    is_coloured: bool = False
    coherence: float = 0.0
    rock_model: str = "soft_sand"


FAULTS = {
    "none": Fault(),
    "wavelet turned by 60°": Fault("phase", phase_deg=60),
    "far stack 6 ms late": Fault("later than", far_delay_ms=6),
    "noise twice that stated": Fault("times the noise", noise_gain=2),
    "noise band-limited": Fault("band-limited", is_coloured=True),
    "noise shared by traces": Fault("shared between traces", coherence=0.7),
    "stiff sand, not soft": Fault("rock model", rock_model="stiff_sand"),
}


@dataclass(frozen=True)
class Setup:
    """What the project gives, and how it is inverted."""

    is_stated: bool = True
    """Whether it gives the wavelet, the noise, the rock model and the prior."""
    has_wells: bool = False
    method: str = "linear"
    lines: int = 14


SETUPS = {
    "stated, no well, hmc": Setup(method="hmc", lines=8),
    "stated, no well": Setup(),
    "stated, three wells": Setup(has_wells=True),
    "estimated from three wells": Setup(is_stated=False, has_wells=True),
}


def write_project(folder: Path, fault: Fault, setup_name: str, seed: int) -> tuple[dict[str, Any], dict[str, Array]]:
    """The project's content, and the truth in the zone on (inline, xline, sample)."""
    setup = SETUPS[setup_name]
    shape = setup.lines, setup.lines
    rng, geometry, rock = np.random.default_rng([seed, 2]), example_geometry(*shape), RESERVOIR_ROCK
    physics = {model: RockPhysics(model=model).completed() for model in ("soft_sand", fault.rock_model)}
    lateral = earth.between_traces(shape, _RANGE_M)
    field = earth.gaussian_field([rock.covariance, earth.along_trace(len(_CELL_MS), _RANGE_MS, 2), lateral], rng)
    values = property_values(rock.transforms, rock.mean[:, None, None] + field)
    elastic = np.array(physics[fault.rock_model].elastic(**values))

    data = earth.stacks(elastic, _CELL_MS, _CELL_MS, fault.phase_deg, (0, 0, fault.far_delay_ms))
    colour = earth.wavelet_colour(len(_CELL_MS)) if fault.is_coloured else np.eye(len(_CELL_MS))
    shared = fault.coherence * lateral + (1 - fault.coherence) * np.eye(len(lateral))
    data += fault.noise_gain * _NOISE_STD * earth.gaussian_field([np.eye(3), colour, shared], rng)
    for name, amplitudes in zip(_STACKS, data, strict=True):
        write_segy(folder / f"{name}.sgy", geometry, _CELL_MS[0], STEP_MS, amplitudes.T.reshape(*shape, -1), name)

    base_ms = _TOP_MS + (_ZONE_SAMPLES - 1) * STEP_MS
    content: dict[str, Any] = {
        "seismic": [{"file": f"{name}.sgy", "angle": angle} for name, angle in zip(_STACKS, ANGLES_DEG, strict=True)],
        "zone": {"top": {"time_ms": _TOP_MS}, "base": {"time_ms": base_ms}, "step_ms": STEP_MS},
        "properties": list(values),
        "method": {"name": setup.method, "realisations": 100} | ({"preset": "quick"} if setup.method == "hmc" else {}),
        "seed": seed,
    }
    if setup.has_wells:
        logs = np.concatenate([elastic, list(values.values())]).reshape(6, -1, *shape)
        content["wells"] = [_well(folder, name, geometry, at, logs[..., *at]) for name, at in _WELLS.items()]
    if setup.is_stated:
        content |= _stated(physics["soft_sand"])
    return content, {name: own[_MARGIN:-_MARGIN].T.reshape(*shape, -1) for name, own in values.items()}


def _stated(physics: RockPhysics) -> dict[str, Any]:
    rock = RESERVOIR_ROCK
    std = np.sqrt(np.diag(rock.covariance))
    marginals = {
        name: {"bounds": (to.low, to.high), "median": float(to(mean)), "logit_std": float(spread)}
        for (name, to), mean, spread in zip(rock.transforms.items(), rock.mean, std, strict=True)
    }
    return {
        "polarity": "normal",
        "wavelet": {"ricker_hz": earth.PEAK_HZ, "scale": 1},
        "noise": {"std": _NOISE_STD},
        "rock_physics": physics.model_dump(exclude_none=True),
        "prior": {
            "marginals": marginals,
            "correlation": (rock.covariance / np.outer(std, std)).round(6).tolist(),
            "vertical": {"model": "gaussian", "range_ms": _RANGE_MS},
            "lateral": {"model": "gaussian", "range_m": _RANGE_M},
        },
    }


def _well(folder: Path, name: str, geometry: Geometry, trace: tuple[int, int], cells: Array) -> dict[str, Any]:
    """A vertical well through ``cells`` on (curve, sample). Its logs are no hard data, so that they test the result."""
    edges_m = 2000 + np.r_[0, np.cumsum(cells[0] * STEP_MS / 2000)]
    md_m = np.arange(edges_m[0], edges_m[-1], 0.25)
    vp, vs, density, porosity, sw, clay = cells[:, np.searchsorted(edges_m, md_m, "right") - 1]
    logs = {"VP": (vp, "M/S", ""), "VS": (vs, "M/S", ""), "RHOB": (density / 1000, "G/CM3", "")}
    logs |= {"PHIT": (porosity, "V/V", ""), "SW": (sw, "V/V", ""), "VCL": (clay, "V/V", "")}
    head = {"x": float(geometry.x[trace]), "y": float(geometry.y[trace]), "kb_m": 0.0}
    write_las(folder / f"{name}.las", name, md_m, logs, head=head)
    edges_ms = np.append(_CELL_MS, _CELL_MS[-1] + STEP_MS) - STEP_MS / 2
    write_checkshots(folder / f"{name}.txt", Checkshots(edges_ms, edges_m, edges_m))
    return {"name": name, "logs": f"{name}.las", "checkshots": f"{name}.txt", "condition": False}


@on_one_thread
def broken_trial(fault: str, setup: str, seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        content, truth = write_project(Path(folder), FAULTS[fault], setup, seed)
        result = seisbayes.invert(seisbayes.calibrate(seisbayes.project_from(content, Path(folder))))
    draws, volumes = result.tree["realisations"], result.volumes

    def square_errors(statistic: str) -> list[float]:
        return [float(((volumes[f"{name}_{statistic}"] - own) ** 2).mean()) for name, own in truth.items()]

    return {
        "ranks": [scores.rank_histogram(own, draws[name].values).tolist() for name, own in truth.items()],
        "square_error": square_errors("mean"),
        "prior_square_error": square_errors("prior_mean"),
        "warnings": [f"{note.subject}: {note.text}" for note in result.notes if note.level == "check"],
    }
