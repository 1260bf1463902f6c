"""Whether the wells' logs bear the result out.

If the result is right, a log is just one more of its realisations. So their scores show how far chance moves the
log's, which for one short log is very far.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.posterior.comparison import in_interval
from seisbayes.survey import QUANTITIES

_LEAST_COVERAGE, _MOST_ERROR = 0.7, 1.05
"""The error is the posterior's RMSE over the prior's."""
_CHANCE = 2.75
"""In standard deviations. The scores are skewed, and each property has two."""
_LEAST_CELLS_ALIKE = 2
"""Errors last as long as a loop of the wavelet, even where a method draws each cell by itself."""


def check_wells(wells: Mapping[str, xr.Dataset], properties: Sequence[str]) -> list[Note]:
    """Pooled over the wells whose logs were not hard data."""
    tested = {name: well for name, well in wells.items() if well.attrs["role"] != "conditioned"}
    if not tested:
        text = "No well tests this result. Mark one as 'role: blind', or run 'seisbayes calibrate --cross-validate'."
        return [Note("Wells", text, "check")] if wells else []
    notes, subject = [], ", ".join(tested)
    for name in properties:
        logs = [_Scores.of(well, name) for well in tested.values() if f"{name}_log" in well]
        logs = [log for log in logs if log.missed.size]
        if not logs:
            continue
        missed, errors, prior_errors = zip(*logs, strict=True)
        label, coverage = QUANTITIES[name].label, 1 - _of_logs(missed)
        if coverage < _LEAST_COVERAGE and _is_beyond_chance(missed):
            text = f"{label}: P10-P90 holds only {coverage:.0%} of the log, where 80% is expected."
            notes.append(Note(subject, text, "check"))
        is_further = np.sqrt(_of_logs(errors)) > _MOST_ERROR * np.sqrt(_of_logs(prior_errors)) + 1e-3
        if is_further and _is_beyond_chance([log.square_error - log.prior_square_error for log in logs]):
            notes.append(Note(subject, f"{label}: the estimate is further from the log than the prior is.", "check"))
    return notes


class _Scores(NamedTuple):
    """Each on (the log and then each realisation, logged cell)."""

    missed: Array
    square_error: Array
    prior_square_error: Array

    @classmethod
    def of(cls, well: xr.Dataset, name: str) -> "_Scores":
        used = np.isfinite(well[f"{name}_log"].values + well[f"{name}_mean"].values)
        log, draws, mean, prior_mean, p10, p90 = (
            well[f"{name}_{key}"].values[..., used]
            for key in ("log", "realisations", "mean", "prior_mean", "p10", "p90")
        )
        curves = np.vstack([log, draws])
        return cls(~in_interval(curves, p10, p90), (curves - mean) ** 2, (curves - prior_mean) ** 2)


def _of_logs(by_well: Sequence[Array]) -> float:
    return float(np.concatenate([scores[0] for scores in by_well]).mean())


def _is_beyond_chance(by_well: Sequence[Array]) -> bool:
    """Whether the logs' total is higher than a realisation's would be."""
    excess = variance = 0.0
    for scores in by_well:
        totals = scores.sum(axis=1)
        excess += totals[0] - totals[1:].mean()
        variance += max(totals[1:].var(ddof=1), _LEAST_CELLS_ALIKE * scores[1:].var(axis=0).sum())
    return bool(excess > _CHANCE * np.sqrt(variance))
