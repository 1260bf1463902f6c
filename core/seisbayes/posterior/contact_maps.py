"""The distribution of each fluid contact of a result: trace by trace, and over the whole field."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy import special

from seisbayes.arrays import Array
from seisbayes.posterior.contacts import CUTOFF_SW, THINNEST_CELLS, at_places, contact_places
from seisbayes.posterior.decisions import PayCutoffs, run_cutoffs
from seisbayes.posterior.statistics.density import valleys
from seisbayes.posterior.statistics.summaries import QUANTILES
from seisbayes.posterior.store import LINES, Result
from seisbayes.posterior.totals import without_ranges
from seisbayes.survey.quantities import QUANTITIES, is_saturation

AXIS_UNITS = {"twt": "ms", "depth": "m"}
_ROCK = ("porosity", "clay")
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_MOST_CONTACTS = 3
_MOST_PICKED_TRACES, _LEAST_PICKED_DRAWS = 6_000_000, 20
"""Over all realisations. So many take some 400 MB to sort into contacts."""
_LEAST_SHARE = 0.1
"""Of all picks, for a level to be a contact of its own; and of a trace's realisations, for it to have percentiles."""


def fluid_contacts(result: Result, cutoff_sw: float = CUTOFF_SW, thinnest_cells: int = THINNEST_CELLS) -> xr.Dataset:
    """The hydrocarbon-water contacts in a result's realisations; empty if it has none, or is a map.

    Rock that fails the project's cut-offs on porosity or clay says nothing of the fluid. Picks are spread over
    a cell's thickness. Depths include the error of their conversion, where wells show it.

    Returns
    -------
    xarray.Dataset
        Its attribute ``contacts`` names them from the top down: ``contact``, ``contact2``, and for a further
        saturation ``sw_<survey>_contact``. Each has a map ``<name>_probability``; and with ``twt`` or ``depth`` as
        the axis, maps ``<name>_<axis>_p10``, ``_p50`` and ``_p90`` given that there is a contact, each realisation's
        map in ``<name>_<axis>_realisations``, and its median over the field in ``<name>_<axis>``, whose attributes
        hold its percentiles. Where the method took each trace alone, that median is one number, with only a ``p50``.
    """
    picks = contact_picks(result, cutoff_sw, thinnest_cells)
    return result.with_valid_ranges(contacts_from(picks, result.volumes, cutoff_sw))


def contact_draws(realisations: int, traces: int) -> int:
    """How many of a survey's realisations have their contacts picked in a run: all their picks are held at once."""
    return min(realisations, max(_MOST_PICKED_TRACES // traces, _LEAST_PICKED_DRAWS))


def contact_picks(
    result: Result, cutoff_sw: float = CUTOFF_SW, thinnest_cells: int = THINNEST_CELLS, draws: int | None = None
) -> xr.Dataset:
    """The step that goes trace by trace: for each saturation, levels on (axis, realisation, inline, xline, pick).

    It takes the first ``draws`` realisations, or all.
    """
    realisations, volumes = result.group("realisations"), result.volumes
    if realisations is None or result.is_map:
        return xr.Dataset()
    realisations = realisations.isel(realisation=slice(draws))
    picks, axes = {}, [volumes[axis].values for axis in AXIS_UNITS if axis in volumes.coords]
    for saturation in (name for name in map(str, realisations) if is_saturation(name)):
        places = np.stack(
            [
                contact_places(sw.values, _MOST_CONTACTS, cutoff_sw, thinnest_cells, _reservoir(result, draw))
                for sw, draw in zip(realisations[saturation].variable, _each(realisations), strict=True)
            ]
        )
        levels = np.stack([at_places(axis, _within_cells(places)) for axis in axes], dtype=np.float32)
        picks[saturation] = xr.Variable(("axis", "realisation", *LINES, "pick"), levels)
        picks["live"] = xr.Variable(LINES, np.isfinite(realisations[saturation][0].values).any(axis=-1))
    return xr.Dataset(picks)


def contacts_from(picks: xr.Dataset, volumes: xr.Dataset, cutoff_sw: float = CUTOFF_SW) -> xr.Dataset:
    """The step that needs the whole field: `contact_picks` sorted into contacts."""
    if not len(picks):
        return xr.Dataset()
    axes = [axis for axis in AXIS_UNITS if axis in volumes.coords]
    variables, names = dict[str, xr.Variable](), []
    for saturation in (str(name) for name in picks if name != "live"):
        for number, own in enumerate(_by_level(picks[saturation].values), 1):
            name = f"{saturation}_" * (saturation != "sw") + "contact" + str(number) * (number > 1)
            label = "Contact" + f" {number}" * (number > 1)
            if saturation != "sw":
                label += f", {QUANTITIES[saturation].label.partition(', ')[2]}"
            probability = np.where(picks.live == 1, np.isfinite(own[0]).mean(axis=0), np.nan).astype(np.float32)
            variables[f"{name}_probability"] = xr.Variable(LINES, probability, {"contact": label})
            for axis, levels in zip(axes, own, strict=True):
                levels += _conversion_errors(volumes[axis].attrs.get("misses_at_wells_m", []), len(levels))
                variables |= _summaries(f"{name}_{axis}", levels, AXIS_UNITS[axis])
            names.append(name)
    coordinates = {name: volumes[name].variable for name in (*LINES, "x", "y")}
    contacts = xr.Dataset(variables, coordinates, {"contacts": names, "cutoff_sw": cutoff_sw})
    return contacts if volumes.attrs.get("has_joint_realisations", True) else without_ranges(contacts)


def contact_along(result: Result, well: xr.Dataset, saturation: str) -> Array:
    """Each realisation's time of the thickest column's contact in one of ``result.wells``, or NaN."""
    rock = {name: well[f"{name}_realisations"].values for name in _ROCK if f"{name}_realisations" in well}
    sw = well[f"{saturation}_realisations"].values
    places = contact_places(sw, 1, CUTOFF_SW, THINNEST_CELLS, _reservoir(result, rock))
    return at_places(well.twt.values, _within_cells(places))[:, 0]


def _each(realisations: xr.Dataset) -> Iterator[dict[str, Array]]:
    for index in range(realisations.sizes["realisation"]):
        yield {name: realisations[name].variable[index].values for name in _ROCK if name in realisations}


def contact_cutoffs(result: Result) -> PayCutoffs:
    """Those whose limits on porosity and clay say which rock shows the fluid."""
    return (run_cutoffs(result) if "decisions" in result.tree else None) or PayCutoffs()


def _reservoir(result: Result, rock: dict[str, Array]) -> Array:
    cutoffs = contact_cutoffs(result)
    return cutoffs.passes(rock.get("porosity", np.array(1.0)), np.array(0.0), rock.get("clay", np.array(0.0)))


def _within_cells(places: Array) -> Array:
    """Spreads the realisations' picks evenly over a cell's thickness.

    Oil in one cell and brine in the next say only that the contact lies between their centres. Picked at the middle
    each time, it would seem to be known exactly.
    """
    shifts = (np.arange(len(places)) * _GOLDEN_RATIO + 0.5) % 1 - 0.5
    return places + shifts.reshape(-1, *[1] * (places.ndim - 1))


def _conversion_errors(misses: list[float], count: int) -> Array:
    """One for each realisation, shared by its traces. Student's distribution allows for how few the wells are."""
    if not len(misses):
        return np.zeros((count, 1, 1))
    scores = special.stdtrit(len(misses), (np.random.default_rng(0).permutation(count) + 0.5) / count)
    return np.sqrt(np.mean(np.square(misses))) * scores[:, None, None]


def _by_level(on_axes: Array) -> list[Array]:
    """Sorts the picks into contacts by their level, so that a name means one contact in all traces and draws."""
    levels = on_axes[-1]  # in depth if there is one, as contacts are flat in it
    picks = np.sort(levels[np.isfinite(levels)])
    if not picks.size:
        return []
    edges = [-np.inf]
    for valley in valleys(picks[:: picks.size // 20_000 + 1]):
        # Stray picks join a neighbour: they are part of its uncertainty.
        if min(np.mean((picks >= edges[-1]) & (picks < valley)), np.mean(picks >= valley)) >= _LEAST_SHARE:
            above, below = ((levels >= edges[-1]) & (levels < valley)).any(axis=-1), (levels >= valley).any(axis=-1)
            if _are_two(above, below):
                edges.append(valley)
    contacts = []
    for top, base in pairwise([*edges, np.inf]):
        own = (levels >= top) & (levels < base)
        first = np.take_along_axis(on_axes, own.argmax(axis=-1)[None, ..., None], -1)[..., 0]
        contacts.append(np.where(own.any(axis=-1), first, np.nan))
    return contacts


def _are_two(above: Array, below: Array) -> bool:
    """Whether two levels, each found or not on (realisation, inline, xline), are not just rivals in the same traces."""
    together = np.sum(above & below)
    by_chance = len(above) * np.sum(above.mean(axis=0) * below.mean(axis=0))
    return bool(together >= 0.5 * by_chance or by_chance < _LEAST_SHARE * min(above.sum(), below.sum()))


def _percentiles(draws: Array) -> dict[str, Array]:
    """Of the finite draws along the first axis, ranked as in `draw_quantiles`."""
    ordered, count = np.sort(draws, axis=0), np.isfinite(draws).sum(axis=0, keepdims=True)
    percentiles = {}
    for key, level in QUANTILES.items():
        rank = np.clip(level * (count + 1) - 1, 0, np.maximum(count - 1, 0))
        low, high = (np.take_along_axis(ordered, end(rank).astype(int), 0) for end in (np.floor, np.ceil))
        percentiles[key] = np.where(count >= _LEAST_SHARE * len(draws), low + rank % 1 * (high - low), np.nan)[0]
    return percentiles


def _summaries(name: str, draws: Array, unit: str) -> dict[str, xr.Variable]:
    field = np.array([np.median(found) if (found := draw[np.isfinite(draw)]).size else np.nan for draw in draws])
    overall = {key: float(value) for key, value in _percentiles(field).items() if np.isfinite(value)}
    return {
        **{f"{name}_{key}": xr.Variable(LINES, values, {"units": unit}) for key, values in _percentiles(draws).items()},
        f"{name}_realisations": xr.Variable(("realisation", *LINES), draws.astype(np.float32), {"units": unit}),
        name: xr.Variable("realisation", field, {"units": unit, **overall}),
    }
