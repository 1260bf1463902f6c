"""The ``demo`` and ``field`` examples: one kind of earth in two sizes."""

from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.formats import write_map_columns
from seisbayes.survey import RESERVOIR, Grid, Zone
from seisbayes.workflow.examples.acquisition import SEISMIC_STEP_MS, STACKS, WellPlan, write_stacks, write_well
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.truth import truth_on
from seisbayes.workflow.examples.turbidites import Earth, build_earth


def write_demo(folder: Path, rng: np.random.Generator) -> dict[str, Any]:
    wells = [
        WellPlan("A-1", (0.55, 0.45)),
        WellPlan("A-2", (0.25, 0.7)),
        WellPlan("A-3", (0.8, 0.15)),
        WellPlan("B-1", (0.7, 0.7), blind=True),
    ]
    earth = build_earth(example_geometry(22, 20), rng)
    return write_turbidites(earth, wells, folder, rng, "demo", {"name": "hmc", "preset": "quick"})


def write_field(folder: Path, rng: np.random.Generator) -> dict[str, Any]:
    wells = [
        WellPlan("A-1", (0.57, 0.45)),
        WellPlan("A-2", (0.28, 0.68), inclination_deg=35),
        WellPlan("A-3", (0.8, 0.15)),
        WellPlan("B-1", (0.38, 0.35), blind=True),
        WellPlan("B-2", (0.72, 0.62), blind=True),
    ]
    earth = build_earth(example_geometry(36, 30), rng)
    return write_turbidites(earth, wells, folder, rng, "field", {"name": "hmc", "preset": "standard"})


def write_turbidites(
    earth: Earth, wells: list[WellPlan], folder: Path, rng: np.random.Generator, name: str, method: dict[str, str]
) -> dict[str, Any]:
    geometry = earth.geometry
    top_ms, base_ms = (np.round(earth.time_of(surface), 2) for surface in (earth.top_m, earth.base_m))
    write_map_columns(folder / "top.txt", geometry, top_ms)
    write_map_columns(folder / "base.txt", geometry, base_ms)
    write_stacks(earth, folder, rng)
    for plan in wells:
        write_well(earth, plan, folder, rng)
    zone = Zone(geometry, top_ms, base_ms, np.ones(geometry.shape, bool), float(np.median(base_ms - top_ms)))
    truth_on(Grid(zone, SEISMIC_STEP_MS, 0), earth).to_zarr(folder / "truth.zarr", zarr_format=2)
    entries = [
        {
            "name": w.name,
            "logs": f"{w.name}.las",
            "path": f"{w.name}.path.txt",
            "checkshots": f"{w.name}.checkshots.txt",
        }
        | ({"role": "blind"} if w.blind else {})
        for w in wells
    ]
    return {
        "name": f"Turbidite {name}",
        "seismic": [{"file": f"{stack}.sgy", "angle": angle} for stack, (angle, _) in STACKS.items()],
        "zone": {"top": {"horizon": "top.txt"}, "base": {"horizon": "base.txt"}},
        "wells": entries,
        "properties": list(RESERVOIR),
        "method": method,
        "seed": 1,
    }
