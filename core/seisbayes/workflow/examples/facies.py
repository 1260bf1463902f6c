"""The ``facies`` example: the turbidite field, with a facies log in each well.

Its beds are lobes and channels and its contacts are flat, so nothing here is drawn from a Markov chain.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.workflow.examples.acquisition import WellPlan
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.turbidite_fields import write_turbidites
from seisbayes.workflow.examples.turbidites import build_earth

_SHALE_CLAY, _BRINE_SW = 0.4, 0.7
_WELLS = [
    WellPlan("A-1", (0.57, 0.45)),
    WellPlan("A-2", (0.28, 0.68)),
    WellPlan("A-3", (0.8, 0.15)),
    WellPlan("A-4", (0.45, 0.3)),
    WellPlan("A-5", (0.75, 0.8)),
    WellPlan("B-1", (0.38, 0.5), blind=True),
    WellPlan("B-2", (0.68, 0.58), blind=True),
]


def write(folder: Path, rng: np.random.Generator, shape: tuple[int, int] = (30, 26)) -> dict[str, Any]:
    """Writes the example's files and its truth, and returns the project's content."""
    earth = build_earth(example_geometry(*shape), rng)
    curves = earth.curves
    codes = np.select([curves["clay"] > _SHALE_CLAY, curves["sw"] > _BRINE_SW, curves["sg"] == 0], [0.0, 1.0, 2.0], 3.0)
    earth = replace(earth, curves=curves | {"facies": codes})
    # In some fields the wells meet too little gas, and that class is then made from another.
    classes = {
        "shale": {"codes": [0]},
        "brine sand": {"codes": [1]},
        "oil sand": {"codes": [2]},
        "gas sand": {"codes": [3], "fluid": "gas", "like": "oil sand"},
    }
    return write_turbidites(earth, _WELLS, folder, rng, "facies", {"name": "local"}) | {"facies": {"classes": classes}}
