"""A calibration's classes and the wells' cells in them, for a look before any inversion."""

import xarray as xr

from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.messages import InputError
from seisbayes.survey import ELASTIC, Grid
from seisbayes.survey.quantities import with_elastic_products
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.facies.prior import chain_of
from seisbayes.workflow.kinds.facies.result import class_colours, well_labels, with_beds_of


def facies_at_wells(calibration: Calibration) -> tuple[xr.Dataset, dict[str, xr.Dataset]]:
    """Named as in a result.

    Returns
    -------
    classes : xarray.Dataset
        Each one's ``colour``; and unless the prior is a user's sampler, its ``prior_share``, ``thickness`` and
        ``transitions``.
    wells : dict
        By name, the ``facies_log`` and the upscaled elastic logs in the zone, on ``twt``.
    """
    project, zone = calibration.project, calibration.inputs.zone
    facies, step_ms = project.facies, project.zone.step_ms
    if not (project.uses_facies and facies and facies.classes and step_ms):
        raise InputError("project", "its prior has no classes", "use the local method with a facies prior", "facies")
    classes = xr.Dataset(coords={"facies": list(facies.classes), "colour": ("facies", class_colours(facies))})
    if not facies.sampler:
        chain = chain_of(facies, step_ms)
        classes["prior_share"] = "facies", chain.proportions[-1]
        classes = with_beds_of(chain, classes, step_ms)
    grid, wells = Grid(zone, step_ms, 0), {}
    for well, labels in zip(calibration.wells, well_labels(calibration, grid), strict=True):
        cells = upscale(well, zone, grid.below_top_ms)
        logs = with_elastic_products({name: cells.curves[name] for name in ELASTIC}) | {"facies_log": labels}
        wells[well.name] = xr.Dataset(
            {name: ("sample", values) for name, values in logs.items()},
            {"twt": ("sample", cells.twt_ms)},
            {"blind": well.well.blind, "step_ms": step_ms},
        )
    return classes, wells
