"""Checks and pools the well samples that a rock-physics model is fitted to, and cuts them into folds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.cutoffs import LEAST_HYDROCARBON
from seisbayes.calibration.logs.other_rock import LEAST_OTHER_SHARE, other_share
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey.quantities import ELASTIC, QUANTITIES, RESERVOIR

FOLD_COUNT = 5
"""Of the cross-validation. A judgement: each fit keeps 80% of the samples, and each fold costs a fit a candidate."""
_BLOCK_M = 40.0
"""The height of a held-out block. A judgement: thicker than most beds, so it shares little with its neighbours."""
_INDEPENDENT_M, _LEAST_INDEPENDENCE = 5.0, 0.01
"""Samples this far apart count as independent, and none counts for less than this share of one. A judgement: about a
bed's thickness. With less, a dense log would overrule the textbook values."""
_ROUND_OFF, _MOST_SATURATION = 1e-6, 1.05
"""How far a value may pass its possible range, and the limit on sg + sw. A judgement: the first is rounding alone, and
the second allows for two logs that were interpreted apart."""
_LEAST_POROSITY = 0.03
"""In tighter rock a saturation shows no fluid. A judgement: it is a ratio of two numbers near their errors."""


@dataclass(frozen=True, eq=False)
class RockSamples:
    """One well's samples in depth order, NaN where undefined."""

    name: str
    depth_m: Array
    """Below sea level."""
    curves: dict[str, Array]
    """vp, vs, density, porosity, clay, sw and optionally sg, hard_rock and light_rock, in the units of `QUANTITIES`."""
    weights: dict[str, Array] = field(default_factory=dict)
    """By curve: 1, the default, for a measured sample, and less for one that is trusted less."""


@dataclass(frozen=True, eq=False)
class Pool:
    """The usable samples of all wells, along the last axis of each array."""

    well: Array
    position: Array
    """Among the samples of its well."""
    fold: Array
    depth_m: Array
    porosity: Array
    sw: Array
    clay: Array
    sg: Array
    logarithms: Array
    """Of vp, vs and density, on (3, sample)."""
    curve_weights: Array
    """The given weights, on (3, sample); 0 where a curve is undefined."""
    independence: Array
    """How much of an independent observation each sample is."""
    is_other_rock: Array
    """Whether it holds beds that are neither sand nor shale."""

    def __len__(self) -> int:
        return len(self.well)

    def __getitem__(self, chosen: Array | slice) -> "Pool":
        return Pool(*(getattr(self, column.name)[..., chosen] for column in fields(self)))

    @property
    def weights(self) -> Array:
        """Each sample's weight in a fit, on (3, sample)."""
        return self.curve_weights * self.independence

    def thinned(self, count: int) -> "Pool":
        """Keeps at most ``count`` samples, evenly spread, that weigh as much as all."""
        stride = -(-len(self) // count)
        kept = self[::stride]
        return Pool(**{**vars(kept), "independence": kept.independence * stride})

    def holding(self, saturation: Array) -> Array:
        """Marks where a saturation is too high, in rock too porous, to be noise in the logs."""
        return (saturation > LEAST_HYDROCARBON) & (self.porosity > _LEAST_POROSITY)

    def residuals(self, rock: RockPhysics) -> Array:
        """Subtracts the modelled logarithms from the logged, on (..., 3, sample); 0 where undefined."""
        elastic = rock.elastic(self.porosity, self.sw, self.clay, self.depth_m)
        return (self.logarithms - np.log(np.stack(np.broadcast_arrays(*elastic), -2))) * (self.curve_weights > 0)


def blocked_folds(depth_m: Array, well_index: int) -> Array:
    """Assigns each sample of one well to a fold, by blocks of neighbours in turn.

    Each well starts two folds on from the last, so that no fold holds the same level of all the wells.
    """
    blocks = int(np.clip((np.ptp(depth_m) if len(depth_m) else 0) / _BLOCK_M, FOLD_COUNT, 2 * FOLD_COUNT))
    return (np.arange(len(depth_m)) * blocks // max(len(depth_m), 1) + 2 * well_index) % FOLD_COUNT


def pooled(wells: Sequence[RockSamples]) -> Pool:
    """Pools the samples that have all reservoir curves and an elastic one.

    A well may lack any curve that another has. Raises `InputError` for one that all lack, or for a bad well.
    """
    source = f"well {', '.join(well.name for well in wells)}"
    key = ("wells", wells[0].name) if len(wells) == 1 else ("wells",)
    blanks = [{name: np.full(len(well.depth_m), np.nan) for name in (*ELASTIC, *RESERVOIR)} for well in wells]
    wells = [replace(well, curves=blank | well.curves) for well, blank in zip(wells, blanks, strict=True)]
    for name in (*ELASTIC, *RESERVOIR):
        if not any(np.isfinite(well.curves[name]).any() for well in wells):
            cause, mend = f"the rock physics needs {name}, and the zone has none", "supply that curve, or add a well"
            raise InputError(source, cause, mend, name, key=key)
    parts = [_usable(well, index) for index, well in enumerate(wells)]
    pool = Pool(*(np.concatenate([getattr(part, c.name) for part in parts], -1) for c in fields(Pool)))
    for name, row in zip(ELASTIC, pool.curve_weights, strict=True):
        if not row.any():
            cause = f"no sample has {name} together with porosity, clay and sw"
            raise InputError(source, cause, "supply curves that overlap in the zone", name, key=key)
    return pool


def _usable(well: RockSamples, index: int) -> Pool:
    _check(well)
    ones = np.ones(len(well.depth_m))
    elastic = np.array([well.curves[name] for name in ELASTIC], float)
    reservoir = np.array([well.curves[name] for name in RESERVOIR], float)
    curve_weights = np.array([well.weights.get(name, ones) for name in ELASTIC]) * np.isfinite(elastic)
    curve_weights = np.nan_to_num(curve_weights * np.min([well.weights.get(name, ones) for name in RESERVOIR], axis=0))
    at = np.flatnonzero(np.isfinite(reservoir + well.depth_m).all(0) & (curve_weights > 0).any(0))
    depth_m = np.asarray(well.depth_m, float)[at]
    porosity, sw, clay = np.clip(reservoir[:, at], 0, 1)
    step_m = np.median(np.abs(np.diff(depth_m))) if len(at) > 1 else _INDEPENDENT_M
    return Pool(
        well=np.full(len(at), index),
        position=at,
        fold=blocked_folds(depth_m, index),
        depth_m=depth_m,
        porosity=porosity,
        sw=sw,
        clay=clay,
        sg=well.curves.get("sg", ones * np.nan)[at],
        logarithms=np.nan_to_num(np.log(elastic[:, at])),
        curve_weights=curve_weights[:, at],
        independence=np.full(len(at), np.clip(step_m / _INDEPENDENT_M, _LEAST_INDEPENDENCE, 1)),
        is_other_rock=other_share(well.curves, len(ones))[at] > LEAST_OTHER_SHARE,
    )


def _check(well: RockSamples) -> None:
    source, key, curves = f"well {well.name}", ("wells", well.name), well.curves

    def refuse(wrong: Array, values: Array, name: str, reason: str, mend: str) -> None:
        if wrong.any():
            at = np.argmax(wrong)
            cause = f"{values[at]:.4g} at {well.depth_m[at]:.1f} m below sea level {reason}"
            raise InputError(source, cause, mend, name, key=key)

    checked = {name: curves[name] for name in (*ELASTIC, *RESERVOIR, "sg") if name in curves}
    with np.errstate(divide="ignore", invalid="ignore"):
        checked["vp_vs"] = curves["vp"] / curves["vs"]
    for name, values in checked.items():
        low, high = QUANTITIES[name].possible
        reason = f"is outside the possible {low:g} to {high:g} {QUANTITIES[name].unit}".rstrip()
        wrong = (values < low - _ROUND_OFF) | (values > high + _ROUND_OFF)
        refuse(wrong, values, name, reason, "check the curve's unit and null value, or remove those samples")
    if "sg" in curves:
        total = curves["sg"] + curves["sw"]
        refuse(total > _MOST_SATURATION, total, "sg + sw", "overfills the pores", "correct one of the two curves")
