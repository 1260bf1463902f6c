"""One block of the result, from the tiles that overlap it.

Statistics are averaged over the middle half of an overlap, where both tiles have data all round. Realisations are
independent from tile to tile, so their departures from the mean are added with weights whose squares sum to 1: each
cell keeps its spread, and each field runs on smoothly.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.posterior.store import LINES
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.tiles.layout import Tile, Tiling, length, overlap, within
from seisbayes.workflow.tiles.pieces import Groups, Piece

_STATISTICS_REACH = 0.5


class _Share(NamedTuple):
    """What one tile gives to the block."""

    tile: Tile
    piece: Piece
    part: Part
    average: Array
    """On the traces of ``part``, its weight over the sum of all weights so far. So equal values average exactly."""
    departure: Array


def blend(tiling: Tiling, pieces: Sequence[tuple[Tile, Piece]], block: Part, has_modes: bool) -> Groups:
    """NaN where no tile has a say. With ``has_modes``, each cell keeps the very values that its own tile drew."""
    shape = tuple(map(length, block))
    averaged, squares, shares = np.zeros(shape), np.zeros(shape), []
    for tile, piece in pieces:
        part = overlap(tile.extent, block)
        assert part is not None
        place = within(part, block)
        average, departure = tiling.weights(tile, part, _STATISTICS_REACH) ** 2, tiling.weights(tile, part, 1.0)
        averaged[place] += average
        squares[place] += departure**2
        shares.append(_Share(tile, piece, part, average / np.maximum(averaged[place], 1e-30), departure))
    shares = [own._replace(departure=own.departure / np.sqrt(squares[within(own.part, block)])) for own in shares]

    groups = {}
    for path, entry in pieces[0][1].index.items():
        variables = {}
        for name, about in entry["variables"].items():
            if name in entry["coords"]:
                variables[name] = pieces[0][1].variable(path, name)
                continue
            parts = ((own, own.piece.variable(path, name, within(own.part, own.tile.extent))) for own in shares)
            values = _draws(parts, block, has_modes) if path == "realisations" else _average(parts, block)
            np.copyto(values, np.nan, where=_on(averaged == 0, about["dims"]))
            variables[name] = xr.Variable(about["dims"], values, about["attrs"])
        groups[path] = xr.Dataset(variables, attrs=entry["attrs"]).set_coords(entry["coords"])
    return groups


def _on(weights: Array, dims: Sequence[object]) -> Array:
    """A map, ready to broadcast against a variable with these dimensions."""
    return weights.reshape(*weights.shape, *[1] * (len(dims) - list(dims).index(LINES[1]) - 1))


def _place(part: Part, block: Part, variable: xr.Variable) -> tuple[slice, ...]:
    return (*[slice(None)] * variable.dims.index(LINES[0]), *within(part, block))


def _blank(block: Part, variable: xr.Variable) -> Array:
    sizes = dict(variable.sizes) | dict(zip(LINES, map(length, block), strict=True))
    return np.zeros(tuple(sizes.values()), np.float32)


def _average(parts: Iterator[tuple[_Share, xr.Variable]], block: Part) -> Array:
    total = None
    for share, variable in parts:
        total = _blank(block, variable) if total is None else total
        so_far, weights = total[_place(share.part, block, variable)], _on(share.average, variable.dims)
        np.add(so_far, weights.astype(np.float32) * (variable.values - so_far), out=so_far, where=weights > 0)
    assert total is not None
    return total


def _draws(parts: Iterator[tuple[_Share, xr.Variable]], block: Part, has_modes: bool) -> Array:
    total, own, means = None, None, []
    for share, variable in parts:
        total, draws = _blank(block, variable) if total is None else total, variable.values
        if has_modes and (core := overlap(share.tile.core, block)):
            own = np.full_like(total, np.nan) if own is None else own
            own[_place(core, block, variable)] = draws[_place(core, share.part, variable)]
        means.append((share, xr.Variable(variable.dims[1:], mean := draws.mean(axis=0))))
        draws -= mean
        draws *= _on(share.departure.astype(np.float32), variable.dims)
        total[_place(share.part, block, variable)] += draws
    assert total is not None
    total += _average(iter(means), block)
    if own is not None:  # the blend only says which realisation gets which value
        own.sort(axis=0)
        np.put_along_axis(total, np.argsort(total, axis=0, kind="stable"), own, axis=0)
    return total
