"""The reports of a map inversion and of its calibration."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.figures.decisions import PERCENTILES, three_figures
from seisbayes.messages import Note
from seisbayes.posterior.store import Result, named_groups
from seisbayes.survey import QUANTITIES
from seisbayes.workflow.report.calibration import rock_chapter, tie_chapter, tie_fact
from seisbayes.workflow.report.map_chapters import (
    estimate_chapter,
    pay_chapter,
    residual_chapter,
    saturation_chapter,
    well_chapter,
)
from seisbayes.workflow.report.page import Block, Fact, Table, counted, duration, number, picture, render
from seisbayes.workflow.report.quality import chains_of, convergence_chapter, method_fact, status_of
from seisbayes.workflow.report.surrogate import surrogate_chapter
from seisbayes.workflow.report.wells import by_role

_SOURCES = {"files": "read from maps", "stacks": "extracted from the angle stacks"}


def map_report(result: Result, resolved: str) -> str:
    """The report of a map inversion; ``resolved`` is the text of its resolved project."""
    about, wells = result.tree.attrs, by_role({name: well.compute() for name, well in result.wells.items()})
    labels = ", ".join(QUANTITIES[name].label for name in result.inverted)
    observed = result.tree["attributes"].to_dataset().observed
    data = observed.to_dataset("attribute").assign_coords(result.volumes.coords)
    return render(
        name=about["name"],
        subtitle=f"Bayesian AVO inversion of a map: {labels} · seisbayes {about['version']} · seed {about['seed']}",
        status=status_of(result),
        failed=not result.converged,
        facts=list(_result_facts(result, data)),
        chapters={
            **_calibration_chapters(result.tree, data, wells),
            "Surrogate": surrogate_chapter(result.tree),
            "Estimate and uncertainty": estimate_chapter(result, wells),
            "Gas, oil and brine": saturation_chapter(result),
            "Pay": pay_chapter(result, wells),
            "At the wells": well_chapter(wells, result.properties),
            "Residuals": residual_chapter(result, wells),
            "Convergence": _convergence_chapter(result),
        },
        notes=result.notes,
        resolved=resolved,
    )


def map_calibration_report(
    name: str, tree: xr.DataTree, notes: Sequence[Note], left_out: Mapping[str, xr.Dataset], resolved: str
) -> str:
    """``tree`` is from `map_calibration_tree`, and ``left_out`` holds the comparison at each well left out in turn."""
    data, wells = tree.to_dataset(), named_groups(tree, "wells")
    return render(
        name=name,
        subtitle="Calibration of a map to the wells, before any inversion · seisbayes",
        status="Calibrated",
        facts=list(_data_facts(tree, data)),
        chapters={
            **_calibration_chapters(tree, data, wells),
            "Each well left out in turn": well_chapter(left_out, [*data.attrs["inverted"], "sw"]),
        },
        notes=notes,
        resolved=resolved,
    )


def _calibration_chapters(
    tree: xr.DataTree, data: xr.Dataset, wells: Mapping[str, xr.Dataset]
) -> dict[str, Iterator[Block]]:
    chapters = {"Data": _data_chapter(tree["calibration/scaling"].to_dataset(), data, wells)}
    if "wavelet" in (calibration := tree["calibration"].to_dataset()):
        ties = named_groups(tree, "calibration/ties")
        chapters["Ties and wavelets" if ties else "Wavelets"] = tie_chapter(calibration, ties)
    return chapters | {"Rock physics": rock_chapter(tree), "Prior": _prior_chapter(tree, wells)}


def _data_chapter(scaling: xr.Dataset, data: xr.Dataset, wells: Mapping[str, xr.Dataset]) -> Iterator[Block]:
    yield picture(
        figures.map_data_figure(data, wells),
        "Intercept and gradient",
        f"As reflection coefficients, {_SOURCES[scaling.attrs['source']]}. Grey cells have no data.",
    )
    yield Table(
        ["Attribute", "Scale", "Noise", "Of which coherent"],
        [
            [
                name.capitalize(),
                *(number(scaling[key].values[row], ".4g") for key in ("scale", "noise_std", "coherent_std")),
            ]
            for row, name in enumerate(scaling.attribute.values)
        ],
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


def _prior_chapter(tree: xr.DataTree, wells: Mapping[str, xr.Dataset]) -> Iterator[Block]:
    if "/calibration/trend" in tree.groups:
        yield picture(
            figures.trend_figure(tree["calibration/trend"].to_dataset(), wells),
            "The prior by depth",
            "What is believed before the seismic is seen. Seismic hardly tells oil from brine, or a little gas "
            "from much, so the estimate leans on these trends.",
        )


def _convergence_chapter(result: Result) -> Iterator[Block]:
    yield from convergence_chapter(result)
    if (chains := chains_of(result)) is not None and "autocorrelation" in chains:
        yield picture(
            figures.autocorrelation_figure(chains),
            "Autocorrelation",
            "Averaged over the watched cells. The sooner it falls to zero, the more each draw is worth; chains "
            "that lie apart never get there. The pcn, random_walk and mala methods make many proposals to a draw.",
        )


def _data_facts(tree: xr.DataTree, data: xr.Dataset) -> Iterator[Fact]:
    size = " \N{MULTIPLICATION SIGN} ".join(map(str, data.x.shape))
    source = _SOURCES[tree["calibration/scaling"].attrs["source"]]
    yield Fact("Map", size, f"{counted(int(np.isfinite(data.intercept).sum()), 'cell')} with data, {source}")
    if ties := named_groups(tree, "calibration/ties"):
        yield tie_fact(ties)
    else:
        yield Fact("Wells", str(len(named_groups(tree, "wells"))), "on the map")


def _result_facts(result: Result, data: xr.Dataset) -> Iterator[Fact]:
    about = result.tree.attrs
    yield method_fact(result)
    yield from _data_facts(result.tree, data)
    if "seconds" in about:
        yield Fact("Run time", duration(about["seconds"]), "with calibration")
    areas = (three_figures(result.tree["decisions"].pay_area.attrs[key] / 1e6) for key in PERCENTILES)
    yield Fact("Area of pay", " / ".join(areas), "km²; P10 (low) / P50 / P90")
