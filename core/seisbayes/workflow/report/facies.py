"""The chapters of the local method: classes, mean pay, and the state of the weights."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.posterior.classes import CLASS_SCORES, classed_wells, scores_at_wells
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.estimate import is_one_trace
from seisbayes.workflow.report.mean_volumes import mean_volume_text
from seisbayes.workflow.report.page import Block, Heading, Table, Text, Wells, number, picture

_MOST_TRACKS = 8
_SCORE_FORMS = {"Log score": ".2f", "Brier score": ".2f", "Right class": ".0%", "Reliability error": ".3f"}


def facies_chapter(result: Result, lines: Sequence[figures.Line], wells: Wells) -> Iterator[Block]:
    if (classes := result.group("facies")) is None:  # a user's sampler need not have classes
        return
    volumes, classes = result.volumes, classes.compute()
    yield _class_table(classes)
    if "transitions" in classes:
        yield Table(
            ["Above", *classes.facies.values],
            [
                [name, *(f"{chance:.3f}" if chance else "never" for chance in row)]
                for name, row in zip(classes.facies.values, classes.transitions.values, strict=True)
            ],
            "The chance of each class in the next cell down, under the proportions of the whole zone.",
            [("", 1), ("Below", classes.sizes["facies"])],
        )
    caption = (
        "Entropy is 0 where one class is certain, and 1 for an even toss between two. Wells show their own classes."
    )
    for line in lines:
        yield picture(
            figures.class_section_figure(volumes, classes, line, wells), f"Classes on {line.label.lower()}", caption
        )
        caption = ""
    if not is_one_trace(volumes):
        caption = "Each class's probability, summed down the zone."
        yield picture(figures.class_maps_figure(volumes, classes, wells), "Expected thickness", caption)
    yield from _at_wells(result, classes, {name: wells[name] for name in wells if name in classed_wells(result)})


def _class_table(classes: xr.Dataset) -> Table:
    columns = {
        "well_cells": ("Cells", ",.0f"),
        "well_beds": ("Beds", ",.0f"),
        "well_thickness": ("Bed thickness (ms)", ".0f"),
        "thickness": ("Bed thickness (ms)", ".0f"),
        "prior_share": ("Share", ".1%"),
        "share": ("Share", ".1%"),
    }
    cells = (
        [number(value, form) for value in classes.get(key, classes.share * np.nan).values]
        for key, (_, form) in columns.items()
    )
    return Table(
        ["Class", *(title for title, _ in columns.values())],
        list(zip(classes.facies.values, *cells, strict=True)),
        "All within the zone. If the posterior's shares are far from the prior's, the wells may not be typical of the "
        "survey, and the truth is likely to lie further that way: set facies.proportions.",
        [("", 1), ("In the wells that are not blind", 3), ("Prior", 2), ("Posterior", 1)],
    )


def _at_wells(result: Result, classes: xr.Dataset, wells: Wells) -> Iterator[Block]:
    if not wells:
        return
    yield Heading("Classes at the wells")
    caption = "Each well's own classes, and to their right the probabilities that the seismic gives."
    yield picture(figures.class_wells_figure(dict(list(wells.items())[:_MOST_TRACKS]), classes), "Tracks", caption)
    parts = {name: [well] for name, well in wells.items()}
    blind = [well for well in wells.values() if well.attrs["role"] == "blind"]
    totals = {"All blind wells": blind, "All wells": list(wells.values())}
    rows = []
    for label, own in [*parts.items(), *((label, own) for label, own in totals.items() if len(own) > 1)]:
        scores = scores_at_wells(result, own)
        forms = zip(CLASS_SCORES, _SCORE_FORMS.values(), strict=True)
        rows.append([label, *(number(value, form) for key, form in forms for value in scores[key].values)])
    yield Table(
        ["Well", *["Prior", "Posterior"] * len(_SCORE_FORMS)],
        rows,
        "Lower is better, but for the right class. A well that is not blind shaped the prior, which flatters both "
        "columns. In a few dozen cells, chance alone gives a reliability error of about 0.1.",
        [("", 1), *((title, 2) for title in _SCORE_FORMS)],
    )
    yield picture(
        figures.class_scores_figure(scores_at_wells(result, list(wells.values())).sel(estimate="posterior"), classes),
        "Confusion and reliability, in all wells",
        "Of the cells that are given a probability, that share should be of the class. Larger points hold more cells.",
    )


def mean_pay_chapter(result: Result, lines: Sequence[figures.Line], wells: Wells) -> Iterator[Block]:
    volumes = result.volumes
    if "pay_probability" not in volumes:
        return
    yield mean_volume_text(volumes, result.why_no_ranges)
    yield picture(figures.pay_section_figure(volumes, volumes, lines[0], wells), f"Pay on {lines[0].label.lower()}")


def weights_chapter(result: Result, lines: Sequence[figures.Line], wells: Wells) -> Iterator[Block]:
    if (windows := result.group("local")) is None:
        return
    found, volumes = windows.attrs, result.volumes
    yield Text(
        "Each cell weighs {draws:,} draws from the prior by {data_window_ms:g} ms of seismic, with a rock window of "
        "{rock_window_ms:g} ms. The median cell has {median_effective_draws:,.0f} effective draws. "
        "{remedied_share:.1%} had under {least_effective_draws:g} and took a shorter rock window, and "
        "{collapsed_share:.2%} are left with so few. {unexplained_share:.2%} are unexplained: their data are unlike "
        "anything in the prior.".format(**found)
    )
    if windows.sizes["trial"]:
        trials = zip(*(windows[key].values for key in ("rock_window", "data_window", "loss")), strict=True)
        chosen = found["rock_window_ms"], found["data_window_ms"]
        yield Table(
            ["Rock window (ms)", "Data window (ms)", "Loss", ""],
            [
                [f"{rock:g}", f"{data:g}", f"{loss:.3f}", "chosen" * ((rock, data) == chosen)]
                for rock, data, loss in sorted(trials)
            ],
            "On synthetic data from the prior. A longer window is taken only if it lowers the loss clearly.",
        )
    caption = "Where the data are unexplained, the probabilities only say which class is the least bad."
    yield picture(figures.weights_figure(volumes, lines[0], wells), f"Weights on {lines[0].label.lower()}", caption)
    if not is_one_trace(volumes):
        yield picture(figures.weight_maps_figure(volumes, found["least_effective_draws"], wells), "Trace by trace")
