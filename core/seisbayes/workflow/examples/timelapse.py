"""The ``timelapse`` example, a growing CO2 plume; and an oil field whose contact rises."""

from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.workflow.examples.acquisition import WellPlan
from seisbayes.workflow.examples.earth import smooth_noise
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.monitored_fields import CREST_M, Site, build_site, write_site

_CONTACT_RISE_M = 20.0
_WELLS = [
    WellPlan("A-1", (0.5, 0.45)),
    WellPlan("A-2", (0.2, 0.75)),
    WellPlan("A-3", (0.8, 0.2)),
    WellPlan("B-1", (0.7, 0.7), blind=True),
]
_PLUMES = {"2021": (0.45, 20.0), "2025": (0.8, 32.0)}
"""The radius, in half widths of the survey, and the greatest thickness in m."""
_RESIDUAL_OIL = 0.2


def _rock(**fluids: Any) -> RockPhysics:
    clay = {"bulk_gpa": 19, "shear_gpa": 5.5, "density": 2600}
    return RockPhysics.model_validate({"model": "soft_sand", "minerals": {"clay": clay}, **fluids}).completed(CREST_M)


def _drained(site: Site, height_m: Array) -> Array:
    """Water saturation at a height above the free water level: cleaner sand is entered sooner, and drains further."""
    entry_m, irreducible = 0.2 * np.exp(8 * site.clay), 0.12 + 0.8 * site.clay
    return irreducible + (1 - irreducible) * (entry_m / np.maximum(height_m, entry_m)) ** 0.8


def write(folder: Path, rng: np.random.Generator, shape: tuple[int, int] = (26, 24)) -> dict[str, Any]:
    """Writes the example: CO2 is injected into brine, and spreads under the seal. The wells were logged before."""

    def saturations(site: Site) -> list[Array]:
        centre = rng.uniform(-0.15, 0.15, 2)
        reach = np.hypot(site.u - centre[0], 1.25 * (site.v - centre[1] - 0.25 * site.u))
        reach *= np.exp(0.12 * smooth_noise(rng, reach.shape, (2.5, 2.5)))
        floors_m = (site.top_m + most_m * (1 - (reach / radius) ** 2) for radius, most_m in _PLUMES.values())
        return [np.ones(site.clay.shape), *(_drained(site, floor_m[..., None] - site.depth_m) for floor_m in floors_m)]

    fluids = {"fluids": ["brine", "co2"], "fluid_mixing": "brie"}
    base, *monitors = build_site(example_geometry(*shape), rng, _rock(**fluids), 35.0, saturations)
    content = write_site(folder, rng, base, dict(zip(_PLUMES, monitors, strict=True)), _WELLS)
    return {"name": "CO2 storage", **content, "rock_physics": fluids, "method": {"name": "linear"}}


def write_rising_contact(folder: Path, rng: np.random.Generator, shape: tuple[int, int] = (20, 18)) -> dict[str, Any]:
    """Writes a field where water sweeps the foot of an oil column, and leaves residual oil behind."""

    def saturations(site: Site) -> list[Array]:
        height_m = CREST_M + 62 - site.depth_m
        before = _drained(site, height_m)
        return [before, np.where(height_m < _CONTACT_RISE_M, np.maximum(before, 1 - _RESIDUAL_OIL), before)]

    fluids = {"fluids": ["brine", "oil"]}
    base, monitor = build_site(example_geometry(*shape), rng, _rock(**fluids), 35.0, saturations)
    content = write_site(folder, rng, base, {"2024-06-01": monitor}, _WELLS)
    return {"name": "Water drive", **content, "rock_physics": fluids, "method": {"name": "linear"}}
