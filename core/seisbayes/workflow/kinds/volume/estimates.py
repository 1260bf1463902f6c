"""All that a volume's project leaves out, estimated from its wells: the ties first, and then the rock."""

from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.survey import Zone
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.reading import read_inputs, tie_margin_ms
from seisbayes.workflow.kinds.shared.critical_stacks import without_critical_stacks
from seisbayes.workflow.kinds.shared.rock import resolve_rock
from seisbayes.workflow.kinds.shared.tying import tie_wells
from seisbayes.workflow.kinds.shared.wavelets import make_wavelet, wavelet_settings
from seisbayes.workflow.kinds.volume.lateral import with_lateral
from seisbayes.workflow.kinds.volume.prior import resolve_prior

_LOG_MARGIN_MS = 48.0
"""The rock this near to the zone rings into it, so the prior and the rock model must describe it too."""


def tied_to_wells(given: Project, progress: Progress) -> tuple[Calibration, FlatSeismic]:
    """A calibration that has its ties, wavelets and noise; and the seismic that they were measured on."""
    inputs = read_inputs(given, progress)
    zone, step_ms = inputs.zone, _cell_step_ms(given, inputs.step_ms)
    project = given.changed(zone=given.zone.model_copy(update={"step_ms": step_ms}), wells=inputs.well_entries)
    progress("Calibrating", 0.0, "tying the wells")
    seismic = FlatSeismic.of(inputs.stacks, zone, _window_ms(zone, tie_margin_ms(zone), inputs.step_ms))
    notes = list(inputs.notes)
    project, wells, ties, evidence = tie_wells(project, inputs.wells, seismic, notes)
    project, seismic = without_critical_stacks(given, project, wells, ties, seismic, notes)
    cells = [upscale(well, zone, log_cells_ms(project, zone)) for well in wells if not well.well.blind]
    return Calibration(project, inputs, wells, ties, cells, None, notes, evidence), seismic


def with_prior_and_rock(tied: Calibration, seismic: FlatSeismic, progress: Progress) -> Calibration:
    """The calibration with its prior and, unless the unknowns are elastic, its rock physics."""
    project, zone = tied.project, tied.inputs.zone
    prior = with_lateral(tied, seismic)
    found = tied.changed(prior=resolve_prior(project, prior, tied.cells, zone, tied.notes))
    if project.is_elastic:
        return found
    progress("Calibrating", 0.6, "rock physics")
    _require_hydrocarbon(project.rock_physics or RockPhysics())
    rock, fit = resolve_rock(found.project, found.cells, zone, found.notes)
    return replace(found.changed(rock_physics=rock), rock_fit=fit)


def log_cells_ms(project: Project, zone: Zone) -> Array:
    """The times below the top of the cells to which the logs are upscaled."""
    assert project.zone.step_ms is not None
    return _window_ms(zone, _LOG_MARGIN_MS, project.zone.step_ms)


def _require_hydrocarbon(rock: RockPhysics) -> None:
    """A volume's unknown is sw, which does not say whether the rest is gas or oil."""
    is_said = rock.divides_hydrocarbon or (rock.fluids and bool(rock.fluids.oil) != bool(rock.fluids.light))
    if rock.function_divides_hydrocarbon and not is_said:
        cause = "the function takes sg or so, but it is not said where the hydrocarbon is gas"
        raise InputError("rock_physics", cause, "give gas_oil_contact_m or gas_share", "function")


def _window_ms(zone: Zone, margin_ms: float, step_ms: float) -> Array:
    margin = int(margin_ms / step_ms)
    return step_ms * np.arange(-margin, int(zone.thickest_ms / step_ms) + margin + 1)


def _cell_step_ms(project: Project, step_ms: float) -> float:
    """An estimated wavelet absorbs the error of coarse cells; a given one needs ten cells a period."""
    if project.zone.step_ms is not None:
        return project.zone.step_ms
    limits_ms = [100 / make_wavelet(own).centre_hz for own in wavelet_settings(project) if own]
    while step_ms > max(min([*limits_ms, (project.prior.vertical.range_ms or np.inf) / 2]), 1.0):
        step_ms /= 2
    return step_ms
