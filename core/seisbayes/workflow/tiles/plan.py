"""How a run will be divided and what it will need, worked out before it starts."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from seisbayes.compute.threads import share_of_cores
from seisbayes.messages import InputError
from seisbayes.methods.shared.multiscale.fine_scales import PATCH_LINES
from seisbayes.model.lattice import Lattice
from seisbayes.priors.lateral import MOST_MIXED_FOR_GAPS
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import is_patchy, patches_of
from seisbayes.workflow.kinds import kind_of
from seisbayes.workflow.lattice_choice import lattice_of, would_fill_gaps
from seisbayes.workflow.tiles.demands import RESERVED_CORES, Demands
from seisbayes.workflow.tiles.lattice_demands import LatticeDemands
from seisbayes.workflow.tiles.layout import BlockTiling, Tile, Tiling, length, range_lines, spans

_USUAL_MEMORY, _MEMORY_FOR_MORE_CORES = 2e9, 4e9
_LEAST_CORE, _PATCH_CORE, _BLOCK_SIDES = 4, 32, (64, 32, 16, 8)
_LATTICE_SIDES, _MOST_BLOCK_TRACES = (16, 32, 48, 64, 80, 96, 128, 256, 512, 1024), 96 * 96
"""A tile is a chunk of the stored result, and larger ones are slow to view. The long sides are for 2D lines."""
_EMPTY_BLOCK_SECONDS = 0.3
"""A block with none of the zone still has its times and depths stored. Measured on 1,500 x 2,000 bins."""


@dataclass(frozen=True)
class Plan:
    """What `run` will do with a calibrated project.

    Attributes
    ----------
    tiling
        Its ``counts`` of tiles, their ``lines`` and their ``halo``, each for inlines and crosslines.
    most_cores
        Of each worker, if the method needs memory for each.
    memory_gb
        The expected peak of each worker.
    disk_gb, scratch_gb
        The result, and what is needed beside it while the run lasts.
    seconds
        With ``workers`` of them. For a sampler it is a rough guess, as the draws that it needs depend on the data.
    """

    tiling: Tiling
    realisations: int
    block_lines: int
    workers: int
    most_cores: int | None
    memory_gb: float
    disk_gb: float
    scratch_gb: float
    seconds: float
    empty_tiles: int = 0
    """Those that hold none of the zone, and are not inverted."""
    lattice: Lattice | None = None
    """That of the broad scales, with its ``steps`` in lines and its ``counts`` of nodes; None for the exact engine."""
    shortens_draws: bool = False
    """Whether the realisations are so large that they are stored to 8 significant bits."""

    def describe(self) -> str:
        (inlines, xlines), halo = self.tiling.shape, "{} x {}".format(*self.tiling.halo)
        count = math.prod(self.tiling.counts) - self.empty_tiles
        tiles = "as one" if self.tiling.is_whole else f"in {count} tiles with a halo of {halo}"
        if self.lattice is not None and self.lattice.has_fine_scales:
            tiles += ", on a lattice of {} x {}".format(*self.lattice.counts)
        each = f" for each of {self.workers} workers" if self.workers > 1 else ""
        return (
            f"{inlines} x {xlines} traces {tiles}. Expect about {_duration(self.seconds)}, {_size(self.memory_gb)} of "
            f"memory{each}, and {_size(self.disk_gb + self.scratch_gb)} of disk ({_size(self.disk_gb)} in the end)."
        )

    def require_memory(self, worker_gb: float | None) -> None:
        """``worker_gb`` is what a cluster allows its workers; without it they share this machine."""
        needed_gb = self.memory_gb
        mend = "lower tiles.memory_gb (--memory), which makes the tiles smaller, or choose lines with zone.inlines"
        if worker_gb is not None:
            source, allowed_gb, mend = "the cluster", worker_gb, f"raise the workers' --memory-limit, or {mend}"
        else:
            source, allowed_gb, needed_gb = "this machine", _machine_memory() / 1e9, self.workers * needed_gb
            mend = f"use fewer workers, or {mend}" if self.workers > 1 else mend
        if needed_gb > allowed_gb:
            cause = f"the run needs {_size(needed_gb)} of memory, and has {_size(allowed_gb)}"
            raise InputError(source, cause, mend, key=("tiles", "memory_gb") if worker_gb is None else ("scheduler",))

    def require_disk(self, folder: Path, written_gb: float) -> None:
        needed_gb, free_gb = self.disk_gb + self.scratch_gb - written_gb, shutil.disk_usage(folder).free / 1e9
        if needed_gb > free_gb:
            cause = f"the run needs {_size(needed_gb)} of disk, and {_size(free_gb)} is free"
            mend = "make room, choose another folder, lower method.realisations, or choose lines with zone.inlines"
            raise InputError(folder, cause, mend, key=("out",))


def plan_run(calibration: Calibration, workers: int = 1) -> Plan:
    """The tiles, memory, disk and time of a run. The tiles follow from the project alone.

    Raises
    ------
    InputError
        If no tile fits in the project's ``tiles.memory_gb``.
    """
    project, kind = calibration.project, kind_of(calibration.project)
    demands = Demands(calibration, kind.grid(calibration))
    if (lattice := lattice_of(calibration)) is not None:
        return _lattice_plan(LatticeDemands(calibration, demands.grid, lattice), workers)
    shape = demands.grid.zone.geometry.shape
    tiling, limit = _tiling(demands) if kind.has_traces else (Tiling(shape, shape, (0, 0)), math.inf)
    side = next((side for side in _BLOCK_SIDES if demands.block_memory(side) <= limit), _BLOCK_SIDES[-1])
    tiles = [tile for tile in tiling.tiles if demands.grid.zone.defined[tile.core].any()]
    largest, tile_count = math.prod(tiling.largest), len(tiles)
    workers, memory = min(workers, tile_count), demands.memory(largest, tiling.is_whole)
    scratch, cores, most_cores = workers * demands.chain_disk(largest), share_of_cores(workers), None
    if each := demands.cost.bytes_a_core:
        spare = limit - memory if project.tiles.memory_gb and kind.has_traces else _MEMORY_FOR_MORE_CORES / workers
        cores = min(cores, most_cores := RESERVED_CORES + int(spare // each))
        memory += each * max(cores - RESERVED_CORES, 0)
    if not tiling.is_whole:
        memory = max(memory, demands.block_memory(side), demands.closing_memory)
        waiting_rows = math.ceil((2 * tiling.halo[0] + side) / tiling.lines[0]) + 1
        scratch += min(waiting_rows * tiling.counts[1] + workers, tile_count) * demands.piece_disk(largest)
    traces = sum(math.prod(map(length, tile.extent)) for tile in tiles)
    seconds = demands.seconds(traces, tile_count, workers, cores)
    empty_blocks = sum(not demands.grid.zone.defined[block].any() for block in tiling.blocks(side))
    seconds += 0 if tiling.is_whole else _EMPTY_BLOCK_SECONDS * empty_blocks / workers
    sizes_gb = memory / 1e9, demands.result_disk / 1e9, scratch / 1e9
    empty, shortens = len(tiling.tiles) - len(tiles), demands.shortens_draws and not tiling.is_whole
    return Plan(tiling, demands.realisations, side, workers, most_cores, *sizes_gb, seconds, empty, None, shortens)


def _lattice_plan(demands: LatticeDemands, workers: int) -> Plan:
    """Its tiles are the squares that filter the fewest traces within the memory limit."""
    settings, lattice, defined = demands.calibration.project.tiles, demands.lattice, demands.grid.zone.defined
    sides = _LATTICE_SIDES if settings.lines is None else [-(-max(settings.lines) // PATCH_LINES) * PATCH_LINES]
    tilings = [BlockTiling(lattice.shape, (side, side), lattice.halo) for side in sides]
    if settings.lines is None:
        tilings = [own for own in tilings if math.prod(own.largest) <= _MOST_BLOCK_TRACES]
    limit = settings.memory_gb * 1e9 if settings.memory_gb else max(_USUAL_MEMORY, 1.2 * demands.peak(tilings[0]))
    if (least := demands.peak(tilings[0])) > limit:
        cause = "a lattice of {} x {} nodes with tiles of {} x {} traces".format(*lattice.counts, *tilings[0].largest)
        cause += f" needs {_size(least / 1e9)} with {demands.realisations} realisations"
        mend = (
            f"raise it (--memory) to {math.ceil(least / 1e8) / 10:g}, or put the nodes further apart with tiles.lattice"
        )
        raise InputError("project", cause, mend, "tiles.memory_gb")

    def in_zone(tiling: Tiling) -> list[Tile]:
        return [tile for tile in tiling.tiles if defined[tile.core].any()]

    fitting = (own for own in tilings if demands.peak(own) <= limit)
    tiling = min(fitting, key=lambda own: len(in_zone(own)) * demands.window_traces(own))
    tiles, count = in_zone(tiling), len(tiling.tiles)
    workers = min(workers, len(tiles))
    traces = sum(math.prod(map(length, tile.core)) for tile in tiles)
    seconds = demands.all_seconds(traces, len(tiles) * demands.window_traces(tiling), len(tiles), workers)
    seconds += _EMPTY_BLOCK_SECONDS * (count - len(tiles)) / workers
    sizes_gb = demands.peak(tiling) / 1e9, demands.result_disk / 1e9, demands.scratch_disk / 1e9
    shortens = demands.shortens_draws and not tiling.is_whole
    return Plan(
        tiling,
        demands.realisations,
        tiling.lines[0],
        workers,
        None,
        *sizes_gb,
        seconds,
        count - len(tiles),
        lattice,
        shortens,
    )


def _tiling(demands: Demands) -> tuple[Tiling, float]:
    """The one that inverts the fewest traces within the memory limit; and that limit."""
    project, geometry = demands.calibration.project, demands.grid.zone.geometry
    settings, shape = project.tiles, geometry.shape
    reach = range_lines(project.prior.lateral, geometry) * project.method.couples_traces
    if settings.halo_m is not None:
        reach = np.ceil(settings.halo_m / np.array(geometry.spacing_m) - 1e-3).astype(int)
    widest: tuple[int, ...] = shape
    if is_patchy(defined := demands.grid.zone.defined):
        # A tile need reach no further than across a patch, and a small one wastes little on the empty bins.
        across_patch = np.max([[length(lines) for lines in patch] for patch in patches_of(defined)], axis=0)
        reach = np.minimum(reach, across_patch) if settings.halo_m is None else reach
        widest = tuple(np.maximum(_PATCH_CORE, 2 * across_patch).tolist())
    halo = int(reach[0]), int(reach[1])

    def needed(tiling: Tiling) -> float:
        closing = 0.0 if tiling.is_whole else demands.closing_memory
        return max(demands.memory(math.prod(tiling.largest), tiling.is_whole), closing)

    def with_cores_of(halos: float) -> Tiling:
        first, second = (min(max(int(halos * own), _LEAST_CORE), count) for own, count in zip(halo, shape, strict=True))
        return Tiling(shape, (first, second), halo)

    limit = settings.memory_gb * 1e9 if settings.memory_gb else max(_USUAL_MEMORY, 2 * demands.memory(0, False))
    smallest = with_cores_of(0.25) if settings.lines is None else Tiling(shape, settings.lines, halo)
    if settings.memory_gb is None and settings.lines is not None:
        limit = max(limit, needed(smallest))
    elif settings.memory_gb is None and needed(with_cores_of(1)) > limit:  # nearly all work would go into halos
        limit = needed(with_cores_of(2))
    if (least := needed(smallest)) > limit:
        tile = "a tile of {} x {} traces, its halo included,".format(*smallest.largest)
        cause = f"{tile} needs {_size(least / 1e9)} with {demands.realisations} realisations"
        other = "tiles.lines" if settings.lines else "tiles.halo_m, which is less exact"
        mend = f"raise it (--memory) to {math.ceil(least / 1e8) / 10:g}, or lower method.realisations or {other}"
        raise InputError("project", cause, mend, "tiles.memory_gb")
    if settings.lines is not None:
        return smallest, limit

    def options(axis: int) -> list[tuple[int, int, int]]:
        """The lines in a core, in the largest extent, and in all extents."""
        found, least_lines = [], smallest.lines[axis]
        for count in {-(-shape[axis] // lines) for lines in range(least_lines, max(widest[axis], least_lines) + 1)}:
            extents = [length(extent) for _, extent in spans(shape[axis], count, halo[axis])]
            found.append((-(-shape[axis] // count), max(extents), sum(extents)))
        return found

    across = options(1)
    fitting = [
        (a[2] * b[2], -a[0] * b[0], abs(a[0] - b[0]), a[1] * b[1], (a[0], b[0]))
        for a in options(0)
        for b in across
        if demands.memory(a[1] * b[1], (a[0], b[0]) == shape) <= limit
    ]
    best = Tiling(shape, min(fitting)[-1], halo)
    small = [own for own in fitting if own[-2] <= MOST_MIXED_FOR_GAPS]
    if small and project.method.is_multiscale and would_fill_gaps(demands.calibration, best.largest):
        best = Tiling(shape, min(small)[-1], halo)
    return best, limit


def _machine_memory() -> float:
    """A container or a batch job may be allowed less than the machine has."""
    total = float(psutil.virtual_memory().total)
    try:
        return min(total, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):  # no such limit
        return total


def _size(gigabytes: float) -> str:
    return f"{gigabytes:.1f} GB" if gigabytes >= 0.1 else f"{math.ceil(gigabytes * 1000)} MB"


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * size:
            return f"{round(seconds / size)} {unit}"
    return f"{max(round(seconds, -1), 10):.0f} seconds"
