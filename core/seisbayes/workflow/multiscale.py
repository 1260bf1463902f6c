"""Runs the multi-scale engine on a calibrated project."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.messages import Note
from seisbayes.methods.shared.multiscale.block import block_posterior
from seisbayes.methods.shared.multiscale.survey import LEAST_DRAWS, MultiScale, drawn, gathered
from seisbayes.methods.shared.multiscale.trace_model import TraceModel
from seisbayes.model.lattice import Lattice
from seisbayes.model.problem import Problem
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.posterior import Posterior
from seisbayes.priors.lateral import patch_traces
from seisbayes.priors.lateral_terms import LateralTerms
from seisbayes.priors.transforms import Transform
from seisbayes.progress import Progress, silent
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds import kind_of
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.kinds.volume.problem import NoLiveSeismic, WholeSurvey, coverage_notes, grid_data, recorded_ms


@dataclass(frozen=True, eq=False)
class Survey:
    """A calibrated project, with what its lattice and its blocks share. It holds no seismic."""

    calibration: Calibration
    whole: WholeSurvey
    scales: MultiScale
    realisations: int
    transforms: dict[str, Transform]

    @classmethod
    def of(cls, calibration: Calibration, lattice: Lattice, lines: tuple[int, int], progress: Progress) -> Self:
        """Fits the linear model on the nodes' traces, for blocks of at most these ``lines``."""
        project = calibration.project
        whole = WholeSurvey(recorded_ms(calibration), [[] for _ in range(1 + len(project.monitors))])
        nodes = _on_nodes(calibration, lattice, whole, progress)
        geometry = kind_of(project).grid(calibration).zone.geometry
        terms = LateralTerms(
            project.prior.lateral, project.prior.own_lateral or {}, nodes.prior.properties, project.prior.background_hz
        )
        count = project.method.realisations_for(nodes.prior.mean[..., 0, 0].size * geometry.x.size, project.is_elastic)
        least_exact = patch_traces(project.prior.lateral, geometry) if project.prior.fine_scales == "linear" else 0.0
        model, draws = TraceModel(nodes, terms), max(count, LEAST_DRAWS)
        scales = MultiScale(
            lattice, model, geometry.steps_m, lines, nodes.grid.unpadded, least_exact, draws, project.seed
        )
        return cls(calibration, whole, scales, count, nodes.prior.transforms)

    def problem(self, part: Part, notes: list[Note] | None = None) -> Problem:
        """The problem of some lines. Its lateral factor has no modes."""
        return _problem(self.calibration.tile(part), self.whole, [] if notes is None else notes, silent)

    def broad(
        self, blocks: Sequence[Part], checkpoints: Checkpoints, progress: Progress
    ) -> tuple[xr.Dataset, Convergence | None, list[Note]]:
        """Draws the broad scales from the data and wells in these blocks. See `drawn`."""
        nodes = replace(_on_nodes(self.calibration, self.scales.lattice, self.whole, silent), checkpoints=checkpoints)
        missing = []

        def read(part: Part) -> Problem:
            problem = self.problem(part)
            missing.append(int(np.sum(problem.grid.zone.defined & ~problem.live)))
            return problem

        if (problem := gathered(self.scales, nodes, read, blocks, progress)) is None:
            raise NoLiveSeismic.in_zone()
        notes = [*coverage_notes(sum(missing[: len(blocks)])), self._note(problem.broad.exact_modes)]
        return *drawn(self.scales, problem, self.calibration.project.method.lattice_sampler, progress), notes

    def _note(self, exact_modes: int) -> Note:
        project, lattice = self.calibration.project, self.scales.lattice
        spacing_m = np.hypot(*self.scales.steps_m.T) * lattice.steps
        text = "The broad scales were solved on a lattice of {} x {} nodes, ".format(*lattice.counts)
        text += "{:.0f} x {:.0f} m apart, and the fine ones on every bin.".format(*spacing_m)
        if project.method.is_closed_form:
            return Note("Scales", text)
        text += f" The {exact_modes} broadest lateral modes went through the exact model, and the rest through its fit."
        if project.prior.fine_scales != "linear" and not project.tiles.lattice:
            mend = "For the exact model throughout, set tiles.lattice: false, and invert fewer lines."
            return Note("Scales", f"{text} {mend}", "check")
        return Note("Scales", text)

    def block(
        self, block: Part, broad_at: Callable[[Part], xr.Dataset], progress: Progress
    ) -> tuple[Problem, Posterior, list[Note]]:
        """Puts a block's posterior together."""
        notes, name = list[Note](), self.calibration.project.method.name
        problem = self.problem(block, notes)
        found = block_posterior(self.scales, block, problem, self.problem, broad_at, name, self.realisations, progress)
        return problem, found, notes


def _problem(calibration: Calibration, whole: WholeSurvey, notes: list[Note], progress: Progress) -> Problem:
    kind = kind_of(calibration.project)
    assert isinstance(kind, Volume)
    return kind.problem_of(calibration, grid_data(calibration, notes, whole), notes, progress)


def _on_nodes(calibration: Calibration, lattice: Lattice, whole: WholeSurvey, progress: Progress) -> Problem:
    """The problem of the nodes' own traces, of which those in the zone count as live."""
    every = calibration.tile(lattice.all_lines)
    spans = zip(every.inputs.part, lattice.nodes, strict=True)
    inlines, xlines = (slice(own.start + nodes.start, own.stop, nodes.step) for own, nodes in spans)
    problem = _problem(every.limited_to((inlines, xlines), every.project), whole, [], progress)
    zone = problem.grid.zone
    if not zone.defined.any():  # a zone so narrow that it passes between the nodes
        zone = replace(zone, defined=~zone.defined)
    prior = replace(problem.prior, lateral=problem.prior.lateral.masked(zone.defined))
    return replace(problem, grid=replace(problem.grid, zone=zone), prior=prior, hard_data=None)


def invert_on_lattice(
    calibration: Calibration, lattice: Lattice, checkpoints: Checkpoints, progress: Progress
) -> tuple[Problem, Posterior, list[Note]]:
    """Inverts all the traces as one block."""
    survey, whole = Survey.of(calibration, lattice, lattice.shape, progress), lattice.all_lines
    broad, convergence, notes = survey.broad([whole], checkpoints, progress)
    problem, posterior, own = survey.block(whole, lambda nodes: broad.isel(inline=nodes[0], xline=nodes[1]), progress)
    return problem, replace(posterior, convergence=convergence), [*notes, *own]
