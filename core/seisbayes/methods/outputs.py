"""From latent fields to all that a Posterior holds. Shared by the methods."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.methods.gauss_linear import GaussLinear
from seisbayes.methods.interface import InterfaceModel
from seisbayes.methods.map_outputs import assemble_map
from seisbayes.methods.problem import Problem, at_traces
from seisbayes.methods.whitening import Whitening
from seisbayes.physics.reflectivity import past_critical
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.posterior import LatentDraws, Posterior
from seisbayes.posterior.summaries import Statistics, draw_statistics, gaussian_statistics, join_layers
from seisbayes.priors.transforms import Log, Transform
from seisbayes.progress import Progress
from seisbayes.survey import ELASTIC
from seisbayes.survey.quantities import ELASTIC_POWERS, with_elastic_products


def gaussian_outputs(problem: Problem) -> dict[str, tuple[Transform, Array]]:
    """The outputs that are a transform of a weighted sum of the latent values, with those weights."""
    transforms = problem.prior.transforms
    outputs = {name: (to, unit) for (name, to), unit in zip(transforms.items(), np.eye(len(transforms)), strict=True)}
    if problem.forward.is_elastic:
        for name, powers in ELASTIC_POWERS.items():
            outputs[name] = Log(), np.array([powers.get(inverted, 0) for inverted in transforms], float)
    return outputs


def output_values(problem: Problem, latent: Array) -> dict[str, Array]:
    """The `gaussian_outputs` of latent values on (property, ...)."""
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
    """Completes a method's statistics of the `gaussian_outputs`, given ``count`` draws of the latent field."""
    if isinstance(problem.forward, InterfaceModel):
        return assemble_map(problem, method, statistics, latents, convergence)
    forward, zone = problem.forward, problem.grid.unpadded
    names = [*problem.prior.properties, *(() if forward.is_elastic else ELASTIC)]
    shape = (count, problem.grid.zone_samples, *problem.live.shape)
    draws = {name: np.empty(shape, np.float32) for name in names}
    synthetic, critical_share = np.zeros(problem.data.shape), 0.0
    add_scatter = _scatter_sampler(problem, rng)
    for index, field in enumerate(latents):
        progress("Drawing realisations", index / count, "")
        latent = field.astype(np.float32)
        elastic = add_scatter(forward.elastic(latent))
        synthetic += forward.synthetic(elastic) / count
        vp = elastic[0, zone]
        critical_share += np.sum(past_critical(vp[:-1], vp[1:], max(forward.angles_deg))) / vp.size / count
        for name, values in zip(names, (*latent, *elastic), strict=False):
            draws[name][index] = values[zone]

    prior = {
        name: gaussian_statistics(
            to,
            np.tensordot(weights, problem.prior.mean[:, zone], axes=1),
            np.sqrt(weights @ problem.prior.covariance @ weights),
        )
        for name, (to, weights) in gaussian_outputs(problem).items()
    }
    if not forward.is_elastic:
        layers = (np.stack([draws[name][:, sample] for name in ELASTIC]) for sample in range(shape[1]))
        statistics = statistics | join_layers([_elastic_statistics(layer) for layer in layers])
        prior |= _prior_elastic_statistics(problem)
    progress("Drawing realisations", 1.0, "")

    notes = []
    if critical_share > 1e-3:
        text = (
            f"{critical_share:.1%} of the interfaces are past the critical angle at {max(forward.angles_deg):g}°, "
            "where the reflectivity is not exact. Consider leaving that stack out."
        )
        notes.append(Note("Reflectivity", text, "check"))
    realisations = LatentDraws({name: draws[name] for name in problem.prior.properties}, problem.prior.transforms)
    return Posterior(
        method,
        problem.grid,
        problem.prior.properties,
        statistics,
        prior,
        realisations,
        synthetic,
        convergence,
        tuple(notes),
    )


def _scatter_sampler(problem: Problem, rng: np.random.Generator) -> Callable[[Array], Array]:
    """The likelihood integrates the scatter out, but it is real rock: draw it again, given the residual."""
    scatter, lateral = problem.scatter, problem.prior.lateral
    if scatter is None:
        return lambda elastic: elastic
    whitening = Whitening.of(problem, problem.noise)
    solver = GaussLinear(whitening.matrix @ problem.scatter_jacobian, whitening.coherent, lateral)

    def add_scatter(elastic: Array) -> Array:
        residual = whitening(problem.data - problem.forward.synthetic(elastic), problem.live)
        modes = solver.mean(residual) + solver.deviation(rng)
        gains = np.exp(lateral.expand(scatter @ modes).reshape(3, *elastic.shape[1:]), dtype=np.float32)
        return (elastic.reshape(-1, *gains.shape) * gains).reshape(elastic.shape)  # the same in every survey

    return add_scatter


def _elastic_statistics(draws: Array) -> dict[str, Statistics]:
    values = with_elastic_products(dict(zip(ELASTIC, draws, strict=True)))
    return {name: draw_statistics(field) for name, field in values.items()}


def _prior_elastic_statistics(problem: Problem) -> dict[str, Statistics]:
    """By quasi-random draws at each cell, through the rock model and with its scatter."""
    prior, samples = problem.prior, problem.grid.shape[0]
    count = len(prior.properties)
    normals = special.ndtri(qmc.Sobol(count + 3, seed=0).random(128)).T
    offsets = (np.linalg.cholesky(prior.covariance) @ normals[:count]).astype(np.float32)
    gains = np.ones((3, normals.shape[1]), np.float32)
    if problem.scatter is not None:
        at_cell = problem.scatter[samples // 2 :: samples]
        gains[:] = np.exp(np.linalg.cholesky(at_cell @ at_cell.T) @ normals[count:])
    lines = []
    for traces in np.arange(problem.live.size).reshape(problem.live.shape):
        mean = at_traces(prior.mean, traces).astype(np.float32)
        draws = np.stack([problem.forward.elastic(mean + o[:, None, None], traces) for o in offsets.T], axis=1)
        lines.append(_elastic_statistics(draws[:3, :, problem.grid.unpadded] * gains[:, :, None, None]))
    return {
        name: {key: field.swapaxes(0, 1) for key, field in statistics.items()}
        for name, statistics in join_layers(lines).items()
    }
