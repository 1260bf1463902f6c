"""Turns a method's latent fields into all that a `Posterior` holds.

A method gives the statistics of what it inverts, and some draws. This adds the elastic properties, the synthetic and
the prior's statistics. Statistics are on the zone's (sample, inline, xline).
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.compute.threads import in_parallel
from seisbayes.messages import Note
from seisbayes.methods.shared.gauss_linear import GaussLinear
from seisbayes.methods.shared.map_outputs import assemble_map
from seisbayes.model.forward import convolutional
from seisbayes.model.problem import Problem, at_traces
from seisbayes.model.whitening import Whitening, live_rows
from seisbayes.physics.reflectivity import past_critical
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.posterior import LatentDraws, Posterior
from seisbayes.posterior.statistics.field_statistics import empty_statistics, transformed_statistics
from seisbayes.posterior.statistics.summaries import Statistics, row_statistics
from seisbayes.priors.factors import without_denormals
from seisbayes.priors.transforms import Log, Transform
from seisbayes.progress import Progress
from seisbayes.survey import ELASTIC
from seisbayes.survey.quantities import ELASTIC_POWERS, with_elastic_products

Fields = dict[str, Statistics]
_PRIOR_DRAWS = 128
_BLOCK_DRAWS = 1 << 17
"""Of each property, sorted at one time."""


def gaussian_outputs(problem: Problem) -> dict[str, tuple[Transform, Array]]:
    """Lists the outputs that are a transform of a weighted sum of the latent values, with that transform and weights.

    They are the inverted properties; and in an elastic inversion their products too, as ln ai = ln vp + ln density.
    """
    transforms = problem.prior.transforms
    outputs = {name: (to, unit) for (name, to), unit in zip(transforms.items(), np.eye(len(transforms)), strict=True)}
    if problem.forward.is_elastic:
        for name, powers in ELASTIC_POWERS.items():
            outputs[name] = Log(), np.array([powers.get(inverted, 0) for inverted in transforms], float)
    return outputs


def weighted_sum(weights: Array, latent: Array) -> Array:
    """Computes the latent value of one of the `gaussian_outputs`, from those on (property, ...). It may be a view."""
    terms = [
        own if weight == 1 else weight * own for weight, own in zip(weights.tolist(), latent, strict=True) if weight
    ]
    return sum(terms[1:], terms[0])


def output_values(problem: Problem, latent: Array) -> dict[str, Array]:
    """Computes the `gaussian_outputs` of latent values on (property, ...)."""
    values = problem.prior.values(latent)
    return with_elastic_products(values) if problem.forward.is_elastic else values


def assemble(
    problem: Problem,
    method: str,
    statistics: dict[str, Statistics],
    latents: Iterable[Array],
    count: int,
    rng: np.random.Generator,
    progress: Progress,
    convergence: Convergence | None = None,
) -> Posterior:
    """Completes a method's ``statistics`` of the `gaussian_outputs` to a `Posterior`.

    ``latents`` are ``count`` draws, each on (property, sample, inline, xline) with the padding. They are taken one at a
    time. The synthetic is the mean of their own.
    """
    if problem.forward.is_map:
        return assemble_map(problem, method, statistics, latents, convergence)
    forward, zone = convolutional(problem.forward), problem.grid.unpadded
    shape = (count, problem.grid.zone_samples, *problem.live.shape)
    draws = {name: np.empty(shape, np.float32) for name in problem.prior.properties}
    elastic_draws = [np.empty(shape, np.float32) for _ in (() if forward.is_elastic else ELASTIC)]
    response, critical_share = np.zeros((forward.matrix.shape[1], *problem.live.shape), np.float32), 0.0
    add_scatter, steepest_deg = _scatter_sampler(problem, rng), max(forward.angles_deg)
    for index, field in enumerate(latents):
        progress("Drawing realisations", index / count, "")
        latent = field.astype(np.float32, copy=False)
        elastic = add_scatter(forward.elastic(latent))
        response += forward.reflect(elastic)
        vp = elastic[0, zone]
        critical_share += np.count_nonzero(past_critical(vp[:-1], vp[1:], steepest_deg)) / vp.size / count
        for stored, values in zip((*draws.values(), *elastic_draws), (*latent, *elastic), strict=False):
            stored[index] = values[zone]
        del field, latent, elastic, vp, values  # or they would be held through the next draw
    synthetic = np.tensordot((forward.matrix / count).astype(np.float32), response, axes=1).reshape(problem.data.shape)
    if elastic_draws:
        statistics = statistics | _drawn_elastic_statistics(elastic_draws)
    del response, elastic_draws, add_scatter  # the prior's statistics take their room
    prior = prior_statistics(problem)
    progress("Drawing realisations", 1.0, "")
    grid, properties = problem.grid, problem.prior.properties
    realisations, notes = LatentDraws(draws, problem.prior.transforms), critical_notes(critical_share, steepest_deg)
    return Posterior(method, grid, properties, statistics, prior, realisations, synthetic, convergence, notes)


def critical_notes(share: float, angle_deg: float) -> tuple[Note, ...]:
    """Warns if this ``share`` of the interfaces, which are past the critical angle, matters."""
    text = f"{share:.1%} of the interfaces are past the critical angle at {angle_deg:g}°, where the reflectivity is "
    text += "not exact. Consider leaving that stack out."
    return (Note("Reflectivity", text, "check"),) if share > 1e-3 else ()


def _scatter_sampler(problem: Problem, rng: np.random.Generator) -> Callable[[Array], Array]:
    """Makes a function that adds a draw of the rock's scatter to an elastic field, in place.

    The likelihood integrates the scatter out, but it is real rock. So it is drawn again, given the residual.
    """
    scatter, lateral = problem.scatter, problem.prior.lateral
    if scatter is None:
        return lambda elastic: elastic
    whitening = Whitening.of(problem, problem.noise)
    solver = GaussLinear(whitening.matrix @ problem.scatter_jacobian, whitening.coherent, lateral, np.float32)
    of_data = solver.mean(live_rows(problem.data, problem.live), whitening.matrix)
    to_channels, factor = whitening.matrix @ problem.forward.matrix, without_denormals(scatter, np.float32)

    def add_scatter(elastic: Array) -> Array:
        modes = of_data - solver.mean(live_rows(problem.forward.reflect(elastic), problem.live), to_channels)
        modes += solver.deviation(rng)
        gains = solver.lateral.expand(factor @ modes).reshape(3, *elastic.shape[1:])
        by_survey = elastic.reshape(-1, *gains.shape)
        by_survey *= np.exp(gains, out=gains)
        return by_survey.reshape(elastic.shape)

    return add_scatter


def statistics_by_traces(
    shape: tuple[int, ...], draws_at: Callable[[slice], Mapping[str, Array]], count: int
) -> Fields:
    """Summarises draws on (sample, inline, xline), a few traces at a time and on all cores.

    ``draws_at`` gives ``count`` draws of each property at some flat traces, on (sample, trace, draw).
    """
    fields, step = dict[str, Statistics](), max(_BLOCK_DRAWS // (shape[0] * count), 1)

    def summarise(start: int) -> None:
        traces = slice(start, start + step)
        for name, draws in draws_at(traces).items():
            own = fields[name] if start else fields.setdefault(name, empty_statistics(shape))
            for key, values in row_statistics(draws).items():
                own[key].reshape(shape[0], -1)[:, traces] = values

    summarise(0)
    if others := range(step, shape[1] * shape[2], step):
        in_parallel(others, summarise, 1, lambda share: None)
    return fields


def _with_products(elastic: Iterable[Array]) -> Mapping[str, Array]:
    return with_elastic_products(dict(zip(ELASTIC, elastic, strict=True)))


def _drawn_elastic_statistics(draws: list[Array]) -> Fields:
    def draws_at(traces: slice) -> Mapping[str, Array]:
        return _with_products(np.moveaxis(own.reshape(*own.shape[:2], -1)[..., traces].copy(), 0, -1) for own in draws)

    return statistics_by_traces(draws[0].shape[1:], draws_at, len(draws[0]))


def prior_statistics(problem: Problem) -> Fields:
    """Computes the prior's statistics of every output."""
    prior = problem.prior
    mean = prior.mean[:, problem.grid.unpadded].astype(np.float32)
    fields = {
        name: transformed_statistics(to, weighted_sum(weights, mean), np.sqrt(weights @ prior.covariance @ weights))
        for name, (to, weights) in gaussian_outputs(problem).items()
    }
    return fields if problem.forward.is_elastic else fields | _prior_elastic_statistics(problem)


def _prior_elastic_statistics(problem: Problem) -> Fields:
    """Summarises quasi-random prior draws at each cell, through the rock model and with its scatter."""
    prior, samples = problem.prior, problem.grid.shape[0]
    count = len(prior.properties)
    normals = special.ndtri(qmc.Sobol(count + 3, seed=0).random(_PRIOR_DRAWS)).T
    offsets = (np.linalg.cholesky(prior.covariance) @ normals[:count]).astype(np.float32)
    gains = np.ones((3, normals.shape[1]), np.float32)
    if problem.scatter is not None:
        at_cell = problem.scatter[samples // 2 :: samples]
        gains[:] = np.exp(np.linalg.cholesky(at_cell @ at_cell.T) @ normals[count:])
    indices = np.arange(problem.live.size)

    def draws_at(traces: slice) -> Mapping[str, Array]:
        latent = at_traces(prior.mean, indices[traces]).astype(np.float32)[..., None] + offsets[:, None, None]
        elastic = problem.forward.elastic(latent.reshape(count, samples, -1), indices[traces].repeat(_PRIOR_DRAWS))
        return _with_products(
            elastic[:3].reshape(3, *latent.shape[1:])[:, problem.grid.unpadded] * gains[:, None, None]
        )

    return statistics_by_traces((problem.grid.zone_samples, *problem.live.shape), draws_at, _PRIOR_DRAWS)
