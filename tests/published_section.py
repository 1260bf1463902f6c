"""The 2D set that Grana and de Figueiredo published, written as a project. For a test and a benchmark."""

import numpy as np

from seisbayes.formats import write_segy
from seisbayes.survey import ELASTIC
from seisbayes.survey.quantities import with_elastic_products
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.section import write_blocky_well

_TRACES, _WELL_TRACES, _STACKS = 85, (20, 60), {"near": 15, "mid": 30, "far": 45}


def write(source, folder):
    """The project's content, and the truth in its zone on (inline, xline, sample).

    The set has no wells, so two of its traces stand in for them. Its seismic is Aki-Richards with no noise, and is
    taken as good to a fifth of the near stack's amplitude.
    """
    model, seismic = (np.loadtxt(source / f"2Ddata{name}.dat").reshape(-1, _TRACES, 4) for name in ("elas", "seis"))
    elastic, geometry = 1000 * np.moveaxis(model[..., :3], -1, 0), example_geometry(1, _TRACES)
    times_ms = np.round(1000 * model[:, 0, 3])
    for index, name in enumerate(_STACKS):
        write_segy(folder / f"{name}.sgy", geometry, times_ms[0] + 0.5, 1.0, seismic[..., index].T[None])
    content = {
        "seismic": [{"file": f"{name}.sgy", "angle": angle} for name, angle in _STACKS.items()],
        "zone": {"top": {"time_ms": times_ms[1]}, "base": {"time_ms": times_ms[-2]}},
        "wells": [
            write_blocky_well(folder, f"T{j}", geometry, (0, j), times_ms, elastic[..., j]) for j in _WELL_TRACES
        ],
        "polarity": "normal",
        "wavelet": {"ricker_hz": 45, "scale": 1},
        "noise": {"std": 0.2 * float(seismic[..., 0].std())},
        "reflectivity": "aki_richards",
        "prior": {"kind": "nonparametric"},
        "method": {"name": "newton", "preset": "quick"},
    }
    return content, with_elastic_products(dict(zip(ELASTIC, elastic[:, None, 1:-1].swapaxes(2, 3), strict=True)))
