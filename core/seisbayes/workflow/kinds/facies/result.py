"""What a facies prior adds to a result: its classes, and how they compare with the wells."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.calibration.facies.beds import WellBeds, pair_counts
from seisbayes.calibration.facies.classes import label_cells
from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.messages import Note
from seisbayes.posterior.classes import class_keys, classed_wells, scores_at_wells
from seisbayes.posterior.store import Result
from seisbayes.priors.facies.chain import FaciesChain
from seisbayes.priors.facies.settings import FaciesSettings
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.facies.prior import chain_of
from seisbayes.workflow.kinds.facies.wells import with_facies_log

_LINES_AT_ONCE = 64
"""Bounds the memory, and changes no number."""
# Gas is red, oil green and water blue, as on a well log; their lightness differs too, for eyes that see no red.
_FLUID_COLOURS = {"gas": "#d1402f", "oil": "#6cc24a", "brine": "#3d7dc4"}
_OTHER_COLOURS = ("#9a958c", "#e8c547", "#7b5ea7", "#4fc3c7", "#8c5a35", "#e58fb5", "#2f4858", "#e88a2d", "#1f7a5a")


def well_labels(calibration: Calibration, grid: Grid) -> list[Array]:
    """The class of each well in the grid's unpadded cells; NaN where it is unknown, or outside the zone."""
    facies, labels = calibration.project.facies, []
    assert facies is not None
    for well, entry in zip(calibration.wells, calibration.project.wells, strict=True):
        logged = with_facies_log(well, entry, facies.log)[0] if facies.implied_source == "log" else well
        cells = upscale(logged, calibration.inputs.zone, grid.below_top_ms)
        own = label_cells(facies, cells)
        labels.append(np.where(cells.in_zone & (own >= 0), own, np.nan)[grid.unpadded])
    return labels


def add_classes(result: Result, calibration: Calibration, grid: Grid) -> list[Note]:
    """Adds the classes of a facies prior, and returns what the user should check."""
    tree, project = result.tree, calibration.project
    assert project.facies is not None
    labels = well_labels(calibration, grid)
    seen = [own for own, entry in zip(labels, project.wells, strict=True) if entry.role != "blind"]
    tree["facies"] = xr.DataTree(_classes(project.facies, seen, result))
    for index, own in enumerate(labels):
        if f"/wells/{index}" in tree.groups:
            well = tree[f"wells/{index}"]
            # The well may leave the traces that were inverted.
            well["facies_log"] = xr.Variable("sample", np.where(np.isfinite(well.dataset.vp_log.values), own, np.nan))
    if not (wells := classed_wells(result)):
        return []
    prior, found = scores_at_wells(result, list(wells.values())).log_score.values
    if found <= prior:
        return []
    text = f"The classes score worse in the wells than the prior does (log score {found:.2f} against {prior:.2f})."
    return [Note("Facies", f"{text} Check the ties and the noise, or merge classes that are alike.", "check")]


def class_colours(facies: FaciesSettings) -> list[str]:
    unused, others = dict(_FLUID_COLOURS), cycle(_OTHER_COLOURS)
    return [own.colour or unused.pop(own.fluid or "", None) or next(others) for own in facies.classes.values()]


def _classes(facies: FaciesSettings, labels: Sequence[Array], result: Result) -> xr.Dataset:
    names, step_ms = list(facies.classes), result.tree.attrs["step_ms"]
    keys = class_keys(names)
    beds = [WellBeds(np.nan_to_num(own, nan=-1).astype(int), own, own) for own in labels]
    pairs = pair_counts(beds, len(names))
    bases = pairs.sum(axis=1) - np.diag(pairs)
    classes = xr.Dataset(
        {
            "well_cells": ("facies", [sum(int(np.sum(own == k)) for own in labels) for k in range(len(names))]),
            "well_beds": ("facies", bases.astype(int)),
            "well_thickness": ("facies", step_ms * pairs.sum(axis=1) / np.where(bases > 0, bases, np.nan)),
            "prior_share": (
                "facies",
                [_zone_mean(result, f"facies_{key}_prior_probability") for key in class_keys(names)],
            ),
            "share": ("facies", [_zone_mean(result, f"facies_{key}_probability") for key in keys]),
        },
        {
            "facies": names,
            "key": ("facies", keys),
            "colour": ("facies", class_colours(facies)),
            "fluid": ("facies", [own.fluid or "" for own in facies.classes.values()]),
        },
    )
    return classes if facies.sampler else with_beds_of(chain_of(facies, step_ms), classes, step_ms)


def _zone_mean(result: Result, name: str) -> float:
    """Read a few lines at a time, as the volume may not fit in memory."""
    volume, total, count = result.volumes[name].variable, 0.0, 0
    for first in range(0, len(volume), _LINES_AT_ONCE):
        values = volume[first : first + _LINES_AT_ONCE].values
        total, count = total + float(np.nansum(values, dtype=float)), count + int(np.isfinite(values).sum())
    return total / count


def with_beds_of(chain: FaciesChain, classes: xr.Dataset, step_ms: float) -> xr.Dataset:
    """``classes`` with the mean ``thickness`` of their beds, and their ``transitions``."""
    return classes.assign(
        thickness=("facies", step_ms * chain.mean_thickness_cells(-1), {"units": "ms"}),
        transitions=(("facies", "below"), chain.transitions[-1, -1]),
    )
