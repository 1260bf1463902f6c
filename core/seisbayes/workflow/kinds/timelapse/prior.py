"""The prior of the monitors' saturations, which no well has logged."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.marginals import saw_hydrocarbon
from seisbayes.calibration.prior.selection_marginal import fit_selection
from seisbayes.messages import InputError, Note
from seisbayes.priors.settings import STD_KEYS, Marginal
from seisbayes.priors.trends import LayerTrend
from seisbayes.project.schema import Project
from seisbayes.project.seismic import Monitor
from seisbayes.survey import Zone
from seisbayes.survey.quantities import monitor_keys
from seisbayes.workflow.inputs.reading import Inputs
from seisbayes.workflow.kinds.timelapse.contact import contact_trend
from seisbayes.workflow.kinds.volume.surveys import surveys_of

_PLUME_CORRELATION, _SELECTION_CORRELATION = 0.7, 0.1
"""Between surveys. A selection pays for it in every cell that changes mode, so more would forbid any large change."""
_DRIFT = 0.6
"""The change in latent saturation from one survey to the next, in the base's standard deviations."""
_PLUME_SHARE, _LEAST_SW, _PLUME_SCORES = 0.15, 0.1, 2.0
"""The share of the zone that a plume may fill; its least water saturation; and the scores from that to brine."""
_SEAL = 1.5
"""Added to latent saturation outside the zone, which leaves a plume one chance in 200 there."""
_ROCK_CORRELATION = 0.5
"""Of latent saturation with the rock's poorness, where no log shows it: a fluid enters porous, clean rock first."""
_MEAN_KEYS = {"median", "trend", "trend_volume", "depth_trend"}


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


def resolve_monitor_priors(
    project: Project, inputs: Inputs, cells: list[WellCells], notes: list[Note]
) -> list[Monitor]:
    """What a monitor leaves out of its prior comes from the base's; or is a plume's, if the base's is a constant."""
    if "sw" not in project.inverted:
        make = partial(_plume_selection, cells=cells) if _wants_selection(project, cells) else _plume
        if any(monitor.sw is None for monitor in project.monitors):
            text = "No well has logged the monitors' saturation, so its prior is a usual one for a plume in the zone."
            notes.append(Note("Time-lapse", f"{text} Volumes lean on it; give each monitor's sw if you know better."))
        plume = make(project, inputs.zone)
        correlation = _SELECTION_CORRELATION if plume.selection else _PLUME_CORRELATION
        return [_completed(monitor, plume, correlation) for monitor in project.monitors]

    (base, *surveys), monitors = surveys_of(project, inputs), []
    for count, (monitor, survey) in enumerate(zip(project.monitors, surveys, strict=True), 1):
        usual, correlation = _drifted(project.prior.marginals["sw"], count)
        if not (monitor.sw and (monitor.sw.has_mean or monitor.sw.depth_trend)):
            trend = contact_trend(usual, project, inputs, base, survey, f"Monitor {monitor.name}", notes)
            usual = usual.model_copy(update={"depth_trend": trend})
        monitors.append(_completed(monitor, usual, correlation))
    return monitors


def _drifted(base: Marginal, count: int) -> tuple[Marginal, float]:
    """The prior after ``count`` steps of a random walk from the base, and its correlation with the step before."""
    if base.selection:  # its spread places its modes
        return base, _SELECTION_CORRELATION
    assert base.latent_std is not None
    before, after = np.sqrt(1 + _DRIFT**2 * np.array([count - 1, count])).tolist()
    return base.model_copy(update={STD_KEYS[base.implied_kind or "logit"]: base.latent_std * after}), before / after


def _plume(project: Project, zone: Zone) -> Marginal:
    """Brine, but for a share of the zone, where any saturation down to the least is as likely as another."""
    wet_score, step_ms = round(float(special.ndtri(_PLUME_SHARE)), 3), project.zone.step_ms
    assert step_ms is not None
    below_wet = np.linspace(_PLUME_SCORES, 0, 6)
    values = np.interp(special.ndtr(wet_score - below_wet) / _PLUME_SHARE, [0, 1], [_LEAST_SW, 1])
    away_ms, base_ms = step_ms * np.arange(1, 4), zone.usual_thickness_ms
    layer_ms = np.r_[-away_ms[::-1], np.linspace(0, base_ms, 3), base_ms + away_ms]
    return Marginal(
        values=values.round(3).tolist(),
        scores=(round(wet_score - _PLUME_SCORES, 3), wet_score),
        score_std=1.0,
        trend=LayerTrend(layer_ms=layer_ms.round(2).tolist(), latent=np.repeat([_SEAL, 0, _SEAL], 3).tolist()),
    )


def _wants_selection(project: Project, cells: list[WellCells]) -> bool:
    is_open = any(monitor.sw is None or monitor.sw.implied_kind is None for monitor in project.monitors)
    return is_open and project.method.has_modes and project.prior.kind == "selection" and bool(cells)


def _plume_selection(project: Project, zone: Zone, cells: list[WellCells]) -> Marginal:
    """The two modes that are assumed wherever wells have seen only brine."""
    wet = [replace(well, curves=well.curves | {"sw": np.ones(len(well.depth_m))}) for well in cells]
    return fit_selection("sw", 2, Marginal(), project.prior, wet, zone).marginal


def _completed(monitor: Monitor, usual: Marginal, correlation: float) -> Monitor:
    given = monitor.sw or Marginal()
    if given.implied_kind in (None, usual.implied_kind):
        kept = usual.model_dump(exclude_none=True, exclude=_MEAN_KEYS if given.has_mean else None)
        try:
            given = Marginal.model_validate(kept | given.model_dump(exclude_none=True))
        except ValueError:
            cause = "it does not fit the rest of the saturation's prior"
            raise InputError(f"monitor {monitor.name}", cause, "give its transform, mean and spread", "sw") from None
    elif not (given.has_mean and given.latent_std and (given.values or given.implied_kind != "normal_score")):
        mend = f"give its median and its {STD_KEYS[given.implied_kind or 'logit']}, and values for a normal score"
        raise InputError(f"monitor {monitor.name}", "no well can complete its prior", mend, "sw")
    if given.selection and not given.selection.intervals:
        mend = "give its intervals and gamma, or leave sw out"
        raise InputError(f"monitor {monitor.name}", "no well has logged it to fit its selection", mend, "sw.selection")
    correlation = correlation if monitor.correlation is None else monitor.correlation
    return monitor.model_copy(update={"sw": given, "correlation": correlation})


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
    """The saturations are a Markov chain through time, so this is positive definite for any correlations below 1."""
    names, joint = project.inverted, np.array(project.prior.correlation)
    if "sw" in names:
        before = joint[names.index("sw")]
    else:
        poorness = np.array([-1.0 if name == "porosity" else 1.0 for name in names])
        before = _ROCK_CORRELATION * joint @ poorness / np.sqrt(poorness @ joint @ poorness)
    for monitor in project.monitors:
        assert monitor.correlation is not None
        row = monitor.correlation * before
        before = np.r_[row, 1.0]
        joint = np.vstack([np.column_stack([joint, row]), before])
    return joint
