"""Fits lateral correlations to the variograms of the flattened seismic: that of the rock, and that of the noise."""

from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, optimize

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.prior.ranges import shapes_to_try
from seisbayes.conditioning.flattening import LONGEST_LAG_BINS, MOST_LINES, FlatSeismic
from seisbayes.priors.correlation import LateralCorrelation, OwnLateral

_LATERAL_SHAPES: list[dict[str, Any]] = [{"model": "matern"}, {"model": "gaussian"}]
_ROUGHEST, _SMOOTHEST = 0.5, 3.0
"""Matérn's smoothness is fitted between these, since steps between models would be steps in the range. The first is the
exponential: what differs more from trace to trace counts as noise. Past the second the Gaussian will do."""
_LEAST_WINDOW_MS = 40
"""The lateral variogram is measured in the zone, or in at least this much time. A judgement: less is under a period."""
_DEFAULT_RANGE_BINS, _MOST_RANGE_OVER_LAG = 20, 30
"""The range of a survey too small to show one, and the limit on a fitted range over the longest lag. Both are
judgements: the data cannot tell longer ranges apart."""
_VARIOGRAM_FLOOR, _LEAST_OVERLAP = 1e-3, 0.01
"""The first is added before logarithms are compared, or the smallest values of smooth data would rule the fit. A lag
needs live traces that hold the second's share of the power, or it is only rounding error. Both are judgements."""
_LEAST_ANISOTROPY, _MOST_MISFIT_RATIO, _LEAST_LINES = 1.3, 0.6, 8
"""An ellipse is kept if its ranges differ by this factor, the misfit falls to this share, and the survey is this many
lines wide. A judgement: with two more parameters it always fits somewhat better."""
_LONGEST_LAG_M, _LONGEST_LAG_SHARE = 3000.0, 2 / 3
"""Traces are compared up to this far apart, and this share of the survey. A judgement: reservoirs are a few kilometres
wide, and longer lags rest on the survey's rims alone."""
_LEAST_SHARED, _MOST_SHARED = 0.05, 0.9
"""Less shared layering is what a few ranges of any field show by chance."""
_LEAST_NOISE_SHARE, _MOST_NOISE_SHARE, _MOST_NOISE_RANGE = 0.15, 0.8, 0.5
"""The noise has a correlation of its own if at least this share of it shows a range under half the rock's. The errors
of the wavelet and the rock model are part of the noise and follow the rock, so it is never all. All are judgements."""


class Variogram(NamedTuple):
    """Holds half the mean square difference between traces at some lags, over their mean square."""

    east_m: Array
    north_m: Array
    values: Array
    weights: Array
    """They give each octave of distance the same say, whatever the bins."""

    @property
    def distance_m(self) -> Array:
        return np.hypot(self.east_m, self.north_m)

    def misfits(self, modelled: Array) -> Array:
        """Compares logarithms, since short lags decide how much traces help each other."""
        return self.weights * np.log((np.abs(modelled) + _VARIOGRAM_FLOOR) / (self.values + _VARIOGRAM_FLOOR))


def fit_lateral(given: LateralCorrelation, seismic: FlatSeismic) -> LateralCorrelation:
    """Fits the variogram of the seismic in the zone.

    Random noise is a nugget. Layering that all traces share is measured apart, and is no part of the range.
    The search for an ellipse starts from the circle, a little stretched along each of two directions at about right
    angles.
    """
    if given.range_m is not None:
        return given
    geometry, variogram = seismic.zone.geometry, _variogram(seismic)
    if len(variogram.values) < 3:
        return given.model_copy(update={"range_m": _DEFAULT_RANGE_BINS * max(geometry.spacing_m)})
    distance_m = variogram.distance_m
    bounds = np.log(distance_m.min() / 2), np.log(_MOST_RANGE_OVER_LAG * distance_m.max())
    shared = _shared_layering(variogram) if len(seismic.below_top_ms) > 1 else None  # a map has no layers

    def fit(shape: dict[str, Any], start: list[float]) -> tuple[float, LateralCorrelation]:
        def model(numbers: Array) -> LateralCorrelation:
            ranges_m = np.exp(np.clip(numbers[2:4], *bounds)).tolist()
            values = {"shared": shared, **dict(zip(("range_m", "cross_range_m"), ranges_m, strict=False))}
            if shape.get("model") == "matern":
                values["smoothness"] = _ROUGHEST + (_SMOOTHEST - _ROUGHEST) * float(np.sin(numbers[1]) ** 2)
            if len(numbers) > 4:
                values["azimuth_deg"] = float(np.degrees(numbers[4]) % 180)
            return given.model_copy(update=shape | values | given.model_dump(exclude_none=True))

        def misfits(numbers: Array) -> Array:
            return variogram.misfits(1 - (1 - numbers[0] ** 2) * model(numbers).at(*variogram[:2]))

        best = optimize.least_squares(misfits, [np.sqrt(variogram.values.min() / 2), 0.4, *start], max_nfev=40)
        return best.cost, model(best.x)

    def best_shape(start: list[float]) -> tuple[float, LateralCorrelation]:
        return min((fit(shape, start) for shape in shapes_to_try(given, _LATERAL_SHAPES)), key=itemgetter(0))

    cost, isotropic = best_shape([float(np.log(distance_m[variogram.values >= 0.9 * variogram.values.max()].min()))])
    if min(geometry.shape) < _LEAST_LINES:
        return isotropic
    start = float(np.log(isotropic.range_m or 1))
    least, ellipse = min((best_shape([start + 0.2, start - 0.2, turn]) for turn in (0.4, 2.0)), key=itemgetter(0))
    assert ellipse.range_m and ellipse.cross_range_m and ellipse.azimuth_deg is not None
    ratio = ellipse.range_m / ellipse.cross_range_m
    if given.azimuth_deg is not None or given.cross_range_m is not None:
        return ellipse
    if least > _MOST_MISFIT_RATIO * cost or 1 / _LEAST_ANISOTROPY < ratio < _LEAST_ANISOTROPY:
        return isotropic
    if ratio < 1:
        swapped = {"range_m": ellipse.cross_range_m, "cross_range_m": ellipse.range_m}
        return ellipse.model_copy(update=swapped | {"azimuth_deg": (ellipse.azimuth_deg + 90) % 180})
    return ellipse


def _shared_layering(variogram: Variogram) -> float | None:
    """The share of the power that the variogram has not reached in the last third of its lags."""
    distance_m = variogram.distance_m
    if len(np.unique(distance_m)) <= _LEAST_LINES:
        return None
    is_far = distance_m >= 2 / 3 * np.abs(variogram[:2]).max()
    shared = 1 - float(np.average(variogram.values[is_far], weights=variogram.weights[is_far] ** 2))
    return min(shared, _MOST_SHARED) if shared >= _LEAST_SHARED else None


def fit_noise_lateral(seismic: FlatSeismic, rock: LateralCorrelation, coherent: Array) -> OwnLateral | None:
    """Finds how far the coherent noise reaches, if that is clearly less far than the ``rock``.

    With three stacks or more, their weakest combination holds next to no signal. Its variogram is fitted by a nugget,
    the rock's correlation and a shorter one. ``coherent`` is the noise's covariance between the stacks, as the wells
    show it; the shorter one's part of that is its share.
    """
    assert rock.range_m is not None
    if len(seismic.names) < 3 or min(seismic.zone.geometry.shape) < _LEAST_LINES:
        return None
    samples = seismic.middle[:, _in_zone(seismic)].reshape(len(seismic.names), -1).astype(float)
    samples = samples[:, np.isfinite(samples).all(axis=0)]
    if not samples.size:
        return None
    powers, axes = np.linalg.eigh(samples @ samples.T / samples.shape[1])
    variogram = _variogram(seismic, axes[:, 0])
    if len(np.unique(variogram.distance_m)) <= _LEAST_LINES:
        return None
    of_rock, shortest_m = 1 - rock.at(*variogram[:2]), 2 * variogram.distance_m.min()
    if shortest_m >= _MOST_NOISE_RANGE * rock.range_m:
        return None

    def fit(model: Any, range_m: float) -> tuple[float, float, OwnLateral]:
        own = OwnLateral(model=model, range_m=range_m)
        scale = variogram.weights / (variogram.values + _VARIOGRAM_FLOOR)
        parts = np.column_stack([np.ones(len(scale)), of_rock, 1 - own.at(*variogram[:2])])
        sills, misfit = optimize.nnls(parts * scale[:, None], variogram.values * scale)
        return misfit, sills[2], own

    ranges_m = np.geomspace(shortest_m, _MOST_NOISE_RANGE * rock.range_m, 24).tolist()
    fits = (fit(model, range_m) for model in ("gaussian", "exponential") for range_m in ranges_m)
    _, sill, own = min(fits, key=itemgetter(0))
    share = float(sill * powers[0] / (axes[:, 0] @ coherent @ axes[:, 0] + TINY))
    return own.model_copy(update={"share": min(share, _MOST_NOISE_SHARE)}) if share >= _LEAST_NOISE_SHARE else None


def _in_zone(seismic: FlatSeismic) -> Array:
    return (seismic.below_top_ms >= 0) & (
        seismic.below_top_ms <= max(seismic.zone.usual_thickness_ms, _LEAST_WINDOW_MS)
    )


def _variogram(seismic: FlatSeismic, combination: Array | None = None) -> Variogram:
    """Of all stacks, or of one ``combination`` of them.

    Short lags come from the survey's middle, and long ones from every so many lines of it all.
    """
    geometry = seismic.zone.geometry
    strides = np.ceil(np.divide(geometry.shape, MOST_LINES)).astype(int)
    longest = np.minimum(_LONGEST_LAG_M / np.array(geometry.spacing_m), _LONGEST_LAG_SHARE * np.array(geometry.shape))
    longest = np.maximum(longest, np.minimum(np.array(geometry.shape) // 2, _LEAST_LINES))

    def measured(amplitudes: Array, stride: Array, reach: Array) -> tuple[Array, Array]:
        own = amplitudes[:, _in_zone(seismic)].astype(float)
        own = own if combination is None else np.tensordot(combination, own, axes=1)[None]
        lags, values = _by_lag(own, np.maximum(reach // stride, 1).astype(int))
        return lags * stride, values

    lags, values = measured(
        seismic.middle, np.ones(2, int), np.minimum(longest, LONGEST_LAG_BINS) if strides.max() > 1 else longest
    )
    areas = np.ones(len(values))
    if strides.max() > 1:
        long_lags, long_values = measured(seismic.spread(strides), strides, longest)
        is_long = (np.abs(long_lags) > LONGEST_LAG_BINS).any(axis=1)
        is_common = (lags % strides == 0).all(axis=1)
        if is_common.sum() == np.sum(~is_long) > 0:  # the middle may be calmer or busier than the whole
            values = values * long_values[~is_long].sum() / max(values[is_common].sum(), TINY)
        lags, values = np.vstack([lags, long_lags[is_long]]), np.r_[values, long_values[is_long]]
        areas = np.r_[areas, np.full(is_long.sum(), strides.prod())]
    return _in_classes(lags @ geometry.steps_m, values, areas, min(geometry.shape) > 1)


def _in_classes(lags_m: Array, values: Array, areas: Array, is_areal: bool) -> Variogram:
    """Averages lags of like distance and direction. ``areas`` are the bins that each stands for."""
    distance_m = np.hypot(*lags_m.T)
    direction = np.arctan2(*lags_m.T)
    keys = np.column_stack([np.floor(8 * np.log2(distance_m)), np.floor(direction / np.pi * 12)])
    classes = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    weights = areas / distance_m ** (2 if is_areal else 1)
    totals = np.bincount(classes, weights)
    east_m, north_m, values = (np.bincount(classes, weights * own) / totals for own in (*lags_m.T, values))
    return Variogram(east_m, north_m, values, np.sqrt(totals / max(totals.sum(), TINY)))


def _by_lag(amplitudes: Array, reach: Array) -> tuple[Array, Array]:
    """Lags in lines up to ``reach``, on (lag, axis), and one less the correlation at each."""
    live = np.isfinite(amplitudes).any(axis=1).all(axis=0)
    amplitudes = np.nan_to_num(amplitudes) * live
    amplitudes /= np.sqrt(np.mean(amplitudes**2, axis=(1, 2, 3), keepdims=True)) + TINY
    slices, shape = amplitudes.reshape(-1, *live.shape), [fft.next_fast_len(int(n)) for n in live.shape + reach + 1]
    products = fft.irfft2(sum(np.abs(fft.rfft2(own, shape)) ** 2 for own in slices), shape)
    power = np.maximum(
        fft.irfft2(fft.rfft2(np.sum(slices**2, axis=0), shape) * fft.rfft2(live, shape).conj(), shape), 0
    )
    i, j = np.meshgrid(np.arange(reach[0] + 1), np.arange(-reach[1], reach[1] + 1), indexing="ij")
    both = power[i, j] * power[-i, -j]
    used = ((i > 0) | (j > 0)) & (both > _LEAST_OVERLAP**2 * power.max() ** 2)
    return np.column_stack([i[used], j[used]]), np.clip(1 - products[i, j][used] / np.sqrt(both[used]), 0, 1)
