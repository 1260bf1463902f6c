"""Decides which hydrocarbons the rock physics holds, and where."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.cutoffs import LEAST_HYDROCARBON_CELLS
from seisbayes.calibration.rock.parameters import Candidate, Solution, sample_costs, with_values
from seisbayes.calibration.rock.well_samples import Pool
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_parts import Fluids, Gas, Oil, filled
from seisbayes.physics.rock_physics import RockPhysics

SUBJECT = "Fluids"
_CLEAR_LOG_ODDS = 4.0
"""The difference in log posterior that decides between fluids. A judgement: odds of about 50 to 1."""
_WIDE_GAP_M = 20.0
"""A contact in a wider gap between samples is a guess; one beyond them all is put this far out. A judgement: about what
seismic resolves."""
_GAS_PRONE_C = 120.0
"""Where the logs cannot tell, gas is assumed above this temperature. A judgement: hotter reservoirs mostly hold gas."""
STEPPED_MODELS = ("soft_to_cemented", "contact_cement")
"""Models whose stiffness changes abruptly, with depth or with the first cement."""


def is_seen(pool: Pool, saturation: Array) -> bool:
    """Whether enough samples hold a fluid to show that it is there."""
    return bool(pool.holding(saturation).sum() >= LEAST_HYDROCARBON_CELLS)


def seen_hydrocarbons(rock: RockPhysics, pool: Pool) -> tuple[str, ...]:
    """Lists those of the block's hydrocarbons that the wells pass through."""
    assert rock.fluids
    oil = gas = 1 - pool.sw
    if rock.gas_oil_contact_m is not None:
        oil, gas = oil * (pool.depth_m > rock.gas_oil_contact_m), gas * (pool.depth_m < rock.gas_oil_contact_m)
    saturations = {"oil": oil, "gas": gas}
    return tuple(name for name, s in saturations.items() if name in rock.fluids.listed and is_seen(pool, s))


def refuse_unlisted_fluids(given: RockPhysics, pool: Pool, names: Sequence[str]) -> None:
    """Raises `InputError` for a well with a fluid that the user's list lacks."""
    fluids = given.fluids
    if not (fluids and fluids.listed) or given.divides_hydrocarbon:
        return
    if given.regression and given.regression.has_saturation:
        return
    lacking = [
        (not fluids.light, pool.sg, "sg", "gas", "'gas: {}'"),
        (not fluids.oil, 1 - pool.sw - pool.sg, "sw", "oil", "'oil: {}'"),
        (not (fluids.oil or fluids.light), 1 - pool.sw, "sw", "hydrocarbon", "'oil: {}' or 'gas: {}'"),
    ]
    for index, name in enumerate(names):
        for is_lacking, saturation, curve, fluid, key in lacking:
            own = saturation * (pool.well == index)
            if is_lacking and is_seen(pool, own):
                top = pool.depth_m[pool.holding(own)].min()
                raise InputError(
                    f"well {name}",
                    f"it holds {fluid} from {top:.0f} m below sea level, but rock_physics.fluids lists "
                    f"only {' and '.join(fluids.listed)}",
                    f"add {key} there, or leave fluids out to have them found",
                    curve,
                    key=("wells", name),
                )


def decide_fluids(
    given: RockPhysics, pool: Pool, thinned: Pool, depth_m: float, shows_gas: bool = False
) -> tuple[RockPhysics, list[Note]]:
    """Names the block's hydrocarbons and says where each is, with notes on what was assumed.

    Parameters
    ----------
    pool, thinned
        All samples, and as many of them as a fit needs.
    depth_m
        Below sea level, for the textbook conditions.
    shows_gas
        Whether other logs show gas. They say more than the fit, in which the frame can make up for the fluid.
    """
    fluids = given.fluids or Fluids()
    both = bool(fluids.oil and fluids.light)
    if given.divides_hydrocarbon:
        return with_hydrocarbons(given, "both"), []
    if (fluids.oil or fluids.light) and not both:
        return given, []
    if not is_seen(pool, 1 - pool.sw):
        if both:
            return given, []  # completing it asks for the contact
        if shows_gas:
            return with_hydrocarbons(given, "gas"), [Note(SUBJECT, "By the quick look, the hydrocarbon is gas.")]
        text = "The wells saw too little hydrocarbon to tell oil from gas, so oil is assumed. For gas, set "
        return with_hydrocarbons(given, "oil"), [Note(SUBJECT, text + "rock_physics.fluids: [brine, gas].", "check")]
    logged = {"gas": pool.sg, "oil": 1 - pool.sw - pool.sg}
    shown = [name for name, saturation in logged.items() if is_seen(pool, saturation)]
    unlogged = is_seen(pool, (1 - pool.sw) * np.isnan(pool.sg))
    if len(shown) == 2 or (shown and both and not unlogged):
        return _divided_by_logs(with_hydrocarbons(given, "both"), pool[np.isfinite(pool.sg)])
    if shown and not unlogged:
        return with_hydrocarbons(given, shown[0]), [Note(SUBJECT, f"By the sg log, the hydrocarbon is {shown[0]}.")]
    return _decided_by_fit(given, thinned, depth_m, [] if both else shown or (["gas"] if shows_gas else ["oil", "gas"]))


def with_hydrocarbons(given: RockPhysics, which: str, **keys: Any) -> RockPhysics:
    """Copies the block with "oil", "gas" or "both" among its fluids, and with ``keys`` replaced."""
    fluids = given.fluids or Fluids()
    oil = Oil() if which != "gas" else None
    gas = Gas() if which != "oil" and not fluids.co2 else None
    return given.model_copy(update={"fluids": filled(fluids, oil=oil, gas=gas), **keys})


def _contact(depth_m: Array, favours_gas: Array) -> tuple[float, float]:
    """The base of the gas and the top of the oil, placed to have the most of ``favours_gas`` above them."""
    order = np.argsort(depth_m)
    levels = np.r_[depth_m.min() - 2 * _WIDE_GAP_M, depth_m[order], depth_m.max() + 2 * _WIDE_GAP_M]
    split = np.argmax(np.cumsum(np.r_[0, favours_gas[order]]))
    return float(levels[split]), float(levels[split + 1])


def _contact_note(gap: tuple[float, float], evidence: str, doubtful: bool) -> Note:
    text = f"By {evidence}, gas lies over oil, with the contact at {np.mean(gap):.0f} m below sea level."
    if gap[1] - gap[0] > _WIDE_GAP_M:
        text, doubtful = text + " No well passes through it, so that depth is a guess.", True
    if doubtful:
        text += " Give rock_physics.gas_oil_contact_m if you know it."
    return Note(SUBJECT, text, "check" if doubtful else "info")


def _divided_by_logs(rock: RockPhysics, pool: Pool) -> tuple[RockPhysics, list[Note]]:
    pay = pool[pool.holding(1 - pool.sw)]
    volume, share = pay.porosity * (1 - pay.sw) * pay.independence, np.minimum(pay.sg / (1 - pay.sw), 1)
    gap = _contact(pay.depth_m, volume * (2 * share - 1))
    contact_m, mean_share = round(float(np.mean(gap)), 1), float(np.average(share, weights=volume))
    if volume @ (share - (pay.depth_m < contact_m)) ** 2 <= volume @ (share - mean_share) ** 2 + 1e-9:
        return with_values(rock, {"gas_oil_contact_m": contact_m}), [_contact_note(gap, "the sg log", False)]
    text = f"The sg log shows no single gas-oil contact, so a gas share of {mean_share:.2f} is used throughout."
    return with_values(rock, {"gas_share": round(mean_share, 3)}), [Note(SUBJECT, text, "check")]


def _decided_by_fit(given: RockPhysics, pool: Pool, depth_m: float, alone: list[str]) -> tuple[RockPhysics, list[Note]]:
    """Oil, gas, or gas over oil; ``alone`` are those that may be the only hydrocarbon."""
    # A step in stiffness could pass for a change of fluid, so the simpler models judge.
    simple = [model for model in given.possible_models if model not in STEPPED_MODELS]

    def fit(model: Any, **division: float) -> Solution:
        return Candidate(with_hydrocarbons(given, "both", model=model, **division), depth_m).fit(pool)

    def gap_under(solution: Solution) -> tuple[float, float]:
        rocks = (with_values(solution.rock, {"gas_share": s, "gas_oil_contact_m": None}) for s in (0.0, 1.0))
        oil, gas = (sample_costs(pay.residuals(rock), solution.scale, pay.weights) for rock in rocks)
        return _contact(pay.depth_m, oil - gas)

    pay = pool[pool.holding(1 - pool.sw)]
    if not len(pay):
        pay = pool[np.argsort(pool.sw)[:LEAST_HYDROCARBON_CELLS]]
    single = {
        name: min((fit(model, gas_share=share) for model in simple or given.possible_models), key=_cost)
        for name, share in (("oil", 0.0), ("gas", 1.0))
    }
    gaps = [(solution.rock.model, gap_under(solution)) for solution in single.values()]
    layered = min((fit(model, gas_oil_contact_m=float(np.mean(gap))) for model, gap in gaps), key=_cost)
    gap = gap_under(layered)
    best = min(alone, key=lambda name: single[name].cost, default=None)
    is_inside = pay.depth_m.min() <= gap[0] and gap[1] <= pay.depth_m.max()
    if best is None or (is_inside and layered.cost < single[best].cost - _CLEAR_LOG_ODDS):
        rock = with_hydrocarbons(given, "both", gas_oil_contact_m=round(float(np.mean(gap)), 1))
        return rock, [_contact_note(gap, "the fit to the elastic logs", True)]
    other = "gas" if best == "oil" else "oil"
    if len(alone) == 1 or single[other].cost - single[best].cost > _CLEAR_LOG_ODDS:
        return with_hydrocarbons(given, best), [Note(SUBJECT, f"By the logs, the hydrocarbon is {best}, not {other}.")]
    temperature_c = layered.rock.temperature_c or 0.0
    likelier = "gas" if temperature_c > _GAS_PRONE_C else "oil"
    text = (
        f"Oil and gas fit the logs about equally well; {likelier} is assumed, as the likelier at "
        f"{temperature_c:.0f} °C. Give rock_physics.fluids."
    )
    return with_hydrocarbons(given, likelier), [Note(SUBJECT, text, "check")]


def _cost(solution: Solution) -> float:
    return solution.cost


def conditions_note(given: RockPhysics, rock: RockPhysics, depth_m: float) -> list[Note]:
    """Reports the fluid values that the user did not give, and the conditions behind them."""
    assert rock.fluids
    known = given.fluids.listed if given.fluids else {}
    found = []
    for name, fluid in rock.fluids.listed.items():
        if name not in known or not known[name].is_complete:
            makeup = fluid.model_dump(exclude_none=True, exclude={"bulk_gpa", "density"})
            origin = ", ".join(f"{key} {value:g}" for key, value in makeup.items())
            origin = origin or ("pure" if name == "co2" else "adjusted to the logs")
            found.append(f"{name} {fluid.bulk_gpa:.3g} GPa and {fluid.density:.0f} kg/m³ ({origin})")
    if not found:
        return []
    text = f"At {rock.temperature_c:.0f} °C and {rock.pore_pressure_mpa:.0f} MPa: {'; '.join(found)}."
    assumed = [key for key in ("temperature_c", "pore_pressure_mpa") if getattr(given, key) is None]
    if assumed:
        text += f" Usual gradients at {depth_m:.0f} m gave {' and '.join(assumed)}."
    return [Note(SUBJECT, text)]
