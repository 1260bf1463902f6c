"""The chapter that judges the estimate against the logs."""

from collections.abc import Iterator

import xarray as xr

from seisbayes import figures
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.page import MOST_WELLS_DRAWN, Block, Heading, Table, Text, Wells, picture

_ROLES = {
    "blind": "A blind well's logs were kept from the calibration and the inversion, so it is a true test.",
    "calibration": "A calibration well shaped the prior and the tie to the seismic, but its logs were not hard data: "
    "it is a fair test, though a kind one.",
    "conditioned": "A conditioned well's logs were given to the inversion as data, so a match there proves nothing.",
}
_TIE_SPLIT = (
    "Where log and estimate are both exactly 1, as water saturation often is, plain coverage always counts a "
    "hit; tie-split coverage shares such ties out fairly, so judge saturation by it. The MMAP is each cell's "
    "most probable value, scored by its mean absolute error. The highest-density set is the shortest that holds 80%, "
    "and has a piece for each mode; it takes such ties whole, and then holds more."
)


def wells_by_role(result: Result) -> dict[str, xr.Dataset]:
    """A result's wells, in memory, with the sternest tests first."""
    return _by_role({name: well.compute() for name, well in result.wells.items()})


def roles_text(wells: Wells) -> Text:
    """Says what a match proves at wells of these roles."""
    return Text(" ".join(_ROLES[role] for role in dict.fromkeys(well.attrs["role"] for well in wells.values())))


def _by_role(wells: Wells) -> dict[str, xr.Dataset]:
    return dict(sorted(wells.items(), key=lambda named: list(_ROLES).index(named[1].attrs["role"])))


def well_chapter(wells: Wells) -> Iterator[Block]:
    if not wells:
        return
    wells = _by_role(wells)
    roles = [well.attrs["role"] for well in wells.values()]
    yield roles_text(wells)
    guide = (
        "In the tables the posterior should beat the prior, with a higher correlation and a lower RMSE, and "
        "its P10-P90 should cover about 80% of the log."
    )
    yield Text(f"{guide} {_TIE_SPLIT}" if any("sw_log" in well for well in wells.values()) else guide)
    if roles[0] != "conditioned":
        sternest = {name: well for name, well in wells.items() if well.attrs["role"] == roles[0]}
        yield picture(
            figures.coverage_figure(sternest),
            f"Calibration curves at {', '.join(sternest)}",
            "On the diagonal the intervals are honest; below it they are too narrow, and above it too wide. "
            "A short log holds few independent samples, so expect some wander.",
        )
    caption = (
        "The log should lie inside the blue band four times in five. Where that band is narrower than the "
        "grey one, the data have added something. Then the posterior's synthetic over the seismic."
    )
    for index, (name, well) in enumerate(wells.items()):
        yield Heading(name, well.attrs["role"])
        if index < MOST_WELLS_DRAWN:
            yield picture(figures.well_figure(well), f"Comparison at {name}", caption)
            caption = ""
        yield _score_table(well)


def _score_table(well: xr.Dataset) -> Table | Text:
    titles, rows, footnote = figures.well_scores(well, figures.well_properties(well))
    if not rows:
        return Text("This well has no log of these properties in the zone.")
    return Table(
        ["Property", *["Prior", "Posterior"] * len(titles)],
        [[name, *(value for pair in pairs for value in pair)] for name, pairs in rows.items()],
        footnote,
        [("", 1), *((title, 2) for title in titles)],
    )
