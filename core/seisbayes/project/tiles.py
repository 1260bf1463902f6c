"""The project's `tiles` block."""

from typing import Literal

from pydantic import Field, PositiveInt

from seisbayes.settings import Settings


class TileSettings(Settings):
    """How a survey that is too large for the memory is divided. The number of workers has no say in it."""

    memory_gb: float | None = Field(None, ge=0.7)
    """The most that one worker may use. By default 2, or more if a tile and its halo need that."""
    lines: tuple[PositiveInt, PositiveInt] | None = None
    """The most inlines and crosslines in a tile, without its halo. By default as many as fit in the memory. On a
    lattice, tiles are squares of a multiple of 16 lines; others, like a `halo_m`, ask for no lattice."""
    halo_m: float | None = Field(None, ge=0)
    """How far a tile reads beyond its own traces. By default the prior's lateral range; less is less exact."""
    lattice: tuple[PositiveInt, PositiveInt] | Literal[False] | None = None
    """The inlines and crosslines between the nodes on which `hmc` and `linear` solve the broad scales of the whole
    survey. By default as many as the prior's range allows. `false` gives every bin to the exact engine."""
