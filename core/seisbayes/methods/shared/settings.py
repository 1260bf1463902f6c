"""Declares the settings that all methods share, what a method can do, and what it costs."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from pydantic import Field

from seisbayes.model.problem import Problem
from seisbayes.progress import Progress, silent
from seisbayes.settings import Settings

if TYPE_CHECKING:
    from seisbayes.methods.shared.multiscale.survey import Sampler

_ELASTIC_REALISATION_BYTES = 1e9


class Workload(NamedTuple):
    """What a method's cost depends on, beside its settings and the number of traces."""

    is_elastic: bool
    has_facies: bool
    layers: int


class Cost(NamedTuple):
    """What a method needs for one tile, beyond its outputs. Times are of one core, and cells are of the padded grid."""

    seconds_a_cell: float
    seconds: float = 2
    bytes_a_cell: float = 1000
    bytes: float = 1.5e8
    cores: int = 1
    """The most that it keeps busy."""
    bytes_a_core: float = 0
    kept_fields: int = 0
    """How many latent fields it may hold on disk."""


class MethodSettings(Settings):
    """The settings that every method has."""

    # What a method can do is declared here, so that nothing outside it needs its name.
    inverts_maps: ClassVar[bool] = False
    inverts_monitors: ClassVar[bool] = True
    takes_facies: ClassVar[bool] = False
    """Whether it can take a facies prior, by weighting columns of rock that are drawn from it."""
    is_multiscale: ClassVar[bool] = False
    """Whether it can solve the broad scales on a lattice, and leave the fine ones to the closed form."""
    is_closed_form: ClassVar[bool] = False
    is_linearised: ClassVar[bool] = False
    """Whether it sees the data through a linear model, and counts that model's error as noise."""
    has_modes: ClassVar[bool] = False
    """Whether latent values have several modes, so that a blend of two tiles' draws would fall between them."""
    convergence_mend: ClassVar[str] = "Raise method.most_draws, or invert fewer traces."
    prior_kinds: ClassVar[tuple[str, ...]] = ("gaussian",)
    """The kinds of prior that it takes as they are. The first is estimated where a project names none."""
    name: str
    """Which method it is."""
    realisations: int | None = Field(None, ge=10, le=5000)
    """Joint draws to store. By default 200 for reservoir properties; for elastic ones 50, or fewer past 1 GB."""

    def realisation_count(self, problem: Problem) -> int:
        """Returns how many realisations to store for this problem."""
        return self.realisations_for(problem.prior.mean.size, problem.forward.is_elastic)

    def realisations_for(self, latent_values: int, is_elastic: bool) -> int:
        """Returns how many realisations to store of a latent field of this size: as given, or as usual.

        Pay and volumes are counted in those of reservoir properties, so their number does not fall with the size.
        """
        usual = max(20, min(50, int(_ELASTIC_REALISATION_BYTES / (8 * latent_values)))) if is_elastic else 200
        return self.realisations or usual

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory, for the planner. `benchmarks/surveys.py plans` checks it against runs."""
        return Cost(2e-3 if work.is_elastic else 4e-3)

    @property
    def couples_traces(self) -> bool:
        """Whether a trace's posterior depends on its neighbours. If not, tiles need no halo."""
        return True

    @property
    def has_joint_realisations(self) -> bool:
        """Whether its draws show how traces vary together. If not, no sum over traces has a range."""
        return self.couples_traces

    @property
    def wants_facies(self) -> bool | None:
        """Whether its prior is the facies prior. None leaves that to what the project describes."""
        return False

    @property
    def lattice_sampler(self) -> "Sampler | None":
        """What draws a lattice's leading modes, if the closed form does not."""
        return None

    def settled(self, problem: Problem, seed: int, progress: Progress = silent) -> Self:
        """Returns these settings with the choices that all tiles must share, made on one of them."""
        return self
