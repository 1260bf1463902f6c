"""Chapters on the posterior itself: sections, maps and the answers for decisions."""

from collections.abc import Iterator, Sequence

import xarray as xr

from seisbayes import figures
from seisbayes.figures.drawing.style import PERCENTILES, PORE_VOLUMES
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.mean_volumes import cutoffs_text, mean_volume_chapter, mean_volume_fact
from seisbayes.workflow.report.page import Block, Fact, Table, Text, Wells, picture


def is_one_trace(volumes: xr.Dataset) -> bool:
    return volumes.x.size == 1


def estimate_chapter(result: Result, lines: Sequence[figures.Line], wells: Wells) -> Iterator[Block]:
    volumes, realisations = result.volumes, result.group("realisations")
    if is_one_trace(volumes):
        yield picture(
            figures.well_figure(volumes.isel(inline=0, xline=0)),
            "The inverted trace",
            "Where the blue band is narrower than the grey one, the data have added something.",
        )
        return
    caption = "The mean is on the left, its standard deviation on the right; black lines bound the zone."
    if wells:
        caption += " Logs within two lines of the section are drawn on the same colour scale."
    for line in lines:
        yield picture(figures.section_figure(volumes, line, result.group("seismic"), wells), line.label, caption)
        caption = "As above, on the same colour scales."
    if realisations is not None and realisations.sizes.get("realisation"):
        yield picture(
            figures.realisations_figure(volumes, realisations, lines[0], wells),
            f"Realisations on {lines[0].label.lower()}",
            "Each column is one earth that fits the data, with detail that the mean smooths away. Trust what "
            "they have in common.",
        )
    sample = figures.most_varied_sample(volumes, figures.featured_properties(volumes)[0])
    yield picture(
        figures.property_maps_figure(volumes, sample, wells),
        f"Horizon slice {sample * volumes.attrs['step_ms']:g} ms below the top",
        "Chosen where the estimate departs most from the prior. The right column is posterior over prior "
        "spread down the whole zone: at 1 or above the data narrowed nothing, and near 0 they settled it.",
    )


def pore_volumes(decisions: xr.Dataset, name: str) -> list[str]:
    """P10, P50 and P90, in the `volume_unit`."""
    unit_m3 = figures.volume_unit(decisions)[1]
    return [figures.three_figures(decisions[name].attrs[key] / unit_m3) for key in PERCENTILES]


def pay_text(decisions: xr.Dataset) -> str:
    return f"{cutoffs_text(decisions)} It is counted in each of {decisions.sizes['realisation']} joint realisations."


def decision_chapter(result: Result, lines: Sequence[figures.Line], wells: Wells) -> Iterator[Block]:
    volumes, decisions = result.volumes, result.group("decisions")
    if decisions is None:
        return
    if not result.has_joint_realisations:
        yield from mean_volume_chapter(result, decisions, lines, wells)
        return
    yield Text(f"{pay_text(decisions)} P10 is the low value and P90 the high one.")
    caption = "At reservoir conditions, within the inverted traces."
    if min(volumes.x.shape) == 1:
        caption += " These cover no area, so this is the volume of a strip one trace wide, not of a field."
    yield Table(
        [f"Hydrocarbon pore volume ({figures.volume_unit(decisions)[0]})", "P10 (low)", "P50", "P90 (high)"],
        [[label, *pore_volumes(decisions, name)] for name, label in PORE_VOLUMES.items()],
        caption,
    )
    yield picture(
        figures.pore_volume_figure(decisions),
        "Pore volume",
        "One value from each realisation. The horizons, wavelets and rock model are held fixed, so their "
        "uncertainty would widen it.",
    )
    if not is_one_trace(volumes):
        yield picture(
            figures.net_pay_figure(decisions, wells),
            "Net pay",
            "Percentiles are taken trace by trace: no one realisation is as thin as P10, or as thick as P90, "
            "everywhere.",
        )
    yield picture(
        figures.pay_section_figure(volumes, decisions, lines[0], wells),
        f"Pay on {lines[0].label.lower()}",
        "The share of the realisations in which each cell passes all the cut-offs.",
    )


def volume_facts(result: Result) -> Iterator[Fact]:
    if (decisions := result.group("decisions")) is not None and not result.has_joint_realisations:
        yield mean_volume_fact(decisions)
    elif decisions is not None:
        yield Fact(
            "Hydrocarbon pore volume",
            " / ".join(pore_volumes(decisions, "hydrocarbon_pore_volume")),
            f"{figures.volume_unit(decisions)[0]}; P10 (low) / P50 / P90",
        )
