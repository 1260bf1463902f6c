"""The traces that all stacks share, and the zone on them. Only headers and horizons are read here."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import interpolate, ndimage, spatial

from seisbayes.arrays import Array
from seisbayes.conditioning.live_traces import listed_in
from seisbayes.conditioning.wild_picks import wild_picks
from seisbayes.formats import SegyIndex, read_horizon
from seisbayes.messages import InputError, Key, Note, at_key
from seisbayes.project.zone import ZoneSettings
from seisbayes.survey import Geometry, Horizon, Zone

Part = tuple[slice, slice]
"""Ranges of inline and crossline indices."""
_LISTED = 3
"""A note names so many picks or patches."""
_MANY_BINS, _PATCHY_SHARE, _BRIDGED_BINS = 40_000, 0.05, 2
"""Judgements: a smaller grid is inverted whole in minutes; no outline of one survey fills so little of its grid; and a
gap up to twice so many bins wide is dead traces within a patch."""


class MisplacedZone(InputError):
    """The zone does not lie where the record, a well or its own other horizon does."""


def common_geometry(indexes: Mapping[Key, SegyIndex], notes: list[Note]) -> Geometry:
    """The bins that all stacks share. ``indexes`` are by the keys of their files."""
    first, *_ = indexes.values()
    inlines, xlines = first.geometry.inlines, first.geometry.xlines
    for key, index in list(indexes.items())[1:]:
        inlines = np.intersect1d(inlines, index.geometry.inlines)
        xlines = np.intersect1d(xlines, index.geometry.xlines)
        if len(inlines) * len(xlines) < min(first.live.size, index.live.size) / 4:
            cause = f"it has {index.geometry.describe()}, against {first.geometry.describe()}"
            mend = "give stacks of one survey, or set inline_byte and xline_byte if the line numbers were misread"
            raise InputError(index.path, f"it does not match {first.path.name}: {cause}", mend, key=key)

    def shared_part(geometry: Geometry) -> Geometry:
        bins = np.ix_(np.searchsorted(geometry.inlines, inlines), np.searchsorted(geometry.xlines, xlines))
        return Geometry(inlines, xlines, geometry.x[bins], geometry.y[bins], xy_unit_m=geometry.xy_unit_m)

    common = shared_part(first.geometry)
    for key, index in indexes.items():
        own = shared_part(index.geometry)
        apart_m = np.hypot(own.x - common.x, own.y - common.y).max()
        if apart_m > min(common.spacing_m):
            cause = f"traces with the same line numbers lie up to {apart_m:.0f} m apart"
            mend = "give stacks of one survey, or set x_byte and y_byte if the coordinates were misread"
            raise InputError(index.path, f"it does not match {first.path.name}: {cause}", mend, key=key)
        if index.geometry.shape != common.shape:
            text = f"Only the traces that all stacks share are used: {common.describe()}."
            notes.append(Note(index.path.name, text, "check"))
    return common


def read_zone(settings: ZoneSettings, geometry: Geometry, notes: list[Note]) -> Zone:
    """The zone's top and base on these bins, with the holes in its horizons bridged."""
    top_ms, base_ms = (read_surface(settings, side, geometry, notes) for side in ("top", "base"))
    picked = np.isfinite(top_ms + base_ms)
    defined = picked & (base_ms >= top_ms)
    if not picked.any():
        raise InputError("zone", "its top and its base have no trace in common", "give horizons that overlap")
    if np.sum(base_ms > top_ms) < picked.sum() / 2:
        raise MisplacedZone(
            "zone",
            f"its base (about {np.nanmedian(base_ms):.0f} ms) "
            f"does not lie below its top (about {np.nanmedian(top_ms):.0f} ms)",
            "swap them, or check shift_ms, which is positive downwards",
        )
    if not picked.all():
        notes.append(Note("Zone", f"The horizons leave {np.mean(~picked):.1%} of the traces undefined."))
    if np.any(picked & ~defined):
        text = f"The horizons cross at {np.sum(picked & ~defined)} traces, which are left empty."
        notes.append(Note("Zone", text, "check"))
    usual_thickness_ms = float(np.median((base_ms - top_ms)[base_ms > top_ms]))
    return Zone(geometry, bridged(top_ms), bridged(base_ms), defined, usual_thickness_ms)


def read_surface(settings: ZoneSettings, side: str, geometry: Geometry, notes: list[Note]) -> Array:
    """The zone's ``top`` or ``base`` on these bins, NaN in its holes. Wild picks are bridged, and nulls are holes."""
    bound, key = getattr(settings, side), ("zone", side, "horizon")
    if bound.horizon is None:
        return np.full(geometry.shape, bound.time_ms + bound.shift_ms, float)
    with at_key(*key):
        horizon = read_horizon(bound.horizon, bound)
    twt_ms = horizon.on(geometry)
    if not np.isfinite(twt_ms).any():
        places = {"inlines": horizon.inline, "crosslines": horizon.xline, "x": horizon.x, "y": horizon.y}
        extent = ", ".join(f"{key} {v.min():.0f}-{v.max():.0f}" for key, v in places.items() if v is not None)
        cause = f"the horizon ({extent}) lies off the survey ({geometry.describe()})"
        raise InputError(
            bound.horizon, cause, "check that it belongs to this survey, and the order of its columns", key=key
        )
    notes.extend(horizon.notes)
    if not settings.keep_wild_picks:
        wild, nulls = wild_picks(horizon)
        # They may all lie off the survey.
        if wild.any() and not np.allclose(kept := _without(horizon, wild).on(geometry), twt_ms, equal_nan=True):
            notes.append(Note(bound.horizon.name, _wild_text(horizon, wild, geometry), "check"))
            holes = np.isnan(_without(horizon, nulls).on(geometry) if nulls.any() else twt_ms)
            twt_ms = np.where(holes, np.nan, bridged(kept))
    return twt_ms + bound.shift_ms


def _without(horizon: Horizon, picks: Array) -> Horizon:
    fields = {name: getattr(horizon, name) for name in ("twt_ms", "inline", "xline", "x", "y", "nodes")}
    return replace(horizon, **{name: own[~picks] for name, own in fields.items() if own is not None})


def _wild_text(horizon: Horizon, wild: Array, geometry: Geometry) -> str:
    rest, count = horizon.twt_ms[~wild], int(wild.sum())
    worst = np.flatnonzero(wild)[np.argsort(-np.abs(horizon.twt_ms[wild] - np.median(rest)))[:_LISTED]]
    if horizon.inline is not None and horizon.xline is not None:
        inlines, xlines = horizon.inline[worst], horizon.xline[worst]
    else:
        assert horizon.x is not None and horizon.y is not None
        i, j, _ = geometry.nearest(horizon.x[worst], horizon.y[worst])
        inlines, xlines = geometry.inlines[i], geometry.xlines[j]
    picks = zip(horizon.twt_ms[worst], inlines, xlines, strict=True)
    listed = "; ".join(f"{time:g} ms at inline {i:.0f}, crossline {j:.0f}" for time, i, j in picks)
    return (
        f"{'1 wild pick is' if count == 1 else f'{count} wild picks are'} left out: {listed}"
        f"{'; and more' * (count > _LISTED)}. The others span {rest.min():.0f}-{rest.max():.0f} ms. "
        "Correct the file, or set zone.keep_wild_picks: true if it is right."
    )


def bridged(surface: Array) -> Array:
    """Interpolates across a surface's holes, so that the traces beside them are flattened on something sensible."""
    hole = np.isnan(surface)
    if not hole.any():
        return surface
    filled = surface[tuple(ndimage.distance_transform_edt(hole, return_distances=False, return_indices=True))]
    rim = ndimage.binary_dilation(hole, np.ones((3, 3))) & ~hole
    try:
        across = interpolate.griddata(np.argwhere(rim), surface[rim], np.argwhere(hole))
    except (spatial.QhullError, ValueError):  # the rim is one straight line
        return filled
    filled[hole] = np.where(np.isnan(across), filled[hole], across)
    return filled


def is_patchy(traces: Array) -> bool:
    """Whether these traces are a few patches of a large grid."""
    return bool(traces.size > _MANY_BINS and traces.mean() < _PATCHY_SHARE)


def patches_of(traces: Array) -> list[Part]:
    """The block of lines round each group of adjoining traces."""
    return ndimage.find_objects(ndimage.label(traces, np.ones((3, 3)))[0])


def kept_to_patches(zone: Zone, indexes: Mapping[Key, SegyIndex], at_wells: Array, notes: list[Note]) -> Zone:
    """Leaves the zone undefined between the patches of a survey that is nearly all empty, but for ``at_wells``."""
    listed, geometry = np.ones(zone.defined.shape, bool), zone.geometry
    for index in indexes.values():
        listed &= listed_in(index, geometry)
    if not is_patchy(listed) or not np.any(listed & zone.defined):
        return zone
    covered = zone.defined & (listed | ndimage.binary_closing(listed, np.ones((3, 3)), _BRIDGED_BINS))
    patches = patches_of(covered)
    lines = [(geometry.inlines[i][[0, -1]], geometry.xlines[j][[0, -1]]) for i, j in patches[:_LISTED]]
    places = "; ".join("inlines {}-{}, crosslines {}-{}".format(*inlines, *xlines) for inlines, xlines in lines)
    text = (
        f"Only {listed.sum()} of {geometry.shape[0]} x {geometry.shape[1]} bins have a trace, in {len(patches)} "
        f"patches ({places}{'; and more' * (len(patches) > _LISTED)}). The result is left empty between them. It is "
        "far quicker to invert one, chosen with zone.inlines and zone.xlines; all the wells still calibrate."
    )
    notes.append(Note("Seismic", text))
    return replace(zone, defined=covered | (zone.defined & at_wells))


def chosen_traces(settings: ZoneSettings, zone: Zone) -> Array:
    """Which traces the project asks for and the horizons define."""
    chosen = zone.defined.copy()
    for axis, (key, lines) in enumerate((("inlines", zone.geometry.inlines), ("xlines", zone.geometry.xlines))):
        if (limits := getattr(settings, key)) is not None:
            chosen &= np.expand_dims((lines >= min(limits)) & (lines <= max(limits)), 1 - axis)
            if not chosen.any():
                cause = f"{limits[0]}-{limits[1]} holds no part of the zone"
                raise InputError("zone", cause, f"choose lines within {lines[0]}-{lines[-1]}", key)
    return chosen


def bounding_part(traces: Array) -> Part:
    """The smallest block of lines that holds all these traces."""
    return ndimage.find_objects(traces.astype(int))[0]


def require_recorded(zone: Zone, indexes: Mapping[Key, SegyIndex]) -> None:
    """Refuses a stack whose times do not span the zone."""
    first_ms, last_ms = zone.top_ms[zone.defined].min(), zone.base_ms[zone.defined].max()
    span = f"{first_ms:.0f}-{last_ms:.0f} ms"
    for key, index in indexes.items():
        if first_ms < index.start_ms - index.step_ms or last_ms > index.end_ms + index.step_ms:
            cause = f"it holds {index.start_ms:g}-{index.end_ms:g} ms, but the zone spans {span}"
            mend = "check that the horizons are two-way times in ms, and their shift_ms"
            raise MisplacedZone(index.path, cause, mend, key=key)
