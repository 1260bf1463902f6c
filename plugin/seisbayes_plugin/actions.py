"""All that the menus do, as plain calls. Each returns what it made, and shows it in ``host`` if one is given."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

import seisbayes
from seisbayes import InputError, Progress, Project, Result, figures, silent
from seisbayes_plugin import loaded
from seisbayes_plugin.draft import content_of
from seisbayes_plugin.horizon_maps import USUAL_REACH_MS, maps_figure, window_maps
from seisbayes_plugin.host import Host

File = str | PathLike[str]


def import_seismic(file: File, host: Host | None = None, **keys: Any) -> loaded.LoadedStack:
    """``keys`` are those of a project's ``seismic`` entry, such as ``angle=12`` or ``inline_byte=9``."""
    return _shown(loaded.load_stack({"file": Path(file).resolve()} | keys), host)


def import_horizon(file: File, host: Host | None = None, **keys: Any) -> loaded.LoadedHorizon:
    """``keys`` overrule the reader's guesses, such as ``unit="s"``."""
    return _shown(loaded.load_horizon({"horizon": Path(file).resolve()} | keys), host)


def import_well(logs: File, host: Host | None = None, **keys: Any) -> loaded.LoadedWell:
    """``keys`` are those of a project's ``wells`` entry.

    Without them, the name is that in the logs, and ``checkshots`` and ``path`` are the files beside the logs
    that begin with it.
    """
    files = {
        key: {"file": Path(at).resolve()}
        for key, at in keys.items()
        if key in ("checkshots", "path") and isinstance(at, str | PathLike)
    }
    entry = loaded.guess_well(Path(logs).resolve()) | keys | files
    if "checkshots" not in entry:
        cause = f"no checkshots of well {entry['name']} lie beside it, so it cannot be put in time"
        raise InputError(logs, cause, "import the well with its checkshots")
    return _shown(loaded.load_well(entry, loaded.survey_of(host.loaded() if host else [])), host)


def open_project(file: File, host: Host | None = None) -> Project:
    """A host is given the project's stacks, horizons and wells."""
    project = seisbayes.load_project(file)
    for item in loaded.load_all(content_of(project)) if host else []:
        _shown(item, host)
    return project


def save_project(project: Project, file: File, host: Host | None = None) -> Path:
    seisbayes.save_project(project, file)
    return Path(file)


def open_example(name: str, folder: File, host: Host | None = None) -> Project:
    """Writes one of `seisbayes.EXAMPLES` into a folder, and opens it."""
    return open_project(seisbayes.write_example(name, folder), host)


def open_result(folder: File, host: Host | None = None) -> Result:
    result = seisbayes.open_result(folder)
    if host:
        host.show_result(result)
    return result


def tie_wells(project: Project | File, host: Host | None = None, progress: Progress = silent) -> seisbayes.Calibration:
    """Estimates all that the project leaves out. A host is shown the first well's tie."""
    calibration = seisbayes.calibrate(project, progress)
    if host and calibration.wells:
        host.show_figure(figures.tie_figure(seisbayes.calibration_tree(calibration)["calibration/ties/0"].to_dataset()))
    return calibration


def invert_volume(project: Project | File, out: File, host: Host | None = None, progress: Progress = silent) -> Result:
    """The same as ``seisbayes run``."""
    seisbayes.run(project, out, progress=progress)
    return open_result(out, host)


def invert_horizon_map(
    project: Project | File,
    out: File,
    horizon: File | None = None,
    above_ms: float = USUAL_REACH_MS,
    below_ms: float = USUAL_REACH_MS,
    host: Host | None = None,
    progress: Progress = silent,
) -> xr.Dataset:
    """Inverts a thin window about a horizon, and returns maps of the window's averages.

    Without ``horizon`` the window is the project's own zone. Besides the usual result, ``out`` gets the maps
    as text files in ``maps``.
    """
    project = seisbayes.load_project(project)
    if horizon is not None:
        content, surface = content_of(project), {"horizon": Path(horizon).resolve()}
        content["zone"] |= {"top": surface | {"shift_ms": -above_ms}, "base": surface | {"shift_ms": below_ms}}
        project = seisbayes.project_from(content)
    result = seisbayes.run(project, out, progress=progress)
    maps = window_maps(result, -project.zone.top.shift_ms)
    folder = Path(out, "maps")
    folder.mkdir(exist_ok=True)
    for name, values in maps.items():
        seisbayes.write_map_columns(folder / f"{name}.txt", result.geometry, values.values, str(name))
    if host:
        show_horizon_maps(result, maps, host)
    return maps


def show_horizon_maps(result: Result, maps: xr.Dataset, host: Host) -> None:
    host.show_result(result)
    host.show_maps(maps)
    host.show_figure(maps_figure(maps, result.wells))


def compare_at_wells(result: Result | File, host: Host | None = None) -> dict[str, Figure]:
    """Each well's logs against the prior and the posterior. A host is shown the first."""
    comparisons = {name: figures.well_figure(well) for name, well in _opened(result).wells.items()}
    if host and comparisons:
        host.show_figure(next(iter(comparisons.values())))
    return comparisons


def pay_and_volumes(result: Result | File, host: Host | None = None, **cutoffs: float) -> xr.Dataset:
    """``cutoffs`` are ``min_porosity``, ``max_sw`` and ``max_clay``; those left out are the run's."""
    result = _opened(result)
    stored = result.group("decisions")
    of_run = {} if stored is None else loaded.only(seisbayes.PayCutoffs, stored.attrs)
    decisions = seisbayes.pay_and_volumes(result, loaded.checked(seisbayes.PayCutoffs, of_run | cutoffs, "pay"))
    if host:
        host.show_decisions(decisions)
    return decisions


def export(
    result: Result | File, out: File, format: str = "segy", names: Sequence[str] | None = None, host: Host | None = None
) -> list[Path]:
    """The same as ``seisbayes export``."""
    return seisbayes.export(result, out, format, names)


def _opened(result: Result | File) -> Result:
    return result if isinstance(result, Result) else seisbayes.open_result(result)


def _shown(item: loaded.Item, host: Host | None) -> loaded.Item:
    if host:
        host.show_loaded(item)
    return item
