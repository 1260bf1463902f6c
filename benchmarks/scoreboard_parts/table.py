"""The outcomes as Markdown."""

import re

import numpy as np

from scoreboard_parts import scores
from scoreboard_parts.broken import FAULTS
from scoreboard_parts.trials import Outcome
from seisbayes.arrays import Array

Rows = dict[tuple[str, str], list[Outcome]]
_OWN = "Problem | Method | Truths | 50% | 80% | 90% | 80%, by property | 80%, zone average | Error | Score"
_BROKEN = "Broken | The project's values are | Truths | 80% | Error | Cause named | Any warning"


def gathered(outcomes: list[Outcome], key: str) -> Array:
    return np.array([outcome[key] for outcome in outcomes])


def held(outcomes: list[Outcome], level: float, key: str = "ranks") -> tuple[float, float]:
    """The coverage in per cent, over all properties, and its standard error."""
    return scores.mean_and_error(100 * scores.coverage(gathered(outcomes, key), level).mean(axis=1))


def warned(outcomes: list[Outcome], pattern: str = "") -> int:
    """Notes on the prior say what calibration had to assume, such as a contact below the wells, and are no alarms."""
    alarms = ([text for text in outcome["warnings"] if not text.startswith("Prior:")] for outcome in outcomes)
    return sum(any(re.search(pattern, text) for text in texts) for texts in alarms)


def table(own: Rows, broken: Rows) -> str:
    own_rows = [[problem, f"`{method}`", *_own(outcomes)] for (problem, method), outcomes in own.items()]
    broken_rows = [[fault, setup, *_broken(fault, outcomes)] for (fault, setup), outcomes in broken.items()]
    return f"{_markdown(f'{_OWN} | Converged | CPU s', own_rows)}\n{_markdown(_BROKEN, broken_rows)}"


def _own(outcomes: list[Outcome]) -> list[str]:
    by_property = 100 * scores.coverage(gathered(outcomes, "ranks"), 0.8).mean(axis=0)
    return [
        str(len(outcomes)),
        *(_with_error(held(outcomes, level)) for level in scores.LEVELS),
        " / ".join(f"{share:.0f}" for share in by_property),
        _with_error(held(outcomes, 0.8, "average_ranks")) if "average_ranks" in outcomes[0] else "",
        _error(outcomes),
        f"{gathered(outcomes, 'score').mean():.3f}",
        str(gathered(outcomes, "converged").sum()),
        f"{np.median(gathered(outcomes, 'seconds')):.2g}",  # the first run of each also compiles
    ]


def _broken(fault: str, outcomes: list[Outcome]) -> list[str]:
    pattern = FAULTS[fault].warning
    named = str(warned(outcomes, pattern)) if pattern else ""
    return [str(len(outcomes)), _with_error(held(outcomes, 0.8)), _error(outcomes), named, str(warned(outcomes))]


def _error(outcomes: list[Outcome]) -> str:
    """The RMS error over the prior's, averaged over the properties."""
    found, prior = (gathered(outcomes, key).mean(axis=0) for key in ("square_error", "prior_square_error"))
    return f"{np.sqrt(found / prior).mean():.2f}"


def _with_error(estimate: tuple[float, float]) -> str:
    return "{:.1f} ± {:.1f}".format(*estimate)


def _markdown(header: str, rows: list[list[str]]) -> str:
    lines = [header.split(" | "), ["---"] * (header.count("|") + 1), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
