"""A map project before any inversion, as datasets for the figures."""

import numpy as np
import xarray as xr
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.physics.reflectivity import intercept_gradient
from seisbayes.posterior.statistics.summaries import draw_statistics
from seisbayes.posterior.store import LINES
from seisbayes.priors.transforms import property_values
from seisbayes.progress import Progress, silent
from seisbayes.project.map import ATTRIBUTES
from seisbayes.project.schema import Project
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.reading import Inputs
from seisbayes.workflow.kinds.map.against_wells import along_wells, reservoir_at
from seisbayes.workflow.kinds.map.inputs import horizon_depth_m, read_map_inputs, unscaled_attributes
from seisbayes.workflow.kinds.map.noise import noise_covariances
from seisbayes.workflow.kinds.map.prior import cap_rock_map, latent_covariance, latent_mean_map, transforms_of
from seisbayes.workflow.kinds.map.problem import map_depth_m, points_on_map
from seisbayes.workflow.kinds.map.wells import WellPoint, well_points
from seisbayes.workflow.kinds.shared.calibration_groups import calibration_groups
from seisbayes.workflow.kinds.shared.results import role_of

_TREND_DEPTHS = 60
"""Points of a curve that is only drawn."""


def read_map_files(project: Project, progress: Progress = silent) -> xr.Dataset:
    """Those of ``intercept``, ``gradient`` and ``depth`` that a map project gives as files, as they stand."""
    inputs = read_map_inputs(project, progress)
    return _on_map(inputs, inputs.maps)


def maps_and_wells(calibration: Calibration) -> dict[str, xr.Dataset]:
    """The root holds the scaled ``intercept`` and ``gradient``, the ``depth`` and each ``<property>_trend``.

    Below it are ``wells/<n>``, with ``<property>_log``.
    """
    project, inputs = calibration.project, calibration.inputs
    depth_m = horizon_depth_m(project, inputs, calibration.wells)
    trends = property_values(transforms_of(project), latent_mean_map(project, depth_m, inputs.zone.defined.shape))
    values = dict(zip(ATTRIBUTES, _scaled_attributes(calibration), strict=True))
    values |= {f"{name}_trend": trend for name, trend in trends.items()}
    maps = _on_map(inputs, values | ({} if depth_m is None else {"depth": depth_m}))
    groups = {"/": maps.assign_attrs(inverted=list(project.inverted))}
    for index, point in enumerate(points_on_map(calibration)):
        groups[f"wells/{index}"] = well_on_map(point, maps)
    return groups


def well_on_map(point: WellPoint, maps: xr.Dataset) -> xr.Dataset:
    """The maps' values at a well, and its own as ``<property>_log``."""
    entry, values = point.entry, point.values | {"sw": 1 - point.values["sg"] - point.values["so"]}
    well = maps.isel(dict(zip(LINES, point.cell, strict=True))).drop_attrs(deep=False)
    well = well.rename(inline="inline_number", xline="xline_number")
    logs = {f"{name}_log": value for name, value in values.items()}
    return well.assign(logs).assign_attrs(name=entry.name, role=role_of(entry))


def map_calibration_groups(calibration: Calibration) -> dict[str, xr.Dataset]:
    """Those of any calibration, with ``calibration/scaling`` and, if the depth varies, ``calibration/trend``."""
    groups = calibration_groups(calibration) | {"calibration/scaling": _scaling(calibration)}
    if (depth_m := map_depth_m(calibration)) is not None and np.nanmax(depth_m) > np.nanmin(depth_m):
        groups["calibration/trend"] = _trend(calibration.project, np.nanmin(depth_m), np.nanmax(depth_m))
    return groups


def _on_map(inputs: Inputs, values: dict[str, Array]) -> xr.Dataset:
    zone, geometry = inputs.zone, inputs.zone.geometry
    maps = xr.Dataset(
        {name: (LINES, np.where(zone.defined, own, np.nan)) for name, own in values.items()},
        {"inline": geometry.inlines, "xline": geometry.xlines, "x": (LINES, geometry.x), "y": (LINES, geometry.y)},
    )
    return maps.assign_coords(twt=(LINES, zone.top_ms)).isel(dict(zip(LINES, inputs.part, strict=True)))


def _scaled_attributes(calibration: Calibration) -> Array:
    project = calibration.project
    assert project.map is not None and project.map.scale is not None
    return unscaled_attributes(project, calibration.inputs) * np.reshape(project.map.scale, (2, 1, 1))


def _scaling(calibration: Calibration) -> xr.Dataset:
    """At each well, the attributes ``seen`` and those ``expected`` of its rock; and the same all along its logs."""
    project, inputs, settings = calibration.project, calibration.inputs, calibration.project.map
    assert settings is not None and settings.noise is not None and settings.scale is not None
    attributes, depth_m = _scaled_attributes(calibration), horizon_depth_m(project, inputs, calibration.wells)
    points = [p for p in well_points(project, calibration.wells, inputs.zone) if np.isfinite(attributes[(0, *p.cell)])]
    i, j = np.array([point.cell for point in points], int).reshape(-1, 2).T
    cap_rock = cap_rock_map(project, depth_m, attributes.shape[1:])[:, i, j]
    expected = np.array(intercept_gradient(cap_rock, reservoir_at(project, points, depth_m, attributes.shape[1:])))
    ties = [calibration.ties[w.name] for w in calibration.wells if w.name in calibration.ties and not w.well.blind]
    along_seen, along_expected = along_wells(project, inputs, ties if settings.intercept is None else [])
    coherent, incoherent = noise_covariances(settings.noise)
    return xr.Dataset(
        {
            "seen": (("attribute", "well"), attributes[:, i, j]),
            "expected": (("attribute", "well"), expected),
            "blind": ("well", np.array([point.is_blind for point in points], bool)),
            "along_seen": (("attribute", "level"), np.reshape(settings.scale, (2, 1)) * along_seen),
            "along_expected": (("attribute", "level"), along_expected),
            "scale": ("attribute", list(settings.scale)),
            "noise_std": ("attribute", np.sqrt(np.diag(coherent + incoherent))),
            "coherent_std": ("attribute", np.sqrt(np.diag(coherent))),
        },
        {"attribute": list(ATTRIBUTES), "well_name": ("well", np.array([p.entry.name for p in points], str))},
        {
            "source": "stacks" if settings.intercept is None else "files",
            "noise_correlation": settings.noise.correlation,
        },
    )


def _trend(project: Project, shallowest_m: float, deepest_m: float) -> xr.Dataset:
    """The prior's ``<property>_<statistic>`` by depth."""
    depth_m, transforms = np.linspace(shallowest_m, deepest_m, _TREND_DEPTHS), transforms_of(project)
    scores = special.ndtri(qmc.Sobol(len(transforms), seed=0).random(1024)).T
    offsets = np.linalg.cholesky(latent_covariance(project)) @ scores
    draws = property_values(transforms, latent_mean_map(project, depth_m, depth_m.shape)[:, None] + offsets[..., None])
    return xr.Dataset(
        {f"{name}_{key}": ("trend_depth", own) for name in draws for key, own in draw_statistics(draws[name]).items()},
        {"trend_depth": depth_m},
        {"properties": list(draws)},
    )
