"""What the user should look at before trusting a result."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import Result
from seisbayes.survey import QUANTITIES

_LARGEST_RESIDUAL = 1.2
"""In noise standard deviations. A right model leaves a little under 1."""
_LEAST_COVERAGE = 0.62


def check_result(result: Result, posterior: Posterior) -> list[Note]:
    return check_convergence(posterior) + _residuals(result) + check_wells(result.wells, result.inverted)


def check_convergence(posterior: Posterior) -> list[Note]:
    if posterior.convergence is None or posterior.converged:
        return []
    text = f"The chains did not converge: {'; '.join(posterior.convergence.failures)}."
    mend = "Raise method.most_draws, or invert fewer traces."
    if posterior.method in ("pcn", "random_walk", "mala"):
        mend = "Raise method.iterations, or use hmc, which mixes far faster."
    if posterior.method in ("newton", "demc"):
        mend = "Raise method.iterations, lower method.explained_variance, or use hmc."
    elif posterior.method == "sequential":
        mend = "Raise method.iterations or method.paths, or use hmc."
    elif posterior.convergence.own_failures:
        mend = "Raise method.sweeps, or lower the selection's gamma or continuity, so that modes change more easily."
    return [Note("Convergence", f"{text} The intervals may be too narrow. {mend}", "check")]


def _residuals(result: Result) -> list[Note]:
    seismic = result.group("seismic")
    assert seismic is not None
    residual = np.sqrt(((seismic.observed - seismic.synthetic) ** 2).mean(["inline", "xline", "data_sample"]).values)
    return [
        Note(
            f"Stack {name}",
            f"Its residual is {ratio:.1f} times the noise that was assumed, so the intervals are too narrow. "
            "Check the wavelet, its scale and the noise level.",
            "check",
        )
        for name, ratio in zip(seismic.stack_name.values, residual / seismic.noise_std.values, strict=True)
        if ratio > _LARGEST_RESIDUAL
    ]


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
