"""Deviation surveys."""

from collections.abc import Mapping

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.reader import read_table, select
from seisbayes.formats.tables.rms_well import RMS_WELL
from seisbayes.formats.tables.table import Table
from seisbayes.formats.text import FilePath
from seisbayes.formats.units import METRES, LengthUnit
from seisbayes.formats.wells.columns import (
    DEPTH_ROLES,
    WellTableOptions,
    depths_m,
    length_unit,
    rising_with,
    stated_unit,
)
from seisbayes.formats.wells.directions import (
    FARTHEST_OFFSET_M,
    azimuths,
    degrees,
    drop_lettered_offsets,
    signed_offsets,
)
from seisbayes.formats.wells.head import stated_head
from seisbayes.formats.wells.minimum_curvature import minimum_curvature
from seisbayes.messages import InputError
from seisbayes.survey import WellPath

_EXAMPLE = "md, inclination, azimuth"
_PAIRS = (("x", "y"), ("dx", "dy"), ("inclination", "azimuth"))

Head = Mapping[str, float | None]


class PathOptions(WellTableOptions):
    """Settings for a path. Its `columns` are among md, inclination, azimuth, x, y, dx, dy, tvd, tvdss."""

    xy_unit: LengthUnit | None = None
    """Of the coordinates and offsets."""


def is_bare_track(columns: list[Array]) -> bool:
    """Whether columns are x, y, depth below sea level and measured depth, as older OpendTect writes them."""
    if len(columns) != 4 or len(columns[0]) < 2:
        return False
    x, y, tvdss, md = columns
    along = np.diff(md)
    on_map = np.hypot(x, y).min() > FARTHEST_OFFSET_M
    # With the two depths the other way round, the last is the lesser, or grows the slower.
    ordered = tvdss[-1] > tvdss[0] and md[-1] >= tvdss[-1] and (np.abs(np.diff(tvdss)) <= 1.001 * along + 0.02).all()
    return bool(on_map and ordered and (along > 0).all())


def _columns(table: Table) -> dict[str, int]:
    roles = table.roles((*DEPTH_ROLES, *sum(_PAIRS, ()), "well"))
    if table.format == RMS_WELL and not table.given_columns:  # Its logs of angles and the like may have gaps.
        roles = {role: index for role, index in roles.items() if role in ("x", "y", "tvdss", "md", "depth")}
    drop_lettered_offsets(table, roles)
    if "depth" in roles:
        roles.setdefault("md", roles.pop("depth"))
    for pair in _PAIRS:
        if not set(pair) <= roles.keys():
            roles = {role: index for role, index in roles.items() if role not in pair}
    vertical = bool(roles.keys() & {"tvd", "tvdss", "z"})
    if ("md" in roles and "azimuth" in roles) or (vertical and roles.keys() & {"x", "dx", "md"}):
        return roles
    numeric = table.unheaded(_EXAMPLE)
    if is_bare_track([table.numbers(index) for index in numeric[:5]]):
        order = "x, y, tvdss, md"
    elif len(numeric) == 3 and not (table.numbers(numeric[1]) > 120).any():
        order = _EXAMPLE
    else:
        raise table.unknown_columns(_EXAMPLE)
    table.note(f"The columns were taken as {order}. If they are not, set `columns`.", "check")
    return dict(zip(order.split(", "), numeric, strict=True))


def _stations(table: Table, roles: dict[str, int], options: PathOptions) -> tuple[dict[str, Array], str]:
    """The columns in metres and degrees, on distinct, ascending measured depths."""
    stations, unit = depths_m(table, roles, options.depth_unit)
    for role in roles.keys() & {"x", "y", "dx", "dy"}:
        mapped = role in ("x", "y") or bool((np.abs(table.numbers(roles[role])) > 100_000).any())
        stated = stated_unit(table, "xy" if mapped else "offset")
        fallback = stated if stated in METRES else "m" if mapped else unit
        own = length_unit(table, roles[role], options.xy_unit, fallback, "xy_unit")
        stations[role] = signed_offsets(table, roles[role], role) * METRES[own]
    if "azimuth" in roles:
        stations["inclination"] = degrees(table, roles["inclination"])
        stations["azimuth"] = azimuths(table, roles["azimuth"])
        stations["azimuth"][(stations["inclination"] == 0) & np.isnan(stations["azimuth"])] = 0
    whole = np.isfinite(list(stations.values())).all(axis=0)
    if not whole.all():
        table.note(f"{(~whole).sum()} stations lack a value and were left out.", "check")
    rows = np.flatnonzero(whole)
    if "md" in stations:
        stations["md"] = np.abs(stations["md"])
        rows = rows[np.unique(stations["md"][rows], return_index=True)[1]]
        if whole.sum() > 1.5 * len(rows) + 1:
            cause = "many stations repeat a depth, as if the file held several wells"
            raise InputError(table.path, cause, "keep one well in a file, or set `columns` with a well")
    if len(rows) < 2:
        raise InputError(table.path, "it has fewer than two whole stations", "check the file, or set `columns`")
    return {role: values[rows] for role, values in stations.items()}, unit


def _compare_with_angles(table: Table, stations: dict[str, Array]) -> None:
    """Warns of positions that lead another way than the angles, as offsets do that have lost their signs."""
    x, y = (stations[role] for role in (("x", "y") if "x" in stations else ("dx", "dy")))
    heading = np.sin(np.radians(stations["inclination"])) * 1j * np.exp(-1j * np.radians(stations["azimuth"]))
    by_angles, by_positions = (
        np.diff(stations["md"]) @ (heading[1:] + heading[:-1]) / 2,
        x[-1] - x[0] + 1j * (y[-1] - y[0]),
    )
    # A judgement: 30 degrees is more than grid, true and magnetic north differ by in most places, and 25 m is a bin.
    turn_deg = abs(np.degrees(np.angle(by_positions * np.conj(by_angles))))
    if turn_deg > 30 and min(abs(by_angles), abs(by_positions)) > 25:
        text = f"Its positions were used, but they lead {turn_deg:.0f} degrees away from its azimuths."
        table.note(f"{text} Check their signs, or set `columns` to md, inclination and azimuth alone.", "check")


def _fill_from_angles(table: Table, stations: dict[str, Array]) -> dict[str, Array]:
    """Stations with the offsets and the vertical depth that they lack."""
    inclination, azimuth, md_m = stations["inclination"], stations["azimuth"], stations["md"]
    if inclination.min() < 0 or inclination.max() > 180 or np.abs(azimuth).max() > 720:
        raise InputError(table.path, "its inclinations or azimuths are not angles in degrees", "set `columns`")
    lateral, vertical = stations.keys() & {"x", "dx"}, stations.keys() & {"tvd", "tvdss"}
    if lateral:
        _compare_with_angles(table, stations)
    if lateral and vertical:
        return stations
    finer_m, places = minimum_curvature(md_m, inclination, azimuth)
    if lateral or vertical:
        places = places[np.searchsorted(finer_m, md_m - 1e-9)]
    else:
        stations = {"md": finer_m}
    if md_m[0] > 1:
        text = f"The survey begins at {md_m[0]:.0f} m; the hole was taken as vertical above that."
        table.note(text, "check" if inclination[0] > 3 else "info")
    table.note("The path was computed from its angles by minimum curvature.")
    offsets = {} if lateral else {"dx": places[:, 0], "dy": places[:, 1]}
    return stations | offsets | ({} if vertical else {"tvd": md_m[0] + places[:, 2]})


def _sort_out(table: Table, stations: dict[str, Array], head: dict[str, float]) -> dict[str, Array]:
    """Stations whose x and y are a true path and whose depths grow downwards. May add to ``head``."""
    if "dx" in stations and np.hypot(stations["dx"], stations["dy"]).min() > FARTHEST_OFFSET_M:
        stations["x"], stations["y"] = stations.pop("dx"), stations.pop("dy")  # "East" and "North"
    if "x" in stations and not (np.ptp(stations["x"]) or np.ptp(stations["y"])) and stations.keys() & {"dx", "azimuth"}:
        head.update({axis: float(stations.pop(axis)[0]) for axis in "xy"})  # The head, repeated on each row.
    if "z" in stations:
        stations.setdefault("tvdss", stations.pop("z"))
    for role in stations.keys() & {"tvd", "tvdss"}:
        if "md" in stations:
            stations[role] = rising_with(stations[role], stations["md"])
        elif np.median(stations[role]) < 0:
            stations[role] = -stations[role]
    if "azimuth" in stations and "md" in stations:
        return _fill_from_angles(table, stations)
    if not stations.keys() & {"x", "dx"}:
        table.note("It has no directions or positions, so the hole was put straight below its head.", "check")
        stations["dx"] = stations["dy"] = np.zeros_like(stations["md"])
    if "md" not in stations:
        down = stations["tvd" if "tvd" in stations else "tvdss"]
        stations = {role: values[:: 1 if down[-1] >= down[0] else -1] for role, values in stations.items()}
    return stations


def _needed(table: Table, head: Head, key: str) -> float:
    if (value := head.get(key)) is None:
        what = "the height of its depth datum above sea level" if key == "kb_m" else "where the well head is"
        raise InputError(table.path, f"the survey does not say {what}", "give the well `head: {x, y, kb_m}`")
    return value


def _lateral(
    table: Table, stations: dict[str, Array], axis: str, stated: dict[str, float], given: dict[str, float]
) -> Array:
    at_surface = "md" not in stations or stations["md"][0] < 1
    local = "x" in stations and np.hypot(stations["x"][0], stations["y"][0]) < 1 and axis in stated | given
    if axis not in stations or local:
        offsets = stations[axis if local else f"d{axis}"]
        # Offsets may be counted from the centre of a platform.
        return _needed(table, stated | given, axis) + offsets - (offsets[0] if at_surface else 0)
    own = stated.get(axis, stations[axis][0] if at_surface else None)
    if axis not in given or own is None:
        return stations[axis]
    if abs(given[axis] - own) > 1:
        table.note(f"The path was moved {given[axis] - own:.1f} m in {axis}, to the head that was given.", "check")
    return stations[axis] + given[axis] - own


def _below_sea(table: Table, stations: dict[str, Array], stated: dict[str, float], given: dict[str, float]) -> Array:
    if "tvdss" not in stations:
        return stations["tvd"] - _needed(table, stated | given, "kb_m")
    tvdss_m, own = stations["tvdss"], stated.get("kb_m")
    if "tvd" in stations or ("md" in stations and stations["md"][0] < 1):
        own = float(stations["tvd" if "tvd" in stations else "md"][0] - tvdss_m[0])
        stated["kb_m"] = own
    if "kb_m" not in given or own is None:
        return tvdss_m
    if abs(given["kb_m"] - own) > 0.5:
        table.note(f"The datum given, {given['kb_m']:g} m, was used in place of the file's {own:.1f} m.", "check")
    return tvdss_m + own - given["kb_m"]


def path_in_table(table: Table, head: Head | None, well: str | None, options: PathOptions) -> tuple[WellPath, str]:
    """The path, and the unit of depth that was taken."""
    table = select(table, "well", options.well or well)
    stations, unit = _stations(table, _columns(table), options)
    stated = stated_head(table, unit, options.xy_unit)
    given = {key: value for key, value in (head or {}).items() if value is not None}
    stations = _sort_out(table, stations, stated)
    x, y = (_lateral(table, stations, axis, stated, given) for axis in "xy")
    tvdss_m = _below_sea(table, stations, stated, given)
    chords_m = np.linalg.norm(np.diff([x, y, tvdss_m]), axis=0)
    if "md" not in stations:
        table.note("It has no measured depth, so that was summed along the stations.", "check")
        md_m = tvdss_m[0] + _needed(table, stated | given, "kb_m") + np.r_[0, np.cumsum(chords_m)]
        moved = np.r_[True, np.diff(md_m) > 0]
        if moved.sum() < 2:
            raise InputError(table.path, "its stations are all at one place", "check the file, or set `columns`")
        return WellPath(md_m[moved], x[moved], y[moved], tvdss_m[moved], tuple(table.notes)), unit
    md_m = stations["md"]
    too_far = np.flatnonzero(chords_m > 1.05 * np.diff(md_m) + 2)
    if len(too_far) or chords_m.sum() < 0.6 * np.ptp(md_m):
        at = too_far[0] if len(too_far) else int(np.argmax(np.diff(md_m) - chords_m))
        along_m = md_m[at + 1] - md_m[at]
        cause = f"two stations lie {chords_m[at]:.1f} m apart, but {along_m:.1f} m apart along the hole"
        mend = "correct the station, or set `depth_unit`, `xy_unit` or `columns`"
        raise InputError(table.path, cause, mend, f"measured depth {md_m[at + 1]:.1f} m")
    return WellPath(md_m, x, y, tvdss_m, tuple(table.notes)), unit


def read_path(
    path: FilePath, head: Head | None = None, well: str | None = None, options: PathOptions | None = None
) -> WellPath:
    """A well's path. Those of ``x``, ``y`` and ``kb_m`` that are in ``head`` win over the file's own."""
    options = options or PathOptions()
    return path_in_table(read_table(path, options, "INCLINOMETRY"), head, well, options)[0]
