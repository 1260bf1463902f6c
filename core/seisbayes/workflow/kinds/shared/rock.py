"""A project's rock physics, completed from its wells."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.ranges import fit_vertical
from seisbayes.calibration.rock.compaction import trend_notes
from seisbayes.calibration.rock.fit import RockFit, RockSamples, fit_rock_physics
from seisbayes.messages import Note
from seisbayes.physics.rock_physics import RockPhysics, Scatter
from seisbayes.priors.correlation import VerticalCorrelation, as_correlation
from seisbayes.project.schema import Project
from seisbayes.survey import RESERVOIR, Zone
from seisbayes.workflow.kinds.shared.prior_mean import depth_at

_GAS_BELOW_DENSITY = 450.0
"""In kg/m3. At reservoir conditions gas is seldom denser, and live oil seldom lighter (Batzle and Wang, 1992)."""
_FILLED_WEIGHT = 0.2
"""Of a curve that was filled in from another, against a measured one."""


def resolve_rock(
    project: Project, cells: list[WellCells], zone: Zone, notes: list[Note]
) -> tuple[RockPhysics, RockFit | None]:
    """The complete block, and the fit behind it if there are wells. The project's prior must be resolved."""
    assert project.zone.step_ms is not None
    given, fit, vertical = project.rock_physics or RockPhysics(), None, project.prior.vertical
    if cells:
        fit = fit_rock_physics(given, [_samples(well) for well in cells], quick_looks_show_gas(project))
        rock, residuals = fit.rock_physics, fit.residuals
        notes += fit.notes
        if project.prior.constants and rock.scatter and not (given.scatter and given.scatter.std):
            ignored = [_ignored_effect(rock, well, project.prior.constants) for well in cells]
            residuals = [scatter + effect for scatter, effect in zip(residuals, ignored, strict=True)]
            rock = rock.model_copy(update={"scatter": _widened(rock.scatter, np.hstack(ignored))})
        # In units of the scatter that will be assumed, so that the range gives it the power that the logs
        # have within the seismic band. Density's scatter is too small to matter there.
        assert rock.scatter and rock.scatter.std
        series = [own[row] / max(rock.scatter.std[row], 1e-6) for own in residuals for row in (0, 1)]
        vertical = fit_vertical(VerticalCorrelation(model="exponential"), series, project.zone.step_ms)
    else:
        depth_m = depth_at(project, [], zone.geometry.x, zone.geometry.y, zone.top_ms)
        rock = given.completed() if depth_m is None else given.completed(float(depth_m.mean()))
        notes += trend_notes(rock, is_given=True)
    if rock.scatter is not None and rock.scatter.range_ms is None:
        rock = rock.model_copy(update={"scatter": rock.scatter.model_copy(update={"range_ms": vertical.range_ms})})
    return rock, fit


def quick_looks_show_gas(project: Project) -> bool:
    """Whether the porosity of a well that calibrates was corrected for gas."""
    densities = [e.quick_look.hydrocarbon_density for e in project.wells if e.quick_look and e.role != "blind"]
    return any(density and density < _GAS_BELOW_DENSITY for density in densities)


def _samples(well: WellCells) -> RockSamples:
    weights = {name: 1 - (1 - _FILLED_WEIGHT) * well.derived_share(name) for name in ("vs", "density")}
    return RockSamples(well.name, well.depth_m, well.curves, weights)


def _ignored_effect(rock: RockPhysics, well: WellCells, constants: dict[str, float]) -> Array:
    """What the properties that are held constant really do to ln vp, ln vs and ln density."""
    logs = {name: well.curves[name] for name in RESERVOIR}
    true, assumed = (np.log(rock.elastic(**values, depth_m=well.depth_m)) for values in (logs, logs | constants))
    return true - assumed


def _widened(scatter: Scatter, effect: Array) -> Scatter:
    effect = effect[:, np.isfinite(effect).all(axis=0)]
    covariance = scatter.covariance + effect @ effect.T / effect.shape[1]
    update = {"std": np.sqrt(np.diag(covariance)).tolist(), "correlation": as_correlation(covariance)}
    return Scatter.model_validate(scatter.model_dump(exclude_none=True) | update)
