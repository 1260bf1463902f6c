"""Gathers a survey's data and wells on its lattice, block by block, and draws the broad scales."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.methods.shared.multiscale.broad_scales import BroadScales, GaussianModes, Wells
from seisbayes.methods.shared.multiscale.fine_scales import FineScales
from seisbayes.methods.shared.multiscale.scatter import Scatter
from seisbayes.methods.shared.multiscale.trace_model import TraceModel
from seisbayes.methods.shared.multiscale.wells import LoggedCells
from seisbayes.methods.shared.outputs import gaussian_outputs
from seisbayes.model.lattice import Lattice
from seisbayes.model.problem import NO_HARD_DATA, Problem
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.store import LINES
from seisbayes.priors.lateral import along_both
from seisbayes.progress import Progress

Part = tuple[slice, slice]
Reader = Callable[[Part], Problem]
"""Builds the problem of some of a survey's lines."""
LEAST_DRAWS = 200
"""Statistics come from at least this many. P10 and P90 then have a Monte Carlo error of 0.12 standard deviations."""


@dataclass(frozen=True, eq=False)
class MultiScale:
    """Holds what the lattice and all blocks of a survey share.

    Attributes
    ----------
    lines
        The most that a block has each way.
    zone
        The samples of a trace that are not padding.
    least_exact_eigenvalue
        As in `Problem`.
    draws
        How many to make of the whole field.
    """

    lattice: Lattice
    model: TraceModel
    steps_m: Array
    lines: tuple[int, int]
    zone: slice
    least_exact_eigenvalue: float
    draws: int
    seed: int

    @cached_property
    def zone_rows(self) -> Array:
        """The flat indices over (property, sample) of the zone's samples."""
        return np.arange(self.model.slopes.shape[1]).reshape(len(self.model.terms.properties), -1)[:, self.zone].ravel()

    @cached_property
    def fine(self) -> FineScales:
        return FineScales(self.model, self.lattice, self.lines, self.steps_m, self.zone_rows)

    @cached_property
    def scatter(self) -> Scatter | None:
        return Scatter(self.model, self.fine.window, self.zone, self.draws) if self.model.scatter.size else None

    def extent(self, block: Part) -> Part:
        """The lines of a block's window that the survey has."""
        spans = zip(block, self.lattice.halo, self.fine.window.shape, self.lattice.shape, strict=True)
        first, second = (
            slice(max(own.start - halo, 0), min(own.start - halo + size, n)) for own, halo, size, n in spans
        )
        return first, second

    def in_window(self, block: Part, part: Part) -> Part:
        """Where some lines lie in a block's window."""
        spans = zip(part, block, self.lattice.halo, strict=True)
        first, second = (slice(own.start - at.start + halo, own.stop - at.start + halo) for own, at, halo in spans)
        return first, second

    def on_window(self, block: Part, fields: Array) -> Array:
        """Pads fields on a block's `extent` with zeros."""
        padded = np.zeros((*fields.shape[:-2], *self.fine.window.shape), fields.dtype)
        padded[..., *self.in_window(block, self.extent(block))] = fields
        return padded

    def nodes_near(self, part: Part) -> Part:
        """The nodes that have a say in some lines."""
        used = (np.flatnonzero(own[lines].any(axis=0)) for own, lines in zip(self.lattice.series, part, strict=True))
        first, second = (slice(int(own[0]), int(own[-1]) + 1) for own in used)
        return first, second

    def on_lines(self, on_nodes: Array, nodes: Part, part: Part) -> Array:
        """Takes values at some ``nodes``, on (inline, xline, row), to some lines, on (row, inline, xline)."""
        first, second = (own[lines, near] for own, lines, near in zip(self.lattice.series, part, nodes, strict=True))
        rows = np.moveaxis(on_nodes, -1, 0).astype(np.float32, order="C")
        return along_both(rows, first.astype(np.float32), second.astype(np.float32))

    def fine_mean(self, block: Part, wide: Problem, broad_innovation: Array) -> Array:
        """Computes the fine scales' mean given the seismic, on (property and sample, inline, xline) of the `extent`.

        ``wide`` is the problem of that extent, and ``broad_innovation`` what the lattice holds of its data.
        """
        if not self.lattice.has_fine_scales:
            return np.zeros((self.model.slopes.shape[1], *wide.live.shape), np.float32)
        left = (self.model.innovation(wide) - broad_innovation) * wide.live
        mean = self.fine.mean(self.on_window(block, left), self.on_window(block, wide.live))
        return mean[:, *self.in_window(block, self.extent(block))]


class LatticeProblem(NamedTuple):
    """Holds all that a method is given to draw the broad scales."""

    nodes: Problem
    """On the nodes' own traces. Its data and wells are not used."""
    broad: BroadScales
    wells: Wells | None


class LatticeDraws(NamedTuple):
    """Holds a method's draws of the leading lateral modes. The rest are then drawn in closed form."""

    rest: GaussianModes
    given: Iterable[Array]
    """Each is their sum on (property and sample, node)."""
    mean: Array
    """That sum's mean, which may be known better than these draws show."""
    convergence: Convergence | None


Sampler = Callable[[LatticeProblem, int, np.random.Generator, Progress], LatticeDraws]
"""Takes the number of draws too."""


def gathered(
    survey: MultiScale, nodes: Problem, read: Reader, blocks: Sequence[Part], progress: Progress
) -> LatticeProblem | None:
    """Reads the blocks, and solves the lattice's linear model. None if no trace is live."""
    lattice, model = survey.lattice, survey.model
    sums, counts, logged = np.zeros((len(model.slopes), *lattice.counts)), np.zeros(lattice.counts), []
    for number, block in enumerate(blocks):
        progress("Averaging the stacks", number / len(blocks), "")
        problem, shares = read(block), [own[:, lines] for own, lines in zip(lattice.shares, block, strict=True)]
        sums += along_both(model.innovation(problem), *shares)
        counts += shares[0] @ problem.live @ shares[1].T
        logged.append(_logged_in(problem, block))
    if not counts.any():
        return None
    means = np.divide(sums, counts, out=sums, where=counts > 0).reshape(len(sums), -1)
    progress("Averaging the stacks", 1.0, "")
    broad = BroadScales(model, lattice, survey.steps_m, means, counts.ravel(), survey.least_exact_eigenvalue)
    filled, everywhere = _by_node(broad.filled_means, lattice), (slice(None), slice(None))
    for block, (rows, i, j, _, values) in zip(blocks, logged, strict=True):
        if len(rows):
            extent = survey.extent(block)
            mean = survey.fine_mean(block, read(extent), survey.on_lines(filled, everywhere, extent))
            values -= mean[rows, i - extent[0].start, j - extent[1].start]
    *places, values = (np.concatenate(column) for column in zip(*logged, strict=True))
    cells = LoggedCells(*places)
    return LatticeProblem(nodes, broad, Wells(cells, values, survey.fine.between(cells)) if len(values) else None)


def _logged_in(problem: Problem, block: Part) -> tuple[Array, ...]:
    """The fields of `LoggedCells` for a block's hard data, and their values less the prior's mean."""
    wells = problem.hard_data or NO_HARD_DATA
    i, j = np.unravel_index(wells.traces, problem.live.shape)
    values = wells.values - problem.prior.mean.reshape(-1, problem.live.size)[wells.rows, wells.traces]
    return wells.rows, i + block[0].start, j + block[1].start, wells.std, values


def _by_node(rows: Array, lattice: Lattice) -> Array:
    """From (row, flat node) to (inline, xline, row), in which a block's nodes are quick to read."""
    return np.ascontiguousarray(rows.T, np.float32).reshape(*lattice.counts, -1)


def drawn(
    survey: MultiScale, problem: LatticeProblem, sampler: Sampler | None, progress: Progress
) -> tuple[xr.Dataset, Convergence | None]:
    """Draws the broad scales, with all that blocks need of them. Without a ``sampler`` they are the closed form's.

    Returns
    -------
    xarray.Dataset
        On the nodes: the ``mean`` of x, each draw's ``deviation`` from it, the ``innovation``, and for the closed form
        the ``variance`` of the `gaussian_outputs`. With wells, their `LoggedCells`, and what the mean and each draw
        leave of their values for the fine scales: ``mean_misfit`` and ``misfit``.
    """
    rng, lattice, wells = np.random.default_rng(survey.seed), survey.lattice, problem.wells
    if sampler is None:
        draws = LatticeDraws(GaussianModes(problem.broad, wells, 0), repeat(np.zeros(1)), np.zeros(1), None)
    else:
        draws = sampler(problem, survey.draws, rng, progress)
    rest, seen = draws.rest, []
    centre = rest.completed(draws.mean, None)
    # Half precision holds a deviation to a part in 2,000.
    deviations = np.empty((*lattice.counts, survey.draws, len(centre)), np.float16)
    for index, given in zip(range(survey.draws), draws.given, strict=False):
        progress("Drawing the broad scales", index / survey.draws, "")
        deviation = rest.completed(given, rng) - centre
        deviations[:, :, index] = _by_node(deviation, lattice)
        if wells is not None:
            seen.append(rest.at_wells(deviation) + wells.cells.std * rng.standard_normal(len(wells.values)))
    for line in deviations:  # centred, so that the draws' own error stays out of every mean
        line[:] = line - line.mean(axis=1, dtype=np.float32, keepdims=True)
    found = {"innovation": ((*LINES, "channel"), _by_node(problem.broad.filled_means, lattice))}
    if sampler is None:
        weights = output_weights(problem.nodes, np.eye(problem.nodes.grid.shape[0])[survey.zone])
        found["variance"] = (*LINES, "output"), _by_node(rest.variance(weights), lattice)
    broad = xr.Dataset(found | {"mean": ((*LINES, "row"), _by_node(centre, lattice))})
    broad["deviation"] = (*LINES, "draw", "row"), deviations
    if wells is not None:
        broad.update({name: ("value", getattr(wells.cells, name)) for name in ("rows", "inlines", "xlines", "std")})
        broad["mean_misfit"] = "value", wells.values - rest.at_wells(centre)
        broad["misfit"] = ("draw", "value"), broad["mean_misfit"].values - (seen - np.mean(seen, axis=0))
    progress("Drawing the broad scales", 1.0, "")
    return broad, draws.convergence


def output_weights(problem: Problem, samples: Array) -> Array:
    """Builds the weights from a trace's rows to the `gaussian_outputs` at each row of ``samples``."""
    return np.kron([weights for _, weights in gaussian_outputs(problem).values()], samples)
