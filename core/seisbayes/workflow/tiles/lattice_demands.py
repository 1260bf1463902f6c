"""The memory, disk and time of a survey on a lattice. `benchmarks/real_bins.py` sets them beside real runs."""

import math
from dataclasses import dataclass

from seisbayes.compute.threads import share_of_cores
from seisbayes.methods.shared.multiscale.fine_scales import window_shape
from seisbayes.methods.shared.multiscale.survey import LEAST_DRAWS
from seisbayes.model.lattice import Lattice
from seisbayes.workflow.tiles.demands import REPORT_SECONDS, RESERVED_CORES, Demands
from seisbayes.workflow.tiles.layout import Tiling

_BYTES_A_NODE_PAIR, _BYTES_A_WINDOW_CELL = 60, 50
"""The lattice's dense matrices; and what a core needs to filter a window, for each of its padded cells."""
_SECONDS_A_NODE_CELL, _SECONDS_A_NODE_CUBED = 1.0, 4e-10
"""The first is a share of a method's `Cost.seconds_a_cell` on every bin."""
_SECONDS_A_WINDOW_VALUE, _SECONDS_A_DRAWN_VALUE, _SECONDS_A_TILE = 1.2e-8, 7e-8, 2.0
_THREADED_SHARE = 0.7
"""Of a tile's work, what more cores speed up."""


@dataclass(frozen=True, eq=False)
class LatticeDemands(Demands):
    """Sizes are in bytes."""

    lattice: Lattice

    @property
    def _nodes(self) -> int:
        return math.prod(self.lattice.counts)

    @property
    def _draws(self) -> int:
        return max(self.realisations, LEAST_DRAWS)

    @property
    def _lattice_draws(self) -> float:
        """In half precision."""
        return 2.0 * self._draws * self._nodes * self._unknowns * self.grid.shape[0]

    def window_traces(self, tiling: Tiling) -> int:
        """How many traces are filtered for one tile."""
        return math.prod(window_shape(self.lattice, tiling.largest))

    def peak(self, tiling: Tiling) -> float:
        """The most memory of any step."""
        traces, cells = math.prod(tiling.largest), self.window_traces(tiling) * self.grid.shape[0]
        drawn = 4.0 * self._unknowns * self.grid.zone_samples * self._draws
        held = self._stored_a_trace - self._draws_a_trace + drawn + tiling.is_whole * self._draws_a_trace
        tile = 1.2 * traces * held + RESERVED_CORES * _BYTES_A_WINDOW_CELL * self._unknowns * cells
        lattice = _BYTES_A_NODE_PAIR * self._nodes**2 + self._lattice_draws
        return max(self._fixed_memory + max(tile, lattice), self.closing_memory)

    @property
    def scratch_disk(self) -> float:
        """The lattice's draws, and those that the chains keep."""
        return self._lattice_draws + self.chain_disk(self._nodes)

    def all_seconds(self, traces: int, filtered: int, tiles: int, workers: int) -> float:
        """For ``traces`` in all tiles together, whose windows hold ``filtered`` ones."""
        project, cores = self.calibration.project, share_of_cores()
        cells = self._nodes * self.grid.shape[0] * (1 + len(project.monitors))
        sampling = _SECONDS_A_NODE_CELL * cells * self.cost.seconds_a_cell / min(cores, self.cost.cores)
        values = self._unknowns * self.grid.zone_samples
        values *= self.realisations if project.is_elastic and project.method.is_closed_form else self._draws
        of_tiles = (
            values * (_SECONDS_A_WINDOW_VALUE * filtered + _SECONDS_A_DRAWN_VALUE * traces) + _SECONDS_A_TILE * tiles
        )
        of_tiles *= 1 - _THREADED_SHARE + _THREADED_SHARE / share_of_cores(workers)
        return sampling + _SECONDS_A_NODE_CUBED * self._nodes**3 + of_tiles / workers + REPORT_SECONDS
