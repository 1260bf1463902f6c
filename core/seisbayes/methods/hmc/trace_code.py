"""Computes the misfit and its gradient on one line of traces, in one compiled loop that stays in the cache.

The equations are those of `seisbayes.model.likelihood`, and the layout is ours.

Vectors run along the trace: fields are on (property, trace and sample), with the samples padded to whole vectors.
The interface below a trace's last sample leads to the next trace. It is computed, and has no weight.
"""

from typing import NamedTuple, Self

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.kernels import Routines
from seisbayes.compute.matrix_code import aligned_zeros, as_matrix, compiled, dot, multiply, padded, whole_vectors
from seisbayes.compute.vector_code import LANES, ROUTINE_LANES, run_routine
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import NO_HARD_DATA
from seisbayes.survey import ELASTIC

_BATCH = 16
"""Traces that go through the physics together. Their cells make whole vectors, so none spills into the next batch."""
_SPARE = ROUTINE_LANES + LANES


class Lines(NamedTuple):
    """Holds a `Likelihood`, laid out for the compiled loops. Threads can share it."""

    rock: Routines
    interface: Routines
    mean: Array
    """On (line, property, trace and sample)."""
    fixed: Array
    """The rock's other inputs, in the same way."""
    to_channels: Array
    """On (stack, interface, channel), and negative: added to the data, it gives the residual."""
    from_channels: Array
    """On (stack, channel, interface)."""
    reach: Array
    """The first channel that each stack feeds, and the last plus one. Under white noise it has its own."""
    data: Array
    """Whitened, on (line, trace, channel)."""
    live: Array
    first_well_value: Array
    """For each line and one more, an index into ``wells``, which is in order of lines."""
    well_cells: Array
    """The property, and the trace and sample."""
    wells: Array
    """The values and their errors."""

    @classmethod
    def of(cls, likelihood: Likelihood, channel_scale: Array | float = 1.0) -> Self:
        """Lays out a likelihood whose model has `cell_kernels`, with each channel times its ``channel_scale``."""
        problem, kernels = likelihood.problem, likelihood.problem.forward.cell_kernels
        assert kernels is not None
        samples, line_count, trace_count = problem.grid.shape
        width, scale = whole_vectors(samples), np.reshape(channel_scale, (-1, 1))
        operator = (scale * likelihood.operator).reshape(len(likelihood.operator), -1, samples - 1).swapaxes(0, 1)
        operator = np.pad(operator, ((0, 0), (0, 0), (0, width - samples + 1)))
        fed = np.asarray(operator.any(axis=2))
        wells = problem.hard_data or NO_HARD_DATA
        order = np.argsort(wells.traces, kind="stable")
        lines, traces = np.divmod(wells.traces[order], trace_count)
        rows, depths = np.divmod(wells.rows[order], samples)
        rock, interface, fixed = kernels
        return cls(
            rock.routines(),
            interface.routines(),
            _by_line(problem.prior.mean),
            _by_line(np.reshape(fixed, (-1, *problem.grid.shape))),
            padded(-operator.swapaxes(1, 2)),
            padded(operator),
            np.column_stack([fed.argmax(axis=1), fed.shape[1] - fed[:, ::-1].argmax(axis=1)]),
            padded((scale * likelihood.data).T.reshape(line_count, trace_count, -1)),
            np.ascontiguousarray(problem.live, np.float32),
            np.searchsorted(lines, np.arange(line_count + 1)),
            np.column_stack([rows, traces * width + depths]).astype(np.intp),
            np.column_stack([wells.values[order], wells.std[order]]).astype(float),
        )


def _by_line(fields: Array) -> Array:
    count, samples, lines, traces = fields.shape
    cells = np.pad(fields.transpose(2, 0, 3, 1), [(0, 0)] * 3 + [(0, whole_vectors(samples) - samples)], "edge")
    return padded(np.pad(cells.reshape(lines, count, traces * cells.shape[-1]), [(0, 0), (0, 0), (0, _SPARE)], "edge"))


def padded_samples(factor: Array, property_count: int) -> Array:
    """Pads each property's samples to whole vectors, in an array on (..., property and sample)."""
    return padded(factor.reshape(*factor.shape[:-1], property_count, -1)).reshape(*factor.shape[:-1], -1)


class Scratch(NamedTuple):
    """Holds the arrays that one thread works in. ``weighted`` is the weighted residual, on (trace, channel)."""

    latent: Array
    """One line. Its gradient takes its place."""
    elastic: Array
    response: Array
    by_side: Array
    residual: Array
    weighted: Array
    well_gradients: Array
    addresses: Array

    @classmethod
    def of(cls, lines: Lines) -> Self:
        """Allocates the arrays for one line of ``lines``."""
        stacks, width, _ = lines.to_channels.shape
        counts = (len(ELASTIC), stacks, 2 * len(ELASTIC))
        elastic, response, by_side = (aligned_zeros(count, _BATCH * width + _SPARE) for count in counts)
        residual, weighted = aligned_zeros(2, *lines.data.shape[1:])
        return cls(
            aligned_zeros(*lines.mean.shape[1:]),
            elastic,
            response,
            by_side,
            residual,
            weighted,
            np.zeros(len(lines.wells)),
            np.zeros(2 * len(lines.mean[0]) + len(lines.fixed[0]) + sum(counts) + len(ELASTIC), np.intp),
        )


@compiled
def _point(addresses: Array, used: int, rows: Array, first_cell: int) -> int:
    for row in range(len(rows)):
        addresses[used + row] = np.intp(rows.ctypes.data) + row * rows.strides[0] + 4 * first_cell
    return used + len(rows)


@compiled
def _rock(lines: Lines, work: Scratch, line: int, first_cell: int, cells: int) -> None:
    used = _point(work.addresses, _point(work.addresses, 0, work.latent, first_cell), lines.fixed[line], first_cell)
    _point(work.addresses, used, work.elastic, 0)
    run_routine(lines.rock.forward, lines.rock.constants, work.addresses, cells)
    for row in range(len(work.elastic)):
        work.elastic[row, cells] = work.elastic[row, cells - 1]


@compiled
def _point_at_interfaces(work: Scratch) -> int:
    used = _point(work.addresses, _point(work.addresses, 0, work.elastic, 0), work.elastic, 1)
    return _point(work.addresses, used, work.response, 0)


@compiled
def _residual(lines: Lines, work: Scratch, line: int, first: int, residual: Array) -> None:
    """Writes the whitened residual of `Scratch.elastic`, for the traces from ``first`` on."""
    count, width = len(residual), lines.to_channels.shape[1]
    _point_at_interfaces(work)
    run_routine(lines.interface.forward, lines.interface.constants, work.addresses, count * width)
    for trace in range(count):
        for channel in range(residual.shape[1]):
            residual[trace, channel] = lines.data[line, first + trace, channel]
    for stack in range(len(work.response)):
        low, high = lines.reach[stack, 0] // LANES * LANES, -(-lines.reach[stack, 1] // LANES) * LANES
        response = as_matrix(work.response[stack], count, width)
        multiply(response, lines.to_channels[stack, :, low:high], residual[:, low:high], True)


@compiled
def _adjoint(lines: Lines, work: Scratch, line: int, first_cell: int, weighted: Array) -> None:
    """Replaces the latent values of these traces by their gradient."""
    count, width, sides = len(weighted), lines.to_channels.shape[1], len(work.elastic)
    for stack in range(len(work.response)):
        low, high = lines.reach[stack, 0], lines.reach[stack, 1]
        response = as_matrix(work.response[stack], count, width)
        multiply(weighted[:, low:high], lines.from_channels[stack, low:high], response, False)
    _point(work.addresses, _point_at_interfaces(work), work.by_side, 0)
    run_routine(lines.interface.adjoint, lines.interface.constants, work.addresses, count * width)
    for row in range(sides):
        by_cell, by_lower = work.by_side[row, 1:], work.by_side[sides + row]
        for cell in range(count * width - 1):
            by_cell[cell] += by_lower[cell]
    used = _point(work.addresses, _point(work.addresses, 0, work.latent, first_cell), lines.fixed[line], first_cell)
    _point(work.addresses, _point(work.addresses, used, work.by_side[:sides], 0), work.latent, first_cell)
    run_routine(lines.rock.adjoint, lines.rock.constants, work.addresses, count * width)


@compiled
def _fill_latent(lines: Lines, work: Scratch, line: int, across: Array, modes: Array) -> None:
    width = lines.to_channels.shape[1]
    for row in range(len(work.latent)):
        latent, mean = work.latent[row], lines.mean[line, row]
        for cell in range(len(latent)):
            latent[cell] = mean[cell]
        multiply(across, modes[:, row * width :], as_matrix(latent, len(across), width), True)


@compiled
def line_residual(lines: Lines, work: Scratch, line: int, across: Array, modes: Array, residual: Array) -> None:
    """Writes the whitened residual on (trace, channel), zero at missing traces.

    The line's latent field is its mean plus ``across @ modes``, which is on (trace, property and sample).
    """
    width = lines.to_channels.shape[1]
    _fill_latent(lines, work, line, across, modes)
    for first in range(0, len(across), _BATCH):
        batch = residual[first : first + _BATCH]
        _rock(lines, work, line, first * width, len(batch) * width)
        _residual(lines, work, line, first, batch)
    for trace in range(len(across)):
        for channel in range(residual.shape[1]):
            residual[trace, channel] *= lines.live[line, trace]


@compiled
def line_gradient(
    lines: Lines, work: Scratch, line: int, across: Array, modes: Array, weight: float, is_white: bool, residual: Array
) -> float:
    """Returns the line's misfit, and replaces ``modes`` by the log-likelihood's gradient.

    The misfit is minus twice the log-likelihood, with the seismic's term times ``weight``. Shapes are as in
    `line_residual`. Unless the noise ``is_white``, the ``residual`` must be given, and its precision times it must be
    in `Scratch.weighted`.
    """
    width, misfit = lines.to_channels.shape[1], 0.0
    _fill_latent(lines, work, line, across, modes)
    well_values = range(lines.first_well_value[line], lines.first_well_value[line + 1])
    for index in well_values:
        value, std = lines.wells[index, 0], lines.wells[index, 1]
        error = (value - work.latent[lines.well_cells[index, 0], lines.well_cells[index, 1]]) / std
        work.well_gradients[index] = error / std
        misfit += error * error
    for first in range(0, len(across), _BATCH):
        batch, weighted = residual[first : first + _BATCH], work.weighted[first : first + _BATCH]
        _rock(lines, work, line, first * width, len(batch) * width)
        if is_white:
            _residual(lines, work, line, first, batch)
        for trace in range(len(batch)):
            source = batch[trace] if is_white else weighted[trace]
            gain = np.float32(weight) * lines.live[line, first + trace]
            for channel in range(batch.shape[1]):
                weighted[trace, channel] = gain * source[channel]
            misfit += dot(batch[trace], weighted[trace])
        _adjoint(lines, work, line, first * width, weighted)
    for index in well_values:
        work.latent[lines.well_cells[index, 0], lines.well_cells[index, 1]] += work.well_gradients[index]
    for row in range(len(work.latent)):
        gradient = as_matrix(work.latent[row], len(across), width)
        multiply(across.T, gradient, modes[:, row * width : (row + 1) * width], False)
    return misfit
