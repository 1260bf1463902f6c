"""Puts one block's posterior together, from the broad scales' draws near it and its own fine scales."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import spatial

from seisbayes.arrays import Array
from seisbayes.compute.threads import in_parallel
from seisbayes.methods.shared.multiscale.fine_scales import FineKriging
from seisbayes.methods.shared.multiscale.survey import MultiScale, Part, Reader, output_weights
from seisbayes.methods.shared.multiscale.wells import LoggedCells
from seisbayes.methods.shared.outputs import (
    Fields,
    critical_notes,
    gaussian_outputs,
    prior_statistics,
    statistics_by_traces,
    weighted_sum,
)
from seisbayes.model.forward import convolutional
from seisbayes.model.problem import Problem
from seisbayes.physics.reflectivity import past_critical
from seisbayes.posterior.posterior import LatentDraws, Posterior
from seisbayes.posterior.statistics.field_statistics import compiled, transformed_statistics
from seisbayes.priors.lateral import along_both
from seisbayes.progress import Progress
from seisbayes.survey import ELASTIC
from seisbayes.survey.quantities import with_elastic_products

_SYNTHETIC_DRAWS = 24
"""The synthetic is their mean, less its linear part's Monte Carlo error. What is left is a fifth of the nonlinear
part's spread."""
_NEAR_WELL_NODES = 1.5, 2.5
"""The nodes cannot show how fast the variance falls towards a well. So within the first distance it is that of the
draws, and beyond the second the closed form's."""


def block_posterior(
    survey: MultiScale,
    block: Part,
    problem: Problem,
    read: Reader,
    broad_at: Callable[[Part], xr.Dataset],
    method: str,
    realisations: int,
    progress: Progress,
) -> Posterior:
    """Computes the posterior of a ``block``, whose ``problem`` is given. It says nothing of convergence.

    ``broad_at`` gives what `drawn` made, at some of the nodes.
    """
    own = _Block(survey, block, problem, read, broad_at)
    synthetic, scatter, critical_share = own.synthetic()
    # A closed form needs draws only to store, for a rock model, and near wells.
    needs_all = "variance" not in own.broad or not problem.forward.is_elastic or own.near_wells.any()
    latent = own.draws(survey.draws if needs_all else realisations, progress)
    statistics = own.gaussian_statistics(latent) if "variance" in own.broad else {}
    progress("Summarising", 0.0, "")
    statistics |= own.drawn_statistics(latent, scatter, with_inverted=not statistics)
    prior, properties = prior_statistics(problem), problem.prior.properties
    progress("Summarising", 1.0, "")
    draws = LatentDraws(dict(zip(properties, latent[:, :realisations], strict=True)), problem.prior.transforms)
    notes = critical_notes(critical_share, max(convolutional(problem.forward).angles_deg))
    return Posterior(method, problem.grid, properties, statistics, prior, draws, synthetic, None, notes)


class _Block:
    """Holds what one block's draws and statistics share. Its *extent* is the block and its halo."""

    def __init__(
        self, survey: MultiScale, block: Part, problem: Problem, read: Reader, broad_at: Callable[[Part], xr.Dataset]
    ) -> None:
        self._survey, self._block, self._problem, self._extent = survey, block, problem, survey.extent(block)
        self._nodes, self._corner = survey.nodes_near(self._extent), (block[0].start, block[1].start)
        self.broad = broad = broad_at(self._nodes)
        self._wide = wide = problem if self._extent == block else read(self._extent)
        self._deviations = broad["deviation"].values
        spans = zip(block, self._extent, strict=True)
        first, second = (slice(own.start - outer.start, own.stop - outer.start) for own, outer in spans)
        self._core = first, second

        mean = survey.fine_mean(block, wide, self._on_extent(broad["innovation"].values))
        self._central = (mean + self._on_extent(broad["mean"].values)).reshape(wide.prior.mean.shape)
        self._central += wide.prior.mean
        self._unseen = survey.fine.unseen_share(survey.on_window(block, ~wide.live))
        self._kriging, self.near_wells = None, np.zeros(problem.live.shape)
        if "misfit" in broad and survey.lattice.has_fine_scales:
            cells = LoggedCells(*(broad[name].values for name in ("rows", "inlines", "xlines", "std")))
            kriging = FineKriging(survey.fine, cells, self._corner, problem.live.shape)
            self._kriging = kriging if kriging.used.any() else None
            traces = np.moveaxis(np.indices(problem.live.shape), 0, -1) + self._corner
            steps, (near, far) = survey.lattice.steps, _NEAR_WELL_NODES
            nodes_away = spatial.KDTree(np.column_stack(cells.traces) / steps).query(traces / steps)[0]
            self.near_wells = np.clip((far - nodes_away) / (far - near), 0, 1)

    def _on_extent(self, on_nodes: Array) -> Array:
        return self._survey.on_lines(on_nodes, self._nodes, self._extent)

    @property
    def _unseen_in_block(self) -> Array | None:
        return None if self._unseen is None else self._unseen[self._survey.in_window(self._block, self._block)]

    @property
    def _central_in_zone(self) -> Array:
        """The mean before the fine scales meet the wells, on (the zone's property and sample, inline, xline)."""
        return self._central[:, self._survey.zone, *self._core].reshape(-1, *self._problem.live.shape)

    def synthetic(self) -> tuple[Array, Array | None, float]:
        """Computes the mean of the modelled data; the scatter's mean; and the share of interfaces past critical."""
        survey, wide, forward = self._survey, self._wide, convolutional(self._wide.forward)
        chosen = np.linspace(0, survey.draws - 1, _SYNTHETIC_DRAWS).astype(int).reshape(4, -1)
        responses, shares = np.zeros((len(chosen), forward.matrix.shape[1], *wide.live.shape), np.float32), []

        def add(part: int) -> None:
            for draw in chosen[part]:
                deviation = self._on_extent(self._deviations[:, :, draw]).reshape(self._central.shape)
                elastic = forward.elastic(np.add(deviation, self._central, out=deviation))
                responses[part] += forward.reflect(elastic)
            vp = elastic[0, survey.zone, *self._core]
            shares.append(np.count_nonzero(past_critical(vp[:-1], vp[1:], max(forward.angles_deg))) / vp.size)

        in_parallel(range(len(chosen)), add, 1, lambda share: None)
        data = np.tensordot((forward.matrix / chosen.size).astype(np.float32), responses.sum(axis=0), axes=1)
        offset = self._deviations[:, :, chosen.ravel()].mean(axis=2, dtype=np.float32)
        data -= self._on_extent(offset @ survey.model.linear.slopes.T)
        data, scatter = data.reshape(wide.data.shape), None
        synthetic = data[..., *self._core]
        if survey.scatter is not None:
            residual = survey.on_window(self._block, survey.model.in_channels(wide.data - data, wide.live))
            modes = survey.scatter.modes(residual, survey.on_window(self._block, wide.live))
            modes = modes[:, *survey.in_window(self._block, self._block)]
            synthetic += np.tensordot(survey.model.scatter_data.astype(np.float32), modes, axes=1).reshape(
                synthetic.shape
            )
            scatter = survey.scatter.mean(modes)
        return synthetic, scatter, float(np.mean(sorted(shares)))

    def draws(self, count: int, progress: Progress) -> Array:
        """Draws the latent field, on (property, draw, sample, inline, xline).

        Each fine deviation serves two draws, with opposite signs. That halves the cost, and takes their Monte Carlo
        error out of the mean.
        """
        survey, central, kriging = self._survey, self._central_in_zone, self._kriging
        shape: tuple[int, ...] = len(self._central), self._problem.grid.zone_samples, *self._problem.live.shape
        # In memory they lie as the result stores them, with each trace in one piece.
        latent = np.moveaxis(np.empty((shape[0], count, *shape[2:], shape[1]), np.float32), -1, 2)
        in_window = survey.in_window(self._block, self._block)
        misfits = None if kriging is None else self.broad["misfit"].values[:, kriging.used]

        def draw_pair(first: int) -> None:
            fine = None
            if survey.lattice.has_fine_scales:
                fine = survey.fine.deviation((survey.seed, first), self._corner, self._unseen)
            for draw, add in zip(range(first, count), (np.add, np.subtract), strict=False):
                field = survey.on_lines(self._deviations[:, :, draw, survey.zone_rows], self._nodes, self._block)
                field += central
                if fine is not None:
                    add(field, fine[:, *in_window], out=field)
                    if kriging is not None and misfits is not None:
                        field += kriging.update(add(misfits[draw], -kriging.seen(fine)))
                latent[:, draw] = field.reshape(shape)

        draw_pair(0)  # alone, as it completes the filters
        if count > 2:
            in_parallel(range(2, count, 2), draw_pair, 1, lambda share: progress("Drawing realisations", share, ""))
        return latent

    def gaussian_statistics(self, latent: Array) -> Fields:
        """Computes the statistics of the `gaussian_outputs` from their latent mean and variance."""
        survey, problem, mean = self._survey, self._problem, self._central_in_zone
        if self._kriging is not None:
            mean = mean + self._kriging.update(self.broad["mean_misfit"].values[self._kriging.used])
        mean = mean.reshape(latent[:, 0].shape)
        first, second = (survey.lattice.linear_weights(axis)[self._block[axis], self._nodes[axis]] for axis in (0, 1))
        variances = along_both(np.moveaxis(self.broad["variance"].values, -1, 0), first, second)
        variances += survey.fine.std(output_weights(problem, np.eye(latent.shape[2])), self._unseen_in_block) ** 2
        statistics, near = {}, self.near_wells > 0
        outputs = zip(gaussian_outputs(problem).items(), variances.reshape(-1, *mean.shape[1:]), strict=True)
        for (name, (transform, weights)), variance in outputs:
            centre = weighted_sum(weights, mean)
            drawn = np.mean((weighted_sum(weights, latent[..., near]) - centre[:, near]) ** 2, axis=0)
            variance[:, near] += self.near_wells[near] * (drawn - variance[:, near])
            statistics[name] = transformed_statistics(transform, centre, np.sqrt(variance))
        return statistics

    def drawn_statistics(self, latent: Array, scatter_mean: Array | None, with_inverted: bool) -> Fields:
        """Summarises the draws: of the elastic properties that a rock model gives, and if asked, of those inverted."""
        problem, scatter, unseen = self._problem, self._survey.scatter, self._unseen_in_block
        forward, (properties, count, *shape) = problem.forward, latent.shape
        if forward.is_elastic and not with_inverted:
            return {}
        flat = np.moveaxis(latent, 2, -1).reshape(properties, count, -1, shape[0])
        indices = np.arange(problem.live.size)

        def draws_at(traces: slice) -> dict[str, Array]:
            padded = np.zeros((properties, problem.grid.shape[0], len(indices[traces]), count), np.float32)
            own = padded[:, self._survey.zone]
            own[:] = flat[:, :, traces].swapaxes(1, 3)
            transforms = zip(problem.prior.transforms.items(), own, strict=True) if with_inverted else ()
            values = {name: compiled(transform)(draws) for (name, transform), draws in transforms}
            if forward.is_elastic:
                return with_elastic_products(values)
            elastic = forward.elastic(padded.reshape(*padded.shape[:2], -1), indices[traces].repeat(count))
            elastic = elastic[:3, self._survey.zone].reshape(3, *own.shape[1:])
            if scatter is not None and scatter_mean is not None:
                elastic = scatter.added(
                    elastic, scatter_mean[..., traces], None if unseen is None else unseen.ravel()[traces]
                )
            return values | with_elastic_products(dict(zip(ELASTIC, elastic, strict=True)))

        return statistics_by_traces(tuple(shape), draws_at, count)
