"""A map project's files: attribute maps or angle stacks, the horizon, its depth and the wells."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.tie.avo import Extraction, extraction
from seisbayes.conditioning.flattening import flatten
from seisbayes.formats import read_attribute_map
from seisbayes.messages import InputError, at_key
from seisbayes.progress import Progress
from seisbayes.project.map import ATTRIBUTES, DepthTable
from seisbayes.project.schema import Project
from seisbayes.workflow.inputs.reading import Inputs, read_inputs, read_zone_and_wells
from seisbayes.workflow.inputs.survey import bounding_part, bridged, chosen_traces
from seisbayes.workflow.kinds.shared.prior_mean import depth_at
from seisbayes.workflow.kinds.shared.wavelets import wavelets_of

_LEAST_ANGLE_SPREAD_DEG = 5.0
"""A judgement: over less, sin² of the angle changes by under 0.09, and the gradient is mostly noise."""


def read_map_inputs(project: Project, progress: Progress) -> Inputs:
    """With ``maps`` holding those of intercept, gradient and depth that are given as files."""
    assert project.map is not None
    files, maps = {}, {}
    for name in (*ATTRIBUTES, "depth"):
        if entry := getattr(project.map, name):
            with at_key("map", name, "file"):
                files[name] = read_attribute_map(entry.file, name, entry)
    notes = [note for file in files.values() for note in file.picks.notes]
    if project.seismic:
        inputs = read_inputs(project, progress)
    else:
        with at_key("map", "intercept", "file"):
            geometry = files["intercept"].geometry(project.map.bin_m)
        zone, wells, entries = read_zone_and_wells(project, geometry, {}, notes)
        inputs = Inputs(zone, (slice(None),) * 2, [], wells, entries, (0.0, 0.0, 0), [])
    zone, defined = inputs.zone, inputs.zone.defined
    for name, file in files.items():
        with at_key("map", name, "file"):
            maps[name] = file.on(zone.geometry)
    if "intercept" in maps:
        if np.array_equal(maps["intercept"], maps["gradient"], equal_nan=True):
            cause, key = "it gives the same values as the intercept", ("map", "gradient", "file")
            raise InputError(files["gradient"].path, cause, "give its own file, or its column in `columns`", key=key)
        if project.zone.top.horizon is None:
            defined = defined & ndimage.binary_fill_holes(np.isfinite(maps["intercept"] + maps["gradient"]))
    elif np.ptp([stack.angle_deg for stack in inputs.stacks]) < _LEAST_ANGLE_SPREAD_DEG:
        raise InputError("project", "the angles are too close to give a gradient", "add a far stack", "seismic")
    if "depth" in maps:
        defined = defined & ndimage.binary_fill_holes(np.isfinite(maps["depth"]))
        maps["depth"] = bridged(maps["depth"])
    if not defined.any():
        raise InputError("project", "the maps and the horizon have no cell in common", "check their extents", "map")
    zone = replace(zone, defined=defined)
    part = bounding_part(chosen_traces(project.zone, zone))
    return replace(inputs, zone=zone, part=part, maps=maps, notes=list(dict.fromkeys([*notes, *inputs.notes])))


def extraction_of(project: Project, inputs: Inputs) -> Extraction:
    return extraction(wavelets_of(project), [stack.angle_deg for stack in inputs.stacks], inputs.step_ms)


def unscaled_attributes(project: Project, inputs: Inputs) -> Array:
    """On (attribute, inline, xline); both are NaN where either is missing."""
    if "intercept" in inputs.maps:
        attributes = np.stack([inputs.maps[name] for name in ATTRIBUTES])
    else:
        extract = extraction_of(project, inputs)
        attributes = extract(flatten(inputs.stacks, inputs.zone.top_ms, extract.lags_ms))
    return np.where(np.isfinite(attributes).all(axis=0) & inputs.zone.defined, attributes, np.nan)


def horizon_depth_m(project: Project, inputs: Inputs, wells: list[TimedWell]) -> Array | None:
    """Below sea level on (inline, xline), if anything gives it."""
    if "depth" in inputs.maps:
        return inputs.maps["depth"]
    return depth_at(project, wells, inputs.zone.geometry.x, inputs.zone.geometry.y, inputs.zone.top_ms)


def at_depth(table: DepthTable, column: Array, depth_m: Array | None, shape: tuple[int, ...]) -> Array:
    """A column of a table, or something computed from its columns, on a map."""
    if len(column) == 1:
        return np.full(shape, column[0])
    if depth_m is None:
        mend = "give map.depth, time_depth or a well with checkshots"
        raise InputError("project", "a table goes by depth, and nothing gives the horizon's depth", mend, "map")
    return np.interp(depth_m, table.depth_m or [], column)
