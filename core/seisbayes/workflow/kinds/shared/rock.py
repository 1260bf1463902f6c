"""A project's rock physics, completed from its wells."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.ranges import fit_vertical
from seisbayes.calibration.rock.fit import RockFit, RockSamples, fit_rock_physics
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics, Scatter
from seisbayes.priors.correlation import VerticalCorrelation, as_correlation
from seisbayes.project.schema import Project
from seisbayes.survey import RESERVOIR, Zone
from seisbayes.workflow.kinds.shared.prior_mean import depth_at

_FILLED_WEIGHT = 0.2
"""Of a curve that was filled in from another, against a measured one."""
_WET_ABOVE_SW = 0.9


def resolve_rock(project: Project, cells: list[WellCells], zone: Zone) -> tuple[RockPhysics, RockFit | None]:
    """The complete block, and the fit behind it if there are wells. The project's prior must be resolved."""
    assert project.zone.step_ms is not None
    given, fit, vertical = project.rock_physics or RockPhysics(), None, project.prior.vertical
    if given.function and project.map is not None:
        given = _with_wells_hydrocarbon(given, project.inverted, cells)
    elif given.function_divides_hydrocarbon:
        _require_hydrocarbon(given)
    if cells:
        fit = fit_rock_physics(given, [_samples(well) for well in cells])
        rock, residuals = fit.rock_physics, fit.residuals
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
    if rock.scatter is not None and rock.scatter.range_ms is None:
        rock = rock.model_copy(update={"scatter": rock.scatter.model_copy(update={"range_ms": vertical.range_ms})})
    return rock, fit


def _require_hydrocarbon(rock: RockPhysics) -> None:
    """A volume's unknown is sw, which does not say whether the rest is gas or oil."""
    if not (rock.divides_hydrocarbon or (rock.fluids and bool(rock.fluids.oil) != bool(rock.fluids.light))):
        cause = "the function takes sg or so, but it is not said where the hydrocarbon is gas"
        raise InputError("rock_physics", cause, "give gas_oil_contact_m or gas_share", "function")


def _with_wells_hydrocarbon(rock: RockPhysics, inverted: Sequence[str], cells: list[WellCells]) -> RockPhysics:
    """A map reads gas and oil from the logs, and a function has no fluids whose fit could tell which they hold."""
    if rock.divides_hydrocarbon:
        return rock
    listed = (bool(rock.fluids.light), bool(rock.fluids.oil)) if rock.fluids else (False, False)
    for has_gas, has_oil in (listed, ("sg" in inverted, "so" in inverted)):
        if has_gas != has_oil:
            return rock.model_copy(update={"gas_share": float(has_gas), "fluids": None})
    for well in cells:
        if np.any((well.curves["sw"] < _WET_ABOVE_SW) & np.isnan(well.curves.get("sg", np.nan))):
            cause = f"well {well.name} holds hydrocarbon, and it is not said whether that is gas or oil"
            raise InputError("rock_physics", cause, "give gas_oil_contact_m or gas_share", "function")
    return rock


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
