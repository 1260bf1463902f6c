"""Chapters on what was learnt from the wells: ties, wavelets and rock physics."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.calibration.tie.evidence import share_in_words
from seisbayes.figures.drawing.style import stack_labels
from seisbayes.posterior.store import named_groups
from seisbayes.workflow.report.logs import log_chapter
from seisbayes.workflow.report.page import (
    MOST_WELLS_DRAWN,
    Block,
    Chapters,
    Fact,
    Heading,
    Table,
    Text,
    Wells,
    counted,
    number,
    picture,
)


def calibration_chapters(tree: xr.DataTree) -> Chapters:
    """The chapters on the ties and the rock. A map that was read from files has no wavelets."""
    calibration, ties = tree["calibration"].to_dataset(), named_groups(tree, "calibration/ties")
    return {
        "Ties and wavelets" if ties else "Wavelets": tie_chapter(calibration, ties) if "wavelet" in calibration else (),
        "Logs": log_chapter(tree),
        "Rock physics": rock_chapter(tree),
    }


def tie_fact(ties: Wells) -> Fact:
    correlations = np.array([tie.correlation.values for tie in ties.values()])
    correlations = correlations[np.isfinite(correlations)]
    if not correlations.size:
        return Fact("Well ties", "None", "no well is tied")
    ends = dict.fromkeys(f"{end:.2f}" for end in (correlations.min(), correlations.max()))
    return Fact("Well ties", " to ".join(ends), f"correlation, at {counted(len(ties), 'well')}")


def tie_chapter(calibration: xr.Dataset, ties: Wells) -> Iterator[Block]:
    if ties:
        labels = stack_labels(calibration)
        rows = [
            [
                f"{name} (blind)" if tie.attrs["blind"] else name,
                number(tie.attrs["shift_ms"], "+.1f"),
                *(number(value, ".2f") for value in tie.correlation.values),
            ]
            for name, tie in ties.items()
        ]
        groups = [("", 2), ("Correlation of synthetic with seismic", len(labels))]
        yield Table(["Well", "Bulk shift (ms)", *labels], rows, groups=groups)
        if all("cycle_weight" in tie for tie in ties.values()):
            yield _changes_table(ties)
            yield _cycles_table(ties)
    yield picture(
        figures.wavelet_figure(calibration),
        "Wavelets",
        "The response to a reflection coefficient of +1. A flat phase is a constant rotation, and a sloping "
        "one a time shift; it is drawn only where there is signal.",
    )
    caption = "Events in the synthetic should line up with those in the seismic. Each trace is drawn three times."
    if any("tied_drift" in tie for tie in ties.values()):
        caption += " The drift is time less the integrated sonic; the gap between its two curves is what the tie added."
    for name, tie in islice(ties.items(), MOST_WELLS_DRAWN):
        yield Heading(name, "blind" if tie.attrs["blind"] else "")
        yield picture(figures.tie_figure(tie), f"Tie at {name}", caption)
        caption = ""
    if len(ties) > MOST_WELLS_DRAWN:
        yield Text(f"The first {MOST_WELLS_DRAWN} ties are drawn; the table holds all {len(ties)}.")


def _changes_table(ties: Wells) -> Table:
    rows = []
    for name, tie in ties.items():
        about = tie.attrs
        moved = " (moved {:+d}, {:+d})".format(*about["trace_offset"]) * any(about["trace_offset"])
        stretch = f"{about['stretch_ms']:.1f}" if about["stretch_ms"] > 0.05 else "none"
        left_out = (number(about[f"left_out_{key}"], ".2f") for key in ("bulk", "stretched"))
        trace, weight = f"{about['inline']}, {about['xline']}{moved}", f"{about['wavelet_weight']:.0%}"
        rows.append([name, trace, weight, stretch + " (anchors)" * about["is_anchored"], *left_out])
    return Table(
        ["Well", "Inline, crossline", "Weight in the wavelets", "Stretch (ms)", "Bulk shift", "Stretched"],
        rows,
        "The stretch is the range of what was added to the times. It is taken only where it ties better on samples "
        "that it was not fitted to, down the whole log. Times that the project gives are not fitted, and score alike.",
        [("", 4), ("Left-out correlation", 2)],
    )


def _cycles_table(ties: Wells) -> Table:
    rows = []
    for name, tie in ties.items():
        columns = (tie[f"cycle_{key}"].values[:2].tolist() for key in ("polarity", "shift", "weight"))
        cycles = [(f"{sign}, {ms:+.0f} ms", share_in_words(weight)) for sign, ms, weight in zip(*columns, strict=True)]
        taken, rival, *_ = *cycles, ("none", "")
        odds = tie.attrs["odds"]
        against_chance = (
            "over a million" if odds > 1e6 else f"{float(f'{odds:.2g}'):,g}" + " (bad)" * tie.attrs["is_bad"]
        )
        rows.append([name, *taken, *rival, f"{tie.attrs['independent_samples']:.0f}", against_chance])
    return Table(
        ["Well", *["Polarity, shift", "Weight"] * 2, "Independent samples", "Odds against chance"],
        rows,
        "Weights are posterior probabilities, from all the log of all wells. Whatever the project gives has no rival. "
        "The odds say how much likelier the seismic is with the well's logs than without.",
        [("", 1), ("The cycle taken", 2), ("Its nearest rival", 2), ("", 2)],
    )


def rock_chapter(tree: xr.DataTree) -> Iterator[Block]:
    if "/calibration/rock" not in tree.groups:
        return
    rock = tree["calibration/rock"].to_dataset()
    model = rock.attrs["model"].replace("_", " ")
    yield picture(
        figures.rock_template_figure(rock),
        f"The {model} model over the logs",
        "Points are logs at the inversion's scale; along each line only porosity changes. The further the "
        "hydrocarbon lines lie from the brine line, the better the seismic can see the fluid.",
    )
    yield picture(
        figures.rock_fit_figure(rock),
        "Model against log",
        "Points should follow the diagonal. Their scatter about it is carried into the inversion as noise.",
    )
    if len(rock.attrs["scores"]) > 1:
        yield picture(
            figures.rock_scores_figure(rock),
            "Choice of model",
            "Each model predicts intervals of the logs that it was not fitted to; less is better. A more "
            "elaborate model must win by a margin; the record at the end names the one chosen.",
        )
