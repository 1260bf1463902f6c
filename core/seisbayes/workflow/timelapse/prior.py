"""The prior of the monitors' saturations, which no well has logged."""

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.calibration.marginals import saw_hydrocarbon
from seisbayes.calibration.upscaling import WellCells
from seisbayes.messages import InputError, Note
from seisbayes.priors.settings import STD_KEYS, Marginal
from seisbayes.priors.trends import LayerTrend
from seisbayes.survey.quantities import monitor_keys
from seisbayes.workflow.project import Monitor, Project

USUAL_CORRELATION, USUAL_PLUME_SHARE = 0.7, 0.15
_ROCK_CORRELATION = 0.4
"""Of latent saturation with the rock's poorness, where no log shows it: a fluid enters porous, clean rock first."""
_MEAN_KEYS = {"median", "trend", "trend_volume"}


def with_brine_base(project: Project, cells: list[WellCells], notes: list[Note]) -> Project:
    """A CO2 site whose wells saw only brine had none when the base was shot, unless a prior says otherwise."""
    fluids, others = project.rock_physics and project.rock_physics.fluids, [n for n in project.inverted if n != "sw"]
    is_open = "sw" not in (*project.prior.marginals, *project.prior.constants) and project.prior.correlation is None
    if not (fluids and fluids.co2 and cells and others and is_open):
        return project
    if saw_hydrocarbon(np.concatenate([well.curves["sw"] for well in cells])):
        return project
    text = "The wells saw only brine, so the base is taken to be from before injection, with a saturation of 1."
    notes.append(Note("Prior", f"{text} If it is not, give prior.marginals.sw."))
    prior = project.prior.model_copy(update={"constants": project.prior.constants | {"sw": 1.0}})
    return project.changed(properties=[name for name in project.properties if name != "sw"], prior=prior)


def plume_marginal(share: float) -> Marginal:
    """Brine, but for a ``share`` of the rock, where another fluid fills any part of the pores up to four fifths."""
    wet_score = round(float(special.ndtri(share)), 3)
    return Marginal(
        values=[0.2, 0.3, 0.45, 0.7, 1.0],
        scores=(wet_score - 2.0, wet_score),
        score_std=1.0,
        trend=LayerTrend(layer_ms=[0, 1], latent=[0, 0]),
    )


def completed(project: Project, monitor: Monitor, share: float, correlation: float) -> Monitor:
    """With what it leaves out of its prior taken from the base's, or else from that of a plume of this ``share``."""
    usual = project.prior.marginals.get("sw") or plume_marginal(share)
    given = monitor.sw or Marginal()
    if given.implied_kind in (None, usual.implied_kind):
        kept = usual.model_dump(exclude_none=True, exclude=_MEAN_KEYS if given.has_mean else None)
        try:
            given = Marginal.model_validate(kept | given.model_dump(exclude_none=True))
        except ValueError:
            cause = "it does not fit the rest of the saturation's prior"
            raise InputError(f"monitor {monitor.name}", cause, "give its transform, mean and spread", "sw") from None
    elif not (given.has_mean and given.latent_std and (given.values or given.implied_kind == "logit")):
        mend = f"give its median and its {STD_KEYS[given.implied_kind or 'logit']}, and values for a normal score"
        raise InputError(f"monitor {monitor.name}", "no well can complete its prior", mend, "sw")
    correlation = correlation if monitor.correlation is None else monitor.correlation
    return monitor.model_copy(update={"sw": given, "correlation": correlation})


def resolve_monitor_priors(project: Project, notes: list[Note]) -> list[Monitor]:
    return [completed(project, m, USUAL_PLUME_SHARE, USUAL_CORRELATION) for m in project.monitors]


def saturation_names(project: Project) -> list[str]:
    return [f"sw_{key}" for key in monitor_keys([monitor.name for monitor in project.monitors])]


def joint_project(project: Project) -> Project:
    """A resolved project with a property for each monitor, in the form that `prior_of` reads."""
    names = saturation_names(project)
    marginals = project.prior.marginals | {name: own.sw for name, own in zip(names, project.monitors, strict=True)}
    update = {"marginals": marginals, "correlation": joint_correlation(project).tolist()}
    return project.model_copy(
        update={"properties": [*project.inverted, *names], "prior": project.prior.model_copy(update=update)}
    )


def monitor_project(project: Project, index: int) -> tuple[Project, list[int]]:
    """The project of one monitor as if it were the only survey, and where its properties lie in the joint one."""
    base = project.inverted
    names = list(dict.fromkeys([*base, "sw"]))
    rows = [len(base) + index if name == "sw" else base.index(name) for name in names]
    update = {
        "marginals": project.prior.marginals | {"sw": project.monitors[index].sw},
        "correlation": joint_correlation(project)[np.ix_(rows, rows)].tolist(),
        "constants": {name: value for name, value in project.prior.constants.items() if name != "sw"},
    }
    return project.model_copy(update={"properties": names, "prior": project.prior.model_copy(update=update)}), rows


def joint_correlation(project: Project) -> Array:
    """Each saturation leans on the rock as the base's does, and the rest of it is a Markov chain through time.

    Shale thus stays wet in every survey, and the matrix is positive definite for any correlations below 1.
    """
    names, given = project.inverted, np.array(project.prior.correlation)
    rock = [index for index, name in enumerate(names) if name != "sw"]
    between = given[np.ix_(rock, rock)]
    if "sw" in names:
        with_rock = given[names.index("sw"), rock]
    else:
        poorness = np.array([-1.0 if names[index] == "porosity" else 1.0 for index in rock])
        with_rock = _ROCK_CORRELATION * between @ poorness / np.sqrt(poorness @ between @ poorness)
    explained = with_rock @ np.linalg.solve(between, with_rock) if rock else 0.0

    steps = np.array([monitor.correlation for monitor in project.monitors], float)
    count = len(steps) + 1
    chain = np.array([[steps[min(a, b) : max(a, b)].prod() for b in range(count)] for a in range(count)])
    leaning = np.tile(with_rock, (count, 1))
    joint = np.block([[between, leaning.T], [leaning, explained + (1 - explained) * chain]])
    order = [len(rock) if name == "sw" else rock.index(index) for index, name in enumerate(names)]
    order += range(len(rock) + 1, len(joint))
    return joint[np.ix_(order, order)]
