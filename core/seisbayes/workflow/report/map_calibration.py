"""Chapters on a map before its inversion: the data, their scale, and the prior."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.posterior.store import named_groups
from seisbayes.workflow.report.calibration import tie_fact
from seisbayes.workflow.report.page import Block, Fact, Wells, counted, picture, table_of_columns

_SOURCES = {"files": "read from maps", "stacks": "extracted from the angle stacks"}


def data_chapter(tree: xr.DataTree, data: xr.Dataset, wells: Wells) -> Iterator[Block]:
    scaling = tree["calibration/scaling"].to_dataset()
    yield picture(
        figures.map_data_figure(data, wells),
        "Intercept and gradient",
        f"As reflection coefficients, {_SOURCES[scaling.attrs['source']]}. Grey cells have no data.",
    )
    titles = {"Scale": "scale", "Noise": "noise_std", "Of which coherent": "coherent_std"}
    yield table_of_columns(
        "Attribute",
        map(str.capitalize, scaling.attribute.values),
        {title: (scaling[key], ".4g") for title, key in titles.items()},
        "Noise is a standard deviation. Its coherent part is shared by neighbouring cells, and does not average "
        f"away. The rest correlates between the two attributes at {scaling.attrs['noise_correlation']:.2f}.",
    )
    if scaling.sizes["well"]:
        yield picture(
            figures.scaling_figure(scaling),
            "Scaling at the wells",
            "About two wells in three should lie in the band. Points that stray to one side mean a wrong scale, "
            "polarity or cap rock.",
        )


def prior_chapter(tree: xr.DataTree, wells: Wells) -> Iterator[Block]:
    if "/calibration/trend" in tree.groups:
        yield picture(
            figures.trend_figure(tree["calibration/trend"].to_dataset(), wells),
            "The prior by depth",
            "What is believed before the seismic is seen. Seismic hardly tells oil from brine, or a little gas "
            "from much, so the estimate leans on these trends.",
        )


def data_facts(tree: xr.DataTree, data: xr.Dataset) -> Iterator[Fact]:
    size = " \N{MULTIPLICATION SIGN} ".join(map(str, data.x.shape))
    source = _SOURCES[tree["calibration/scaling"].attrs["source"]]
    yield Fact("Map", size, f"{counted(int(np.isfinite(data.intercept).sum()), 'cell')} with data, {source}")
    if ties := named_groups(tree, "calibration/ties"):
        yield tie_fact(ties)
    else:
        yield Fact("Wells", str(len(named_groups(tree, "wells"))), "on the map")
