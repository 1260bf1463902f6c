"""A result in the formats that interpretation programs read."""

import re
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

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


def _volumes(result: Result, names: Sequence[str]) -> dict[str, Array]:
    fields = {name: field(result, name) for name in names}
    for name, values in fields.items():
        if "sample" not in values.dims:
            raise InputError(name, "it is a map, not a volume", "export it as irap or columns")
    return {name: values.values for name, values in fields.items()}


def _segy(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    record, step_ms = result.tree.attrs["record"], result.tree.attrs["step_ms"]
    times_ms = record["start_ms"] + record["step_ms"] * np.arange(record["sample_count"])
    twt_ms, base_ms = result.volumes.twt.values, result.volumes.base.values
    for name in names:
        values = _volumes(result, [name])[name]
        live = np.asarray(np.isfinite(values).any(axis=-1))
        blank = -1.0 if name == "facies_most_likely" and fill == 0 else fill  # 0 is a class
        traces = np.full((*live.shape, len(times_ms)), blank, np.float32)
        for trace in zip(*np.nonzero(live), strict=True):
            cells = np.isfinite(values[trace])
            inside = (times_ms > twt_ms[trace][0] - 1e-3 * step_ms) & (times_ms < base_ms[trace] + 1e-3 * step_ms)
            places = np.interp(times_ms[inside], twt_ms[trace][cells], numbers := np.arange(cells.sum()))
            # Between two modes lies a value that neither cell is likely to have.
            places = np.rint(places) if name.endswith(("_mmap", "_most_likely", "unexplained")) else places
            traces[trace][inside] = np.interp(places, numbers, values[trace][cells])
        description = f"{name} from seisbayes ({result.tree.attrs['method']}); {blank:g} outside the zone"
        if name == "facies_most_likely":
            description += "".join(f"; {k} is {own}" for k, own in enumerate(result.tree["facies"].facies.values))
        description += "" if result.converged else "; NOT CONVERGED"
        write_segy(
            folder / f"{name}.sgy",
            result.geometry,
            record["start_ms"],
            record["step_ms"],
            traces,
            description,
            live,
        )


def _map(result: Result, name: str) -> Array:
    values = field(result, name)
    return (values.mean("sample") if "sample" in values.dims else values).values


def _irap(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    for name in names:
        write_irap(folder / f"{name}.irap", result.geometry, _map(result, name))


def _columns(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    for name in names:
        write_map_columns(folder / f"{name}.txt", result.geometry, _map(result, name), name)


def _vtk(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    volumes = result.volumes
    fields = {name: np.atleast_3d(_map(result, name)) for name in names} if result.is_map else _volumes(result, names)
    x, y, z = (np.atleast_3d(axis.values) for axis in xr.broadcast(volumes.x, volumes.y, -volumes[result.vertical]))
    write_vtk(folder / "result.vtk", x, y, z, fields)


def _las(result: Result, names: Sequence[str], folder: Path, fill: float) -> None:
    if not result.wells:
        raise InputError(result.folder or "result", "it has no well", "choose another format")
    volumes, geometry = _volumes(result, names), result.geometry
    for number, (well_name, well) in enumerate(result.wells.items(), 1):
        i, j = (
            np.searchsorted(geometry.inlines, well.inline_number),
            np.searchsorted(geometry.xlines, well.xline_number),
        )
        logged = np.isfinite(well.md.values)
        along = {"twt": well.twt.values} | {name: v[i, j, well["sample"].values] for name, v in volumes.items()}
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
