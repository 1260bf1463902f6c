"""Saying what a file is and what it holds."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy.file_header import byte_order
from seisbayes.formats.segy.index import index_segy
from seisbayes.formats.segy.layout import FILE_HEADER_BYTES, IBM, SegyOptions
from seisbayes.formats.surfaces.gridded import IRAP_BINARY_MARKS
from seisbayes.formats.surfaces.horizons import HorizonOptions, Picks, picks_in_table, read_map, to_horizon
from seisbayes.formats.tables.reader import ZIP_MARK, row_labels
from seisbayes.formats.tables.table import Table
from seisbayes.formats.tables.vocabulary import mnemonics
from seisbayes.formats.text import FilePath, find_file, read_bytes
from seisbayes.formats.wavelets import WaveletOptions, is_petrel_wavelet, wavelet_in_table
from seisbayes.formats.wells.checkshots import TIME_ROLES, CheckshotOptions, checkshots_in_table
from seisbayes.formats.wells.columns import DEPTH_ROLES
from seisbayes.formats.wells.logs import LogOptions, candidates, logs_in_table
from seisbayes.formats.wells.paths import PathOptions, is_bare_track, path_in_table
from seisbayes.formats.wells.tops import TopOptions, depths_headed_top, has_marker_names, tops_in_table
from seisbayes.formats.yaml_files import read_yaml
from seisbayes.messages import InputError, Note
from seisbayes.survey import QUANTITIES

Facts = dict[str, Any]

_SAMPLED_VALUES = 2**21
_MOST_PARTS = 50


def _range(values: Array | None) -> list[float] | None:
    defined = np.empty(0) if values is None else values[np.isfinite(values)]
    return [float(defined.min()), float(defined.max())] if len(defined) else None


def _ranges(source: object, *names: str) -> Facts:
    return {name: span for name in names if (span := _range(getattr(source, name)))}


def _guesses(notes: Iterable[Note]) -> list[str]:
    return [note.text for note in notes]


def _segy(path: Path, options: SegyOptions | None) -> Facts:
    index = index_segy(path, options)
    layout, geometry = index.layout, index.geometry
    count = min(layout.trace_count, max(1, _SAMPLED_VALUES // layout.sample_count))
    sampled = layout.samples(np.linspace(0, layout.trace_count - 1, count).round().astype(int), 0, layout.sample_count)
    return {
        "kind": "seismic",
        "format": "SEG-Y",
        "sample_format": "IBM float" if layout.format_code == IBM else layout.sample_type.name,
        "byte_order": "big" if layout.order == ">" else "little",
        "traces": layout.trace_count,
        "samples": index.sample_count,
        "step_ms": index.step_ms,
        "twt_ms": [index.start_ms, index.end_ms],
        "shape": list(geometry.shape),
        "live_bins": int(index.live.sum()),
        "inlines": [int(geometry.inlines[0]), int(geometry.inlines[-1])],
        "xlines": [int(geometry.xlines[0]), int(geometry.xlines[-1])],
        **(_ranges(geometry, "x", "y") if index.position_bytes.xy else {}),
        "spacing_m": list(geometry.spacing_m),
        **({} if index.angles is None else {"angles": index.angles.tolist()}),
        "amplitudes": _range(sampled),
        "traces_sampled": count,
        "line_bytes": list(index.position_bytes.lines or ()),
        "xy_bytes": list(index.position_bytes.xy or ()),
        "units": {
            "time": "ms",
            "xy": (options and options.xy_unit) or ("ft" if layout.binary(3255) == 2 else "m"),
        },
        "guesses": _guesses(index.notes),
        "text_header": index.text_header,
    }


def _horizon(picks: Picks) -> Facts:
    facts: Facts = {"defined": len(picks.values), "values": _range(picks.values)}
    if grid := picks.grid:
        facts |= {"shape": list(grid.values.shape), "origin": list(grid.origin), "steps": list(grid.steps)}
        facts["rotation_deg"] = grid.rotation_deg
    try:
        facts |= _ranges(to_horizon(picks, HorizonOptions()), "twt_ms", "inline", "xline", "x", "y")
    except InputError as error:
        facts["problem"] = str(error)
    return facts | {"units": {"values": picks.unit}, "guesses": _guesses(picks.notes)}


def _logs(table: Table, well: str | None) -> Facts:
    logs, curves, depth_unit = logs_in_table(table, LogOptions(well=well))
    taken = {
        name: {"curve": table.columns[curve.index].name, "unit": curve.unit, "range": _range(curve.values)}
        | {"range_unit": QUANTITIES[name].unit or "fraction"}
        for name, curve in curves.items()
    }
    units = {"depth": depth_unit} | {name: curve.unit for name, curve in curves.items()}
    return _ranges(logs, "md_m") | {
        "taken": taken,
        "head": logs.head,
        "units": units,
        "guesses": _guesses(logs.notes),
    }


def _path(table: Table, well: str | None) -> Facts:
    guesses = []
    try:
        path, unit = path_in_table(table, None, well, PathOptions())
    except InputError:
        path, unit = path_in_table(table, dict.fromkeys(("x", "y", "kb_m"), 0.0), well, PathOptions())
        guesses = ["The file does not give the whole well head, so positions are from the head. Give `head`."]
    guesses += [text for text in _guesses(path.notes) if not guesses or "given" not in text]
    facts = _ranges(path, "md_m", "tvdss_m", "x", "y")
    return {"stations": len(path.md_m), **facts, "units": {"depth": unit}, "guesses": guesses}


def _checkshots(table: Table, well: str | None) -> Facts:
    shots, units = checkshots_in_table(table, well, CheckshotOptions())
    facts = _ranges(shots, "md_m", "tvdss_m", "twt_ms")
    return {"levels": len(shots.twt_ms), **facts, "units": units, "guesses": _guesses(shots.notes)}


def _tops(table: Table, well: str | None) -> Facts:
    tops, unit = tops_in_table(table, well, TopOptions())
    facts = _ranges(tops, "md_m", "tvdss_m", "twt_ms")
    return {"tops": list(tops.names), **facts, "units": {"depth": unit}, "guesses": _guesses(tops.notes)}


def _wavelet(table: Table, _: str | None) -> Facts:
    wavelet = wavelet_in_table(table, WaveletOptions())
    facts = {"format": table.format, "samples": len(wavelet.amplitudes), "step_ms": wavelet.step_ms}
    return (
        facts | _ranges(wavelet, "times_ms", "amplitudes") | {"units": {"time": "ms"}, "guesses": _guesses(table.notes)}
    )


_READERS: dict[str, Callable[[Table, str | None], Facts]] = {
    "horizon": lambda table, name: _horizon(picks_in_table(table, name)),
    "logs": _logs,
    "path": _path,
    "checkshots": _checkshots,
    "tops": _tops,
    "wavelet": _wavelet,
}


def _has_other_names(table: Table) -> bool:
    """Whether a table of depths alone has a column of words, most of which differ, as the names of tops do."""
    if table.headed((*TIME_ROLES, "x", "dx", "azimuth")):
        return False
    words = [column.cells for column in table.columns if column.is_text]
    return any(len(cells.distinct()[0]) > len(cells) / 2 for cells in words)


def _kind_by_headings(table: Table) -> str | None:
    roles = table.headed(tuple(mnemonics()["columns"])).keys()
    depth, time = roles & set(DEPTH_ROLES), roles & set(TIME_ROLES)
    curves = [name for name in mnemonics()["logs"] if candidates(table, name)]
    las = table.format.startswith("LAS")
    names = "name" in roles or has_marker_names(table) or _has_other_names(table)
    tests = {
        "wavelet": is_petrel_wavelet(table),
        "logs": len(curves) > (1 if time or "azimuth" in roles else 0) and (las or depth - {"z"}),
        "horizon": {"inline", "xline"} <= roles or table.format in ("IESX", "Charisma"),
        "tops": names and (depth or depths_headed_top(table)) and ("x" not in roles or roles & {"md", "well"}),
        "checkshots": time and depth and ("x" not in roles or roles & {"md", "well", "tvd"}),
        "path": "azimuth" in roles or (roles & {"x", "dx"} and roles & {"md", "tvd"}),
    }
    if kind := next((kind for kind, fits in tests.items() if fits), None):
        return kind
    return "logs" if las else "horizon" if roles & {"x", "dx"} else "wavelet" if "amplitude" in roles else None


def _kind_by_values(table: Table) -> str:
    numeric = [table.numbers(at) for at, column in enumerate(table.columns[:8]) if not column.is_text]
    rising = [
        bool((np.diff(values) >= 0).mean() > 0.8 or (np.diff(values) <= 0).mean() > 0.8) if len(values) > 1 else True
        for values in numeric
    ]
    if len(numeric) == 1:
        return "tops" if any(column.is_text for column in table.columns) else "wavelet"
    if len(numeric) == 2:
        return "checkshots" if all(rising) else "wavelet"
    if is_bare_track(numeric) or (len(numeric) == 3 and (np.diff(numeric[0]) > 0).all() and (numeric[1] <= 120).all()):
        return "path"
    return "horizon" if len(numeric) in (3, 5) else "table"


def _curve_facts(table: Table, index: int) -> Facts:
    column = table.columns[index]
    facts: Facts = {"name": column.name, "unit": column.unit}
    try:
        values = table.numbers(index)
    except InputError:
        return facts | {"text": True}
    return facts | {"defined": int(np.isfinite(values).sum()), "range": _range(values)}


def _table(table: Table) -> Facts:
    kind = _kind_by_headings(table) or _kind_by_values(table)
    facts: Facts = {"kind": kind, "format": table.format, "rows": len(table.lines)}
    if "WELL" in table.items:
        facts["well"] = table.items["WELL"][0]

    def read(name: str | None) -> Facts:
        try:
            return _READERS[kind](table, name) if kind in _READERS else {"guesses": _guesses(table.notes)}
        except InputError as error:
            return {"problem": str(error), "guesses": _guesses(table.notes)}

    labels = row_labels(table, "name" if kind == "horizon" else "well")
    names = [] if labels is None else labels[0]
    if len(names) > 1:
        parts = {name: read(name) for name in names[:_MOST_PARTS]}
        facts["guesses"] = list(dict.fromkeys(text for part in parts.values() for text in part.pop("guesses")))
        facts["units"] = next((part["units"] for part in parts.values() if "units" in part), {})
        facts["horizons" if kind == "horizon" else "wells"] = parts
    else:
        facts |= read(None)
    columns = [_curve_facts(table, index) for index in range(len(table.columns))]
    return {**facts, "units": facts.get("units", {}), "curves" if kind == "logs" else "columns": columns}


def _brief(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _brief(own) for key, own in value.items() if own not in (None, "", [], {})}
    if isinstance(value, list):
        return [_brief(own) for own in value]
    if isinstance(value, float):
        rounded = round(value, 1) if abs(value) >= 1000 else float(f"{value:.4g}")
        return int(rounded) if rounded.is_integer() else rounded
    return re.sub(r"(?m)^C ?\d+ *$\n?", "", value) if isinstance(value, str) else value


def inspect_file(path: FilePath, options: SegyOptions | None = None, *, brief: bool = False) -> dict[str, Any]:
    """A file's ``kind`` and ``format``, counts and ranges, the ``units`` taken and the ``guesses`` made.

    A file that can be described, but not used without a setting, has a ``problem`` as well. ``brief`` is for
    reading: numbers are rounded, and empty entries and blank lines of a text header are left out.
    """
    found = find_file(path)
    start = read_bytes(found, FILE_HEADER_BYTES)
    known_binary = start[:8] in IRAP_BINARY_MARKS or start.startswith(ZIP_MARK)
    # In UTF-16 a tab or a line end looks like a sample format, but no text has four zero bytes in a row.
    is_segy = not known_binary and byte_order(start) is not None and bytes(4) in start[3200:]
    facts: Facts
    if is_segy or found.suffix.lower() in (".sgy", ".segy"):
        facts = _segy(found, options)
    elif found.suffix.lower() in (".yaml", ".yml"):
        content = read_yaml(found)
        keys = [str(key) for key in content] if isinstance(content, dict) else []
        facts = {
            "kind": "project" if {"seismic", "map"} & set(keys) else "yaml",
            "format": "YAML",
            "keys": keys,
            "units": {},
            "guesses": [],
        }
    elif isinstance(held := read_map(found, HorizonOptions()), Table):
        facts = _table(held)
    else:
        facts = {"kind": "horizon", "format": held.format} | _horizon(held)
    return {"file": str(found)} | (_brief(facts) if brief else facts)
