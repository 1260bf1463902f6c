"""A project with monitor surveys, which inverts for one rock and a saturation at each time."""

import json
from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from seisbayes import figures
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note, at_key
from seisbayes.model.problem import Problem
from seisbayes.posterior.changes import change_maps, saturation_changes
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.timelapse.matching import match_monitors
from seisbayes.workflow.kinds.timelapse.prior import joint_project, resolve_monitor_priors, with_brine_base
from seisbayes.workflow.kinds.timelapse.problem import with_monitors
from seisbayes.workflow.kinds.timelapse.result import change_draws, monitor_names, with_changes
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.kinds.volume.problem import GridData, base_problem
from seisbayes.workflow.report.page import Chapters, Wells, with_chapter
from seisbayes.workflow.report.timelapse import timelapse_chapter


class TimeLapse(Volume):
    """The base survey is calibrated as a volume, and the monitors are matched to it."""

    def estimate_rock(self, tied: Calibration, seismic: FlatSeismic, progress: Progress) -> Calibration:
        tied = replace(tied, project=with_brine_base(tied.project, tied.cells, tied.notes))
        found = super().estimate_rock(tied, seismic, progress)
        progress("Calibrating", 0.8, "the monitors")
        with at_key("monitors"):
            found = found.changed(monitors=match_monitors(found.project, found.inputs, found.notes))
            return found.changed(monitors=resolve_monitor_priors(found.project, found.inputs, found.cells, found.notes))

    def problem_of(self, calibration: Calibration, data: GridData, notes: list[Note], progress: Progress) -> Problem:
        return with_monitors(base_problem(calibration, data, notes, progress), calibration.project, data, notes)

    def estimate_groups(
        self, calibration: Calibration, problem: Problem, posterior: Posterior, keeps_latent: bool
    ) -> dict[str, xr.Dataset]:
        project, joint = calibration.project, replace(calibration, project=joint_project(calibration.project))
        changed = with_changes(posterior, problem, project)
        if keeps_latent:  # the changes' draws are derived again once the tiles are blended
            changed = replace(changed, realisations=posterior.realisations)
        groups = super().estimate_groups(joint, problem, changed, keeps_latent)
        groups["/"].attrs["monitors"] = json.dumps(monitor_names(project))
        return groups

    def with_derived_draws(self, realisations: xr.Dataset, project: Project) -> xr.Dataset:
        changes = change_draws({str(name): own.values for name, own in realisations.items()}, project)
        return realisations.assign(
            {name: (realisations[project.inverted[0]].dims, own) for name, own in changes.items()}
        )

    def add_decisions(self, result: Result, project: Project) -> None:
        if project.prior.constants.get("sw") != 1:  # else nothing can be pay
            super().add_decisions(result, project)
        changes = saturation_changes(result, project.change)
        result.tree["changes"] = xr.DataTree(changes)
        result.tree.update(change_maps(changes))  # where the exports look

    def chapters(self, result: Result, lines: Sequence[figures.Line], wells: Wells) -> Chapters:
        own = {"Change since the base survey": timelapse_chapter(result, wells)}
        return with_chapter(super().chapters(result, lines, wells), own, before="At the wells")
