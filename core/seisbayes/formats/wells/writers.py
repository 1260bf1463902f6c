"""Writing logs, paths, checkshots and time-depth curves."""

import io
import re
import unicodedata
from collections.abc import Mapping, Sequence

import lasio
import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.text import FilePath, created, one_line
from seisbayes.formats.written_units import unit_of
from seisbayes.survey import Checkshots, WellPath

_HEAD_ITEMS = {
    "x": ("X", "Easting"),
    "y": ("Y", "Northing"),
    "kb_m": ("EKB", "Kelly bushing above sea level"),
}
_SPELT_OUT = str.maketrans({"ø": "oe", "Ø": "OE", "æ": "ae", "Æ": "AE", "ß": "ss", "·": "*", "µ": "u"})


def _ascii(text: str) -> str:
    """LAS allows no other letters, and takes a line's last colon as a delimiter."""
    letters = unicodedata.normalize("NFKD", one_line(text).translate(_SPELT_OUT))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return bare.encode("ascii", "backslashreplace").decode().replace(":", ",")


def _fixed_point(values: Array) -> str:
    """A format with nine digits for the largest value, as LAS 2.0 allows no exponents."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    return f"%.{np.clip(8 - int(np.floor(np.log10(largest))), 1, 20)}f"


def _step(depths: Array) -> float:
    """Zero, unless the step is even and the depths are whole multiples of it, as LAS 2.0 demands."""
    step = round(float(depths[1] - depths[0]), 5) if len(depths) > 1 else 0.0
    counts = round(depths[0] / step) + np.arange(len(depths)) if step else None
    return step if counts is not None and np.abs(counts * step - depths).max() < 1e-7 else 0.0


def write_las(
    path: FilePath,
    well_name: str,
    md_m: Array,
    curves: Mapping[str, tuple[Array, str, str]],
    head: Mapping[str, float] | None = None,
    depth_unit_m: float = 1.0,
    remarks: Sequence[str] = (),
) -> None:
    """Write LAS 2.0. ``curves`` gives each mnemonic's values, unit and description.

    Depths are written in feet if ``depth_unit_m`` is a foot. The ``remarks`` go in the section ``~Other``.
    """
    las, depth_unit = lasio.LASFile(), unit_of(depth_unit_m).vertical
    las.other = "\n".join(_ascii(text).lstrip("~") for text in remarks)
    del las.version["DLM"]  # lasio adds this item of version 3.0.
    las.well["NULL"].value = -999.25
    las.well["WELL"].value = _ascii(well_name)
    for key, (name, description) in _HEAD_ITEMS.items():
        if head and head.get(key) is not None:
            las.well[name] = lasio.HeaderItem(name, "M", round(float(head[key]), 3), description)
    depths = np.round(np.asarray(md_m, float) / depth_unit.size_m, 5)
    las.append_curve("DEPT", depths, unit=depth_unit.symbol.upper())
    column_formats = {0: "%.5f"}
    for column, (name, (values, unit, description)) in enumerate(curves.items(), 1):
        if len(values) != len(md_m):
            raise ValueError(f"curve {name} has {len(values)} values for {len(md_m)} levels")
        defined = np.where(np.isfinite(values), values, np.nan).astype(float)
        mnemonic = re.sub(r"[^\w/-]+", "_", _ascii(name))
        las.append_curve(mnemonic, defined, unit=_ascii(unit).replace(" ", ""), descr=_ascii(description))
        column_formats[column] = _fixed_point(defined)
    text = io.StringIO(newline="\r\n")
    step = f"{_step(depths):.5f}"
    las.write(text, version=2.0, wrap=False, STEP=step, column_fmt=column_formats, len_numeric_field=15)
    with created(path) as file:
        file.write(text.getvalue().encode("ascii"))


def _write_columns(path: FilePath, columns: dict[str, Array | None]) -> None:
    given = {name: values for name, values in columns.items() if values is not None}
    with created(path) as file:
        np.savetxt(file, np.column_stack(list(given.values())), "%.4f", ",", header=",".join(given), comments="")


def write_checkshots(path: FilePath, checkshots: Checkshots) -> None:
    """Write checkshots as CSV, with the units in the headings."""
    _write_columns(path, {"MD_m": checkshots.md_m, "TVDSS_m": checkshots.tvdss_m, "TWT_ms": checkshots.twt_ms})


def write_time_depth(
    path: FilePath, levels: Checkshots, depth_unit_m: float = 1.0, remarks: Sequence[str] = ()
) -> None:
    """Write a time-depth curve as columns under ``#`` lines. Depths are in feet if ``depth_unit_m`` is a foot."""
    unit = unit_of(depth_unit_m).vertical
    depths = {"MD": levels.md_m, "TVDSS": levels.tvdss_m}
    columns = {f"{name}_{unit.symbol}": own / unit.size_m for name, own in depths.items() if own is not None}
    header = "\n".join([*map(one_line, remarks), " ".join([*columns, "TWT_ms"])])
    with created(path) as file:
        np.savetxt(file, np.column_stack([*columns.values(), levels.twt_ms]), "%.3f", header=header, encoding="utf-8")


def write_path(path: FilePath, well_path: WellPath) -> None:
    """Write a path as CSV, with the units in the headings."""
    columns = well_path.md_m, well_path.x, well_path.y, well_path.tvdss_m
    _write_columns(path, dict(zip(("MD_m", "X_m", "Y_m", "TVDSS_m"), columns, strict=True)))
