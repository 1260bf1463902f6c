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
from seisbayes.posterior.store import VOLUME, Result, open_result
from seisbayes.settings import suggestion
from seisbayes.survey import QUANTITIES
from seisbayes.survey.quantities import ELASTIC_POWERS, with_elastic_products
from seisbayes.workflow.output_folder import staged

_USUAL_STATISTICS = ("mean", "p10", "p90")
_REALISATION = re.compile(r"(\w+)_realisation_(\d+)")


def _datasets(result: Result) -> list[xr.Dataset]:
    return [result.volumes, *(result.group(name) or xr.Dataset() for name in ("decisions", "contacts"))]


def field_names(result: Result) -> list[str]:
    """The volumes and maps that `field` knows, besides ``<property>_realisation_<n>``."""
    return [
        str(name)
        for dataset in _datasets(result)
        for name, values in dataset.items()
        if "inline" in values.dims and not str(name).endswith(("_latent", "_realisations"))
    ]


def field(result: Result, name: str) -> xr.DataArray:
    """A volume or a map by name, such as ``sw_mmap``, ``contact_twt_p50`` or ``sw_realisation_0``."""
    source = result.folder or "result"
    if (match := _REALISATION.fullmatch(name)) and (draws := result.group("realisations")) is not None:
        wanted, index, count = match[1], int(match[2]), draws.sizes["realisation"]
        factors = list(ELASTIC_POWERS.get(wanted, [wanted]))
        if not set(factors) <= set(draws):
            raise InputError(source, f"it has no realisations of '{wanted}'", suggestion(wanted, result.inverted))
        if index >= count:
            raise InputError(source, f"it has no realisation {index}", f"choose one from 0 to {count - 1}")
        values = with_elastic_products({factor: draws[factor][index].values for factor in factors})[wanted]
        return xr.DataArray(values, result.volumes.coords, VOLUME, name, {"units": QUANTITIES[wanted].unit})
    if name not in field_names(result):
        raise InputError(source, f"it has no '{name}'", suggestion(name, field_names(result)))
    return next(dataset[name] for dataset in _datasets(result) if name in dataset)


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
        traces = np.full((*live.shape, len(times_ms)), fill, np.float32)
        for trace in zip(*np.nonzero(live), strict=True):
            cells = np.isfinite(values[trace])
            inside = (times_ms > twt_ms[trace][0] - 1e-3 * step_ms) & (times_ms < base_ms[trace] + 1e-3 * step_ms)
            places = np.interp(times_ms[inside], twt_ms[trace][cells], numbers := np.arange(cells.sum()))
            # Between two modes lies a value that neither cell is likely to have.
            places = np.rint(places) if name.endswith("_mmap") else places
            traces[trace][inside] = np.interp(places, numbers, values[trace][cells])
        description = f"{name} from seisbayes ({result.tree.attrs['method']}); {fill:g} outside the zone"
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
    x, y, twt = xr.broadcast(result.volumes.x, result.volumes.y, result.volumes.twt)
    write_vtk(folder / "result.vtk", x.values, y.values, -twt.values, _volumes(result, names))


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
    return next((unit for prefix, unit in units.items() if name.startswith(prefix)), "V/V")


EXPORT_FORMATS: dict[str, Callable[[Result, Sequence[str], Path, float], None]] = {
    "segy": _segy,
    "irap": _irap,
    "columns": _columns,
    "las": _las,
    "vtk": _vtk,
}


def export(
    result: Result | str | PathLike[str],
    out: str | PathLike[str],
    format: str = "segy",
    names: Sequence[str] | None = None,
    fill: float = 0.0,
) -> list[Path]:
    """Writes statistics, realisations or decisions into a folder, and returns the files.

    Parameters
    ----------
    format
        ``segy``: volumes on the input's lines and time axis, linear between cells. ``irap`` and ``columns``:
        maps; a volume is averaged down the zone. ``las``: volumes along each well, beside its upscaled logs.
        ``vtk``: volumes in one structured grid, whose z is minus the time.
    names
        As `field` takes them. By default the mean, P10 and P90 of the inverted properties, and the pay; as maps,
        also the contacts.
    fill
        The value of SEG-Y samples outside the zone.
    """
    result = result if isinstance(result, Result) else open_result(result)
    if format not in EXPORT_FORMATS:
        raise InputError("export", f"unknown format '{format}'", suggestion(format, list(EXPORT_FORMATS)))
    if not names:
        is_map = format in ("irap", "columns")
        names = [f"{name}_{key}" for name in result.inverted for key in (("mean",) if is_map else _USUAL_STATISTICS)]
        pay = [f"net_pay_{key}" for key in _USUAL_STATISTICS] if is_map else ["pay_probability"]
        names += pay if result.group("decisions") is not None else []
        if is_map and (contacts := result.group("contacts")) is not None:
            names += [name for name in map(str, contacts) if name.endswith(("_probability", "_p50"))]
    with staged(Path(out)) as draft:
        EXPORT_FORMATS[format](result, names, draft, fill)
        return sorted(Path(out) / path.name for path in draft.iterdir())
