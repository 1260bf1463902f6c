"""The chapter on the surrogate that stood for the rock physics."""

from collections.abc import Iterator

import xarray as xr

from seisbayes import figures
from seisbayes.figures.calibration.surrogate import surrogate_correlation
from seisbayes.survey import ELASTIC, QUANTITIES
from seisbayes.workflow.report.page import Block, Table, Text, counted, number, picture


def surrogate_chapter(tree: xr.DataTree) -> Iterator[Block]:
    if "/surrogate" not in tree.groups:
        return
    check = tree["surrogate"].to_dataset().compute()
    about = check.attrs
    yield Text(
        f"The inversion used {about['description']} in place of {about['replaces']}. It was tested on "
        f"{counted(check.sizes['draw'], 'draw')} from the prior that it was not fitted to."
    )
    rows = [
        [
            QUANTITIES[name].label,
            number(surrogate_correlation(check, name), ".5f"),
            number(error, ".3%"),
            number(spread, ".1%"),
            number(error / spread, ".1%"),
        ]
        for name, error, spread in zip(ELASTIC, about["error"], about["spread"], strict=True)
    ]
    yield Table(
        ["Property", "Correlation", "RMS error", "Spread under the prior", "Error over spread"],
        rows,
        f"A surrogate is refused if its error is over {100 * about['tolerance']:g}% of the spread.",
    )
    yield picture(
        figures.surrogate_figure(check),
        "Surrogate against exact",
        "The error is carried into the inversion as noise of one size everywhere. Where it gathers at one end "
        "of a range, the result for such rock is less sure than it looks.",
    )
