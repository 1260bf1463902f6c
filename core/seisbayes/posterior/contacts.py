"""Where hydrocarbon rests on water, in each trace of each draw of saturation."""

import numpy as np
from numpy.typing import ArrayLike

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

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
    places = contact_places(sw, 1 if count is None else count, cutoff_sw, thinnest_cells, reservoir)
    times = at_places(np.broadcast_to(np.asarray(twt_ms, float), np.shape(sw)), np.sort(places))
    return times[..., 0] if count is None else times


def contact_places(
    sw: ArrayLike, count: int, cutoff_sw: float, thinnest_cells: int, reservoir: ArrayLike | None
) -> Array:
    """The contacts as fractional sample numbers on (..., count), that of the thickest column first."""
    if min(count, thinnest_cells) < 1:
        raise ValueError("count and thinnest_cells are numbers of things; give at least 1")
    sw = np.asarray(sw)
    traces = np.ascontiguousarray(sw, float).reshape(-1, sw.shape[-1])
    sand = np.broadcast_to(np.asarray(True if reservoir is None else reservoir, bool), sw.shape).reshape(traces.shape)
    places = _contact_places(traces, np.array(sand, order="C"), count, float(cutoff_sw), int(thinnest_cells))
    return places.reshape(*sw.shape[:-1], count)


def at_places(axis: Array, places: Array) -> Array:
    """Times or depths on (..., sample), read at fractional sample numbers on (..., count)."""
    axis, above = np.broadcast_to(axis, (*places.shape[:-1], axis.shape[-1])), np.nan_to_num(places).astype(int)
    upper, lower = (np.take_along_axis(axis, np.minimum(above + step, axis.shape[-1] - 1), -1) for step in (0, 1))
    return upper + (places - above) * (lower - upper)


@cached_jit
def _contact_places(sw: Array, sand: Array, count: int, cutoff: float, thinnest: int) -> Array:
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
        for rank in range(min(count, contacts)):
            thickest = thickness[:contacts].argmax()
            places[trace, rank], thickness[thickest] = found[thickest], 0
    return places


@cached_jit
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
