"""The ``section`` example: gas sands in a turbidite sequence, on one line of the size of Aleardi's.

The earth is made of sand bodies, not drawn from an inversion's prior. As in the paper, the seismic is modelled on
the cells themselves, the wavelet and the noise are known, and the prior comes from two wells.
"""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.formats import write_checkshots, write_las, write_segy
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import zoeppritz
from seisbayes.survey import ELASTIC, Checkshots, Geometry, Wavelet
from seisbayes.workflow.examples.acquisition import stack_entries
from seisbayes.workflow.examples.earth import smooth_noise
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.truth import true_volumes, write_truth

_STEP_MS, _TOP_MS, _TOP_M, _SAMPLES, _MARGIN = 4.0, 2000.0, 2200.0, 61, 30
_BASE_MS = _TOP_MS + (_SAMPLES - 1) * _STEP_MS
_TIMES_MS = _TOP_MS + _STEP_MS * np.arange(-_MARGIN, _SAMPLES + _MARGIN)
_STACKS, _RICKER_HZ = {"near": 0, "mid": 20, "far": 40}, 30
_WELLS = {"A-1": 2 / 9, "A-2": 6 / 9, "B-1": 5 / 9 - 0.1}
"""Where each is along the line. B-1 is blind."""
_SHALE, _BRINE_SAND, _GAS_SAND = np.log([[2900, 1350, 2400], [3150, 1700, 2280], [2550, 1680, 2100]])
_WITHIN_FACIES = np.array([[0.04, 0, 0], [0.05, 0.03, 0], [0.008, 0, 0.012]])
"""A factor of the covariance of ln vp, ln vs and ln density."""
_COHERENT_WIDTHS = (1.0, 1.6, 1.6)
"""The coherent noise is white noise under a Gaussian of these widths, in cells: the paper's 8 ms and 160 m."""


def write(
    folder: Path,
    rng: np.random.Generator,
    shape: tuple[int, int] = (1, 91),
    random_noise: float = 0.2,
    coherent_noise: float = 0.0,
) -> dict[str, Any]:
    """Writes the example, and returns the project's content, which names only the random noise.

    The noise levels are shares of the signal's standard deviation.
    """
    geometry, elastic = example_geometry(*shape), _turbidites(shape, rng)
    convolution = convolution_matrix(Wavelet.ricker(_RICKER_HZ), _TIMES_MS, _TIMES_MS)
    reflectivities = [zoeppritz(elastic[:, :-1], elastic[:, 1:], angle) for angle in _STACKS.values()]
    signals = np.array([np.tensordot(convolution, series, axes=1) for series in reflectivities])
    level = float(signals[:, _MARGIN:-_MARGIN].std())
    for (name, angle), signal in zip(_STACKS.items(), signals, strict=True):
        noise = random_noise * rng.standard_normal(signal.shape)
        noise += coherent_noise * smooth_noise(rng, signal.shape, _COHERENT_WIDTHS)
        amplitudes, description = np.moveaxis(signal + level * noise, 0, -1), f"Synthetic stack at {angle} degrees"
        write_segy(folder / f"{name}.sgy", geometry, _TIMES_MS[0], _STEP_MS, amplitudes, description)
    wells = []
    for name, share in _WELLS.items():
        i, j = shape[0] // 2, round(share * (shape[1] - 1))
        entry = write_blocky_well(folder, name, geometry, (i, j), _TIMES_MS, elastic[:, :, i, j])
        wells.append(entry | ({"role": "blind"} if name.startswith("B") else {}))
    truth = dict(zip(ELASTIC, np.moveaxis(elastic[:, _MARGIN:-_MARGIN], 1, -1), strict=True))
    write_truth(true_volumes(geometry, truth, _TIMES_MS[_MARGIN:-_MARGIN]), folder)
    return {
        "name": "Turbidite section",
        "seismic": stack_entries(_STACKS),
        "zone": {"top": {"time_ms": _TOP_MS}, "base": {"time_ms": _BASE_MS}, "step_ms": _STEP_MS},
        "wells": wells,
        "polarity": "normal",
        "wavelet": {"ricker_hz": _RICKER_HZ, "scale": 1},
        "noise": {"std": float(f"{random_noise * level:.3g}")},
        # The paper's prior has no trend, and its forward model is exact at every scale.
        "prior": {"kind": "nonparametric", "background_hz": 1, "fine_scales": "exact"},
        "method": {"name": "newton", "preset": "quick", "chains": 4},
        "seed": 1,
    }


def _turbidites(shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """vp, vs and density on (3, sample, inline, xline): lenses of sand in gently folded shale, half with gas."""
    i, j = np.indices(shape)
    fold = 2.5 * np.sin(2 * np.pi * (j / 110 + i / 170 + rng.random()))
    level = np.arange(len(_TIMES_MS))[:, None, None] + fold
    logs = np.zeros((3, *level.shape)) + _SHALE[:, None, None, None]
    layers = np.arange(4, len(_TIMES_MS), 7.0)
    for middle in np.repeat(layers, 3):
        centre, half_width = rng.uniform(-0.1, 1.1) * shape[1], rng.uniform(7, 22)
        reach = ((j - centre) / half_width) ** 2 + ((i - rng.random() * (shape[0] - 1)) / 30) ** 2
        half_thickness = rng.uniform(1.6, 3.4) * (1 - reach)
        sand = special.expit(2.5 * (half_thickness - np.abs(level - middle - rng.uniform(-2, 2))) - 0.5)
        logs += sand * ((_GAS_SAND if rng.random() < 0.5 else _BRINE_SAND)[:, None, None, None] - logs)
    beds = np.array([smooth_noise(rng, level.shape, (0.9, 2, 2)) for _ in ELASTIC])
    return np.exp(logs + np.tensordot(_WITHIN_FACIES, beds, axes=1))


def write_blocky_well(
    folder: Path, name: str, geometry: Geometry, trace: tuple[int, int], times_ms: Array, elastic: Array
) -> dict[str, Any]:
    """Logs and checkshots of a vertical well through cells with these vp, vs and density; and its project entry."""
    step_ms = times_ms[1] - times_ms[0]
    edges_m = _TOP_M + np.r_[0, np.cumsum(elastic[0] * step_ms / 2000)]
    md_m = np.arange(edges_m[0], edges_m[-1], 0.125)
    vp, vs, density = elastic[:, np.searchsorted(edges_m, md_m, "right") - 1]
    logs = {
        "VP": (vp, "M/S", "Compressional velocity"),
        "VS": (vs, "M/S", "Shear velocity"),
        "RHOB": (density / 1000, "G/CM3", "Bulk density"),
    }
    head = {"x": float(geometry.x[trace]), "y": float(geometry.y[trace]), "kb_m": 0.0}
    write_las(folder / f"{name}.las", name, md_m, logs, head=head)
    edges_ms = np.append(times_ms, times_ms[-1] + step_ms) - step_ms / 2
    write_checkshots(folder / f"{name}.checkshots.txt", Checkshots(edges_ms, edges_m, edges_m))
    return {"name": name, "logs": f"{name}.las", "checkshots": f"{name}.checkshots.txt", "shift_ms": 0}
