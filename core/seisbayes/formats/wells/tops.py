"""Formation tops."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.reader import read_table, select
from seisbayes.formats.tables.table import Table
from seisbayes.formats.tables.vocabulary import plain, role_of
from seisbayes.formats.text import FilePath
from seisbayes.formats.wells.checkshots import time_ms
from seisbayes.formats.wells.columns import WellTableOptions, depths_m
from seisbayes.messages import InputError
from seisbayes.survey import Tops

_EXAMPLE = "name, md"


class TopOptions(WellTableOptions):
    """Settings for tops. Their `columns` are among name, md, tvdss, twt and well."""


def has_marker_names(table: Table) -> bool:
    """OpendTect writes its markers' names last, under the heading "Color"."""
    return [column.name for column in table.columns] == ["MD", "TVD", "TVDSS", "Color"] and table.columns[-1].is_text


def depths_headed_top(table: Table) -> list[int]:
    """The columns in which "Top" heads the depths and not the names, as in "Formation, Top, Base"."""
    named = any(column.is_text and role_of(column.name)[0] != "well" for column in table.columns)
    return [
        at for at, column in enumerate(table.columns) if named and plain(column.name) == "top" and not column.is_text
    ]


def _headed_columns(table: Table) -> dict[str, int]:
    roles = table.roles(("name", "md", "depth", "tvdss", "z", "twt", "well"))
    if table.given_columns:
        return roles
    if has_marker_names(table):
        return roles | {"name": len(table.columns) - 1}
    texts = [at for at, column in enumerate(table.columns) if column.is_text and at != roles.get("well")]
    if tops := depths_headed_top(table):
        if not roles.keys() & {"md", "depth", "tvdss", "z"}:
            table.note(f"{table.label(tops[0])} was taken as measured depth. If it is not, set `columns`.", "check")
            roles["md"] = tops[0]
        named = [at for at in texts if role_of(table.columns[at].name)[0] == "name"]
        roles.pop("name", None)
        roles |= {"name": min(named, key=lambda at: role_of(table.columns[at].name))} if named else {}
    if "name" not in roles and len(texts) == 1 and roles.keys() & {"md", "depth", "tvdss", "z"}:
        table.note(f"{table.label(texts[0])} was taken as the names of the tops.")
        roles["name"] = texts[0]
    return roles


def _are_heights(tvdss_m: Array, md_m: Array | None) -> bool:
    """Whether levels are positive upwards. On land most may be above the sea, so their signs are a last resort."""
    if md_m is not None and (both := np.isfinite(md_m + tvdss_m)).any():
        along_m, down_m = md_m[both], tvdss_m[both]
        change_m = down_m[along_m.argmax()] - down_m[along_m.argmin()]
        if abs(change_m) > np.ptp(along_m) / 2 > 0:  # A hole may climb, but not at 30 degrees.
            return bool(change_m < 0)
    return bool((tvdss_m < 0).sum() > (tvdss_m > 0).sum())


def tops_in_table(table: Table, well: str | None, options: TopOptions) -> tuple[Tops, str]:
    """The tops, and the unit of depth that was taken."""
    table = select(table, "well", options.well or well)
    roles = _headed_columns(table)
    if "name" not in roles or not roles.keys() & {"md", "depth", "tvdss", "z"}:
        numeric = table.unheaded(_EXAMPLE)
        texts = [at for at, column in enumerate(table.columns) if column.is_text]
        if len(numeric) != 1 or not texts:
            raise table.unknown_columns(_EXAMPLE)
        table.note(f"{table.label(numeric[0])} was taken as measured depth. If it is not, set `columns`.", "check")
        roles = {"name": max(texts, key=lambda at: len(table.columns[at].cells.distinct()[0])), "md": numeric[0]}
    depths, unit = depths_m(table, roles, options.depth_unit)
    md_m, tvdss_m = depths.get("md", depths.get("depth")), depths.get("tvdss", depths.get("z"))
    if tvdss_m is not None and _are_heights(tvdss_m, md_m):
        tvdss_m = -tvdss_m
    twt_ms = time_ms(table, roles["twt"], None)[0] if "twt" in roles else None
    levels = next(values for values in (md_m, tvdss_m) if values is not None)
    order = np.argsort(levels, kind="stable")[: np.isfinite(levels).sum()]
    if not len(order):
        raise InputError(table.path, "no top has a depth", "check the file, or set `columns`")
    names = tuple(table.columns[roles["name"]].cells[row] for row in order)
    if len(order) < len(levels):
        table.note(f"{len(levels) - len(order)} tops have no depth and were left out.")
    if len(set(names)) < len(names) / 2:
        table.note("Most names occur more than once, as if the file held several wells.", "check")
    md_m, tvdss_m, twt_ms = (None if values is None else values[order] for values in (md_m, tvdss_m, twt_ms))
    return Tops(names, md_m, tvdss_m, twt_ms, tuple(table.notes)), unit


def read_tops(path: FilePath, well: str | None = None, options: TopOptions | None = None) -> Tops:
    """A well's tops. ``well`` picks one from a file of several."""
    options = options or TopOptions()
    return tops_in_table(read_table(path, options, "TOPS"), well, options)[0]
