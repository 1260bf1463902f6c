"""A result in the formats that interpretation programs read."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from seisbayes.messages import InputError
from seisbayes.posterior.decisions import PayCutoffs, run_cutoffs
from seisbayes.posterior.store import Result, open_result
from seisbayes.project.file import explain
from seisbayes.settings import suggestion
from seisbayes.survey.quantities import family
from seisbayes.workflow.export.files import BESIDE, EXPORT_FORMATS
from seisbayes.workflow.export.names import Files
from seisbayes.workflow.export.recognition import is_exported
from seisbayes.workflow.export.source import Source
from seisbayes.workflow.export.ties import tie_files, tie_parts
from seisbayes.workflow.output_folder import require_ours, staged

if TYPE_CHECKING:
    from seisbayes.workflow.calibration import Calibration

_USUAL_STATISTICS = ("mean", "p10", "p90")
_MAP_FORMATS = ("irap", "columns")


def export_formats(result: Result) -> list[str]:
    """Those that can hold this result, with the usual one first."""
    of_fields = [*_MAP_FORMATS, "vtk"] if result.is_map else [name for name in EXPORT_FORMATS if name != "ties"]
    return of_fields + ["ties"] * bool(tie_parts(result.tree))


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


def _cutoffs(result: Result, given: PayCutoffs | Mapping[str, float] | None) -> PayCutoffs | None:
    if not given:
        return None
    if (of_run := run_cutoffs(result)) is None:
        mend = "leave the cut-offs out, or run again with properties: [porosity, sw, clay]"
        raise InputError(result.folder or "result", "it has no pay for the cut-offs to apply to", mend)
    try:
        return given if isinstance(given, PayCutoffs) else PayCutoffs(**of_run.model_dump() | dict(given))
    except ValidationError as error:
        raise explain(error, "cut-offs") from None


def export(
    result: "Result | Calibration | str | PathLike[str]",
    out: str | PathLike[str],
    format: str | None = None,
    names: Sequence[str] | None = None,
    fill: float = 0.0,
    cutoffs: PayCutoffs | Mapping[str, float] | None = None,
) -> list[Path]:
    """Writes statistics, realisations, decisions or the ties into a folder, and returns the files.

    Coordinates, depths and thicknesses are in feet if the survey was, and a well's depths in the unit of its logs.
    A file says so, and gives its cut-offs; for IRAP a text file beside it does, which is not among those returned.
    A file of the same name is replaced only if it is an earlier export.

    Parameters
    ----------
    result
        A result, or its folder. A `Calibration` has only its ``ties`` to export.
    format
        ``segy``: volumes on the input's lines and time axis, linear between cells. ``irap`` and ``columns``:
        maps; a volume is averaged down the zone. ``las``: volumes along each well, beside its upscaled logs.
        ``vtk``: volumes in one structured grid, whose z is minus the time. ``ties``: the wavelets, and each
        well's tied time-depth curve and synthetics. By default ``segy``, or ``irap`` for the result of a map, which
        has no volumes for ``segy`` or ``las``.
    names
        As `field` takes them. By default the mean, P10 and P90 of the inverted properties, their MMAP where it
        is stored, any time-lapse changes, the pay and the classes; as maps, also the contacts. For ``ties``, any of
        ``wavelets``, ``time_depth`` and ``synthetics``; by default all.
    fill
        The value of SEG-Y samples outside the zone. For the most likely class, -1 stands in for 0.
    cutoffs
        For the probability of pay and net pay, in place of the run's. A mapping changes only those that it names.
    """
    result = open_result(result) if isinstance(result, str | PathLike) else result
    if not isinstance(result, Result):
        from seisbayes.workflow.steps import calibration_tree  # too slow to import for every export

        if format not in (None, "ties"):
            raise InputError("export", f"a calibration has no {format} to write", "invert it first, or export its ties")
        return _written(tie_files(calibration_tree(result), names), Path(out), [])
    format = format or export_formats(result)[0]
    if format not in EXPORT_FORMATS:
        raise InputError("export", f"unknown format '{format}'", suggestion(format, list(EXPORT_FORMATS)))
    if format == "ties" and format not in export_formats(result):
        raise InputError(result.folder or "result", "it has no wavelet and no well with logs", "choose another format")
    if format not in export_formats(result):
        cause = f"it is of one horizon, and has no volume to write as {format}"
        raise InputError(result.folder or "result", cause, "export it as irap, columns or vtk")
    if not names:
        names = [] if format == "ties" else _usual_names(result, format in _MAP_FORMATS and not result.is_map)
    files = EXPORT_FORMATS[format](Source(result, _cutoffs(result, cutoffs), fill), names)
    return _written(files, Path(out), [f"{name}{BESIDE}" for name in files if format == "irap"])


def _written(files: Files, out: Path, besides: Sequence[str]) -> list[Path]:
    """Writes all the files or none. ``besides`` are the texts that may go with them."""
    for name in (*files, *besides):
        require_ours(Path(out, name), is_exported)
    with staged(out) as draft:
        for name, write in files.items():
            write(draft / name)
        outdated = [name for name in besides if not (draft / name).exists()]
    for name in outdated:  # it told of the grid that was replaced
        Path(out, name).unlink(missing_ok=True)
    return sorted(Path(out, name) for name in files)
