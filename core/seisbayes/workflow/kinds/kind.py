"""What every kind of project does."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Protocol

import xarray as xr

from seisbayes.messages import Note
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.report.page import Contents


class Kind(Protocol):
    """The steps from a project's files to its reports. A kind holds no state."""

    has_traces: ClassVar[bool]
    """Whether its unknowns lie along traces, which can be inverted in tiles or one at a time."""

    def calibrate(self, project: Project, progress: Progress) -> Calibration:
        """Reads the files, and estimates all that the project leaves out."""

    def calibration_groups(self, calibration: Calibration) -> dict[str, xr.Dataset]:
        """The calibration as datasets, by their paths in a result."""

    def grid(self, calibration: Calibration) -> Grid:
        """The cells to invert for."""

    def build_problem(self, calibration: Calibration, notes: list[Note], progress: Progress) -> Problem:
        """What a method is given. Doubts are appended to ``notes``."""

    def make_result(
        self, calibration: Calibration, problem: Problem, posterior: Posterior, notes: Sequence[Note]
    ) -> Result:
        """The result in memory, with its checks made. It takes over the posterior's arrays."""

    def part_round_well(self, calibration: Calibration, name: str) -> Part | None:
        """The lines to invert for a comparison at a well. None if no comparison can be made there."""

    def calibration_contents(self, tree: xr.DataTree, left_out: Mapping[str, xr.Dataset]) -> Contents:
        """The report of a calibration; ``left_out`` holds the comparison at each well left out in turn."""

    def check_left_out(self, project: Project, left_out: Mapping[str, xr.Dataset]) -> list[Note]:
        """What those comparisons ask the user to check."""

    def result_contents(self, result: Result) -> Contents:
        """The report of a result."""
