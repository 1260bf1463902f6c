"""A well's scores in words, for the report and the viewer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from seisbayes.figures.decisions import three_figures
from seisbayes.figures.drawing.style import display_title, display_unit
from seisbayes.figures.wells import has_modes
from seisbayes.survey.quantities import is_saturation


class ScoreTable(NamedTuple):
    titles: list[str]
    rows: dict[str, list[list[str]]]
    """For each logged property, each score of the prior and of the posterior."""
    footnote: str


def _worded(name: str, score: str, value: float) -> str:
    if score in ("rmse", "mmap_mae") or not np.isfinite(value):
        return three_figures(value / display_unit(name)[1])
    return format(value, ".2f" if score == "correlation" else ".0%")


def _at_one_cell(well: xr.Dataset, names: Sequence[str]) -> ScoreTable:
    """One value has no score, so the estimate stands beside it."""
    titles = {"p10": "P10", "mean": "Mean", "p90": "P90"}
    rows = {
        f"{display_title(name)}: {float(well[f'{name}_log']):.2f}": [
            [f"{float(well[f'{stem}_{key}']):.2f}" for stem in (f"{name}_prior", name)] for key in titles
        ]
        for name in names
    }
    return ScoreTable(list(titles.values()), rows, "The well's own value follows each name.")


def well_scores(well: xr.Dataset, names: Sequence[str]) -> ScoreTable:
    """Of those ``names`` that one of ``Result.wells`` has a log of."""
    names = [name for name in names if f"{name}_log" in well and well[f"{name}_log"].count()]
    if "sample" not in well.dims:
        return _at_one_cell(well, names)
    titles = {"correlation": "Correlation", "rmse": "RMSE", "coverage": "P10-P90 coverage"}
    if any(map(is_saturation, names)):
        titles["tie_split_coverage"] = "Tie-split coverage"
    if any(has_modes(well, name) for name in names):
        titles |= {"mmap_mae": "MMAP error", "hds_coverage": "Highest-density coverage"}
    derived = set(well.attrs["derived"]) & set(names)
    rows = {
        display_title(name) + " †" * (name in derived): [
            [_worded(name, score, value) for value in well.scores.sel(property=name, score=score).values]
            for score in titles
        ]
        for name in names
    }
    footnote = "† Derived from other logs by quick-look relations, not measured or interpreted." if derived else ""
    return ScoreTable(list(titles.values()), rows, footnote)
