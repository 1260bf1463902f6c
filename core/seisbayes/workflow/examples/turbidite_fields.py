"""The ``demo`` and ``field`` examples: one kind of earth in two sizes."""

from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.survey import Grid
from seisbayes.workflow.examples.acquisition import SEISMIC_STEP_MS, WellPlan, write_horizons_and_wells, write_stacks
from seisbayes.workflow.examples.earth import Earth
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.truth import truth_on, write_truth
from seisbayes.workflow.examples.turbidites import build_earth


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
    """Writes the files and the truth of a turbidite field, and returns the project's content."""
    write_stacks(earth, folder, rng)
    zone, content = write_horizons_and_wells(earth, wells, folder, rng)
    write_truth(truth_on(Grid(zone, SEISMIC_STEP_MS, 0), earth), folder)
    return content | {"name": f"Turbidite {name}", "method": method}
