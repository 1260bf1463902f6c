"""The settings that all methods share."""

from typing import ClassVar, NamedTuple, Self

from pydantic import Field

from seisbayes.methods.problem import Problem
from seisbayes.progress import Progress, silent
from seisbayes.settings import Settings

_REALISATION_BYTES = 1e9


class Cost(NamedTuple):
    """What a method needs beyond its outputs, for a cell of the padded grid or for a tile of any size."""

    elastic_seconds: float = 1e-3
    reservoir_seconds: float = 3e-3
    bytes_a_cell: float = 1000
    fixed_seconds: float = 2
    fixed_bytes: float = 1e8


class MethodSettings(Settings):
    cost: ClassVar[Cost] = Cost()
    has_modes: ClassVar[bool] = False
    """Whether latent values have several modes, so that a blend of two tiles' draws would fall between them."""
    convergence_mend: ClassVar[str] = "Raise method.most_draws, or invert fewer traces."
    prior_kinds: ClassVar[tuple[str, ...]] = ("gaussian",)
    """The kinds of prior that it takes as they are. The first is estimated where a project names none."""
    name: str
    """Which method it is."""
    realisations: int | None = Field(None, ge=10, le=5000)
    """Joint draws to store. By default 200 for reservoir properties and 50 for elastic, within about 1 GB."""

    def realisation_count(self, problem: Problem) -> int:
        return self.realisations_for(problem.prior.mean.size, problem.forward.is_elastic)

    def realisations_for(self, latent_values: int, is_elastic: bool) -> int:
        usual = 50 if is_elastic else 200
        return self.realisations or max(20, min(usual, int(_REALISATION_BYTES / (8 * latent_values))))

    @property
    def effort(self) -> float:
        """The time that these settings take, over that of the defaults."""
        return 1.0

    @property
    def bytes_a_cell(self) -> float:
        return self.cost.bytes_a_cell

    @property
    def kept_fields(self) -> int:
        """How many latent fields it may hold on disk."""
        return 0

    @property
    def couples_traces(self) -> bool:
        """If not, tiles need no halo."""
        return True

    def settled(self, problem: Problem, seed: int, progress: Progress = silent) -> Self:
        """With the choices that all tiles must share, made on one of them."""
        return self
