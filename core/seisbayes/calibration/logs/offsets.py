"""Measures by how much each well lies off the relations between logs that hold within the wells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.other_rock import other_share
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.survey import ELASTIC, RESERVOIR

_BLOCK_M, _LEAST_BLOCKS, _INDEPENDENT_BLOCKS = 3.0, 8, 4
"""Logs are averaged over this height; a well needs this many such blocks; and this many count as one independent
sample. Judgements: the first hides the tools' different resolutions, and the last is about a bed."""
_LEAST_ERROR = 5e-4
"""Of an offset. A judgement: a log's rounding, as one curve is often computed from another."""
_OUTLIER, _ROUNDS = 2.5, 5
"""Blocks further off than this many median misfits count for less, in so many rounds. A judgement: Huber's weights,
which for Gaussian errors then start at 1.7 deviations."""
_LEAST_POROSITY_STD = 0.01
"""Porosity must vary this much within the wells to show a relation. A judgement: less is the log's own noise."""


class Offset(NamedTuple):
    """By how much one well's curve is higher than a relation gives, up to a level that all wells share."""

    size: float
    error: float
    per_bias: dict[str, float]
    """What a unit of bias in each log would add to it."""


def relation_offsets(wells: Sequence[TimedWell], near_zones: Sequence[Array]) -> list[dict[str, Offset]]:
    """Finds each well's offsets in porosity, and in the logarithms of density, Vp and Vs.

    Porosity is related to clay and depth, and the others to those three and the hydrocarbon's volume. Porosity that
    was derived from density cannot be set against it, nor against another well's interpreted porosity.
    """
    blocks = [_blocks(well, near) for well, near in zip(wells, near_zones, strict=True)]
    logged = [n for n, own in enumerate(blocks) if np.isfinite(own["porosity"]).sum() >= _LEAST_BLOCKS]
    interpreted = [n for n in logged if "porosity" not in wells[n].well.logs.derived]
    is_interpreted = len(interpreted) > 1
    group = interpreted if is_interpreted else [n for n in logged if n not in interpreted]
    offsets = [dict[str, Offset]() for _ in wells]
    if len(group) < 2 or max(np.nanstd(blocks[n]["porosity"]) for n in group) < _LEAST_POROSITY_STD:
        return offsets
    shared = [name for name in ("clay", "hydrocarbon") if all(np.isfinite(blocks[n][name]).any() for n in group)]
    relations = dict.fromkeys(ELASTIC, ("porosity", "depth", *shared))
    relations["porosity"] = ("depth", *{"clay"}.intersection(shared))
    for name, predictors in relations.items():
        if name == "density" and not is_interpreted:
            continue
        found, slope = _fitted({n: blocks[n] for n in group}, name, predictors)
        per_bias = {"porosity": -slope, name: 1.0} if is_interpreted else {"vp": float(name == "vp")}
        for number, (size, error) in found.items():
            offsets[number][name] = Offset(size, error, per_bias)
    return offsets


def _blocks(well: TimedWell, near_zone: Array) -> dict[str, Array]:
    """The means of the curves over even heights of sand and shale; NaN where any sample is undefined."""
    curves = {name: well.well.logs.curves.get(name, near_zone * np.nan) for name in (*RESERVOIR, *ELASTIC)}
    curves |= {name: np.log(curves[name]) for name in ELASTIC}
    curves |= {"hydrocarbon": curves["porosity"] * (1 - curves["sw"]), "depth": well.tvdss_m / 1000}
    block = np.unique(well.tvdss_m[near_zone] // _BLOCK_M, return_inverse=True)[1]
    is_plain = np.bincount(block, other_share(well.well.logs.curves, len(near_zone))[near_zone]) == 0
    return {name: (np.bincount(block, own[near_zone]) / np.bincount(block))[is_plain] for name, own in curves.items()}


def _fitted(
    blocks: dict[int, dict[str, Array]], name: str, predictors: Sequence[str]
) -> tuple[dict[int, tuple[float, float]], float]:
    """Fits common slopes and each well's intercept. Gives the intercepts with their errors, and the first slope."""
    tables = {n: np.column_stack([own[key] for key in (name, *predictors)]) for n, own in blocks.items()}
    tables = {n: table[np.isfinite(table).all(axis=1)] for n, table in tables.items()}
    tables = {n: table for n, table in tables.items() if len(table) >= _LEAST_BLOCKS}
    if len(tables) < 2:
        return {}, 0.0
    table, well = np.vstack(list(tables.values())), np.repeat(list(tables), [len(own) for own in tables.values()])
    values, centred = table[:, 0], table[:, 1:] - table[:, 1:].mean(axis=0)
    design, weights = np.hstack([centred, np.equal.outer(well, list(tables))]), np.ones(len(well))
    for _ in range(_ROUNDS):
        inverse = np.linalg.pinv((design.T * weights) @ design, hermitian=True)
        numbers = inverse @ (design.T * weights) @ values
        misfit = values - design @ numbers
        weights = np.minimum(_OUTLIER * (np.median(np.abs(misfit)) + 1e-9) / (np.abs(misfit) + 1e-12), 1)
    # The slopes' errors are in this, so a well whose rock is unlike the others' has a less sure intercept.
    variances = np.diag(inverse)[len(predictors) :] * _INDEPENDENT_BLOCKS * np.average(misfit**2, weights=weights)
    sorter, found = table[:, 1 + predictors.index("clay") if "clay" in predictors else 1], {}
    for number, size, variance in zip(tables, numbers[len(predictors) :], variances, strict=True):
        # A bias is the same in all rock. An offset that differs between the sand and the shale is no sure one.
        halves = np.array_split(misfit[well == number][np.argsort(sorter[well == number])], 2)
        uneven = (halves[0].mean() - halves[1].mean()) / 2
        found[number] = float(size), float(np.sqrt(variance + uneven**2 + _LEAST_ERROR**2))
    return found, float(numbers[0])
