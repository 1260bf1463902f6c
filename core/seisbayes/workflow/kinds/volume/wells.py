"""A result along each well, beside the logs."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.messages import InputError
from seisbayes.model.problem import Problem
from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.comparison import compare
from seisbayes.posterior.multimodal import add_modes_at_well
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import Result
from seisbayes.project.wells import WellEntry
from seisbayes.settings import suggestion
from seisbayes.survey import Grid
from seisbayes.survey.quantities import RESERVOIR, with_elastic_products
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds.shared.results import role_of
from seisbayes.workflow.kinds.shared.well_datasets import beside_tracks


def part_along_well(calibration: Calibration, name: str, reach: int) -> Part:
    """The lines within ``reach`` of a well's path through the zone."""
    zone, wells = calibration.inputs.zone, {well.name: well for well in calibration.wells}
    if name not in wells:
        raise InputError("project", f"it has no well '{name}'", suggestion(name, list(wells)), "wells")
    cells = upscale(wells[name], zone, np.arange(0, zone.thickness_ms.max() + 4, 2.0))
    if not np.any(cells.in_zone & zone.defined[cells.inline_index, cells.xline_index]) and wells[name].in_hole:
        cause, mend = "it lies in a hole of the horizons, where there is no result", "fill the hole"
        raise InputError(f"well {name}", cause, mend, key=("wells", name))
    if not cells.in_zone.any():
        mend = "widen zone.inlines and zone.xlines"
        raise InputError(f"well {name}", "it lies beyond the lines to invert", mend, key=("wells", name))
    i, j = (index[cells.in_zone] for index in (cells.inline_index, cells.xline_index))
    return slice(max(i.min() - reach, 0), i.max() + reach + 1), slice(max(j.min() - reach, 0), j.max() + reach + 1)


def priors_at_wells(calibration: Calibration, problem: Problem, posterior: Posterior) -> dict[int, xr.Dataset]:
    """Draws of the prior down each well that enters the grid's zone, by the well's place in the project."""
    grid, priors = problem.grid, {}
    zone = grid.unpadded
    for index, cells in enumerate(calibration.cells_on(grid)):
        if cells.in_zone[zone].any():
            where = np.arange(grid.shape[0])[zone], cells.inline_index[zone], cells.xline_index[zone]
            if isinstance(posterior, CellwisePosterior):
                draws = posterior.prior_draws
            else:
                draws = problem.prior.marginal_draws(*where)
            variables = {name: (("level", "sample"), values) for name, values in draws.items()}
            priors[index] = xr.Dataset(variables, {"in_zone": ("sample", cells.in_zone[zone])})
    return priors


def add_wells(result: Result, calibration: Calibration, grid: Grid, priors: Mapping[int, xr.Dataset]) -> None:
    """Only the cells on the wells are read."""
    entries, cells = calibration.project.wells, calibration.cells_on(grid)
    for index, prior in sorted(priors.items()):
        well, compared = calibration.wells[index], _at_well(result, entries[index], cells[index], grid, prior)
        compared = compared.assign(beside_tracks(well, compared.twt.values).variables)
        about = {"depth_unit_m": well.well.logs.depth_unit_m, "stretch_ms": float(np.ptp(well.stretch_ms))}
        result.tree[f"wells/{index}"] = xr.DataTree(compared.assign_attrs(about | {"shift_ms": well.shift_ms}))
        add_modes_at_well(result, result.tree["wells"].children[str(index)])


def _at_well(result: Result, entry: WellEntry, padded: WellCells, grid: Grid, prior: xr.Dataset) -> xr.Dataset:
    zone = grid.unpadded
    samples, i, j = np.arange(grid.zone_samples), padded.inline_index[zone], padded.xline_index[zone]

    def along(group: str, dimension: str, rows: np.ndarray) -> xr.Dataset:
        dataset = result.tree[group].to_dataset()
        dataset = dataset.drop_vars([name for name, values in dataset.items() if dimension not in values.dims])
        where = {"inline": xr.Variable(dimension, i[rows]), "xline": xr.Variable(dimension, j[rows])}
        picked = dataset.isel(where | {dimension: xr.Variable(dimension, np.arange(len(rows)))})
        unwanted = ["inline", "xline", "base", *["sample"] * (dimension != "sample")]
        return picked.drop_vars(unwanted, errors="ignore").drop_attrs(deep=False).drop_encoding().compute()

    # A curve filled in from another is no measurement to be scored against.
    measured = {
        name: np.where(
            padded.in_zone & ((padded.derived_share(name) < 0.5) | (name not in ("vs", "density"))),
            values,
            np.nan,
        )[zone]
        for name, values in padded.curves.items()
    }
    logs = with_elastic_products(measured)
    logs = {name: logs[name] for name in result.properties if name in logs}
    is_cellwise = result.group("cell_draws") is not None
    drawn = {"prior": prior, "posterior": along("cell_draws" if is_cellwise else "realisations", "sample", samples)}
    draws = {
        estimate: with_elastic_products({name: own[name].values for name in result.properties if name in own})
        for estimate, own in drawn.items()
    }
    comparison = compare(along("/", "sample", samples), logs, draws)

    below_top_ms = result.tree["seismic"].to_dataset().below_top.values
    nearest = np.abs(below_top_ms[:, None] - grid.below_top_ms[zone]).argmin(axis=1)
    seismic, geometry = along("seismic", "data_sample", nearest), grid.zone.geometry
    derived = [name for name in logs if name in RESERVOIR and name in padded.derived]
    return (
        comparison.assign(observed=seismic.observed, synthetic=seismic.synthetic)
        .assign_coords(
            inline_number=("sample", geometry.inlines[i]),
            xline_number=("sample", geometry.xlines[j]),
            md=("sample", padded.md_m[zone], {"units": "m"}),
            data_twt=("data_sample", grid.zone.top_ms[i[nearest], j[nearest]] + below_top_ms),
        )
        .assign_attrs(name=entry.name, role=role_of(entry, not is_cellwise), derived=derived)
    )
