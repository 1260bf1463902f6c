"""What a volume's reports say of its survey: the base map, and the facts at the head."""

from collections.abc import Iterator, Sequence

import xarray as xr

from seisbayes import figures
from seisbayes.figures.drawing.style import stack_labels
from seisbayes.posterior.store import Result, named_groups
from seisbayes.workflow.report.calibration import tie_fact
from seisbayes.workflow.report.page import Block, Fact, Wells, counted, picture


def survey_chapter(
    ties: Wells, volumes: xr.Dataset | None = None, lines: Sequence[figures.Line] = ()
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


def calibration_facts(tree: xr.DataTree) -> Iterator[Fact]:
    calibration = tree["calibration"].to_dataset()
    yield Fact("Stacks", str(calibration.sizes["stack"]), ", ".join(stack_labels(calibration)))
    yield Fact("Polarity", calibration.attrs["polarity"].capitalize())
    yield tie_fact(named_groups(tree, "calibration/ties"))
    if "/calibration/rock" in tree.groups:
        yield Fact("Rock physics", tree["calibration/rock"].attrs["model"].replace("_", " ").capitalize())


def grid_facts(result: Result) -> Iterator[Fact]:
    about = result.tree.attrs
    sizes = dict(result.volumes.sizes) | about.get("whole_sizes", {})
    yield Fact(
        "Grid",
        " \N{MULTIPLICATION SIGN} ".join(str(sizes[name]) for name in ("inline", "xline", "sample")),
        f"at {about['step_ms']:g} ms, from {counted(result.tree['calibration'].sizes['stack'], 'stack')}",
    )
    yield tie_fact(result.ties)
