"""A project that inverts the angle stacks of one survey for a volume."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import xarray as xr

from seisbayes import figures
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.model.problem import Problem
from seisbayes.posterior.contact_maps import contact_draws, contact_picks, contacts_from
from seisbayes.posterior.decisions import pay_and_volumes, spread_ratio
from seisbayes.posterior.multimodal import add_modes
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import Result, named_groups
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.checks import check_result, check_wells
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds.kind import Kind
from seisbayes.workflow.kinds.shared.calibration_groups import calibration_groups
from seisbayes.workflow.kinds.shared.results import notes_text
from seisbayes.workflow.kinds.volume.cellwise import add_mean_pay
from seisbayes.workflow.kinds.volume.estimates import tied_to_wells, with_prior_and_rock
from seisbayes.workflow.kinds.volume.problem import GridData, base_problem, grid_data, grid_of
from seisbayes.workflow.kinds.volume.result import depth_coordinate, estimate_groups, inversion_notes
from seisbayes.workflow.kinds.volume.wells import add_wells, part_along_well, priors_at_wells
from seisbayes.workflow.report.calibration import calibration_chapters
from seisbayes.workflow.report.contacts import contact_chapter
from seisbayes.workflow.report.coupling import coupling_chapter
from seisbayes.workflow.report.estimate import decision_chapter, estimate_chapter, volume_facts
from seisbayes.workflow.report.facies import mean_pay_chapter, weights_chapter
from seisbayes.workflow.report.page import Chapters, Contents, Wells
from seisbayes.workflow.report.quality import convergence_chapter, residual_chapter
from seisbayes.workflow.report.surrogate import surrogate_chapter
from seisbayes.workflow.report.survey import calibration_facts, grid_facts, survey_chapter
from seisbayes.workflow.report.wells import well_chapter, wells_by_role

_LEFT_OUT_REACH = 4
"""Lines on each side of a well that is left out. A judgement: enough to average the noise, in seconds."""


class Volume(Kind):
    """Time-lapse and facies projects are volumes too, and add to its steps.

    `make_result` has three parts, which a run in tiles takes apart: `estimate_groups` on each tile,
    `summarise_traces` on each block of the blended tiles, and `complete` on the stored whole.
    """

    has_traces: ClassVar[bool] = True

    def calibrate(self, project: Project, progress: Progress) -> Calibration:
        tied, seismic = tied_to_wells(project, progress)
        progress("Calibrating", 0.4, "the prior")
        found = self.estimate_rock(tied, seismic, progress)
        if project.facies and not project.uses_facies:
            text = "The facies block is not used: only the local method takes it as its prior."
            found.notes.append(Note("Facies", text))
        return found

    def estimate_rock(self, tied: Calibration, seismic: FlatSeismic, progress: Progress) -> Calibration:
        """Estimates all that is believed of the rock, once the wells are tied."""
        return with_prior_and_rock(tied, seismic, progress)

    def calibration_groups(self, calibration: Calibration) -> dict[str, xr.Dataset]:
        return calibration_groups(calibration)

    def grid(self, calibration: Calibration) -> Grid:
        return grid_of(calibration)[0]

    def build_problem(self, calibration: Calibration, notes: list[Note], progress: Progress) -> Problem:
        return self.problem_of(calibration, grid_data(calibration, notes), notes, progress)

    def problem_of(self, calibration: Calibration, data: GridData, notes: list[Note], progress: Progress) -> Problem:
        """The problem of seismic that has been read."""
        return base_problem(calibration, data, notes, progress)

    def make_result(
        self, calibration: Calibration, problem: Problem, posterior: Posterior, notes: Sequence[Note]
    ) -> Result:
        notes = inversion_notes(problem, posterior, notes)
        groups = self.estimate_groups(calibration, problem, posterior, keeps_latent=False)
        groups["/"].coords.update(depth_coordinate(calibration, problem.grid))
        result = Result(xr.DataTree.from_dict(groups))
        picks = self.summarise_traces(result, calibration.project, problem.live.size)
        self.complete(result, calibration, problem.grid, picks, priors_at_wells(calibration, problem, posterior), notes)
        return result

    def estimate_groups(
        self, calibration: Calibration, problem: Problem, posterior: Posterior, keeps_latent: bool
    ) -> dict[str, xr.Dataset]:
        """The statistics, realisations, seismic and diagnostics. ``keeps_latent`` leaves realisations untransformed."""
        return estimate_groups(calibration, problem, posterior, keeps_latent)

    def with_derived_draws(self, realisations: xr.Dataset, project: Project) -> xr.Dataset:
        """Adds the realisations that follow from those of the unknowns."""
        return realisations

    def summarise_traces(self, result: Result, project: Project, survey_traces: int) -> xr.Dataset:
        """Adds what follows from the realisations trace by trace, or summed. Returns the contacts' picks."""
        ratios = {f"{name}_spread_ratio": spread_ratio(result.volumes, name).variable for name in result.properties}
        result.tree.update(ratios)
        if not project.is_elastic:
            self.add_decisions(result, project)
        add_modes(result)
        drawn = result.group("realisations")
        return contact_picks(
            result, draws=contact_draws(drawn.sizes.get("realisation", 0), survey_traces) if drawn else None
        )

    def add_decisions(self, result: Result, project: Project) -> None:
        """Adds the pay and the volumes."""
        if result.group("cell_draws") is not None:
            add_mean_pay(result, project.pay)
        else:
            result.tree["decisions"] = xr.DataTree(pay_and_volumes(result, project.pay))

    def complete(
        self,
        result: Result,
        calibration: Calibration,
        grid: Grid,
        picks: xr.Dataset,
        priors: Mapping[int, xr.Dataset],
        notes: Sequence[Note],
    ) -> None:
        """Adds what needs the whole zone: the calibration, the wells, the contacts and the checks."""
        for path, group in calibration_groups(calibration).items():
            result.tree[path] = xr.DataTree(group)
        notes = [*notes, *self.compare_at_wells(result, calibration, grid, priors)]
        if contacts := contacts_from(picks, result.volumes):
            result.tree["contacts"] = xr.DataTree(contacts)
        everything = [*check_result(result.overview()), *calibration.notes, *notes]
        result.tree.attrs["notes"] = notes_text(sorted(everything, key=lambda note: note.subject != "Convergence"))

    def compare_at_wells(
        self, result: Result, calibration: Calibration, grid: Grid, priors: Mapping[int, xr.Dataset]
    ) -> list[Note]:
        """Adds the result along each well beside its logs, and returns what the user should check."""
        add_wells(result, calibration, grid, priors)
        return []

    def part_round_well(self, calibration: Calibration, name: str) -> Part:
        return part_along_well(calibration, name, _LEFT_OUT_REACH)

    def check_left_out(self, project: Project, left_out: Wells) -> list[Note]:
        return check_wells(left_out, project.inverted)

    def calibration_contents(self, tree: xr.DataTree, left_out: Wells) -> Contents:
        ties = named_groups(tree, "calibration/ties")
        chapters = {
            "Wells": survey_chapter(ties) if len(ties) > 1 else (),
            **calibration_chapters(tree),
            "Each well left out in turn": well_chapter(left_out),
        }
        return Contents("", calibration_facts(tree), chapters)

    def result_contents(self, result: Result) -> Contents:
        wells = wells_by_role(result)
        chapters = self.chapters(result, figures.lines_through(result.volumes, wells), wells)
        return Contents("", grid_facts(result), chapters, volume_facts(result))

    def chapters(self, result: Result, lines: Sequence[figures.Line], wells: Wells) -> Chapters:
        """The chapters of a result's report, with sections along ``lines``."""
        return {
            "Survey": survey_chapter(result.ties, result.volumes, lines),
            **calibration_chapters(result.tree),
            "Surrogate": surrogate_chapter(result.tree),
            "Estimate and uncertainty": estimate_chapter(result, lines, wells),
            "Pay and volumes": decision_chapter(result, lines, wells),
            "Mean pay": mean_pay_chapter(result, lines, wells),
            "Fluid contacts": contact_chapter(result, wells),
            "At the wells": well_chapter(wells),
            "Residuals": residual_chapter(result, lines, wells),
            "Coupling between traces": coupling_chapter(result, wells),
            "Weights": weights_chapter(result, lines, wells),
            "Convergence": convergence_chapter(result),
        }
