"""Where hydrocarbon rests on water, in each trace of each draw of saturation."""

import numba
import numpy as np
from numpy.typing import ArrayLike

from seisbayes.arrays import Array

CUTOFF_SW = 0.5
THINNEST_CELLS = 3


def contact_times(
    sw: ArrayLike,
    twt_ms: ArrayLike,
    count: int | None = None,
    *,
    cutoff_sw: float = CUTOFF_SW,
    thinnest_cells: int = THINNEST_CELLS,
    reservoir: ArrayLike | None = None,
) -> Array:
    """The time of the hydrocarbon-water contact in each trace, or NaN where there is none.

    A trace is split into hydrocarbon columns and water legs so that the fewest cells lie on the wrong side of
    ``cutoff_sw``, while each column costs almost ``thinnest_cells``. Thinner streaks and specks are thus passed
    over. A contact is the base of a column with a water leg under it, placed where saturation crosses the cutoff.

    Parameters
    ----------
    sw
        Water saturation on (..., sample), from the top down. NaN is outside the zone.
    twt_ms
        The time of each cell, which broadcasts to ``sw``. Give depths to get depths.
    count
        Without it, the contact of the thickest column, on (...). With it, those of the ``count`` thickest columns
        from the top down, on (..., count), with NaN last.
    reservoir
        False in shale, which then says nothing of the fluid, however thick. A column that ends on
        ``thinnest_cells`` of shale or more has no contact.

    Examples
    --------
    >>> sw = [0.1, 0.1, 0.1, 1.0, 0.1, 0.1, 0.1, 0.9, 0.9, 0.9]
    >>> float(contact_times(sw, 2000 + 2 * np.arange(10)))
    2013.0
    """
    if thinnest_cells < 1 or (count is not None and count < 1):
        raise ValueError("count and thinnest_cells are numbers of things; give at least 1")
    sw = np.atleast_1d(np.asarray(sw))
    traces = np.ascontiguousarray(sw, np.float32 if sw.dtype == np.float32 else float).reshape(-1, sw.shape[-1])
    sand = np.broadcast_to(np.asarray(True if reservoir is None else reservoir, bool), sw.shape).reshape(traces.shape)
    places = _contact_places(traces, np.array(sand, order="C"), count or 1, float(cutoff_sw), int(thinnest_cells))
    places = places.reshape(*sw.shape[:-1], count or 1)
    axis = np.broadcast_to(np.asarray(twt_ms, float), sw.shape)
    above = np.nan_to_num(places).astype(int)
    upper, lower = (np.take_along_axis(axis, np.minimum(above + step, sw.shape[-1] - 1), -1) for step in (0, 1))
    times = upper + (places - above) * (lower - upper)
    return times[..., 0] if count is None else times


@numba.njit(cache=True, nogil=True)
def _contact_places(sw: Array, sand: Array, count: int, cutoff: float, thinnest: int) -> Array:
    """As fractional sample numbers, on (trace, count)."""
    places = np.full((len(sw), count), np.nan)
    samples = sw.shape[1]
    cells, filled, stays = np.empty(samples, np.int64), np.empty(samples, np.bool_), np.empty((samples, 2), np.bool_)
    found, thickness = np.empty(samples), np.empty(samples, np.int64)
    for trace in range(len(sw)):
        used = 0
        for sample in range(samples):
            if sand[trace, sample] and np.isfinite(sw[trace, sample]):
                cells[used] = sample
                used += 1
        _split(sw[trace], cells[:used], cutoff, thinnest - 0.5, filled, stays)
        contacts, column = 0, 0
        for index in range(used - thinnest):
            column = column + 1 if filled[index] else 0
            above, below = cells[index], cells[index + 1]
            if filled[index] and not filled[index + 1] and below - above <= thinnest:
                share = (cutoff - sw[trace, above]) / (sw[trace, below] - sw[trace, above])
                found[contacts], thickness[contacts] = above + share * (below - above), column
                contacts += 1
        if contacts > count:
            places[trace] = np.sort(found[np.argsort(-thickness[:contacts], kind="mergesort")[:count]])
        else:
            places[trace, :contacts] = found[:contacts]
    return places


@numba.njit(cache=True, nogil=True)
def _split(sw: Array, cells: Array, cutoff: float, column_cost: float, filled: Array, stays: Array) -> None:
    """Marks the cells of hydrocarbon columns in ``filled``, by Viterbi's recursion over the two fluids."""
    water, hydrocarbon = 0.0, np.inf
    for index, cell in enumerate(cells):
        stays[index, 0], stays[index, 1] = water < hydrocarbon, hydrocarbon <= water + column_cost
        water, hydrocarbon = min(water, hydrocarbon), min(hydrocarbon, water + column_cost)
        if sw[cell] < cutoff:
            water += 1
        else:
            hydrocarbon += 1
    inside = hydrocarbon < water
    for index in range(len(cells) - 1, -1, -1):
        filled[index] = inside
        if not stays[index, int(inside)]:
            inside = not inside
