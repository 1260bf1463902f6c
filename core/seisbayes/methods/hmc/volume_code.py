"""Computes a volume's gradient in compiled passes, from the lateral modes to the lines of traces and back.

The equations are those of `PreconditionedPosterior`, and the layout is ours.

A pass is made of pieces that write to separate places. Each call does every ``parts``-th piece from ``part`` on, so
any number of threads can share a pass and get the same result.
"""

from typing import NamedTuple, Self

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.matrix_code import compiled, dot, multiply
from seisbayes.methods.hmc.trace_code import Lines, Scratch, line_gradient, line_residual
from seisbayes.priors.lateral import LateralFactor

MODES_AT_ONCE = 64


class Products(NamedTuple):
    """Holds the separable part of a `LateralFactor`, by crossline mode. Products that it has dropped cost nothing."""

    inline: Array
    """On (crossline mode, line, place), with each product's scale."""
    xline: Array
    modes: Array
    """The lateral mode at each (crossline mode, place)."""
    counts: Array
    """How many places each crossline mode has."""

    @classmethod
    def of(cls, lateral: LateralFactor) -> Self:
        """Sorts the lateral factor's modes by their crossline mode."""
        inline, xline, product_of_mode, scales = lateral.separable_part()
        rows, columns = np.divmod(product_of_mode, xline.shape[1])
        counts = np.bincount(columns, minlength=xline.shape[1])
        modes = np.zeros((len(counts), counts.max()), np.intp)
        for column, count in enumerate(counts):
            modes[column, :count] = np.flatnonzero(columns == column)
        scaled = (inline[:, rows[modes]] * scales[modes]).swapaxes(0, 1)
        return cls(np.ascontiguousarray(scaled, np.float32), np.ascontiguousarray(xline, np.float32), modes, counts)


class Rotations(NamedTuple):
    """Holds the matrices from a position to each lateral mode's latent trace, and to the data's fine scales."""

    pieces: Array
    """The first lateral mode, the last plus one, their group, and whether they are fine."""
    scale: Array
    to_traces: Array
    """On (group, trace mode, property and sample)."""
    from_traces: Array
    to_fine: Array
    """On (group, trace mode, channel), and negative."""
    from_fine: Array
    fine_data: Array
    """On (lateral mode, channel)."""
    fine_precision: Array


@compiled
def _scale(scale: Array, position: Array, first: int, rotated: Array) -> None:
    for mode in range(len(rotated)):
        for index in range(position.shape[1]):
            rotated[mode, index] = scale[first + mode, index] * position[first + mode, index]


@compiled
def to_traces(rotations: Rotations, position: Array, traces: Array, buffer: Array, part: int, parts: int) -> None:
    """Scales and rotates a ``position`` into ``traces``, on (lateral mode, property and sample)."""
    for piece in range(part, len(rotations.pieces), parts):
        first, last, group, _ = rotations.pieces[piece]
        _scale(rotations.scale, position, first, buffer[: last - first])
        multiply(buffer[: last - first, : position.shape[1]], rotations.to_traces[group], traces[first:last], False)


@compiled
def from_traces(
    rotations: Rotations,
    position: Array,
    by_trace: Array,
    weight: float,
    gradient: Array,
    misfits: Array,
    buffers: tuple[Array, Array, Array],
    part: int,
    parts: int,
) -> None:
    """Writes the posterior's ``gradient`` by the position, and each piece's misfit to the prior and fine scales.

    ``by_trace`` is the likelihood's gradient by the result of `to_traces`.
    """
    size = position.shape[1]
    for piece in range(part, len(rotations.pieces), parts):
        first, last, group, is_fine = rotations.pieces[piece]
        count = last - first
        rotated, slopes, weighted = buffers[0][:count], buffers[1][:count], buffers[2][:count]
        _scale(rotations.scale, position, first, rotated)
        multiply(by_trace[first:last], rotations.from_traces[group], slopes, False)
        misfit = 0.0
        if is_fine:
            multiply(rotated[:, :size], rotations.to_fine[group], weighted, False)
            for mode in range(count):
                for channel in range(weighted.shape[1]):
                    residual = weighted[mode, channel] + rotations.fine_data[first + mode, channel]
                    precision = np.float32(weight) * rotations.fine_precision[first + mode, channel]
                    weighted[mode, channel] = precision * residual
                    misfit += residual * weighted[mode, channel]
            multiply(weighted, rotations.from_fine[group], slopes, True)
        for mode in range(count):
            misfit += dot(rotated[mode], rotated[mode])
            for index in range(size):
                slope = slopes[mode, index] - rotated[mode, index]
                gradient[first + mode, index] = rotations.scale[first + mode, index] * slope
        misfits[piece] = misfit


@compiled
def to_lines(products: Products, by_mode: Array, by_line: Array, buffer: Array, part: int, parts: int) -> None:
    """Applies the inline factors, from (lateral mode, column) to (line, crossline mode, column)."""
    for piece in range(part, len(products.counts), parts):
        for place in range(products.counts[piece]):
            source, target = by_mode[products.modes[piece, place]], buffer[place]
            for column in range(len(source)):
                target[column] = source[column]
        multiply(products.inline[piece, :, : products.counts[piece]], buffer, by_line[:, piece], False)


@compiled
def from_lines(products: Products, by_mode: Array, by_line: Array, buffer: Array, part: int, parts: int) -> None:
    """Applies the transpose of `to_lines`, from ``by_line`` to ``by_mode``."""
    for piece in range(part, len(products.counts), parts):
        inline = products.inline[piece, :, : products.counts[piece]]
        multiply(inline.T, by_line[:, piece], buffer[:, : by_mode.shape[1]], False)
        for place in range(products.counts[piece]):
            source, target = buffer[place], by_mode[products.modes[piece, place]]
            for column in range(len(target)):
                target[column] = source[column]


@compiled
def residuals(
    lines: Lines, xline: Array, latent: Array, residual: Array, projected: Array, work: Scratch, part: int, parts: int
) -> None:
    """Writes each line's residual on (line, trace, channel), and its projection on the crossline modes."""
    for line in range(part, len(latent), parts):
        line_residual(lines, work, line, xline, latent[line], residual[line])
        multiply(xline.T, residual[line], projected[line], False)


@compiled
def gradients(
    lines: Lines,
    xline: Array,
    latent: Array,
    residual: Array,
    correlated: Array,
    diagonal: float,
    weight: float,
    misfits: Array,
    work: Scratch,
    part: int,
    parts: int,
) -> None:
    """Writes each line's misfit, and replaces ``latent``, on (line, crossline mode, column), by its gradient.

    The weighted residual is ``diagonal * residual + xline @ correlated``: the two terms of
    `Likelihood.residual_precision`. Under white noise both arrays are empty.
    """
    is_white = len(correlated) == 0
    for line in range(part, len(latent), parts):
        own = work.residual if is_white else residual[line]
        if not is_white:
            for trace in range(len(own)):
                for channel in range(own.shape[1]):
                    work.weighted[trace, channel] = np.float32(diagonal) * own[trace, channel]
            multiply(xline, correlated[line], work.weighted, True)
        misfits[line] = line_gradient(lines, work, line, xline, latent[line], weight, is_white, own)
