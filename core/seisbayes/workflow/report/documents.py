"""What each report holds, and in what order."""

import html
import traceback
import warnings
from collections.abc import Iterator, Mapping, Sequence

import xarray as xr

from seisbayes import figures
from seisbayes.figures.decisions import volume_unit
from seisbayes.figures.drawing.style import stack_labels
from seisbayes.messages import Note
from seisbayes.posterior.store import Result, named_groups
from seisbayes.survey import QUANTITIES
from seisbayes.workflow.report.calibration import rock_chapter, tie_chapter, tie_fact
from seisbayes.workflow.report.contacts import contact_chapter
from seisbayes.workflow.report.coupling import coupling_chapter
from seisbayes.workflow.report.estimate import decision_chapter, estimate_chapter, pore_volumes
from seisbayes.workflow.report.facies import facies_chapter, mean_pay_chapter, weights_chapter
from seisbayes.workflow.report.maps import map_report
from seisbayes.workflow.report.mean_volumes import mean_volume_fact
from seisbayes.workflow.report.page import Block, Fact, counted, duration, picture, render
from seisbayes.workflow.report.quality import convergence_chapter, method_fact, residual_chapter, status_of
from seisbayes.workflow.report.surrogate import surrogate_chapter
from seisbayes.workflow.report.timelapse import timelapse_chapter
from seisbayes.workflow.report.wells import by_role, well_chapter


def any_report(result: Result, resolved: str) -> str:
    """Of a volume or a map. A figure that cannot be drawn must not cost the run."""
    try:
        return (map_report if result.is_map else result_report)(result, resolved)
    except Exception as error:
        warnings.warn(f"The report could not be drawn ({error!r}). The result is whole.", stacklevel=3)
        verdict = "" if result.converged else "The run did NOT converge. "
        notes = "\n".join(f"{note.subject}: {note.text}" for note in result.notes)
        text = f"{verdict}The report could not be drawn; the result is whole.\n\n{notes}\n\n{traceback.format_exc()}"
        return f"<!doctype html><meta charset=utf-8><pre>{html.escape(text)}</pre>"


def result_report(result: Result, resolved: str) -> str:
    """The report of an inversion; ``resolved`` is the text of its resolved project."""
    about, wells = result.tree.attrs, by_role({name: well.compute() for name, well in result.wells.items()})
    lines = figures.lines_through(result.volumes, wells)
    labels = ", ".join(QUANTITIES[name].label for name in result.inverted)
    return render(
        name=about["name"],
        subtitle=f"Bayesian AVO inversion: {labels} · seisbayes {about['version']} · seed {about['seed']}",
        status=status_of(result),
        failed=not result.converged,
        facts=list(_result_facts(result)),
        chapters={
            "Survey": _survey_chapter(result.ties, result.volumes, lines),
            **_calibration_chapters(result.tree),
            "Surrogate": surrogate_chapter(result.tree),
            "Facies": facies_chapter(result, lines, wells),
            "Estimate and uncertainty": estimate_chapter(result, lines, wells),
            "Pay and volumes": decision_chapter(result, lines, wells),
            "Mean pay": mean_pay_chapter(result, lines, wells),
            "Fluid contacts": contact_chapter(result, wells),
            "Change since the base survey": timelapse_chapter(result, wells),
            "At the wells": well_chapter(wells),
            "Residuals": residual_chapter(result, lines, wells),
            "Coupling between traces": coupling_chapter(result, wells),
            "Weights": weights_chapter(result, lines, wells),
            "Convergence": convergence_chapter(result),
        },
        notes=result.notes,
        resolved=resolved,
    )


def calibration_report(
    name: str, tree: xr.DataTree, notes: Sequence[Note], left_out: Mapping[str, xr.Dataset], resolved: str
) -> str:
    """The report of a calibration; ``left_out`` holds the comparison at each well left out in turn."""
    ties, calibration = named_groups(tree, "calibration/ties"), tree["calibration"].to_dataset()
    facts = [
        Fact("Stacks", str(calibration.sizes["stack"]), ", ".join(stack_labels(calibration))),
        Fact("Polarity", calibration.attrs["polarity"].capitalize()),
        tie_fact(ties),
    ]
    if "/calibration/rock" in tree.groups:
        facts.append(Fact("Rock physics", tree["calibration/rock"].attrs["model"].replace("_", " ").capitalize()))
    return render(
        name=name,
        subtitle="Calibration to the wells, before any inversion · seisbayes",
        status="Calibrated",
        facts=facts,
        chapters={
            "Wells": _survey_chapter(ties) if len(ties) > 1 else (),
            **_calibration_chapters(tree),
            "Each well left out in turn": well_chapter(left_out),
        },
        notes=notes,
        resolved=resolved,
    )


def _calibration_chapters(tree: xr.DataTree) -> dict[str, Iterator[Block]]:
    ties = named_groups(tree, "calibration/ties")
    return {
        "Ties and wavelets" if ties else "Wavelets": tie_chapter(tree["calibration"].to_dataset(), ties),
        "Rock physics": rock_chapter(tree),
    }


def _survey_chapter(
    ties: Mapping[str, xr.Dataset], volumes: xr.Dataset | None = None, lines: Sequence[figures.Line] = ()
) -> Iterator[Block]:
    captions = ["Wells are marked where they enter the zone."] if ties else []
    if volumes is not None:
        ranges = (
            f"{label} {' to '.join(dict.fromkeys(map(str, volumes[line].values[[0, -1]])))}"
            for label, line in (("inline", "inline"), ("crossline", "xline"))
        )
        step = volumes.attrs.get("line_step")
        shown = f"This report's figures show one line in {step}" if step else "The inverted traces"
        captions.insert(0, f"{shown}: {', '.join(ranges)}.")
    yield picture(figures.survey_figure(ties, volumes, lines), "Base map", " ".join(captions))


def _result_facts(result: Result) -> Iterator[Fact]:
    about = result.tree.attrs
    sizes = dict(result.volumes.sizes) | about.get("whole_sizes", {})
    yield method_fact(result)
    yield Fact(
        "Grid",
        " \N{MULTIPLICATION SIGN} ".join(str(sizes[name]) for name in ("inline", "xline", "sample")),
        f"at {about['step_ms']:g} ms, from {counted(result.tree['calibration'].sizes['stack'], 'stack')}",
    )
    yield tie_fact(result.ties)
    if "seconds" in about:
        yield Fact("Run time", duration(about["seconds"]), "with calibration")
    if (decisions := result.group("decisions")) is not None and not result.has_joint_realisations:
        yield mean_volume_fact(result)
    elif decisions is not None:
        yield Fact(
            "Hydrocarbon pore volume",
            " / ".join(pore_volumes(decisions, "hydrocarbon_pore_volume")),
            f"{volume_unit(decisions)[0]}; P10 (low) / P50 / P90",
        )
