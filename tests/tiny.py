"""Problems small enough for a dense solve or for quadrature."""

from dataclasses import replace
from functools import partial

import numpy as np

from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.model.problem import HardData, Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards, zoeppritz
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.correlation import LateralCorrelation, VerticalCorrelation
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Log, Logit
from seisbayes.survey import Geometry, Grid, Wavelet, Zone

ANGLES = (8.0, 20.0, 32.0)
VS_VP = 0.5
LATERAL = LateralCorrelation(model="gaussian", range_m=60)
ELASTIC_COVARIANCE = np.array([[1, 0.6, 0.4], [0.6, 1, 0.3], [0.4, 0.3, 1]]) * np.outer(*[[0.07, 0.1, 0.03]] * 2)
SOFT_SAND = RockPhysics(model="soft_sand").completed()


def geometry(shape, spacing_m=25.0, turn_deg=30.0):
    i, j = np.indices(shape) * spacing_m
    sine, cosine = np.sin(np.radians(turn_deg)), np.cos(np.radians(turn_deg))
    return Geometry(np.arange(shape[0]) + 1, np.arange(shape[1]) + 1, j * cosine + i * sine, i * cosine - j * sine)


def flat_zone(shape, thickness_ms, top_ms=1000.0):
    top = np.full(shape, top_ms)
    return Zone(geometry(shape), top, top + thickness_ms, np.ones(shape, bool), thickness_ms)


def linear_problem(seed, coloured=False, wells=False, missing=False):
    """An elastic problem on 4 x 3 traces whose forward model is exactly linear in the latent field."""
    rng = np.random.default_rng(seed)
    grid = Grid(flat_zone((4, 3), 28.0), 4.0, 2)
    live = np.ones((4, 3), bool)
    live[1, 1] = live[3, 0] = not missing
    transforms = dict.fromkeys(("vp", "vs", "density"), Log())
    mean = np.log([3000, 1500, 2300])[:, None, None, None] + 0.02 * rng.standard_normal((3, *grid.shape))
    vertical = VerticalCorrelation(model="exponential", range_ms=16).matrix(grid.below_top_ms)
    prior = GaussianPrior(
        transforms, mean, ELASTIC_COVARIANCE, vertical, LateralFactor(LATERAL, grid.zone.geometry, live)
    )
    data_ms, wavelets = np.arange(0, 29, 4.0), [Wavelet.ricker(hz) for hz in (45, 40, 35)]
    convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
    forward = VolumeModel(transforms, None, partial(aki_richards, vs_vp=VS_VP), ANGLES, convolutions)
    colour = {
        "coloured_std": 0.03,
        "coloured_coherence": 0.7,
        "correlation": (0.5 + 0.5 * np.eye(3)).tolist(),
    }
    noise = Noise(*NoiseSettings(std=0.015, **(colour if coloured else {})).covariances(wavelets, data_ms))
    truth = prior.draw(rng)
    data = np.where(live, forward.synthetic(forward.elastic(truth)) + draw_noise(noise, prior, rng), np.nan)
    hard_data = None
    if wells:
        rows, traces = np.array([3, 4, 5, 6, 16, 17, 30]), np.array([0, 0, 1, 1, 0, 0, 7])
        std = np.full(7, 0.01)
        hard_data = HardData(rows, traces, truth.reshape(-1, 12)[rows, traces] + std * rng.standard_normal(7), std)
    return Problem(grid, data, data_ms, prior, forward, noise, hard_data=hard_data)


def linear_trace(seed):
    """The first trace of `linear_problem`, on its own."""
    whole, grid = linear_problem(seed, coloured=True), Grid(flat_zone((1, 1), 28.0), 4.0, 2)
    prior = replace(whole.prior, mean=whole.prior.mean[..., :1, :1], lateral=LateralFactor(LATERAL, grid.zone.geometry))
    return replace(whole, grid=grid, data=whole.data[..., :1, :1], prior=prior)


def draw_noise(noise, prior, rng):
    lateral, zero = prior.lateral, np.zeros(len(noise.coherent))
    coherent = lateral.expand(rng.multivariate_normal(zero, noise.coherent, lateral.mode_count).T)
    incoherent = np.moveaxis(rng.multivariate_normal(zero, noise.incoherent, lateral.shape), -1, 0)
    return (coherent + incoherent).reshape(3, -1, *lateral.shape)


def dense_posterior(problem):
    """The latent mean and covariance of `linear_problem`, from the textbook formulas and nothing truncated."""
    samples, traces = problem.grid.shape[0], problem.live.size
    x, y = problem.grid.zone.geometry.x.ravel(), problem.grid.zone.geometry.y.ravel()
    lateral = 0.05 ** ((np.hypot(x[:, None] - x, y[:, None] - y) / 60) ** 2)
    prior = np.kron(np.kron(ELASTIC_COVARIANCE, problem.prior.vertical), lateral)
    sine2, tangent2 = np.sin(np.radians(ANGLES)) ** 2, np.tan(np.radians(ANGLES)) ** 2
    weights = np.column_stack([(1 + tangent2) / 2, -4 * VS_VP**2 * sine2, (1 - 4 * VS_VP**2 * sine2) / 2])
    operator = np.kron(problem.forward.matrix @ np.kron(weights, np.diff(np.eye(samples), axis=0)), np.eye(traces))
    noise = np.kron(problem.noise.coherent, lateral) + np.kron(problem.noise.incoherent, np.eye(traces))
    seen = np.isfinite(problem.data.ravel())
    operator, data, noise = operator[seen], problem.data.ravel()[seen], noise[np.ix_(seen, seen)]
    if (wells := problem.hard_data) is not None:
        operator = np.vstack([operator, np.eye(len(prior))[wells.rows * traces + wells.traces]])
        data, noise = (
            np.r_[data, wells.values],
            np.pad(noise, (0, len(wells.std))) + np.diag(np.r_[0 * data, wells.std**2]),
        )
    gain = np.linalg.solve(operator @ prior @ operator.T + noise, operator @ prior).T
    mean = problem.prior.mean.ravel()
    return (mean + gain @ (data - operator @ mean)).reshape(problem.prior.mean.shape), prior - gain @ operator @ prior


def against_closed_form(posterior, problem):
    """For each cell of a linear problem: the median's error in standard deviations, and the ratio of the spreads."""
    (mean, covariance), zone = dense_posterior(problem), problem.grid.unpadded
    std = np.sqrt(covariance.diagonal()).reshape(mean.shape)[:, zone]
    found = [posterior.statistics[name] for name in problem.prior.properties]
    return (np.log([s["p50"] for s in found]) - mean[:, zone]) / std, [s["std"] / s["mean"] for s in found] / std


def reservoir_problem(seed, shape=(3, 3), scatter=False):
    """Soft sand under exact Zoeppritz, with the truth that made the data, drawn from the prior."""
    rng = np.random.default_rng(seed)
    grid = Grid(flat_zone(shape, 40.0), 4.0, 4)
    transforms = {"porosity": Logit(0, 0.38), "sw": Logit(0.1, 1), "clay": Logit(0, 1)}
    mean = np.array([0.5, 1.2, -1.4])[:, None, None, None] + np.zeros(grid.shape)
    covariance = np.array([[1, -0.4, -0.5], [-0.4, 1, 0.4], [-0.5, 0.4, 1]]) * np.outer(*[[0.6, 1.8, 0.8]] * 2)
    vertical = VerticalCorrelation(range_ms=14).matrix(grid.below_top_ms)
    prior = GaussianPrior(transforms, mean, covariance, vertical, LateralFactor(LATERAL, grid.zone.geometry))
    data_ms, wavelets = np.arange(0, 41, 4.0), [Wavelet.ricker(35)] * 3
    convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
    forward = VolumeModel(transforms, SOFT_SAND.elastic, zoeppritz, ANGLES, convolutions)
    noise = Noise(*NoiseSettings(std=0.03, coloured_std=0.02).covariances(wavelets, data_ms))
    latent = prior.draw(rng)
    elastic, factor = forward.elastic(latent), None
    if scatter:
        factor = trace_factor(np.diag([0.03, 0.05, 0.01]) ** 2, vertical)
        modes = rng.standard_normal((factor.shape[1], prior.lateral.mode_count))
        elastic *= np.exp(prior.lateral.expand(factor @ modes).reshape(elastic.shape))
    data = forward.synthetic(elastic) + draw_noise(noise, prior, rng)
    truth = prior.values(latent) | dict(zip(("vp", "vs", "density"), elastic, strict=True))
    return Problem(grid, data, data_ms, prior, forward, noise, factor), {n: v[grid.unpadded] for n, v in truth.items()}
