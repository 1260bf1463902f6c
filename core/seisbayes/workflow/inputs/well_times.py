"""What puts a well in time beside its checkshots: the user's anchors, its tops on the horizons, and the other wells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell, checkshot_levels, extrapolate, put_in_time
from seisbayes.calibration.logs.upscaling import traces_under
from seisbayes.calibration.tie.settings import TieSettings
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.project.wells import Anchor, WellEntry
from seisbayes.settings import suggestion
from seisbayes.survey import Well, Zone


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _top_m(well: Well, name: str) -> float | None:
    """The measured depth of the first top of this name, whatever its case and punctuation."""
    assert well.tops.md_m is not None
    spelt = [at for at, own in enumerate(well.tops.names) if own == name]
    found = spelt or [at for at, own in enumerate(well.tops.names) if _plain(own) == _plain(name) != ""]
    return float(well.tops.md_m[found[0]]) if found else None


def _level_m(well: Well, anchor: Anchor) -> float:
    md_m, logged_m = anchor.md_m if anchor.top is None else _top_m(well, anchor.top), well.logs.md_m
    if md_m is None:
        mend = suggestion(str(anchor.top), list(well.tops.names)) if well.tops.names else "give its tops: FILE"
        raise InputError(f"well {well.name}", f"it has no top '{anchor.top}' to anchor", mend)
    if not logged_m[0] <= md_m <= logged_m[-1]:
        cause = f"its anchor at {md_m:g} m MD lies beyond its logs, {logged_m[0]:.1f}-{logged_m[-1]:.1f} m"
        raise InputError(f"well {well.name}", cause, "anchor a level within them, by its measured depth in metres")
    return md_m


@at_key("anchors")
def anchors_of(well: Well, entry: WellEntry) -> Array:
    """A well's anchors from the top down, on (measured depth or two-way time, anchor)."""
    anchors = np.array(sorted((_level_m(well, own), own.twt_ms) for own in entry.anchors or ())).reshape(-1, 2).T
    for upper in np.flatnonzero((np.diff(anchors) <= 0).any(axis=0)):
        both = " and ".join(f"{twt_ms:g} ms at {md_m:g} m" for md_m, twt_ms in anchors.T[upper : upper + 2])
        raise InputError(
            f"well {well.name}", f"its anchors {both} do not get later with depth", "correct or remove one"
        )
    return anchors


def anchored(well: TimedWell, anchors: Array, near_zone: Array | slice = slice(None)) -> TimedWell:
    """Stretches a well onto its anchors. Its bulk shift is then the mean change ``near_zone``."""
    if not anchors.size:
        return well
    well = well.stretched(anchors[0], anchors[1] - well.time_at(anchors[0]))
    shift_ms = round(float(np.mean(np.asarray(well.stretch_ms)[near_zone])), 1)
    return replace(well, shift_ms=shift_ms, stretch_ms=well.stretch_ms - shift_ms)


def doubts_of_anchors(well: TimedWell, anchors: Array, settings: TieSettings) -> list[Note]:
    """A note if the anchors ask for a change of velocity that an automatic stretch would not be allowed."""
    changes = np.diff(np.interp(anchors[0], well.well.logs.md_m, well.untied_ms)) / np.diff(anchors[1]) - 1
    if not changes.size or np.abs(changes).max() <= settings.largest_velocity_change:
        return []
    at = np.abs(changes).argmax()
    text = f"Its anchors at {anchors[0, at]:g} and {anchors[0, at + 1]:g} m MD change the velocity between them by"
    return [Note(well.name, f"{text} {changes[at]:+.0%}. They are used as given: check that they are right.", "check")]


@at_key("stretch")
def require_rising_stretch(well: TimedWell, entry: WellEntry) -> None:
    """Refuses a ``stretch`` that takes more time out between two depths than there is."""
    md_m, added_ms = np.reshape(entry.stretch or [], (-1, 2)).T
    for upper in np.flatnonzero(np.diff(well.time_at(md_m) + added_ms) < 0):
        cause = f"its stretch leaves times that do not get later with depth, from {md_m[upper]:g} m MD"
        raise InputError(f"well {well.name}", cause, "give a measured depth in m and then the ms to add, in each pair")


class HorizonPick(NamedTuple):
    """A top of a well, and the time there of the horizon that was picked on it."""

    side: str
    name: str
    md_m: float
    twt_ms: float


def require_markers(project: Project, wells: Sequence[Well]) -> None:
    """Refuses a `tie.top_marker` or `tie.base_marker` that has no horizon, or that no well has."""
    names = list(dict.fromkeys(name for well in wells for name in well.tops.names))
    for side in ("top", "base"):
        if not (marker := getattr(project.tie, f"{side}_marker")):
            continue
        if getattr(project.zone, side).horizon is None:
            raise InputError("project", f"the zone's {side} is no horizon", "remove this key", f"tie.{side}_marker")
        if wells and all(_top_m(well, marker) is None for well in wells):
            mend = suggestion(marker, names) if names else "give the wells their tops: FILE"
            raise InputError("project", f"no well has the top '{marker}'", mend, f"tie.{side}_marker")


def horizon_picks(project: Project, well: TimedWell, zone: Zone) -> list[HorizonPick]:
    """Those of a well's logged tops that the zone's horizons were picked on."""
    picks: dict[str, HorizonPick] = {}
    for side, surface_ms in (("top", zone.top_ms), ("base", zone.base_ms)):
        bound, marker = getattr(project.zone, side), getattr(project.tie, f"{side}_marker")
        if bound.horizon is None or marker == "":
            continue
        name = marker or bound.name or bound.horizon.stem
        if (md_m := _top_m(well.well, name)) is None or np.isnan(at_ms := well.time_at(np.array([md_m]))).any():
            continue
        (i,), (j,), (on_survey,) = traces_under(well, zone.geometry, at_ms)
        if on_survey and zone.defined[i, j]:
            picks.setdefault(name, HorizonPick(side, name, md_m, float(surface_ms[i, j] - bound.shift_ms)))
    return list(picks.values())


def sonic_start(
    well: Well, entry: WellEntry, project: Project, wells: Sequence[Well], zone: Zone, notes: list[Note]
) -> tuple[float, float]:
    """A measured depth and its rough time, for a well with no checkshots. The best source that there is gives it."""
    if entry.sonic_start or entry.anchors:
        with at_key("sonic_start" if entry.sonic_start else "anchors"):
            anchor = entry.sonic_start or (entry.anchors or [])[0]
            return _level_m(well, anchor), anchor.twt_ms
    guessed, md_m = put_in_time(well), well.logs.md_m
    i, j, _ = traces_under(guessed, zone.geometry, guessed.twt_ms)
    relations = _relations(project, wells, guessed)
    tops_m, tops_ms = well.tops.md_m, well.tops.twt_ms
    assert tops_m is not None
    timed_tops = np.flatnonzero(np.isfinite(guessed.time_at(tops_m) + (np.nan if tops_ms is None else tops_ms)))
    if picks := horizon_picks(project, guessed, zone):
        level_m, level_ms, source = picks[0].md_m, picks[0].twt_ms, f"its top {picks[0].name}, on the horizon"
    elif tops_ms is not None and len(timed_tops):
        at = timed_tops[np.abs(tops_ms[timed_tops] - np.median(zone.top_ms[i, j])).argmin()]
        level_m, level_ms, source = tops_m[at], tops_ms[at], f"its top {well.tops.names[at]}, at the time in its file"
    elif relations:
        times_ms = [extrapolate(guessed.tvdss_m, depth_m, twt_ms) for depth_m, twt_ms, _ in relations.values()]
        twt_ms = np.average(times_ms, axis=0, weights=[weight for *_, weight in relations.values()])
        at = np.abs(twt_ms - zone.top_ms[i, j]).argmin()
        nearest = max(relations, key=lambda name: relations[name][2])
        level_m, level_ms, source = md_m[at], twt_ms[at], nearest + " and others further off" * (len(relations) > 1)
    else:
        cause = "it has no checkshots, and nothing else puts it in time"
        mend = "give its checkshots; or its tops, and tie.top_marker; or sonic_start: {md_m: ..., twt_ms: ...}"
        with at_key("checkshots"):
            raise InputError(f"well {well.name}", cause, mend)
    notes.append(Note(well.name, f"Its sonic is anchored on {source}."))
    # Whole centimetres within the logs, so that the resolved project repeats it exactly.
    level_m = np.clip(level_m, md_m[0] + 0.01, md_m[-1] - 0.01)
    return round(float(level_m), 2), round(float(level_ms), 1)


def _relations(project: Project, wells: Sequence[Well], at: TimedWell) -> dict[str, tuple[Array, Array, float]]:
    """Depths, their times and a weight, by their source in words. A blind well lends none."""
    if table := project.time_depth:
        return {"the project's time_depth": (np.array(table.depth_m), np.array(table.twt_ms), 1.0)}
    relations = {}
    for well in wells:
        if well.has_checkshots and not well.blind:
            x, y, _ = well.path.at(well.logs.md_m)
            weight = 1 / (np.hypot(x.mean() - at.x.mean(), y.mean() - at.y.mean()) + 1) ** 2
            relations[f"the checkshots of {well.name}"] = (*checkshot_levels(well), float(weight))
    return relations
