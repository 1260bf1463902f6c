"""What is kept of the ties' posterior, beside the one tie that is used."""

from dataclasses import dataclass, field

from seisbayes.arrays import Array
from seisbayes.calibration.tie.cycles import Cycle

_LEAST_ODDS, _SAFE_ODDS = 20.0, 1000.0
"""A tie is bad unless it is so many times likelier than seismic that has nothing to do with the well; noise gets there
at most once in twenty times. Under the second it is doubtful. That is a judgement: another place's seismic is no mere
noise, since it may be bright at the same horizons."""


@dataclass(frozen=True)
class WellEvidence:
    """How sure one well's tie is."""

    cycles: list[Cycle]
    """The one that was taken, and then its rivals. Given the polarity, each well's are nearly its own."""
    odds: float
    """The Bayes factor of a tie against chance."""
    independent_samples: float
    """In all the log that was compared, over all stacks."""
    left_out_bulk: float
    """The correlation down the whole log, on samples left out of the fit of a bulk shift."""
    left_out_stretched: float
    """The same for a stretch, whether or not it was taken."""
    likely_stretch_ms: float
    """The range of that stretch near the zone, if it is likelier than none."""

    @property
    def is_bad(self) -> bool:
        return self.odds < _LEAST_ODDS

    @property
    def is_doubtful(self) -> bool:
        return self.odds < _SAFE_ODDS


@dataclass(frozen=True, eq=False)
class TieEvidence:
    """The posterior weights of what the project left out. Whatever it gave has all the weight."""

    phase_weights: Array | None = None
    """Of each rotation in `PHASES_DEG`, from the wavelets that were given or else from zero phase."""
    wells: dict[str, WellEvidence] = field(default_factory=dict)


def share_in_words(weight: float) -> str:
    """A posterior weight as a percentage, never as certainty."""
    return "over 99%" if weight > 0.99 else "under 1%" if weight < 0.01 else f"{weight:.0%}"
