"""The checks of a finished run. `check_result` compares no neighbours, so every k-th line of a survey will do."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.methods import METHODS
from seisbayes.posterior.changes import monitors_of
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.store import Result
from seisbayes.survey import ELASTIC, QUANTITIES
from seisbayes.workflow.checks.logged_pay import check_logged_pay
from seisbayes.workflow.checks.wells import check_wells

_LARGEST_RESIDUAL = 1.2
"""In noise standard deviations. A right model leaves a little under 1."""
_LARGEST_BIAS = 0.05
"""Of the rock model's logarithms: about what a fluid changes."""
_MOST_UNSEEN_CHANGE = 0.5
"""The share past which most of the expected change is the prior's."""


def check_result(result: Result) -> list[Note]:
    seismic = result.tree["seismic"].to_dataset()
    mend = "Check the noise level, the wavelet and its scale, and that the stacks are aligned."
    notes = check_residuals(seismic, (f"Stack {name}" for name in seismic.stack_name.values), mend)
    notes += check_logged_pay(result)
    return notes + _rock_bias(result) + _unseen_change(result) + check_wells(result.wells, result.inverted)


def check_convergence(method: str, convergence: Convergence | None) -> list[Note]:
    if convergence is None or convergence.passed:
        return []
    text = f"The chains did not converge: {'; '.join(convergence.failures)}."
    mend = METHODS[method].settings.convergence_mend
    return [Note("Convergence", f"{text} The intervals may be too narrow. {mend}", "check")]


def rms_by_stack(values: xr.DataArray) -> xr.DataArray:
    """The root mean square over all but the first dimension, which is the stack or the attribute."""
    return (values.astype(float) ** 2).mean(values.dims[1:]) ** 0.5


def check_residuals(data: xr.Dataset, subjects: Iterable[str], mend: str) -> list[Note]:
    """A note on each stack or attribute that is fitted worse than its noise allows."""
    ratios = zip(subjects, (rms_by_stack(data.observed - data.synthetic) / data.noise_std).values, strict=True)
    text = "Its residual is {:.1f} times the noise that was assumed, so the intervals are too narrow. {}"
    return [Note(subject, text.format(ratio, mend), "check") for subject, ratio in ratios if ratio > _LARGEST_RESIDUAL]


def _rock_bias(result: Result) -> list[Note]:
    rock = result.group("calibration/rock")
    if rock is None or rock.attrs["chosen"] == "function":  # whose fit says so itself
        return []
    biases = {name: float(np.log(rock[name] / rock[f"{name}_model"]).mean()) for name in ELASTIC}
    off = [f"{QUANTITIES[name].label} {np.expm1(b):+.0%}" for name, b in biases.items() if abs(b) > _LARGEST_BIAS]
    text = (
        f"On average the logs differ from the rock model by {', '.join(off)}, so the result is biased. "
        "Choose another rock_physics.model, or leave it and its numbers to be fitted."
    )
    return [Note("Rock physics", text, "check")] if off else []


def _unseen_change(result: Result) -> list[Note]:
    """Slight chances of change in many cells add up to a volume that no seismic shows."""
    notes = []
    for key, name in monitors_of(result).items():
        chance, size = result.volumes[f"changed_{key}_mean"], abs(result.volumes[f"sw_change_{key}_mean"])
        unseen, whole = float(size.where(chance < 0.5).sum()), float(size.sum())
        if unseen > _MOST_UNSEEN_CHANGE * whole:
            text = (
                f"{unseen / whole:.0%} of the expected change lies in cells that probably did not change, so the "
                "volumes rest on the prior and are likely too large. Go by the likely area, narrow the zone or the "
                "monitor's sw prior, or use the selection method."
            )
            notes.append(Note(f"Monitor {name}", text, "check"))
    return notes
