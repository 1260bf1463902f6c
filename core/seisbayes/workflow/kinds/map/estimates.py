"""All that a map project leaves out, estimated from its wells."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.cutoffs import WET_ABOVE_SW
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.calibration.prior.lateral_ranges import fit_lateral
from seisbayes.calibration.rock.fit import RockFit
from seisbayes.calibration.tie.evidence import TieEvidence
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_parts import Fluids, Gas, Oil, filled
from seisbayes.physics.rock_physics import USUAL_DEPTH_M, RockPhysics
from seisbayes.progress import Progress
from seisbayes.project.map import ATTRIBUTES, CapRock
from seisbayes.project.schema import Project
from seisbayes.survey import ELASTIC
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.reading import Inputs, tie_margin_ms
from seisbayes.workflow.kinds.map.against_wells import scale_and_noise
from seisbayes.workflow.kinds.map.inputs import horizon_depth_m, read_map_inputs, unscaled_attributes
from seisbayes.workflow.kinds.map.prior import resolve_map_prior
from seisbayes.workflow.kinds.map.wells import WellPoint, well_points
from seisbayes.workflow.kinds.shared.rock import resolve_rock
from seisbayes.workflow.kinds.shared.tying import Tied, tie_wells
from seisbayes.workflow.kinds.shared.well_tying import as_given

_WINDOWS_OF_ROCK, _WINDOWS_OF_RESERVOIR, _WINDOWS_OF_CAP_ROCK = 8, 5, 3
"""How far from the horizon the logs are used for each."""
_TREND_KNOTS = 5
"""A judgement: enough for gas, oil and brine legs, and too few to follow the field's own variation."""


def estimate_map(project: Project, progress: Progress) -> Calibration:
    """Reads the files, and estimates the ties, the rock, the prior, the cap rock, the scale and the noise."""
    assert project.map is not None
    inputs, window_ms = read_map_inputs(project, progress), project.map.window_ms
    zone, notes = inputs.zone, list(inputs.notes)
    progress("Calibrating", 0.0, "tying the wells")
    project, wells, ties, evidence = _tied(project.changed(wells=inputs.well_entries), inputs, notes)
    used = [well for well in wells if not well.well.blind]
    depth_m = horizon_depth_m(project, inputs, wells)

    def logs(first: float, last: float, step: float = 1.0) -> list[WellCells]:
        return [upscale(well, zone, window_ms * np.arange(first + step / 2, last, step)) for well in used]

    progress("Calibrating", 0.4, "rock physics")
    project = _with_constants(project, well_points(project, wells, zone), notes)
    cells = logs(-_WINDOWS_OF_ROCK, _WINDOWS_OF_ROCK, 0.5)
    project, rock_fit = _with_rock(project, cells, inputs, depth_m, notes)
    points = well_points(project, wells, zone)
    project = resolve_map_prior(project, points, logs(0, _WINDOWS_OF_RESERVOIR), depth_m, notes)
    project = _with_cap_rock(project, points)

    progress("Calibrating", 0.8, "the noise")
    attributes = unscaled_attributes(project, inputs)
    if np.isnan(attributes[(0, *inputs.part)]).all():
        raise InputError("zone", "it holds no intercept and gradient", "check its lines and times against the data")
    flat = FlatSeismic(ATTRIBUTES, (), zone, np.zeros(1), _without_trend(attributes, depth_m)[:, None])
    project = project.changed(
        prior=project.prior.model_copy(update={"lateral": fit_lateral(project.prior.lateral, flat)})
    )
    tied = [ties[well.name] for well in used if well.name in ties]
    cap_logs = logs(-_WINDOWS_OF_CAP_ROCK, 0)
    found = scale_and_noise(project, inputs, attributes, flat, tied, points, cap_logs, depth_m, notes)
    return Calibration(_with_map(project, **found), inputs, wells, ties, cells, rock_fit, notes, evidence)


def _without_trend(attributes: Array, depth_m: Array | None) -> Array:
    """What goes with depth is the prior's mean. Left in, it would lend the field the structure's range."""
    live = np.isfinite(attributes[0])
    depths_m = np.zeros(live.sum()) if depth_m is None else depth_m[live]
    knots_m = np.unique(np.quantile(depths_m, np.linspace(0, 1, _TREND_KNOTS)))
    hats = np.column_stack([np.interp(depths_m, knots_m, unit) for unit in np.eye(len(knots_m))])
    rest = attributes.copy()
    rest[:, live] -= (hats @ np.linalg.lstsq(hats, attributes[:, live].T)[0]).T
    return rest


def _with_map(project: Project, **keys: Any) -> Project:
    assert project.map is not None
    return project.changed(map=project.map.model_copy(update=keys))


def _tied(project: Project, inputs: Inputs, notes: list[Note]) -> Tied:
    if not inputs.stacks:
        wells = [as_given(well, entry) for well, entry in zip(inputs.wells, project.wells, strict=True)]
        return Tied(project, wells, {}, TieEvidence())
    margin, step_ms = int(tie_margin_ms(inputs.zone) / inputs.step_ms), project.zone.step_ms or inputs.step_ms
    below_top_ms = inputs.step_ms * np.arange(-margin, margin + 1)
    stand_in = project.changed(zone=project.zone.model_copy(update={"step_ms": step_ms}))
    # The stacks' own noise is not a map's, so they are tied as for a volume whose noise is known.
    stand_in = stand_in.changed(map=None, properties=list(ELASTIC), prior={}, noise={"std": 1.0})
    seismic = FlatSeismic.of(inputs.stacks, inputs.zone, below_top_ms)
    tied = tie_wells(stand_in, inputs.wells, seismic, notes)
    found = tied.project
    return tied._replace(project=project.changed(seismic=found.seismic, wells=found.wells, polarity=found.polarity))


def _with_constants(project: Project, points: Sequence[WellPoint], notes: list[Note]) -> Project:
    constants = dict(project.prior.constants)
    for name in sorted({"porosity", "clay"} - {*project.inverted, *constants}):
        values = [point.values[name] for point in points if not point.is_blind and np.isfinite(point.values[name])]
        if not values:
            raise InputError("project", "there is no well to estimate it from", "give it", f"prior.constants.{name}")
        constants[name] = float(np.mean(values))
        notes.append(Note("Prior", f"Not inverted for: {name} is held at {constants[name]:.2f}, the wells' mean."))
    return project.changed(prior=project.prior.model_copy(update={"constants": constants}))


def _with_rock(
    project: Project, cells: list[WellCells], inputs: Inputs, depth_m: Array | None, notes: list[Note]
) -> tuple[Project, RockFit | None]:
    assert project.map is not None
    window_ms, usual_m = project.map.window_ms, USUAL_DEPTH_M if depth_m is None else float(np.median(depth_m))
    stand_in = project.changed(
        zone=project.zone.model_copy(update={"step_ms": window_ms / 2}),
        prior=project.prior.model_copy(
            update={"vertical": project.prior.vertical.model_copy(update={"range_ms": window_ms})}
        ),
    )
    if (given := project.rock_physics or RockPhysics()).function:
        stand_in = stand_in.changed(rock_physics=_with_wells_hydrocarbon(given, project.inverted, cells))
    elif not cells:
        stand_in = stand_in.changed(rock_physics=_with_gas_and_oil(given, usual_m))
    rock, fit = resolve_rock(stand_in, cells, inputs.zone, notes)
    return project.changed(rock_physics=_with_gas_and_oil(rock, usual_m)), fit


def _with_wells_hydrocarbon(rock: RockPhysics, inverted: Sequence[str], cells: list[WellCells]) -> RockPhysics:
    """A map reads gas and oil from the logs, and a function has no fluids whose fit could tell which they hold."""
    if rock.divides_hydrocarbon:
        return rock
    listed = (bool(rock.fluids.light), bool(rock.fluids.oil)) if rock.fluids else (False, False)
    for has_gas, has_oil in (listed, ("sg" in inverted, "so" in inverted)):
        if has_gas != has_oil:
            return rock.model_copy(update={"gas_share": float(has_gas), "fluids": None})
    for well in cells:
        if np.any((well.curves["sw"] < WET_ABOVE_SW) & np.isnan(well.curves.get("sg", np.nan))):
            cause = f"well {well.name} holds hydrocarbon, and it is not said whether that is gas or oil"
            raise InputError("rock_physics", cause, "give gas_oil_contact_m or gas_share", "function")
    return rock


def _with_gas_and_oil(rock: RockPhysics, depth_m: float) -> RockPhysics:
    """A map holds both. ``gas_share`` then says only what the wells' hydrocarbon is."""
    if rock.function is not None:
        return rock
    fluids = rock.fluids or Fluids()
    share = {} if rock.divides_hydrocarbon else {"gas_share": float(bool(fluids.light and not fluids.oil))}
    both = filled(fluids, oil=Oil(), gas=None if fluids.light else Gas())
    return rock.model_copy(update={"fluids": both, **share}).completed(depth_m)


def _with_cap_rock(project: Project, points: Sequence[WellPoint]) -> Project:
    assert project.map is not None
    if project.map.cap_rock is not None:
        return project
    logged = [point.cap_rock for point in points if not point.is_blind and np.isfinite(point.cap_rock).all()]
    if not logged:
        mend = "add a well with logs above the horizon, or give it, as in {vp: 2400, vs: 950, density: 2270}"
        raise InputError("project", "there is no well to estimate it from", mend, "map.cap_rock")
    return _with_map(project, cap_rock=CapRock(**dict(zip(ELASTIC, np.mean(logged, axis=0).tolist(), strict=True))))
