"""What is true in an example, on the grid of its result: the file ``truth.zarr``."""

from pathlib import Path

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.posterior.store import LINES, VOLUME
from seisbayes.survey import Geometry, Grid
from seisbayes.survey.quantities import with_elastic_products
from seisbayes.workflow.examples.earth import STEP_M, Earth


def write_truth(truth: xr.Dataset, folder: Path) -> None:
    truth.to_zarr(folder / "truth.zarr", zarr_format=2)


def true_fields(geometry: Geometry, fields: dict[str, Array], **coordinates: object) -> xr.Dataset:
    """Fields on (inline, xline), or with samples too, in single precision and with a result's coordinates."""
    lines = {"inline": geometry.inlines, "xline": geometry.xlines, "x": (LINES, geometry.x), "y": (LINES, geometry.y)}
    variables = {name: (VOLUME[: values.ndim], values.astype(np.float32)) for name, values in fields.items()}
    return xr.Dataset(variables, lines | coordinates)


def true_volumes(geometry: Geometry, fields: dict[str, Array], twt_ms: Array) -> xr.Dataset:
    """Fields on (inline, xline, sample), with their impedances and Vp/Vs. ``twt_ms`` broadcasts to them."""
    twt = VOLUME, np.broadcast_to(twt_ms, fields["vp"].shape)
    return true_fields(geometry, with_elastic_products(fields), sample=np.arange(twt_ms.shape[-1]), twt=twt)


def truth_on(grid: Grid, earth: Earth) -> xr.Dataset:
    """Averages an earth over each cell, as logs are upscaled. An attribute holds its hydrocarbon pore volume in m³."""
    curves, geometry = earth.curves, earth.geometry
    twt_ms = np.moveaxis(grid.twt_ms[grid.unpadded], 0, -1)
    inside = np.moveaxis(grid.inside[grid.unpadded], 0, -1)
    sample = np.rint((earth.twt_ms - grid.zone.top_ms[..., None]) / grid.step_ms).astype(int)
    used = (sample >= 0) & (sample < grid.zone_samples)
    cell = (sample + grid.zone_samples * np.arange(earth.top_m.size).reshape(*geometry.shape, 1))[used]

    def average(values: Array) -> Array:
        sums = np.bincount(cell, values[used], twt_ms.size) / np.bincount(cell, minlength=twt_ms.size)
        return np.where(inside, sums.reshape(twt_ms.shape), np.nan)

    hydrocarbon = curves["porosity"] * (1 - curves["sw"])
    truth = {name: average(curves[name]) for name in ("porosity", "clay", "density")}
    truth["sw"] = 1 - average(hydrocarbon) / truth["porosity"]
    for name in ("vp", "vs"):
        truth[name] = (average(1 / (curves["density"] * curves[name] ** 2)) * truth["density"]) ** -0.5
    if "facies" in curves:
        shares = [average(1.0 * (curves["facies"] == code)) for code in range(int(curves["facies"].max()) + 1)]
        truth["facies"] = np.where(inside, np.argmax(shares, axis=0), np.nan)
    in_reservoir = (earth.depth_m >= earth.top_m[..., None]) & (earth.depth_m <= earth.base_m[..., None])
    volume_m3 = hydrocarbon[in_reservoir].sum() * STEP_M * abs(np.linalg.det(geometry.steps_m))
    return true_volumes(geometry, truth, twt_ms).assign_attrs(hydrocarbon_pore_volume=float(volume_m3))
