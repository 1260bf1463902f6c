"""The ``sequential`` example: a line with the size and the physics of Grana and others' section, cut by a fault.

The top is picked straight across the fault, so the inversion does not know of it.
"""

from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.formats import write_segy
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.priors.factors import trace_factor
from seisbayes.project.schema import Project
from seisbayes.survey import ELASTIC, Wavelet
from seisbayes.workflow.examples.acquisition import stack_entries
from seisbayes.workflow.examples.layout import BIN_M, example_geometry
from seisbayes.workflow.examples.truth import true_volumes, write_truth

TRACES, SAMPLES = 85, 67
ANGLES_DEG = {"near": 15, "mid": 30, "far": 45}
PEAK_HZ, SIGNAL_TO_NOISE_POWER = 45, 5.0
_TOP_MS, _MARGIN_MS, _THROW_MS = 1800.0, 80, 12


def line_project() -> dict[str, Any]:
    """The project's content, all but the noise."""
    layer_ms = [0.0, 22.0, 44.0, 66.0]
    porosity = {"layer_ms": layer_ms, "median": [0.24, 0.26, 0.21, 0.17]}
    sw = {"layer_ms": layer_ms, "median": [0.4, 0.3, 0.6, 0.85]}
    return {
        "name": "Faulted line",
        "seismic": stack_entries(ANGLES_DEG),
        "zone": {"top": {"time_ms": _TOP_MS}, "base": {"time_ms": _TOP_MS + SAMPLES - 1}, "step_ms": 1.0},
        "properties": ["porosity", "sw"],
        "wavelet": {"ricker_hz": PEAK_HZ},
        "reflectivity": "aki_richards",
        "rock_physics": {"model": "stiff_sand", "critical_porosity": 0.4, "coordination_number": 7},
        "prior": {
            "marginals": {
                "porosity": {"bounds": [0.0, 0.4], "logit_std": 0.45, "trend": porosity},
                "sw": {"bounds": [0.0, 1.0], "logit_std": 0.9, "trend": sw},
            },
            "correlation": [[1.0, -0.9], [-0.9, 1.0]],
            "vertical": {"model": "gaussian", "range_ms": 5.0},
            # It ends at 15 traces; a range is where 0.05 is left.
            "lateral": {"model": "spherical", "range_m": round(0.811 * 15 * BIN_M)},
            "constants": {"clay": 0.2},
        },
        "method": {"name": "sequential", "coupling": "kriging"},
        "seed": 1,
    }


def write(folder: Path, rng: np.random.Generator) -> dict[str, Any]:
    """Writes the example's files and its truth, and returns the project's content."""
    content, geometry = line_project(), example_geometry(1, TRACES)
    project = Project.model_validate(content)
    prior, cell_ms = project.prior, np.arange(-_MARGIN_MS, SAMPLES + _MARGIN_MS, dtype=float)
    std = np.array([marginal.latent_std for marginal in prior.marginals.values()])
    down = trace_factor(np.array(prior.correlation) * np.outer(std, std), prior.vertical.matrix(cell_ms))
    x, y = geometry.x[0], geometry.y[0]
    along = np.linalg.cholesky(prior.lateral.at(x[:, None] - x, y[:, None] - y))
    bedding = (down @ rng.standard_normal((down.shape[1], TRACES)) @ along.T).reshape(2, len(cell_ms), -1)
    zone, convolution = slice(_MARGIN_MS, -_MARGIN_MS), convolution_matrix(Wavelet.ricker(PEAK_HZ), cell_ms, cell_ms)
    # A fault through dim beds leaves no mark on the seismic, so it cuts the brightest in the middle third.
    brightness, third = (convolution @ np.diff(bedding[0], axis=0))[zone].var(axis=0), TRACES // 3
    fault = third + int(brightness[third : 2 * third].argmax())
    bedding[..., fault:] = np.roll(bedding[..., fault:], _THROW_MS, axis=1)

    truth = {}
    for (name, marginal), own in zip(prior.marginals.items(), bedding, strict=True):
        assert marginal.trend is not None
        truth[name] = marginal.transform(marginal.trend.at(marginal.transform, cell_ms[:, None], x, y) + own)
    assert project.rock_physics is not None
    elastic = np.array(project.rock_physics.completed().elastic(**truth, **prior.constants))
    content["noise"] = {"std": []}
    for stack, angle_deg in ANGLES_DEG.items():
        signal = convolution @ aki_richards(elastic[:, :-1], elastic[:, 1:], angle_deg)
        content["noise"]["std"].append(noise_std := float(f"{signal[zone].std() / SIGNAL_TO_NOISE_POWER**0.5:.3g}"))
        amplitudes = (signal + noise_std * rng.standard_normal(signal.shape)).T[None]
        description = f"Synthetic {stack} stack, {angle_deg} degrees"
        write_segy(folder / f"{stack}.sgy", geometry, _TOP_MS - _MARGIN_MS, 1.0, amplitudes, description)

    truth |= zip(ELASTIC, elastic, strict=True)
    volumes = true_volumes(geometry, {name: own[zone].T[None] for name, own in truth.items()}, _TOP_MS + cell_ms[zone])
    write_truth(volumes.assign_attrs(fault_xline=float(geometry.xlines[fault - 1 : fault + 1].mean())), folder)
    return content
