"""A project with every value filled in, and what was read and found on the way."""

from dataclasses import dataclass, field, replace
from typing import Any

from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.calibration.rock.fit import RockFit
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.calibration.tie.evidence import TieEvidence
from seisbayes.messages import Note
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.inputs.reading import Inputs
from seisbayes.workflow.inputs.survey import Part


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
    tie_evidence: TieEvidence = field(default_factory=TieEvidence)
    """The posterior weights of the polarities, phases and cycles on which the wells could tie."""

    def cells_on(self, grid: Grid) -> list[WellCells]:
        """Each well in the cells of a grid over the traces to invert."""
        zone, part = self.inputs.zone, self.inputs.part
        return [upscale(well, zone, grid.below_top_ms).within(*part, grid.shape[1:]) for well in self.wells]

    def changed(self, **keys: Any) -> "Calibration":
        """A copy with some top-level keys of its project replaced."""
        return replace(self, project=self.project.changed(**keys))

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
