"""A project whose prior is one of facies, each with its own rock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import xarray as xr

from seisbayes import figures
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.model.problem import Problem
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.facies.estimate import resolve_facies
from seisbayes.workflow.kinds.facies.prior import columns_of, with_moments
from seisbayes.workflow.kinds.facies.result import add_classes
from seisbayes.workflow.kinds.volume.estimates import log_cells_ms
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.kinds.volume.problem import base_problem, grid_data
from seisbayes.workflow.report.facies import facies_chapter
from seisbayes.workflow.report.page import Chapters, Wells, with_chapter


class Facies(Volume):
    """The continuous prior is still made, as the ties and the checks need it."""

    def calibrate(self, project: Project, progress: Progress) -> Calibration:
        # Settled now, as the marginals that are about to be estimated would pass for given ones.
        return super().calibrate(project.changed(facies=project.facies or {}), progress)

    def estimate_rock(self, tied: Calibration, seismic: FlatSeismic, progress: Progress) -> Calibration:
        if not tied.cells:  # with no logs, the classes give the continuous prior
            tied = _with_facies(tied)
            tied = tied.changed(prior=with_moments(tied.project, tied.inputs.zone))
        found = super().estimate_rock(tied, seismic, progress)
        progress("Calibrating", 0.8, "the facies")
        return _with_facies(found) if found.cells else found

    def build_problem(self, calibration: Calibration, notes: list[Note], progress: Progress) -> Problem:
        data = grid_data(calibration, notes)
        problem = base_problem(calibration, data, notes, progress)
        return replace(problem, columns=columns_of(calibration.project, data.grid, data.depth_m))

    def compare_at_wells(
        self, result: Result, calibration: Calibration, grid: Grid, priors: Mapping[int, xr.Dataset]
    ) -> list[Note]:
        notes = super().compare_at_wells(result, calibration, grid, priors)
        # A user's sampler need not have classes.
        return notes + (add_classes(result, calibration, grid) if "facies_most_likely" in result.tree else [])

    def chapters(self, result: Result, lines: Sequence[figures.Line], wells: Wells) -> Chapters:
        own = {"Facies": facies_chapter(result, lines, wells)}
        return with_chapter(super().chapters(result, lines, wells), own, before="Estimate and uncertainty")


def _with_facies(found: Calibration) -> Calibration:
    project, zone = found.project, found.inputs.zone
    return found.changed(facies=resolve_facies(project, found.wells, zone, log_cells_ms(project, zone), found.notes))
