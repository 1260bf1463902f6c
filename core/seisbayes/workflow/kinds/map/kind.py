"""A project that inverts the intercept and gradient of one horizon."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.posterior.store import Result, named_groups
from seisbayes.project.schema import Project
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds.kind import Kind
from seisbayes.workflow.kinds.map.calibrated import map_calibration_groups, maps_and_wells
from seisbayes.workflow.kinds.map.estimates import estimate_map
from seisbayes.workflow.kinds.map.problem import build_map_problem, map_grid
from seisbayes.workflow.kinds.map.result import make_map_result
from seisbayes.workflow.kinds.map.wells import well_points
from seisbayes.workflow.report import map_estimate
from seisbayes.workflow.report.calibration import calibration_chapters
from seisbayes.workflow.report.map_calibration import data_chapter, data_facts, prior_chapter
from seisbayes.workflow.report.page import Chapters, Contents, Wells
from seisbayes.workflow.report.surrogate import surrogate_chapter
from seisbayes.workflow.report.wells import wells_by_role

_MOST_REACH = 25
"""Lines on each side of a cell. A judgement: 51 x 51 cells are inverted in seconds."""


class Map(Kind):
    """One cell on each trace, so a whole survey is inverted at once."""

    has_traces: ClassVar[bool] = False
    calibrate = staticmethod(estimate_map)
    grid = staticmethod(map_grid)
    build_problem = staticmethod(build_map_problem)
    make_result = staticmethod(make_map_result)

    def calibration_groups(self, calibration: Calibration) -> dict[str, xr.Dataset]:
        return maps_and_wells(calibration) | map_calibration_groups(calibration)

    def part_round_well(self, calibration: Calibration, name: str) -> Part | None:
        zone = calibration.inputs.zone
        cell = next(p.cell for p in well_points(calibration.project, calibration.wells, zone) if p.entry.name == name)
        return part_round_cell(calibration, cell) if zone.defined[cell] else None

    def check_left_out(self, project: Project, left_out: Wells) -> list[Note]:
        return []  # one value a well is too few to judge the intervals by

    def calibration_contents(self, tree: xr.DataTree, left_out: Wells) -> Contents:
        data = tree.to_dataset()
        chapters = _calibration_chapters(tree, data, named_groups(tree, "wells"))
        chapters["Each well left out in turn"] = map_estimate.well_chapter(left_out, [*data.attrs["inverted"], "sw"])
        return Contents(" of a map", data_facts(tree, data), chapters)

    def result_contents(self, result: Result) -> Contents:
        wells, observed = wells_by_role(result), result.tree["attributes"].to_dataset().observed
        data = observed.to_dataset("attribute").assign_coords(result.volumes.coords)
        chapters = _calibration_chapters(result.tree, data, wells) | {
            "Surrogate": surrogate_chapter(result.tree),
            "Estimate and uncertainty": map_estimate.estimate_chapter(result, wells),
            "Gas, oil and brine": map_estimate.saturation_chapter(result),
            "Pay": map_estimate.pay_chapter(result, wells),
            "At the wells": map_estimate.well_chapter(wells, result.properties),
            "Residuals": map_estimate.residual_chapter(result, wells),
            "Convergence": map_estimate.mixing_chapter(result),
        }
        return Contents(" of a map", data_facts(result.tree, data), chapters, map_estimate.area_facts(result))


def part_round_cell(calibration: Calibration, cell: Sequence[int]) -> Part:
    """The lines within the prior's range of a cell, which is given by its indices."""
    lateral, spacing_m = calibration.project.prior.lateral, calibration.inputs.zone.geometry.spacing_m
    range_m = max(lateral.range_m or 0.0, lateral.cross_range_m or 0.0)
    reaches = np.clip(range_m / np.array(spacing_m), 2, _MOST_REACH).astype(int)
    inlines, xlines = (slice(max(at - reach, 0), at + reach + 1) for at, reach in zip(cell, reaches, strict=True))
    return inlines, xlines


def _calibration_chapters(tree: xr.DataTree, data: xr.Dataset, wells: Wells) -> Chapters:
    return {"Data": data_chapter(tree, data, wells), **calibration_chapters(tree), "Prior": prior_chapter(tree, wells)}
