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
from seisbayes_plugin.host import Host
from seisbayes_plugin.map_draft import MapDraft, as_map
from seisbayes_plugin.pay import count_pay, stored_pay

File = str | PathLike[str]


def import_seismic(file: File, host: Host | None = None, **keys: Any) -> loaded.LoadedStack:
    """Reads a stack's headers. ``keys`` are those of a project's ``seismic`` entry, such as ``angle=12``."""
    return _shown(loaded.load_stack({"file": Path(file).resolve()} | keys), host)


def import_horizon(file: File, host: Host | None = None, **keys: Any) -> loaded.LoadedHorizon:
    """Reads a horizon. ``keys`` overrule the reader's guesses, such as ``unit="s"``."""
    return _shown(loaded.load_horizon({"horizon": Path(file).resolve()} | keys), host)


def import_well(logs: File, host: Host | None = None, **keys: Any) -> loaded.LoadedWell:
    """Reads a well, and puts it in time. ``keys`` are those of a project's ``wells`` entry.

    Without them, the name is that in the logs, and ``checkshots``, ``path`` and ``tops`` are the files beside the
    logs that begin with it. For a well that has no checkshots, give ``checkshots=None``.
    """
    files = {
        key: {"file": Path(at).resolve()}
        for key, at in keys.items()
        if key in ("checkshots", "path", "tops") and isinstance(at, str | PathLike)
    }
    entry = loaded.guess_well(Path(logs).resolve()) | keys | files
    if "checkshots" not in entry:
        cause = f"no checkshots of well {entry['name']} lie beside it, so it cannot be put in time"
        raise InputError(logs, cause, "import the well with its checkshots, or with checkshots=None if it has none")
    entry = {key: value for key, value in entry.items() if value is not None}
    return _shown(loaded.load_well(entry, loaded.survey_of(host.loaded() if host else [])), host)


def open_project(file: File, host: Host | None = None, *, run_code: bool = False) -> Project:
    """Reads a project, and gives a host its stacks, horizons and wells. Its Python is run only with ``run_code``."""
    project = seisbayes.load_project(file, run_code=run_code)
    for item in loaded.load_all(seisbayes.project_content(project)) if host else []:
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
    if host and calibration.ties:
        first, *_ = seisbayes.calibration_tree(calibration)["calibration/ties"].children.values()
        host.show_figure(figures.tie_figure(first.to_dataset()))
    return calibration


def invert_volume(
    project: Project | File, out: File, host: Host | None = None, progress: Progress = silent, *, report: bool = True
) -> Result:
    """The same as ``seisbayes run``."""
    seisbayes.run(project, out, progress=progress, report=report)
    return open_result(out, host)


def invert_horizon_map(
    project: Project | File,
    out: File,
    horizon: File | None = None,
    host: Host | None = None,
    progress: Progress = silent,
    *,
    report: bool = True,
) -> Result:
    """The same as ``seisbayes run`` on a map project. A volume's project becomes the map on its top.

    ``horizon`` takes the place of the project's top.
    """
    project = seisbayes.load_project(project)
    content = seisbayes.project_content(project)
    draft = MapDraft(content if project.map else as_map(content))
    if horizon is not None:
        draft.set(("zone", "base"), None)
        draft.set(("zone", "top"), {"horizon": Path(horizon).resolve()})
    seisbayes.run(draft.project(), out, progress=progress, report=report)
    return open_result(out, host)


def find_report(result: Result | File, host: Host | None = None, progress: Progress = silent) -> Path:
    """The ``report.html`` of a stored result. It is made first if the run left it out."""
    if (folder := _opened(result).folder) is None:
        raise InputError("the result", "it is only in memory, and so has no report", "run its project into a folder")
    report = folder / "report.html"
    return report if report.is_file() else seisbayes.write_report(folder, progress)


def compare_at_wells(result: Result | File, host: Host | None = None) -> dict[str, Figure]:
    """Each well's logs against the prior and the posterior. A host is shown the first."""
    result = _opened(result)
    comparisons = {
        name: figures.map_wells_figure({name: well}, result.properties) if result.is_map else figures.well_figure(well)
        for name, well in result.wells.items()
    }
    if host and comparisons:
        host.show_figure(next(iter(comparisons.values())))
    return comparisons


def pay_and_volumes(result: Result | File, host: Host | None = None, **cutoffs: float) -> xr.Dataset:
    """Counts pay under ``cutoffs``: ``min_porosity``, ``max_sw`` and ``max_clay``. Those left out are the run's.

    A result of the local method has no range of volumes, and gives what `seisbayes.mean_pay` does.
    """
    result = _opened(result)
    stored = stored_pay(result)
    of_run = {} if stored is None else loaded.only(seisbayes.PayCutoffs, stored.attrs)
    decisions = count_pay(result, loaded.checked(seisbayes.PayCutoffs, of_run | cutoffs, "pay"))
    if host:
        host.show_decisions(decisions)
    return decisions


def export(
    result: Result | File,
    out: File,
    format: str | None = None,
    names: Sequence[str] | None = None,
    host: Host | None = None,
    **cutoffs: float,
) -> list[Path]:
    """The same as ``seisbayes export``. ``cutoffs`` are as for `pay_and_volumes`."""
    return seisbayes.export(result, out, format, names, cutoffs=cutoffs)


def _opened(result: Result | File) -> Result:
    return result if isinstance(result, Result) else seisbayes.open_result(result)


def _shown(item: loaded.Item, host: Host | None) -> loaded.Item:
    if host:
        host.show_loaded(item)
    return item
