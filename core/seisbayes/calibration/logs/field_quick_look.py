"""Derives the quick-look curves of all wells together, from the values that a field shares."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.gamma_ray import normalised
from seisbayes.calibration.logs.petrophysics import FieldValues, Interpretation
from seisbayes.calibration.logs.settings import Petrophysics, QuickLook
from seisbayes.calibration.logs.water_resistivity import Water, WettestSand, at_temperature, field_water
from seisbayes.messages import InputError, at_key
from seisbayes.physics.rock_physics import RockPhysics, usual_temperature_c
from seisbayes.survey import WellLogs

_GIVEN_RW_ERROR = 0.05
"""Of ln Rw, where a well's entry gives it. A judgement: small enough to outweigh the logs of several wells."""


class LoggedWell(NamedTuple):
    """A well's edited logs, and what its entry gives for the quick look."""

    name: str
    logs: WellLogs
    near_zone: Array
    tvdss_m: Array
    is_blind: bool = False
    given: QuickLook = QuickLook()


def quick_looks(
    wells: Sequence[LoggedWell], settings: Petrophysics, rock: RockPhysics, is_optional: bool = False
) -> list[tuple[WellLogs, dict[str, float]]]:
    """Gives each well the clay, porosity and sw that it lacks, with the values that were picked for them.

    A blind well takes the field's values, and has no say in them. With ``is_optional``, a well whose curves cannot be
    derived is left as it is; otherwise that raises `InputError`.
    """
    depths_m = [float(np.nanmedian(well.tvdss_m[well.near_zone])) for well in wells]
    counted_m = [depth_m for depth_m, well in zip(depths_m, wells, strict=True) if not well.is_blind]
    looks: dict[int, Interpretation] = {}
    field_c: dict[int, float] = {}

    @contextmanager
    def of_well(number: int) -> Iterator[None]:
        with suppress(*[InputError] * is_optional), at_key("wells", number):
            yield

    for number, (well, depth_m) in enumerate(zip(wells, depths_m, strict=True)):
        # A given temperature is that of the field's middle, and each well's follows by the usual gradient.
        usual_c = usual_temperature_c(float(np.median(counted_m or [depth_m])))
        field_c[number] = usual_c if rock.temperature_c is None else rock.temperature_c
        own_c = field_c[number] + usual_temperature_c(depth_m) - usual_c
        with of_well(number):
            look = Interpretation(well.name, well.logs, well.near_zone, well.tvdss_m, well.given, rock, own_c)
            if look.absent:
                looks[number] = look
    counts = {number: not wells[number].is_blind for number in looks}

    if settings.normalise_gamma_ray:
        _share_gamma_lines(looks, counts)
    for number in list(looks):
        look = looks.pop(number)
        with of_well(number):
            look.read_shale()
            looks[number] = look
    _share_shale(looks, counts)
    _share_water(looks, counts, settings, field_c)
    done = [(well.logs, dict[str, float]()) for well in wells]
    for number, look in looks.items():
        with of_well(number):
            done[number] = look.completed()
    if any(look.shows_gas and counts[number] for number, look in looks.items()):
        for number, look in looks.items():
            look.field = replace(look.field, has_gas=True)
            with of_well(number):
                done[number] = look.completed()
    return done


def _share_gamma_lines(looks: dict[int, Interpretation], counts: dict[int, bool]) -> None:
    numbers = [number for number, look in looks.items() if "clay" in look.absent]
    lines = normalised(
        [looks[number].own_gamma_lines() for number in numbers],
        [counts[number] for number in numbers],
        [looks[number].has_clean_sand() for number in numbers],
    )
    for number, own in zip(numbers, lines, strict=True):
        looks[number].field = FieldValues(gamma=own if own.borrowed else None)


def _share_shale(looks: dict[int, Interpretation], counts: dict[int, bool]) -> None:
    """A well with no shale takes the others' median."""
    seen = [look.shale for number, look in looks.items() if counts[number]]
    usual = {name: float(np.median([own[name] for own in seen if name in own])) for name in set().union(*seen)}
    for look in looks.values():
        look.field = replace(look.field, shale=usual)


def _share_water(
    looks: dict[int, Interpretation], counts: dict[int, bool], settings: Petrophysics, field_c: dict[int, float]
) -> None:
    needing = {number: look for number, look in looks.items() if "sw" in look.absent}
    if settings.rw_ohm_m is not None:
        for number, look in needing.items():
            from_c = field_c[number] if settings.rw_temperature_c is None else settings.rw_temperature_c
            rw = at_temperature(settings.rw_ohm_m, from_c, look.temperature_c)
            look.field = replace(look.field, given_water=Water(rw, "given for the field"))
    elif settings.one_rw and needing:
        sands = [_evidence(look) for look in needing.values()]
        waters = field_water(sands, [look.temperature_c for look in needing.values()], [counts[n] for n in needing])
        for look, water in zip(needing.values(), waters, strict=True):
            look.field = replace(look.field, water=water)


def _evidence(look: Interpretation) -> WettestSand | None:
    if look.given.rw_ohm_m is None:
        return look.wettest_sand()
    return WettestSand(look.given.rw_ohm_m, _GIVEN_RW_ERROR, np.inf, is_good=True, lies_under_pay=True, is_given=True)
