"""The settings that all methods share."""

from pydantic import Field

from seisbayes.methods.problem import Problem
from seisbayes.settings import Settings

_REALISATION_BYTES = 1e9


class MethodSettings(Settings):
    name: str
    """Which method it is."""
    realisations: int | None = Field(None, ge=10, le=5000)
    """Joint draws to store. By default 200 for reservoir properties and 50 for elastic, within about 1 GB."""

    def realisation_count(self, problem: Problem) -> int:
        usual = 50 if problem.forward.is_elastic else 200
        return self.realisations or max(20, min(usual, int(_REALISATION_BYTES / problem.prior.mean.nbytes)))
