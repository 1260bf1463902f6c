"""Chapters on a map's posterior: the estimate, the fluids, the pay, the wells and the residuals."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.figures.drawing.style import PERCENTILES
from seisbayes.posterior.store import Result
from seisbayes.survey import QUANTITIES
from seisbayes.workflow.report.estimate import pay_text
from seisbayes.workflow.report.page import MISSING, Block, Fact, Table, Wells, number, picture
from seisbayes.workflow.report.quality import chains_of, convergence_chapter, residual_table
from seisbayes.workflow.report.wells import roles_text


def estimate_chapter(result: Result, wells: Wells) -> Iterator[Block]:
    yield picture(
        figures.horizon_maps_figure(result.volumes, wells),
        "Mean and spread",
        "Where the posterior differs from the prior, the data have added something. The truth should lie between "
        "P10 and P90 in four cells out of five; the right column is the width of that interval.",
    )
    yield picture(
        figures.map_draws_figure(result.volumes, result.tree["realisations"].to_dataset(), wells),
        "Realisations",
        "Each column is one earth that fits the data, with detail that the mean smooths away. Trust what they have "
        "in common.",
    )


def saturation_chapter(result: Result) -> Iterator[Block]:
    maps = result.volumes
    cells = {
        "Where the data moved the estimate most": abs(maps.sw_mean - maps.sw_prior_mean),
        "Where the saturations are least sure": sum(
            maps[f"{name}_std"] for name in ("sg", "so") if name in result.inverted
        ),
    }
    intercept = result.tree["attributes"].to_dataset().observed.sel(attribute="intercept")
    overview = intercept.assign_coords(x=maps.x, y=maps.y).rename("intercept")
    caption = "Each point is one draw at the ringed cell: the nearer a corner, the more of that fluid."
    for title, score in cells.items():
        i, j = np.unravel_index(np.nanargmax(score), maps.x.shape)
        yield picture(figures.ternary_figure(result, int(maps.inline[i]), int(maps.xline[j]), overview), title, caption)
        caption = ""


def pay_chapter(result: Result, wells: Wells) -> Iterator[Block]:
    decisions = result.tree["decisions"].to_dataset().assign_coords(x=result.volumes.x, y=result.volumes.y)
    yield Table(
        ["", "P10 (low)", "P50", "P90 (high)"],
        [["Area of pay (km²)", *(figures.three_figures(decisions.pay_area.attrs[key] / 1e6) for key in PERCENTILES)]],
        f"{pay_text(decisions)} A map has no thickness, and so no volume: pay is judged at the reservoir's top.",
    )
    yield picture(
        figures.map_pay_figure(decisions, wells),
        "Where the pay is",
        "The share of the realisations in which each cell passes all the cut-offs.",
    )


def well_chapter(wells: Wells, names: Sequence[str]) -> Iterator[Block]:
    if not wells:
        return
    yield roles_text(wells)
    yield picture(
        figures.map_wells_figure(wells, names),
        "Prior, posterior and well",
        "At blind wells, the red mark should lie on the blue bar four times in five. A saturation never quite "
        "reaches the 0 or 1 of a log.",
    )
    yield Table(
        ["Well", "Role", *["Well", "P10 to P90"] * len(names)],
        [
            [title, well.attrs["role"], *(cell for name in names for cell in _compared(well, name))]
            for title, well in wells.items()
        ],
        groups=[("", 2), *((QUANTITIES[name].label, 2) for name in names)],
    )


def _compared(well: xr.Dataset, name: str) -> tuple[str, str]:
    logged, low, high = (number(float(well[f"{name}_{key}"]), ".2f") for key in ("log", "p10", "p90"))
    return logged, MISSING if low == MISSING else f"{low} to {high}"


def residual_chapter(result: Result, wells: Wells) -> Iterator[Block]:
    attributes = result.tree["attributes"].to_dataset().compute()
    yield residual_table("Attribute", map(str.capitalize, attributes.attribute.values), attributes)
    yield picture(
        figures.attribute_maps_figure(result.volumes, attributes, wells),
        "Data, prediction and residual",
        "Each row has one colour scale. Shapes that run on through the residual are signal left unexplained.",
    )


def mixing_chapter(result: Result) -> Iterator[Block]:
    yield from convergence_chapter(result)
    if (chains := chains_of(result)) is not None and "autocorrelation" in chains:
        yield picture(
            figures.autocorrelation_figure(chains),
            "Autocorrelation",
            "Averaged over the watched cells. The sooner it falls to zero, the more each draw is worth; chains "
            "that lie apart never get there. The pcn, random_walk and mala methods make many proposals to a draw.",
        )


def area_facts(result: Result) -> Iterator[Fact]:
    areas = (figures.three_figures(result.tree["decisions"].pay_area.attrs[key] / 1e6) for key in PERCENTILES)
    yield Fact("Area of pay", " / ".join(areas), "km²; P10 (low) / P50 / P90")
