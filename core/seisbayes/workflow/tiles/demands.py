"""The memory, disk and time that a calibrated project needs. `benchmarks/surveys.py plans` checks the rates."""

import math
from dataclasses import dataclass
from functools import cached_property

from seisbayes.methods.shared.settings import Cost, Workload
from seisbayes.posterior.contact_maps import contact_draws
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration

_PROGRAM_BYTES, _REPORT_BYTES = 4.5e8, 2.2e8
"""Python and the libraries; and the figures of a large result, which are drawn from a bounded part of it."""
_SURVEY_BYTES_A_TRACE, _PICK_BYTES = 400, 60
"""Headers and horizons are held for the whole survey, and in the end so are each realisation's contacts."""
_STATISTICS = 10
"""Of each output: five of the posterior, and as many of the prior."""
_SECONDS_A_STORED_BYTE, REPORT_SECONDS = 1.2e-8, 6.0
_PACKED_SHARE, _SHORTENED_SHARE, _MOST_WHOLE_DRAW_BYTES = 0.85, 0.35, 1e9
RESERVED_CORES = 2
"""Tiles are sized as if there were this many, so that they do not depend on the machine."""


@dataclass(frozen=True, eq=False)
class Demands:
    """Sizes are in bytes, and ``traces`` are those that one worker holds at once."""

    calibration: Calibration
    grid: Grid

    @cached_property
    def _unknowns(self) -> int:
        project = self.calibration.project
        return len(project.inverted) + len(project.monitors)

    @cached_property
    def cost(self) -> Cost:
        project = self.calibration.project
        return project.method.cost(Workload(project.is_elastic, project.uses_facies, self.grid.shape[0]))

    @cached_property
    def realisations(self) -> int:
        project = self.calibration.project
        return project.method.realisations_for(self._unknowns * math.prod(self.grid.shape), project.is_elastic)

    @cached_property
    def _stored_a_trace(self) -> float:
        project, inputs = self.calibration.project, self.calibration.inputs
        outputs = 5 + (0 if project.is_elastic else self._unknowns + 2 * len(project.monitors))
        stacks = len(inputs.stacks) + sum(map(len, inputs.monitors))
        return 4.0 * self.grid.zone_samples * (_STATISTICS * outputs + 2 * stacks) + self._draws_a_trace

    @property
    def _draws_a_trace(self) -> float:
        fields = self._unknowns + len(self.calibration.project.monitors)
        return 4.0 * self.grid.zone_samples * self.realisations * fields

    @property
    def shortens_draws(self) -> bool:
        """Whether the realisations, if they are stored block by block, are rounded. Elastic ones need their digits."""
        is_large = self._draws_a_trace * self.grid.zone.defined.sum() > _MOST_WHOLE_DRAW_BYTES
        return bool(is_large) and not self.calibration.project.is_elastic

    def memory(self, traces: int, is_whole: bool) -> float:
        project, grid = self.calibration.project, self.grid
        surveys, draws = 1 + len(project.monitors), 4.0 * grid.zone_samples * self.realisations
        working = self.cost.bytes_a_cell * surveys * grid.shape[0]
        # Elastic draws are held until they are summarised; and an untiled result has its values beside the latent ones.
        held = draws * ((0 if project.is_elastic else 3) + (self._unknowns if is_whole or surveys > 1 else 0))
        fixed = self._fixed_memory + self.cost.bytes + RESERVED_CORES * self.cost.bytes_a_core
        return fixed + traces * (working + self._stored_a_trace + held)

    def block_memory(self, side: int) -> float:
        return self._fixed_memory + 2.5 * side**2 * self._stored_a_trace

    @cached_property
    def _fixed_memory(self) -> float:
        return _PROGRAM_BYTES + _SURVEY_BYTES_A_TRACE * self.calibration.inputs.zone.defined.size

    @property
    def closing_memory(self) -> float:
        """For the contacts and the report, once the tiles are done."""
        project = self.calibration.project
        traces = self.grid.zone.defined.size
        saturations = 0 if project.is_elastic else ("sw" in project.inverted) + len(project.monitors)
        picks = _PICK_BYTES * saturations * traces * contact_draws(self.realisations, traces)
        return self._fixed_memory + _REPORT_BYTES + picks

    @property
    def result_disk(self) -> float:
        zone = self.grid.zone
        filled = (zone.thickness_ms[zone.defined] + self.grid.step_ms).sum() / (self.grid.zone_ms + self.grid.step_ms)
        saved = self.shortens_draws * (_PACKED_SHARE - _SHORTENED_SHARE) * self._draws_a_trace
        return float((_PACKED_SHARE * self._stored_a_trace - saved) * filled)

    def piece_disk(self, traces: int) -> float:
        """A finished tile, until all its neighbours are finished too."""
        return traces * self._stored_a_trace

    def chain_disk(self, traces: int) -> float:
        return 4.0 * self.cost.kept_fields * self._unknowns * self.grid.shape[0] * traces

    def seconds(self, traces: int, tiles: int, workers: int, cores: int) -> float:
        """For ``traces`` in all tiles together, when each worker has ``cores``."""
        project, cost = self.calibration.project, self.cost
        cells = traces * self.grid.shape[0] * (1 + len(project.monitors))
        solving = (tiles * cost.seconds + cells * cost.seconds_a_cell) / min(cores, cost.cores)
        storing = _SECONDS_A_STORED_BYTE * traces * self._stored_a_trace * (1 if project.is_elastic else 2)
        return (solving + storing) / workers + REPORT_SECONDS
