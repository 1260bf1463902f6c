"""Chooses between the exact engine on every bin and the multi-scale one, and that one's lattice."""

import math

from seisbayes.conditioning.live_traces import live_traces
from seisbayes.methods.shared.multiscale.fine_scales import PATCH_LINES
from seisbayes.model.lattice import Lattice, steps_for
from seisbayes.priors.lateral import MOST_MIXED_FOR_GAPS, LateralFactor
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import is_patchy
from seisbayes.workflow.kinds import kind_of

_MOST_FOR_CLOSED_FORM = 4096
"""Up to this many traces the closed form on every bin takes seconds."""
_MOST_FOR_EXACT, _LEAST_STEP_FOR_EXACT = 10_000, 4
"""A given prior leaves the exact engine only past this many traces, and with nodes at least so many lines apart. Its
range is then some 60 lines or more, so a tile with its halo would not fit in the usual memory."""
_MOST_LINES_COUNTED = 160
"""A larger tile's modes are counted on a part of it, which bounds the time."""
_MOST_BINS_AS_NODES = 1600
"""So few bins can all be nodes, which loses nothing: their decomposition takes about a second."""


def lattice_of(calibration: Calibration) -> Lattice | None:
    """The lattice for the traces to invert, or None if the exact engine takes every bin."""
    project, kind = calibration.project, kind_of(calibration.project)
    method, prior, given = project.method, project.prior, project.tiles.lattice
    if (
        given is False
        or not (kind.has_traces and method.is_multiscale)
        or project.uses_facies
        or prior.kind == "selection"
    ):
        return None
    zone = calibration.inputs.zone.crop(*calibration.inputs.part)
    shape, traces = zone.geometry.shape, zone.defined.size
    steps = given or steps_for(prior.lateral, zone.geometry.steps_m)
    lattice, is_fitted = Lattice.within_limits(shape, steps), prior.fine_scales == "linear"
    if given:
        return lattice
    lines = project.tiles.lines or (PATCH_LINES, PATCH_LINES)
    asks_for_overlaps = project.tiles.halo_m is not None or lines[0] != lines[1] or lines[0] % PATCH_LINES
    if asks_for_overlaps or is_patchy(zone.defined):  # patches are tiles of their own
        return None
    if prior.own_lateral:  # which only this engine follows
        is_cheap = traces <= _MOST_BINS_AS_NODES and (method.is_closed_form or not is_fitted)
        return Lattice(shape, (1, 1)) if is_cheap else lattice
    if not (method.is_closed_form or is_fitted):
        is_too_large = traces > _MOST_FOR_EXACT and max(steps) >= _LEAST_STEP_FOR_EXACT
        # A long range has a wide halo, so its tiles cannot be made small enough for their gaps.
        is_needed = prior.fine_scales is None and (
            is_too_large or (max(steps) > 1 and would_fill_gaps(calibration, shape))
        )
        return lattice if is_needed else None
    is_slow = traces > _MOST_FOR_CLOSED_FORM or not (method.is_closed_form or project.monitors)
    if is_slow and max(steps) > 1 and lattice.has_fine_scales:
        return lattice
    return lattice if method.is_closed_form and would_fill_gaps(calibration, shape) else None


def would_fill_gaps(calibration: Calibration, tile_shape: tuple[int, int]) -> bool:
    """Whether any trace is missing, and tiles of this shape have too many lateral modes to leave it out exactly."""
    if math.prod(tile_shape) <= MOST_MIXED_FOR_GAPS:
        return False
    inputs = calibration.inputs
    zone = inputs.zone.crop(*inputs.part)
    some = zone.geometry.crop(*(slice(min(count, _MOST_LINES_COUNTED)) for count in tile_shape))
    modes = LateralFactor(calibration.project.prior.lateral, some).mode_count * math.prod(tile_shape) / some.x.size
    if modes <= MOST_MIXED_FOR_GAPS:
        return False
    stacks = [stack.crop(*inputs.part) for own in (inputs.stacks, *inputs.monitors) for stack in own]
    return not (zone.defined.all() and live_traces(stacks).all())
