"""From a project with gaps to one with every value filled in."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.calibration.prior.ranges import fit_lateral
from seisbayes.calibration.rock.fit import RockFit
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.compute.threads import on_one_thread
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.progress import Progress, silent
from seisbayes.project.file import ProjectSource, load_project, project_from
from seisbayes.project.schema import Project
from seisbayes.survey import Grid, Zone
from seisbayes.workflow.inputs.reading import Inputs, read_inputs, tie_margin_ms
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds.facies.estimate import resolve_facies
from seisbayes.workflow.kinds.facies.prior import with_moments
from seisbayes.workflow.kinds.map.estimates import estimate_map
from seisbayes.workflow.kinds.shared.rock import resolve_rock
from seisbayes.workflow.kinds.shared.tying import make_wavelet, tie_wells, wavelet_settings
from seisbayes.workflow.kinds.timelapse.matching import match_monitors
from seisbayes.workflow.kinds.timelapse.prior import resolve_monitor_priors, with_brine_base
from seisbayes.workflow.kinds.volume.prior import resolve_prior

_LEARNING_MARGIN_MS = 48.0
"""The rock this near to the zone rings into it, so the prior and the rock model must describe it too."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` found. Its ``project`` is resolved: running it estimates nothing, and gives the same result."""

    project: Project
    """With every estimate filled in."""
    inputs: Inputs
    wells: list[TimedWell]
    """Shifted to meet the seismic."""
    ties: dict[str, Tie]
    cells: list[WellCells]
    """The upscaled logs that the prior and the rock model were learnt from."""
    rock_fit: RockFit | None
    notes: list[Note]
    """What was guessed, and what to check."""

    def cells_on(self, grid: Grid) -> list[WellCells]:
        """Each well in the cells of a grid over the traces to invert."""
        zone, part = self.inputs.zone, self.inputs.part
        return [upscale(well, zone, grid.below_top_ms).within(*part, grid.shape[1:]) for well in self.wells]

    def limited_to(self, part: Part, project: Project) -> "Calibration":
        """The same estimates, for other traces of the inputs and a project with other choices."""
        return replace(self, project=project, inputs=replace(self.inputs, part=part))

    def tile(self, lines: Part) -> "Calibration":
        """The same for some of the traces to invert, with the samples that they have in the whole."""
        part, zone = self.inputs.part, self.inputs.zone
        inlines, xlines = (slice(p.start + own.start, p.start + own.stop) for p, own in zip(part, lines, strict=True))
        inputs = replace(self.inputs, part=(inlines, xlines), thickest_ms=zone.crop(*part).thickest_ms)
        return replace(self, inputs=inputs)

    @property
    def base_survey(self) -> "Calibration":
        """The same without any monitors."""
        return replace(self, project=self.project.changed(monitors=[]), inputs=replace(self.inputs, monitors=[]))


@on_one_thread
def calibrate(project: ProjectSource, progress: Progress = silent) -> Calibration:
    """Reads a project's files, and estimates from its wells all that it leaves out."""
    given = load_project(project)
    if given.map is not None:
        found = estimate_map(given, progress)
        return Calibration(_resolved(found.project, given), *found[1:])
    if given.uses_facies:  # settled now, as the marginals that are about to be estimated would pass for given ones
        given = given.changed(facies=given.facies or {})
    inputs = read_inputs(given, progress)
    zone = inputs.zone
    stepped = given.zone.model_copy(update={"step_ms": _cell_step_ms(given, inputs.step_ms)})
    project = given.changed(zone=stepped, wells=inputs.well_entries)
    assert project.zone.step_ms is not None

    progress("Calibrating", 0.0, "tying the wells")
    below_top_ms = _window_ms(zone, tie_margin_ms(zone), inputs.step_ms)
    seismic = FlatSeismic.of(inputs.stacks, zone, below_top_ms)
    tied = tie_wells(project, inputs.wells, seismic)
    notes = [*inputs.notes, *tied.notes]
    cell_ms = _window_ms(zone, _LEARNING_MARGIN_MS, project.zone.step_ms)
    cells = [upscale(well, zone, cell_ms) for well in tied.wells if not well.well.blind]

    progress("Calibrating", 0.4, "the prior")
    project = with_brine_base(tied.project, cells, notes) if project.monitors else tied.project
    if project.uses_facies and not cells:
        project = project.changed(facies=resolve_facies(project, tied.wells, zone, cell_ms, notes))
        project = project.changed(prior=with_moments(project, zone))
    prior = project.prior.model_copy(update={"lateral": fit_lateral(project.prior.lateral, seismic)})
    project = project.changed(prior=resolve_prior(project, prior, cells, zone, notes))
    rock_fit = None
    if not project.is_elastic:
        progress("Calibrating", 0.6, "rock physics")
        rock, rock_fit = resolve_rock(project, cells, zone)
        project = project.changed(rock_physics=rock)
        notes += rock_fit.notes if rock_fit else []
    if project.uses_facies and cells:
        progress("Calibrating", 0.8, "the facies")
        project = project.changed(facies=resolve_facies(project, tied.wells, zone, cell_ms, notes))
    elif project.facies and not project.uses_facies:
        notes.append(Note("Facies", "The facies block is not used: only the local method takes it as its prior."))
    if project.monitors:
        progress("Calibrating", 0.8, "the monitors")
        project = project.changed(monitors=match_monitors(project, inputs, notes))
        project = project.changed(monitors=resolve_monitor_priors(project, inputs, cells, notes))
    progress("Calibrating", 1.0, "")
    resolved = _resolved(project, given)
    return Calibration(resolved, inputs, tied.wells, tied.ties, cells, rock_fit, list(dict.fromkeys(notes)))


def _resolved(project: Project, given: Project) -> Project:
    content = _tidy(project.model_dump(exclude_none=True, exclude_unset=True), _numbers(given.model_dump()))
    return project_from(content | {"method": given.method}, source="project, as estimated")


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


def _tidy(value: Any, given: set[float]) -> Any:
    """Estimates rounded to six digits, so that the resolved file reads well. Given numbers stay as they are."""
    if isinstance(value, dict):
        return {key: _tidy(item, given) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_tidy(item, given) for item in value]
    if isinstance(value, float) and value not in given:
        return float(round(value, 1) if abs(value) > 1e5 else f"{value:.6g}")
    return value


def _numbers(value: Any) -> set[float]:
    if isinstance(value, dict | list | tuple):
        return set().union(*map(_numbers, value.values() if isinstance(value, dict) else value))
    return {value} if isinstance(value, float) else set()
