"""The files of each format: their names, and how each is written."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import cast

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.formats import write_irap, write_las, write_map_columns, write_segy, write_vtk
from seisbayes.messages import InputError
from seisbayes.workflow.export.names import Files, stems_of
from seisbayes.workflow.export.source import Source
from seisbayes.workflow.export.ties import tie_files

BESIDE = ".txt"
"""Added to the name of an IRAP grid, for the text that it has no room for."""
_BAND_INLINES = 32
"""Those of one chunk of the store."""


def _volume(source: Source, name: str) -> xr.DataArray:
    values = source.field(name)
    if "sample" not in values.dims:
        raise InputError(name, "it is a map, not a volume", "export it as irap or columns")
    return values


def _bands(values: xr.DataArray) -> Iterator[xr.DataArray]:
    """A few inlines at a time, as a survey need not fit in memory."""
    return (values[first : first + _BAND_INLINES] for first in range(0, len(values), _BAND_INLINES))


def _title(source: Source, name: str) -> str:
    return f"{name} from seisbayes ({source.result.tree.attrs['method']})"


class _OnRecord:
    """A volume on the input's time axis, made an inline at a time. Traces outside the zone are NaN.

    OpendTect ignores the scalar that a start between milliseconds needs, so such an axis is moved up to a whole one.
    """

    def __init__(self, source: Source, values: xr.DataArray, blank: float) -> None:
        about, volumes = source.result.tree.attrs, source.result.volumes
        start_ms, self.step_ms, count = (about["record"][key] for key in ("start_ms", "step_ms", "sample_count"))
        self.start_ms = math.floor(round(start_ms, 4))
        count += math.ceil(round((start_ms - self.start_ms) / self.step_ms, 4))
        self._times_ms = self.start_ms + self.step_ms * np.arange(count)
        self._slack_ms, self._blank = 1e-3 * about["step_ms"], blank
        # Between two modes lies a value that neither cell is likely to have.
        self._takes_nearest = str(values.name).endswith(("_mmap", "_most_likely", "unexplained"))
        self._bands = list(zip(_bands(values), _bands(volumes.twt), _bands(volumes.base), strict=True))
        self._band = lru_cache(1)(lambda number: [own.values for own in self._bands[number]])
        self.shape = (*values.shape[:2], len(self._times_ms))

    def __getitem__(self, i: int) -> Array:
        values, twt_ms, base_ms = (own[i % _BAND_INLINES] for own in self._band(i // _BAND_INLINES))
        traces, times_ms = np.full(self.shape[1:], np.nan, np.float32), self._times_ms
        for j in np.flatnonzero(np.isfinite(values).any(axis=-1)):
            cells = np.isfinite(values[j])
            inside = (times_ms > twt_ms[j, 0] - self._slack_ms) & (times_ms < base_ms[j] + self._slack_ms)
            places = np.interp(times_ms[inside], twt_ms[j, cells], numbers := np.arange(cells.sum()))
            traces[j] = self._blank
            traces[j, inside] = np.interp(np.rint(places) if self._takes_nearest else places, numbers, values[j, cells])
        return traces


def _write_segy(source: Source, name: str, path: Path) -> None:
    result, values = source.result, _volume(source, name)
    blank = -1.0 if name == "facies_most_likely" and source.fill == 0 else source.fill  # 0 is a class
    remarks = [source.unit_remark(name, values), *source.remarks([name])]
    if name == "facies_most_likely":
        remarks.append("; ".join(f"{k} is {own}" for k, own in enumerate(result.tree["facies"].facies.values)))
    traces, description = _OnRecord(source, values, blank), f"{_title(source, name)}; {blank:g} outside the zone"
    write_segy(path, result.geometry, traces.start_ms, traces.step_ms, cast(Array, traces), description, None, remarks)


def _map(source: Source, name: str) -> tuple[Array, list[str]]:
    """Its values, and what to say of them: nothing, if it is in metres and depends on no cut-off."""
    values, remarks = source.field(name), source.remarks([name])
    if remarks or source.xy_unit.symbol != "m":
        remarks[:0] = _title(source, name), source.unit_remark(name, values), f"x and y are in {source.xy_unit.name}"
    if "sample" not in values.dims:
        return values.values, remarks
    return np.concatenate([band.variable.mean("sample").values for band in _bands(values)]), remarks


def _write_irap(source: Source, name: str, path: Path) -> None:
    values, remarks = _map(source, name)
    write_irap(path, source.result.geometry, values)
    if remarks:
        Path(f"{path}{BESIDE}").write_text("".join(f"# {text}\n" for text in remarks), encoding="utf-8")


def _write_columns(source: Source, name: str, path: Path) -> None:
    values, remarks = _map(source, name)
    write_map_columns(path, source.result.geometry, values, name, remarks)


def _write_vtk(source: Source, names: Sequence[str], path: Path) -> None:
    result, volumes, unit = source.result, source.result.volumes, source.xy_unit
    fields = {name: np.atleast_3d(source.field(name) if result.is_map else _volume(source, name)) for name in names}
    is_depth = result.vertical == "depth"
    height = -volumes[result.vertical] / (unit.vertical.size_m if is_depth else 1)
    axes = xr.broadcast(volumes.x / unit.size_m, volumes.y / unit.size_m, height)
    x, y, z = (np.atleast_3d(axis.values) for axis in axes)
    vertical = f"depth in {unit.vertical.name}" if is_depth else "two-way time in ms"
    write_vtk(path, x, y, z, fields, [f"x and y are in {unit.name}", f"z is minus {vertical}", *source.remarks(names)])


def _write_las(source: Source, well_name: str, volumes: Callable[[], dict[str, xr.Variable]], path: Path) -> None:
    well, geometry = source.result.wells[well_name], source.result.geometry
    i, j = np.searchsorted(geometry.inlines, well.inline_number), np.searchsorted(geometry.xlines, well.xline_number)
    cells = tuple(xr.Variable("along", index) for index in (i, j, well["sample"].values))
    logged = np.isfinite(well.md.values)
    along = {"twt": well.twt.values} | {name: own[cells].values for name, own in volumes().items()}
    along |= {str(name): values.values for name, values in well.items() if str(name).endswith("_log")}
    curves = {name.upper(): (values[logged], _las_unit(name), name.replace("_", " ")) for name, values in along.items()}
    remarks = [_title(source, "Logs"), *source.remarks(list(volumes()))]
    write_las(path, well_name, well.md.values[logged], curves, None, well.attrs.get("depth_unit_m", 1.0), remarks)


def _las_unit(name: str) -> str:
    units = {"twt": "MS", "vp_vs": "", "vp": "M/S", "vs": "M/S", "density": "KG/M3", "ai": "KG/M2S"}
    units |= dict.fromkeys(("facies", "effective_draws", "unexplained"), "")
    return next((unit for prefix, unit in units.items() if name.startswith(prefix)), "V/V")


def _las_files(source: Source, names: Sequence[str]) -> Files:
    if not source.result.wells:
        raise InputError(source.result.folder or "result", "it has no well", "choose another format")
    volumes, wells = cache(lambda: {name: _volume(source, name).variable for name in names}), list(source.result.wells)
    stems = stems_of(wells, "well")
    return {f"{stem}.las": partial(_write_las, source, well, volumes) for well, stem in zip(wells, stems, strict=True)}


def _one_a_field(ending: str, write: Callable[[Source, str, Path], None]) -> Callable[[Source, Sequence[str]], Files]:
    return lambda source, names: {f"{name}{ending}": partial(write, source, name) for name in names}


EXPORT_FORMATS: dict[str, Callable[[Source, Sequence[str]], Files]] = {
    "segy": _one_a_field(".sgy", _write_segy),
    "irap": _one_a_field(".irap", _write_irap),
    "columns": _one_a_field(".txt", _write_columns),
    "las": _las_files,
    "vtk": lambda source, names: {"result.vtk": partial(_write_vtk, source, names)},
    "ties": lambda source, names: tie_files(source.result.tree, names),
}
