"""All that a worker needs to do any task of a run."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from seisbayes.posterior.store import STORE_NAME
from seisbayes.priors.transforms import Transform
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds import kind_of
from seisbayes.workflow.kinds.kind import Kind
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.multiscale import Survey
from seisbayes.workflow.tiles.block_store import BlockStore
from seisbayes.workflow.tiles.fingerprint import Stamps
from seisbayes.workflow.tiles.layout import Tile, overlap
from seisbayes.workflow.tiles.plan import Plan
from seisbayes.workflow.tiles.unfinished import Work

LATTICE = "lattice"
"""It stands in for a tile's number."""


@dataclass(frozen=True, eq=False)
class Job:
    """It holds no seismic: a worker reads its own.

    Attributes
    ----------
    resolved
        The text of ``resolved.yaml``.
    started
        In seconds since the epoch.
    transforms
        From the latent values in which tiles are blended.
    survey
        What the blocks of a survey on a lattice share.
    """

    calibration: Calibration
    plan: Plan
    work: Work
    stamps: Stamps
    resolved: str
    checkpoint_s: float
    started: float
    transforms: dict[str, Transform] = field(default_factory=dict)
    has_report: bool = True
    survey: Survey | None = None

    @property
    def kind(self) -> Kind:
        return kind_of(self.calibration.project)

    @property
    def volume(self) -> Volume:
        """The kind of a run in tiles, which has the steps for those."""
        assert isinstance(self.kind, Volume)
        return self.kind

    @cached_property
    def grid(self) -> Grid:
        return self.kind.grid(self.calibration)

    @cached_property
    def tiles(self) -> list[Tile]:
        """Those that hold any of the zone."""
        return [tile for tile in self.plan.tiling.tiles if self.grid.zone.defined[tile.core].any()]

    @cached_property
    def blocks(self) -> list[Part]:
        return self.plan.tiling.blocks(self.plan.block_lines)

    @property
    def store(self) -> BlockStore:
        return BlockStore(self.work.outputs / STORE_NAME, self.work.layout)

    def tiles_under(self, block: int) -> list[Tile]:
        return [tile for tile in self.tiles if overlap(tile.extent, self.blocks[block])]

    def summary(self, tile: int | str) -> Path:
        """What a tile has that is not on its traces; or for `LATTICE`, its draws. It exists once that is done."""
        return self.work.tile(tile) / "summary"

    def volumes(self, tile: int) -> Path:
        """Kept until all blocks over the tile are stored. A tile with no live seismic has none."""
        return self.work.tile(tile) / "volumes"
