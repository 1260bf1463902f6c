"""Pay and volumes where each trace was drawn alone: a trace has a range, and a volume only a mean."""

from collections.abc import Iterator, Sequence

import xarray as xr

from seisbayes import figures
from seisbayes.posterior.cutoffs import PayCutoffs
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.page import Block, Fact, Text, Wells, picture


def cutoffs_text(decisions: xr.Dataset) -> str:
    """Says what counts as pay."""
    given = {key: decisions.attrs[key] for key in PayCutoffs.model_fields if key in decisions.attrs}
    limits = " or ".join(PayCutoffs(**given).net_limits)
    return (
        "Pay is rock with porosity of at least {min_porosity:g}, water saturation of at most {max_sw:g} and clay of "
        "at most {max_clay:g}.".format_map(decisions.attrs)
    ) + f" Rock with {limits} is not net, and counts in no volume." * bool(limits)


def mean_volume_text(counted: xr.Dataset, why_no_ranges: str) -> Text:
    """Gives the mean pore volumes among the attributes of ``counted``, and says why they have no range."""
    return Text(
        f"The mean hydrocarbon pore volume is {_million_m3(counted, 'hydrocarbon')} million m³, of which "
        f"{_million_m3(counted, 'pay')} is in pay. It has no P10 or P90, as {why_no_ranges}. For those, use hmc."
    )


def _million_m3(counted: xr.Dataset, name: str) -> str:
    return figures.three_figures(counted.attrs[f"mean_{name}_pore_volume"] / 1e6)


def mean_volume_fact(decisions: xr.Dataset) -> Fact:
    return Fact("Hydrocarbon pore volume", _million_m3(decisions, "hydrocarbon"), "10⁶ m³; the mean, with no range")


def mean_volume_chapter(
    result: Result, decisions: xr.Dataset, lines: Sequence[figures.Line], wells: Wells
) -> Iterator[Block]:
    yield Text(cutoffs_text(decisions))
    yield mean_volume_text(decisions, result.why_no_ranges)
    if result.volumes.x.size > 1:
        caption = "Each trace's own range holds. Do not add these maps up for a low or a high volume."
        yield picture(figures.net_pay_figure(decisions, wells), "Net pay", caption)
    section = figures.pay_section_figure(result.volumes, decisions, lines[0], wells)
    yield picture(section, f"Pay on {lines[0].label.lower()}")
