"""Pay and volumes where each trace was drawn alone: a trace has a range, and a volume only a mean."""

from collections.abc import Iterator, Mapping, Sequence

import xarray as xr

from seisbayes import figures
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.page import Block, Fact, Text, picture


def _million_m3(result: Result, name: str) -> str:
    decisions = result.group("decisions")
    assert decisions is not None
    return figures.three_figures(decisions.attrs[f"mean_{name}_pore_volume"] / 1e6)


def mean_volume_fact(result: Result) -> Fact:
    return Fact("Hydrocarbon pore volume", _million_m3(result, "hydrocarbon"), "10⁶ m³; the mean, with no range")


def mean_volume_chapter(
    result: Result, lines: Sequence[figures.Line], wells: Mapping[str, xr.Dataset]
) -> Iterator[Block]:
    decisions = result.tree["decisions"].to_dataset()
    yield Text(
        "Pay is rock with porosity of at least {min_porosity:g}, water saturation of at most {max_sw:g} and clay of "
        "at most {max_clay:g}.".format_map(decisions.attrs)
    )
    yield Text(
        f"The mean hydrocarbon pore volume is {_million_m3(result, 'hydrocarbon')} million m³, of which "
        f"{_million_m3(result, 'pay')} is in pay. It has no P10 or P90, as {result.why_no_ranges}. For those, use hmc."
    )
    if result.volumes.x.size > 1:
        caption = "Each trace's own range holds. Do not add these maps up for a low or a high volume."
        yield picture(figures.net_pay_figure(decisions, wells), "Net pay", caption)
    section = figures.pay_section_figure(result.volumes, decisions, lines[0], wells)
    yield picture(section, f"Pay on {lines[0].label.lower()}")
