"""Estimates the resistivity of the formation's water from the wettest sand of each well."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import norm

from seisbayes.arrays import Array

_ARPS_C = 21.5
"""By Arps's rule, a brine's resistivity times its temperature in °C plus this is constant."""
USUAL_PPM, _FRESHEST_PPM, _SALTIEST_PPM, _BRACKISH_PPM = 50_000.0, 10_000.0, 260_000.0, 25_000.0
"""The salinity that is taken when no sand looks wet, which is the rock physics' default; the limits on what the logs
may show; and that under which they are doubted. The upper limit is about saturation. The others are judgements: sand
that looks fresher than sea water by so much more often holds hydrocarbon."""
_SALINITY_SPREAD = 1.0
"""Of ln Rw about its usual value, between fields. A judgement: it puts both limits within two deviations."""
_QUANTILE, _CLUSTER_FACTOR = 0.05, 2
"""A well's Rw is the median of the lowest cluster of apparent values, sought from this quantile, and reaching to this
factor above Rw. The cluster's lower edge would put hydrocarbon in half the aquifer. A judgement: with Archie's n of 2,
the factor is a saturation of 0.7, the default cut-off for wet rock."""
_WELL_ERROR, _POROSITY_ERROR = 0.2, 0.02
"""The error of ln Rw in a well with porous wet sand; and that of porosity, which Archie's m multiplies. Judgements: the
first stands for changes in m, and the second makes tight rock poor evidence."""
_SHARES = {"wet": 0.6, "hydrocarbon": 0.35, "spurious": 0.05}
"""How often a well's wettest sand is water; holds hydrocarbon, and reads high; or reads low for another reason, such as
pyrite or grains denser than quartz. A judgement: wells are drilled on crests."""
_HYDROCARBON_SPAN, _SPURIOUS_SPAN = 4.0, 2.0
"""The spans of ln Rw over which the last two are spread. Judgements: saturations down to 0.14, and a factor of 7."""
_AGREEMENT = 2.5
"""A well agrees with the field within this many standard errors. A judgement: chance fails one well in eighty."""
_THICK_M, _POROUS, _PAY_FACTOR, _LEAST_PAY_M = 10.0, 0.12, 4.0, 2.0
"""A well insists on a water of its own only with sand this thick and this porous. It has pay above that sand if the
apparent Rw is higher by the factor over the last thickness. Judgements: the factor is a saturation of a half."""


def brine_resistivity(salinity_ppm: float, temperature_c: float) -> float:
    """Computes the resistivity of sodium chloride brine, in ohm m.

    It is Bateman and Konen's fit at 75 °F (23.9 °C), taken to the temperature by Arps's rule.
    """
    return at_temperature(0.0123 + 3647.5 / max(salinity_ppm, 100.0) ** 0.955, 23.9, temperature_c)


def at_temperature(rw_ohm_m: float, from_c: float, to_c: float) -> float:
    """Takes a brine's resistivity from one temperature to another, by Arps's rule."""
    return rw_ohm_m * (from_c + _ARPS_C) / (to_c + _ARPS_C)


class WettestSand(NamedTuple):
    """The clean sand of one well that has the lowest apparent Rw. It need not be wet."""

    rw_ohm_m: float
    error: float
    """Of ln Rw, if it is wet."""
    depth_m: float
    is_good: bool
    """Whether it is thick and porous."""
    lies_under_pay: bool
    lies_over_gas: bool = False
    """Whether the neutron log shows gas further down."""
    is_given: bool = False
    """Whether it stands for an Rw that the well's entry gives, which is believed however fresh."""


class Water(NamedTuple):
    """The Rw of one well, at its own temperature."""

    rw_ohm_m: float
    origin: str
    is_doubtful: bool = False


def wettest_sand(apparent_ohm_m: Array, porosity: Array, depth_m: Array, step_m: float, m: float) -> WettestSand:
    """Finds the lowest cluster of apparent Rw among samples of clean sand; ``m`` is Archie's."""

    def quantile(values: Array, level: float, chosen: Array) -> float:
        return float(np.quantile(values[chosen], level, weights=porosity[chosen] ** 2, method="inverted_cdf"))

    cluster = np.ones(len(porosity), bool)
    rw = quantile(apparent_ohm_m, _QUANTILE, cluster)
    for _ in range(3):
        cluster = apparent_ohm_m <= _CLUSTER_FACTOR * rw
        rw = quantile(apparent_ohm_m, 0.5, cluster)
    usual_porosity, middle_m = quantile(porosity, 0.5, cluster), quantile(depth_m, 0.5, cluster)
    pay_m = step_m * np.sum((apparent_ohm_m > _PAY_FACTOR * rw) & (depth_m < middle_m))
    error = float(np.hypot(_WELL_ERROR, m * _POROSITY_ERROR / usual_porosity))
    is_good = step_m * cluster.sum() >= _THICK_M and usual_porosity >= _POROUS
    return WettestSand(rw, error, middle_m, bool(is_good), bool(pay_m >= _LEAST_PAY_M))


def field_water(
    sands: Sequence[WettestSand | None], temperatures_c: Sequence[float], is_evidence: Sequence[bool]
) -> list[Water]:
    """Finds the one water that the wells show, and gives each well its Rw.

    Hydrocarbon only raises a well's apparent Rw, so the likeliest water is sought under a mixture: each well's wettest
    sand is wet, holds hydrocarbon, or reads spuriously low. Only the wells that are ``is_evidence`` count.
    """
    # At 0 °C, so that wells at different depths compare.
    seen = [
        sand and sand._replace(rw_ohm_m=at_temperature(sand.rw_ohm_m, celsius, 0))
        for sand, celsius in zip(sands, temperatures_c, strict=True)
    ]
    seen = [sand if sand and _may_be_wet(sand) else None for sand in seen]
    wet = _agreeing([sand for sand, may in zip(seen, is_evidence, strict=True) if may and sand])
    if wet:
        weights = [sand.error**-2 for sand in wet]
        rw = float(np.exp(np.average(np.log([sand.rw_ohm_m for sand in wet]), weights=weights)))
        origin = "from the wettest clean sand" + f" of {len(wet)} well{'s' * (len(wet) > 1)}" * (len(sands) > 1)
        field = Water(max(rw, brine_resistivity(_SALTIEST_PPM, 0)), origin)
        if rw > brine_resistivity(_BRACKISH_PPM, 0) and not any(sand.lies_under_pay for sand in wet):
            field = Water(rw, f"{origin}, which may hold hydrocarbon; give rw_ohm_m if you know it", True)
    else:
        origin = f"no clean sand looks wet, so this is for {USUAL_PPM:,.0f} ppm; give rw_ohm_m if you know it"
        field = Water(brine_resistivity(USUAL_PPM, 0), origin, True)
    waters = [_against_field(sand, field, wet) if sand else field for sand in seen]
    return [
        water._replace(rw_ohm_m=at_temperature(water.rw_ohm_m, 0, celsius))
        for water, celsius in zip(waters, temperatures_c, strict=True)
    ]


def _may_be_wet(sand: WettestSand) -> bool:
    """Sand that looks fresh is taken to hold hydrocarbon, and the more readily if there is gas below it."""
    least_ppm = _BRACKISH_PPM if sand.lies_over_gas else _FRESHEST_PPM
    return sand.is_given or sand.rw_ohm_m <= brine_resistivity(least_ppm, 0)


def _agreeing(sands: list[WettestSand]) -> list[WettestSand]:
    """Those that agree with the likeliest water."""
    if len(sands) < 2:
        return sands
    seen, error = np.log([sand.rw_ohm_m for sand in sands]), np.array([sand.error for sand in sands])
    trials = np.log(np.geomspace(brine_resistivity(_SALTIEST_PPM, 0), brine_resistivity(_FRESHEST_PPM, 0), 200))
    excess = seen - trials[:, None]
    other = np.where(excess > 0, _SHARES["hydrocarbon"] / _HYDROCARBON_SPAN, _SHARES["spurious"] / _SPURIOUS_SPAN)
    likelihood = np.log(_SHARES["wet"] * norm.pdf(excess, 0, error) + other).sum(axis=1)
    best = np.argmax(likelihood + norm.logpdf(trials, np.log(brine_resistivity(USUAL_PPM, 0)), _SALINITY_SPREAD))
    scores = np.abs(excess[best]) / error
    return [sand for sand, score in zip(sands, scores, strict=True) if score <= max(_AGREEMENT, scores.min())]


def _against_field(sand: WettestSand, field: Water, wet: list[WettestSand]) -> Water:
    """The field's water, unless this well's logs insist on another."""
    ratio = sand.rw_ohm_m / field.rw_ohm_m
    if sand in wet or abs(np.log(ratio)) <= _AGREEMENT * sand.error:
        return field
    is_in_water_leg = sand.depth_m > min((own.depth_m for own in wet), default=np.inf)
    if sand.is_good and (ratio < 1 or (sand.lies_under_pay and is_in_water_leg)):
        origin = f"its own, as its water leg reads {ratio:.2g} times the field's; check its resistivity log"
        return Water(sand.rw_ohm_m, origin, True)
    if ratio < 1:
        return Water(field.rw_ohm_m, f"{field.origin}; its own thin or tight sand reads {ratio:.2g} times that", True)
    origin = f"{field.origin}; its own wettest sand reads {ratio:.2g} times that, and is taken to hold hydrocarbon"
    return Water(field.rw_ohm_m, origin, field.is_doubtful or is_in_water_leg)
