"""A result in the formats that interpretation programs read."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.formats import write_irap, write_las, write_map_columns, write_segy, write_vtk
from seisbayes.messages import InputError
from seisbayes.posterior.fields import field
from seisbayes.posterior.store import Result, open_result
from seisbayes.settings import suggestion
from seisbayes.survey.quantities import family
from seisbayes.workflow.output_folder import staged

_USUAL_STATISTICS = ("mean", "p10", "p90")
_MAP_FORMATS = ("irap", "columns")
_BAND_INLINES = 32
"""Those of one chunk of the store."""


def _volume(result: Result, name: str) -> xr.DataArray:
    values = field(result, name)
    if "sample" not in values.dims:
        raise InputError(name, "it is a map, not a volume", "export it as irap or columns")
    return values


def _bands(values: xr.DataArray) -> Iterator[xr.DataArray]:
    """A few inlines at a time, as a survey need not fit in memory."""
    return (values[first : first + _BAND_INLINES] for first in range(0, len(values), _BAND_INLINES))


class _OnRecord:
    """A volume on the input's time axis, made an inline at a time. Traces outside the zone are NaN."""

    def __init__(self, result: Result, name: str, blank: float) -> None:
        record, volumes, values = result.tree.attrs["record"], result.volumes, _volume(result, name)
        self._times_ms = record["start_ms"] + record["step_ms"] * np.arange(record["sample_count"])
        self._slack_ms, self._blank = 1e-3 * result.tree.attrs["step_ms"], blank
        # Between two modes lies a value that neither cell is likely to have.
        self._takes_nearest = name.endswith(("_mmap", "_most_likely", "unexplained"))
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


def _segy(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    start_ms, step_ms = (result.tree.attrs["record"][key] for key in ("start_ms", "step_ms"))
    for name in names:
        blank = -1.0 if name == "facies_most_likely" and fill == 0 else fill  # 0 is a class
        description = f"{name} from seisbayes ({result.tree.attrs['method']}); {blank:g} outside the zone"
        if name == "facies_most_likely":
            description += "".join(f"; {k} is {own}" for k, own in enumerate(result.tree["facies"].facies.values))
        description += "" if result.converged else "; NOT CONVERGED"
        traces = cast(Array, _OnRecord(result, name, blank))
        write_segy(folder / f"{name}.sgy", result.geometry, start_ms, step_ms, traces, description)


def _map(result: Result, name: str) -> Array:
    values = field(result, name)
    if "sample" not in values.dims:
        return values.values
    return np.concatenate([band.variable.mean("sample").values for band in _bands(values)])


def _irap(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    for name in names:
        write_irap(folder / f"{name}.irap", result.geometry, _map(result, name))


def _columns(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    for name in names:
        write_map_columns(folder / f"{name}.txt", result.geometry, _map(result, name), name)


def _vtk(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    volumes = result.volumes
    fields = {name: np.atleast_3d(_map(result, name) if result.is_map else _volume(result, name)) for name in names}
    x, y, z = (np.atleast_3d(axis.values) for axis in xr.broadcast(volumes.x, volumes.y, -volumes[result.vertical]))
    write_vtk(folder / "result.vtk", x, y, z, fields)


def _las(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    if not result.wells:
        raise InputError(result.folder or "result", "it has no well", "choose another format")
    volumes, geometry = {name: _volume(result, name).variable for name in names}, result.geometry
    for number, (well_name, well) in enumerate(result.wells.items(), 1):
        i, j = (
            np.searchsorted(geometry.inlines, well.inline_number),
            np.searchsorted(geometry.xlines, well.xline_number),
        )
        cells = tuple(xr.Variable("along", index) for index in (i, j, well["sample"].values))
        logged = np.isfinite(well.md.values)
        along = {"twt": well.twt.values} | {name: v[cells].values for name, v in volumes.items()}
        along |= {str(name): values.values for name, values in well.items() if str(name).endswith("_log")}
        curves = {
            name.upper(): (values[logged], _las_unit(name), name.replace("_", " ")) for name, values in along.items()
        }
        path = folder / f"{re.sub(r'[^0-9A-Za-z_-]+', '_', well_name).strip('_-')[:80] or 'well'}.las"
        write_las(
            path.with_stem(f"{path.stem}_{number}") if path.exists() else path,
            well_name,
            well.md.values[logged],
            curves,
        )


def _las_unit(name: str) -> str:
    units = {"twt": "MS", "vp_vs": "", "vp": "M/S", "vs": "M/S", "density": "KG/M3", "ai": "KG/M2S"}
    units |= dict.fromkeys(("facies", "effective_draws", "unexplained"), "")
    return next((unit for prefix, unit in units.items() if name.startswith(prefix)), "V/V")


EXPORT_FORMATS: dict[str, Callable[[Result, Sequence[str], Path, float], None]] = {
    "segy": _segy,
    "irap": _irap,
    "columns": _columns,
    "las": _las,
    "vtk": _vtk,
}


def export_formats(result: Result) -> list[str]:
    """Those that can hold this result, with the usual one first."""
    return [*_MAP_FORMATS, "vtk"] if result.is_map else list(EXPORT_FORMATS)


def _usual_names(result: Result, is_flattened: bool) -> list[str]:
    keys, known = ("mean",) if is_flattened else (*_USUAL_STATISTICS, "mmap"), result.volumes
    names = [f"{name}_{key}" for name in (result.properties if result.is_map else result.inverted) for key in keys]
    names += [f"{name}_{key}" for name in result.properties if family(name) == "sw_change" for key in keys]
    names += [f"{name}_mean" for name in result.properties if family(name) == "changed"]
    names = [name for name in dict.fromkeys(names) if name in known]
    if result.group("decisions") is not None:
        names += [f"net_pay_{key}" for key in _USUAL_STATISTICS] if is_flattened else ["pay_probability"]
    if (classes := result.group("facies")) is not None:
        names += [f"facies_{key}_probability" for key in classes.key.values]
    cellwise = ["net_pay_mean"] if is_flattened else ["facies_most_likely", "facies_entropy", "pay_probability"]
    names += [name for name in (*cellwise, "unexplained") if name in known]
    if is_flattened:
        names += [name for name in map(str, result.group("contacts") or ()) if name.endswith(("_probability", "_p50"))]
    return names


def export(
    result: Result | str | PathLike[str],
    out: str | PathLike[str],
    format: str | None = None,
    names: Sequence[str] | None = None,
    fill: float = 0.0,
) -> list[Path]:
    """Writes statistics, realisations or decisions into a folder, and returns the files.

    Parameters
    ----------
    format
        ``segy``: volumes on the input's lines and time axis, linear between cells. ``irap`` and ``columns``:
        maps; a volume is averaged down the zone. ``las``: volumes along each well, beside its upscaled logs.
        ``vtk``: volumes in one structured grid, whose z is minus the time. By default ``segy``, or ``irap`` for
        the result of a map, which has no volumes for ``segy`` or ``las``.
    names
        As `field` takes them. By default the mean, P10 and P90 of the inverted properties, their MMAP where it
        is stored, any time-lapse changes, the pay and the classes; as maps, also the contacts.
    fill
        The value of SEG-Y samples outside the zone. For the most likely class, -1 stands in for 0.
    """
    result = result if isinstance(result, Result) else open_result(result)
    format = format or export_formats(result)[0]
    if format not in EXPORT_FORMATS:
        raise InputError("export", f"unknown format '{format}'", suggestion(format, list(EXPORT_FORMATS)))
    if format not in export_formats(result):
        cause = f"it is of one horizon, and has no volume to write as {format}"
        raise InputError(result.folder or "result", cause, "export it as irap, columns or vtk")
    names = names or _usual_names(result, format in _MAP_FORMATS and not result.is_map)
    with staged(Path(out)) as draft:
        EXPORT_FORMATS[format](result, names, draft, fill)
        return sorted(Path(out) / path.name for path in draft.iterdir())
