"""The problems that speed is measured on."""

import ctypes
import os
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import seisbayes
from seisbayes.arrays import Array
from seisbayes.model.problem import Problem
from seisbayes.workflow.examples import section


def use_cores(count: int) -> None:
    """Holds this process to so many cores. Call it before importing JAX, which sizes its threads by them."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-count:])


def tune_for_jax() -> None:
    """Settings that make the peer about three times as fast as JAX's defaults. Call it before importing JAX."""
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_prefer_vector_width=512 --xla_cpu_experimental_ynn_fusion_type=")
    # Or glibc hands XLA's work space back after every call, and faulting it in again takes longer than the gradient.
    trim_threshold, mmap_max, arena_max = -1, -4, -8
    for option, value in ((trim_threshold, 2**30), (mmap_max, 0), (arena_max, 1)):
        ctypes.CDLL(None).mallopt(option, value)


def known_truth(folder: Path, size: int | None = None, corner: int = 0) -> tuple[seisbayes.Project, Problem]:
    """The case in ``folder``, or ``size`` by ``size`` of its traces from the ``corner``-th line of each axis on."""
    project = seisbayes.load_project(folder)
    if size is not None:
        geometry = seisbayes.calibrate(project).inputs.zone.geometry
        lines = {
            name: [int(numbers[corner]), int(numbers[corner + size - 1])]
            for name, numbers in (("inlines", geometry.inlines), ("xlines", geometry.xlines))
        }
        project = project.changed(zone=project.zone.model_dump() | lines)
    calibration = seisbayes.calibrate(project)
    return calibration.project, seisbayes.build_problem(calibration)


def aleardi_volume(size: int = 91) -> tuple[Problem, dict[str, Array]]:
    """The ``section`` example's turbidites on ``size`` by ``size`` traces, and the truth on (sample, inline, xline).

    The stacks, wavelet, noise and ranges are the paper's. The prior is Gaussian in the logarithms, from two wells.
    """
    with tempfile.TemporaryDirectory() as temporary:
        content = section.write(folder := Path(temporary), np.random.default_rng(0), (size, size))
        ranges = {"vertical": {"model": "gaussian", "range_ms": 8}, "lateral": {"model": "gaussian", "range_m": 160}}
        content |= {"prior": content["prior"] | {"kind": "gaussian"} | ranges, "method": {"name": "hmc"}}
        problem = seisbayes.build_problem(seisbayes.calibrate(seisbayes.project_from(content, folder)))
        truth = xr.open_zarr(folder / "truth.zarr")
        return problem, {name: np.moveaxis(truth[name].values, -1, 0) for name in problem.prior.properties}
