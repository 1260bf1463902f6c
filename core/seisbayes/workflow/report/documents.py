"""The report of a result and that of a calibration, round the contents that the project's kind gives."""

import html
import traceback
import warnings

import xarray as xr

from seisbayes.figures.drawing.style import featured_properties, scale_statistics
from seisbayes.posterior.store import Result
from seisbayes.survey import QUANTITIES
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds import kind_of
from seisbayes.workflow.kinds.facies.kind import Facies
from seisbayes.workflow.kinds.kind import Kind
from seisbayes.workflow.kinds.map.kind import Map
from seisbayes.workflow.kinds.timelapse.kind import TimeLapse
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.report.page import Fact, Wells, duration, render
from seisbayes.workflow.report.quality import method_fact, status_of


def kind_of_result(result: Result) -> Kind:
    """The kind of project that made a result, from what it holds. The project itself may no longer load."""
    if result.is_map:
        return Map()
    groups = result.tree.groups
    return TimeLapse() if "/changes" in groups else Facies() if "/facies" in groups else Volume()


def any_report(kind: Kind, result: Result, resolved: str) -> str:
    """The report of a result, or else its notes: a figure that cannot be drawn must not cost the run."""
    try:
        return result_report(kind, result, resolved)
    except Exception as error:
        warnings.warn(f"The report could not be drawn ({error!r}). The result is whole.", stacklevel=3)
        verdict = "" if result.converged else "The run did NOT converge. "
        notes = "\n".join(f"{note.subject}: {note.text}" for note in result.notes)
        text = f"{verdict}The report could not be drawn; the result is whole.\n\n{notes}\n\n{traceback.format_exc()}"
        return f"<!doctype html><meta charset=utf-8><pre>{html.escape(text)}</pre>"


def result_report(kind: Kind, result: Result, resolved: str) -> str:
    """The report of an inversion; ``resolved`` is the text of its resolved project."""
    about, contents = result.tree.attrs, kind.result_contents(_with_common_parts_read(result))
    title = f"Bayesian AVO inversion{contents.subject}: {', '.join(QUANTITIES[n].label for n in result.inverted)}"
    run_time = [Fact("Run time", duration(about["seconds"]), "with calibration")] if "seconds" in about else []
    return render(
        name=about["name"],
        subtitle=f"{title} · seisbayes {about['version']} · seed {about['seed']}",
        status=status_of(result),
        failed=not result.converged,
        facts=[method_fact(result), *contents.facts, *run_time, *contents.answers],
        chapters=contents.chapters,
        notes=result.notes,
        resolved=resolved,
    )


def _with_common_parts_read(result: Result) -> Result:
    """A copy that holds in memory what several figures would each read from all over the survey."""
    tree = result.tree.copy()
    stems = featured_properties(result.volumes)
    names = ["x", "y", "base", "twt", *(f"{stem}_{key}" for stem in stems for key in scale_statistics(stem))]
    for name in tree.variables.keys() & names:
        tree.variables[name].load()
    if "/seismic" in tree.groups:
        tree["seismic"].load()
    return Result(tree, result.folder)


def calibration_report(calibration: Calibration, left_out: Wells, resolved: str) -> str:
    """The report of a calibration; ``left_out`` holds the comparison at each well left out in turn."""
    project, kind = calibration.project, kind_of(calibration.project)
    contents = kind.calibration_contents(xr.DataTree.from_dict(kind.calibration_groups(calibration)), left_out)
    return render(
        name=project.name or "seisbayes",
        subtitle=f"Calibration{contents.subject} to the wells, before any inversion · seisbayes",
        status="Calibrated",
        facts=list(contents.facts),
        chapters=contents.chapters,
        notes=[*kind.check_left_out(project, left_out), *calibration.notes],
        resolved=resolved,
    )
