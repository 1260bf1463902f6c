"""The chapter on the surrogate that stood for the rock physics."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.survey import ELASTIC, QUANTITIES
from seisbayes.workflow.report.page import Block, Text, counted, picture, table_of_columns


def surrogate_chapter(tree: xr.DataTree) -> Iterator[Block]:
    from seisbayes.figures.calibration.surrogate import surrogate_correlation  # it loads Matplotlib

    if "/surrogate" not in tree.groups:
        return
    check = tree["surrogate"].to_dataset().compute()
    about = check.attrs
    yield Text(
        f"The inversion used {about['description']} in place of {about['replaces']}. It was tested on "
        f"{counted(check.sizes['draw'], 'draw')} from the prior that it was not fitted to."
    )
    columns = {
        "Correlation": ([surrogate_correlation(check, name) for name in ELASTIC], ".5f"),
        "RMS error": (about["error"], ".3%"),
        "Spread under the prior": (about["spread"], ".1%"),
        "Error over spread": (np.divide(about["error"], about["spread"]), ".1%"),
    }
    caption = f"A surrogate is refused if its error is over {100 * about['tolerance']:g}% of the spread."
    yield table_of_columns("Property", (QUANTITIES[name].label for name in ELASTIC), columns, caption)
    yield picture(
        figures.surrogate_figure(check),
        "Surrogate against exact",
        "The error is carried into the inversion as noise of one size everywhere. Where it gathers at one end "
        "of a range, the result for such rock is less sure than it looks.",
    )
