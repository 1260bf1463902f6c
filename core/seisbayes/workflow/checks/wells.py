"""Whether the wells' logs bear the result out."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.survey import QUANTITIES

_LEAST_COVERAGE = 0.62


def check_wells(wells: Mapping[str, xr.Dataset], properties: Sequence[str]) -> list[Note]:
    """Pooled over the wells whose logs were not hard data, as one short log says little about coverage."""
    tested = {name: well for name, well in wells.items() if well.attrs["role"] != "conditioned"}
    if not tested:
        text = "No well tests this result. Mark one as 'role: blind', or run 'seisbayes calibrate --cross-validate'."
        return [Note("Wells", text, "check")] if wells else []
    notes, subject = [], ", ".join(tested)
    for name in properties:
        tables = [well.scores.sel(property=name) for well in tested.values() if name in well.property]
        tables = [table for table in tables if np.isfinite(table.sel(score="rmse")).all()]
        if not tables:
            continue
        pooled, label = sum(tables[1:], tables[0]) / len(tables), QUANTITIES[name].label
        coverage = float(pooled.sel(estimate="posterior", score="coverage"))
        prior_rmse, rmse = pooled.sel(score="rmse").values
        if coverage < _LEAST_COVERAGE:
            notes.append(
                Note(
                    subject,
                    f"{label}: P10-P90 holds only {coverage:.0%} of the log, where 80% is expected.",
                    "check",
                )
            )
        if rmse > 1.05 * prior_rmse + 1e-3:
            notes.append(Note(subject, f"{label}: the estimate is further from the log than the prior is.", "check"))
    return notes
