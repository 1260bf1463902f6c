"""Generated fields with a known truth, written as the files that a user would have."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisbayes.formats import write_map_columns
from seisbayes.messages import InputError
from seisbayes.settings import suggestion
from seisbayes.survey import RESERVOIR, Geometry, Grid, Zone
from seisbayes.workflow.examples.acquisition import (
    SEISMIC_STEP_MS,
    STACKS,
    WellPlan,
    write_stacks,
    write_well,
)
from seisbayes.workflow.examples.truth import truth_on
from seisbayes.workflow.examples.turbidites import build_earth
from seisbayes.workflow.output_folder import staged
from seisbayes.workflow.project_file import project_from, project_text

_HEADING = "# A seisbayes example. Only the files are named: all else is estimated from the wells.\n"
_BIN_M, _AZIMUTH_DEG = 50.0, 20.0


class Example(NamedTuple):
    summary: str
    shape: tuple[int, int]
    wells: tuple[WellPlan, ...]
    preset: str


EXAMPLES = {
    "demo": Example(
        "A small turbidite field with four wells, one blind",
        (22, 20),
        (
            WellPlan("A-1", (0.55, 0.45)),
            WellPlan("A-2", (0.25, 0.7)),
            WellPlan("A-3", (0.8, 0.15)),
            WellPlan("B-1", (0.7, 0.7), blind=True),
        ),
        "quick",
    ),
    "field": Example(
        "A turbidite field with a gas cap, an oil leg and five wells: one deviated, two blind",
        (36, 30),
        (
            WellPlan("A-1", (0.57, 0.45)),
            WellPlan("A-2", (0.28, 0.68), inclination_deg=35),
            WellPlan("A-3", (0.8, 0.15)),
            WellPlan("B-1", (0.38, 0.35), blind=True),
            WellPlan("B-2", (0.72, 0.62), blind=True),
        ),
        "standard",
    ),
}


def write_example(name: str, folder: str | PathLike[str], seed: int = 0) -> Path:
    """Writes an example's ``project.yaml``, its input files and ``truth.zarr``, and returns the project file.

    Each ``seed`` is another field of the same kind.
    """
    if name not in EXAMPLES:
        raise InputError("example", f"there is none called '{name}'", suggestion(name, list(EXAMPLES)))
    folder, example, rng = Path(folder), EXAMPLES[name], np.random.default_rng(seed)
    geometry = _geometry(*example.shape)
    with staged(folder) as draft:
        earth = build_earth(geometry, rng)
        top_ms, base_ms = (np.round(earth.time_of(surface), 2) for surface in (earth.top_m, earth.base_m))
        write_map_columns(draft / "top.txt", geometry, top_ms)
        write_map_columns(draft / "base.txt", geometry, base_ms)
        write_stacks(earth, draft, rng)
        for plan in example.wells:
            write_well(earth, plan, draft, rng)
        zone = Zone(geometry, top_ms, base_ms, np.ones(geometry.shape, bool), float(np.median(base_ms - top_ms)))
        truth_on(Grid(zone, SEISMIC_STEP_MS, 0), earth).to_zarr(draft / "truth.zarr", zarr_format=2)
        (draft / "project.yaml").write_text(_HEADING + _project(name, example, draft), encoding="utf-8")
        _refuse_to_overwrite(folder, draft)
    return folder / "project.yaml"


def _geometry(inline_count: int, xline_count: int) -> Geometry:
    i, j = np.indices((inline_count, xline_count)) * _BIN_M
    sine, cosine = np.sin(np.radians(_AZIMUTH_DEG)), np.cos(np.radians(_AZIMUTH_DEG))
    x, y = 435000 + j * cosine + i * sine, 6608000 - j * sine + i * cosine
    return Geometry(101 + np.arange(inline_count), 301 + np.arange(xline_count), x, y)


def _project(name: str, example: Example, folder: Path) -> str:
    wells = [
        {
            "name": w.name,
            "logs": f"{w.name}.las",
            "path": f"{w.name}.path.txt",
            "checkshots": f"{w.name}.checkshots.txt",
        }
        | ({"role": "blind"} if w.blind else {})
        for w in example.wells
    ]
    content = {
        "name": f"Turbidite {name}",
        "seismic": [{"file": f"{stack}.sgy", "angle": angle} for stack, (angle, _) in STACKS.items()],
        "zone": {"top": {"horizon": "top.txt"}, "base": {"horizon": "base.txt"}},
        "wells": wells,
        "properties": list(RESERVOIR),
        "method": {"name": "hmc", "preset": example.preset},
        "seed": 1,
    }
    return project_text(project_from(content, folder), folder)


def _refuse_to_overwrite(folder: Path, draft: Path) -> None:
    """An example may replace an earlier one whose project file is untouched, and nothing else."""
    project = folder / "project.yaml"
    if project.is_file() and project.read_bytes() == (draft / "project.yaml").read_bytes():
        return
    for entry in sorted(draft.iterdir(), key=lambda entry: entry.name != project.name):
        if (folder / entry.name).exists():
            raise InputError(folder / entry.name, "the example would overwrite it", "choose an empty folder")
