"""Writing logs, paths and checkshots."""

import io
import re
from collections.abc import Mapping

import lasio
import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.text import FilePath, created, one_line
from seisbayes.survey import Checkshots, WellPath

_HEAD_ITEMS = {
    "x": ("X", "Easting"),
    "y": ("Y", "Northing"),
    "kb_m": ("EKB", "Kelly bushing above sea level"),
}


def _mnemonic(name: str) -> str:
    return re.sub(r"[^\w/-]+", "_", name)


def _unit(unit: str) -> str:
    return re.sub(r"[\s:]+", "", one_line(unit).replace("³", "3").replace("·", "*"))


def write_las(
    path: FilePath,
    well_name: str,
    index: Array,
    curves: Mapping[str, tuple[Array, str, str]],
    index_name: str = "DEPT",
    index_unit: str = "M",
    head: Mapping[str, float] | None = None,
) -> None:
    """Write LAS 2.0. ``curves`` gives each mnemonic's values, unit and description."""
    las = lasio.LASFile()
    las.well["NULL"].value = -999.25
    las.well["WELL"].value = one_line(well_name).replace(":", " ")
    for name in ("STRT", "STOP", "STEP"):
        las.well[name].unit = _unit(index_unit)
    for key, (name, description) in _HEAD_ITEMS.items():
        if head and head.get(key) is not None:
            las.well[name] = lasio.HeaderItem(name, "M", round(float(head[key]), 3), description)
    las.append_curve(_mnemonic(index_name), np.asarray(index, float), unit=_unit(index_unit))
    for name, (values, unit, description) in curves.items():
        if len(values) != len(index):
            raise ValueError(f"curve {name} has {len(values)} values for {len(index)} levels")
        defined = np.where(np.isfinite(values), values, np.nan).astype(float)
        las.append_curve(_mnemonic(name), defined, unit=_unit(unit), descr=one_line(description).replace(":", ","))
    steps = np.diff(index)
    even = len(steps) > 0 and np.allclose(steps, steps[0], rtol=1e-6)
    text = io.StringIO()
    las.write(text, version=2.0, wrap=False, STEP=f"{steps[0] if even else 0:.9g}", fmt="%.9g", len_numeric_field=15)
    with created(path) as file:
        file.write(text.getvalue().encode("utf-8"))


def _write_columns(path: FilePath, columns: dict[str, Array | None]) -> None:
    given = {name: values for name, values in columns.items() if values is not None}
    with created(path) as file:
        np.savetxt(file, np.column_stack(list(given.values())), "%.4f", ",", header=",".join(given), comments="")


def write_checkshots(path: FilePath, checkshots: Checkshots) -> None:
    """Write checkshots as CSV, with the units in the headings."""
    _write_columns(path, {"MD_m": checkshots.md_m, "TVDSS_m": checkshots.tvdss_m, "TWT_ms": checkshots.twt_ms})


def write_path(path: FilePath, well_path: WellPath) -> None:
    """Write a path as CSV, with the units in the headings."""
    columns = well_path.md_m, well_path.x, well_path.y, well_path.tvdss_m
    _write_columns(path, dict(zip(("MD_m", "X_m", "Y_m", "TVDSS_m"), columns, strict=True)))
