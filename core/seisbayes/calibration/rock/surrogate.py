"""Replaces the rock physics by a surrogate, and measures what that costs on draws that it was not fitted to."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.calibration.rock.evaluation import sample_rock
from seisbayes.calibration.rock.surrogate_domain import RockDomain
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.physics.surrogates.kernel_regression import NadarayaWatson
from seisbayes.physics.surrogates.mars import Mars
from seisbayes.physics.surrogates.regressor import Surrogate
from seisbayes.physics.surrogates.rock import SurrogateRock, as_targets
from seisbayes.physics.surrogates.settings import SurrogateName, SurrogateSettings
from seisbayes.physics.surrogates.spline_table import LEAST_NODES, MOST_INPUTS, SplineTable
from seisbayes.progress import Progress, silent
from seisbayes.survey.quantities import ELASTIC, QUANTITIES

_FEW_INPUTS = 3
"""A spline table is tried for up to this many inputs. With four, 10,000 samples give only ten nodes each."""
_MOST_NODES = 129
"""Along one input of a table. A judgement: a finer cubic spline gains nothing that seismic could see."""
_SAMPLES, _KERNEL_SAMPLES = 10_000, 4000
"""The default calls of the rock physics. A judgement; kernel regression gets fewer, as each prediction reads them
all."""
_TERMS, _TERMS_WITH_SCATTER = 160, 80
"""The default terms of MARS. On a map, 160 halved the error that 80 left in the posterior mean; a scatter hides it."""
_LEAST_HELD_OUT, _MOST_HELD_OUT = 200, 4000
"""Limits on the draws that test it, which are a tenth of the samples. They give its RMS error to 5% and to 1%."""
_LEAST_SPREAD = 0.005
"""Of a logarithm. A judgement: a property that hardly varies needs no closer match than this implies."""
_NOTICEABLE = 0.01
"""The error in a logarithm that gets a warning. A judgement: less hardly shows in seismic."""
_STEP = 1e-4
"""For derivatives, as a share of an input's range. A judgement: large enough for a function that rounds its output."""
_TARGET_MARGIN = 0.02
"""How far a prediction may pass the range of the fitted targets. A judgement: more is wild extrapolation."""

Exact = Callable[[Array], Array]
"""From points on (row, point) to targets on (3, point)."""


class SurrogateFit(NamedTuple):
    """A fitted surrogate, and its errors on held-out draws."""

    model: SurrogateRock
    covariance: Array
    """Of the errors of ln vp, ln vs and ln density, about zero so that a bias counts."""
    check: xr.Dataset
    """``<property>_exact`` and ``<property>_surrogate`` at each held-out ``draw``, with the arguments there."""
    notes: list[Note]


def fit_surrogate(rock: RockPhysics, domain: RockDomain, progress: Progress = silent) -> SurrogateFit:
    """Fits a surrogate of the rock physics over the prior's range, and tests it on other draws.

    The points are the same whatever the project's seed, so that cached samples serve every run.

    Raises
    ------
    InputError
        If the rock physics fails at a point, or if the surrogate is too poor.
    """
    settings = rock.surrogate or SurrogateSettings()
    samples = settings.samples or (_KERNEL_SAMPLES if settings.kind == "nadaraya_watson" else _SAMPLES)
    terms = settings.terms or (_TERMS if rock.scatter is None else _TERMS_WITH_SCATTER)
    draws = domain.draws(int(np.clip(samples // 10, _LEAST_HELD_OUT, _MOST_HELD_OUT)), np.random.default_rng(1))
    arguments = domain.arguments(draws)
    truth = sample_rock(rock, arguments, progress)
    spread = np.maximum(np.log(truth).std(axis=1), _LEAST_SPREAD)

    def exact(points: Array) -> Array:
        return as_targets(sample_rock(rock, domain.arguments(domain.whole(points)), progress))

    usual: list[SurrogateName] = ["spline", "mars"] if len(domain.rows) <= _FEW_INPUTS else ["mars"]
    failures = []
    for kind in [settings.kind] if settings.kind else usual:
        surrogate, targets, description = _fitted(kind, exact, domain, samples, terms)
        limits = np.array([targets.min(axis=1) - _TARGET_MARGIN, targets.max(axis=1) + _TARGET_MARGIN])
        model = SurrogateRock(surrogate, domain.rows, domain.varied_count, domain.limits, limits)
        predicted = model(draws)
        errors = np.log(truth / predicted)
        covariance = errors @ errors.T / errors.shape[1]
        rms = np.sqrt(np.diag(covariance))
        if np.all(rms <= settings.tolerance * spread):
            break
        failures.append(f"{description} misses held-out draws by {_worded(rms, spread)}")
    else:
        cause = f"it is too poor: {', and '.join(failures)}, where {_percent(settings.tolerance)} is allowed"
        mend = "give more samples or terms, or another kind; smooth any jump in the function; or raise tolerance"
        raise InputError("rock_physics", cause, mend, "surrogate")

    columns = {f"{name}_exact": row for name, row in zip(ELASTIC, truth, strict=True)}
    columns |= {f"{name}_surrogate": row for name, row in zip(ELASTIC, predicted, strict=True)}
    about = {
        "kind": kind,
        "description": description,
        "replaces": f"the function {rock.function.name}" if rock.function else f"the {rock.model} model",
        "inputs": [domain.names[row] for row in domain.rows],
        "error": rms.tolist(),
        "spread": spread.tolist(),
        "tolerance": settings.tolerance,
    }
    check = xr.Dataset({name: ("draw", column) for name, column in (columns | arguments).items()}, attrs=about)
    return SurrogateFit(model, covariance, check, _notes(check, domain))


def _fitted(
    kind: SurrogateName, exact: Exact, domain: RockDomain, samples: int, terms: int
) -> tuple[Surrogate, Array, str]:
    """The surrogate, the targets that it was fitted to, and its description."""
    if kind == "spline":
        return _table(exact, domain.limits, samples)
    varied = [index for index, row in enumerate(domain.rows) if row < domain.varied_count]
    count = samples // (1 + len(varied)) if kind == "mars_derivatives" else samples
    points = domain.scattered(count, np.random.default_rng(2))
    targets = exact(points)
    if kind == "nadaraya_watson":
        return NadarayaWatson().fit(points.T, targets.T), targets, f"kernel regression on {count:,} samples"
    gradients = None
    if kind == "mars_derivatives":
        gradients = np.full((count, 3, len(points)), np.nan)
        for index in varied:
            (low, high), moved = domain.limits[:, index], points.copy()
            step = np.copysign(_STEP * (high - low), (low + high) / 2 - points[index])
            moved[index] += step
            gradients[..., index] = ((exact(moved) - targets) / step).T
    mars = Mars(terms, forward_terms=terms * 3 // 2, smooth=gradients is None).fit(points.T, targets.T, gradients)
    text = f"MARS with {mars.term_count_} terms on {count:,} samples"
    return mars, targets, text if gradients is None else f"{text} and their derivatives"


def _table(exact: Exact, limits: Array, samples: int) -> tuple[Surrogate, Array, str]:
    if (count := limits.shape[1]) > MOST_INPUTS:
        cause = f"a spline table takes up to {MOST_INPUTS} inputs, and there are {count}"
        raise InputError("rock_physics", cause, "use mars", "surrogate.kind")
    nodes = int(np.clip((samples + 0.5) ** (1 / count), LEAST_NODES, _MOST_NODES))
    grid = np.array(np.meshgrid(*np.linspace(limits[0], limits[1], nodes).T, indexing="ij"))
    targets = exact(grid.reshape(count, -1))
    table = SplineTable(targets.reshape(3, *grid.shape[1:]), *limits)
    return table, targets, f"a spline table of {' x '.join([str(nodes)] * count)} samples"


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _worded(rms: Array, spread: Array) -> str:
    errors = ", ".join(f"{QUANTITIES[name].label} {_percent(e)}" for name, e in zip(ELASTIC, rms, strict=True))
    return f"{errors}, which is up to {_percent(np.max(rms / spread))} of their spread under the prior"


def _notes(check: xr.Dataset, domain: RockDomain) -> list[Note]:
    rms, spread = np.array(check.error), np.array(check.spread)
    text = f"In place of {check.replaces} stands {check.description}. Its error on held-out draws, "
    notes = [Note("Surrogate", f"{text}which is added to the scatter: {_worded(rms, spread)}.")]
    if rms.max() > _NOTICEABLE:
        text = f"It errs by up to {_percent(rms.max())}, enough to widen the result."
        notes.append(Note("Surrogate", f"{text} Give rock_physics.surrogate more samples or terms.", "check"))
    if unread := [name for name in domain.names[: domain.varied_count] if name not in check.inputs]:
        text = f"It does not read {', '.join(unread)}, of which the seismic therefore says nothing directly."
        notes.append(Note("Rock physics", text, "check"))
    if {"sg", "so"} <= set(check.inputs) and {"sg", "so"}.isdisjoint(check.data_vars):
        text = "It reads sw, and neither sg nor so. Only the prior and the wells then tell gas from oil."
        notes.append(Note("Rock physics", text, "check"))
    return notes
