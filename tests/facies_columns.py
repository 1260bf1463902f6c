"""A column short enough to enumerate every sequence of classes."""

from functools import partial
from itertools import product

import numpy as np
from scipy import special

from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.facies.chain import FaciesChain
from seisbayes.priors.facies.prior import ClassRock, FaciesPrior, symmetric_root
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Log
from seisbayes.survey import Grid, Wavelet
from tiny import ANGLES, LATERAL, VS_VP, flat_zone

NAMES = ("shale", "brine sand", "oil sand", "gas sand")
MEANS = np.log([[2900, 1350, 2400], [3150, 1750, 2260], [2900, 1780, 2180], [2650, 1820, 2060]])
SPREADS = np.array([[0.03, 0.05, 0.012], [0.045, 0.06, 0.02], [0.045, 0.06, 0.02], [0.06, 0.06, 0.025]])
CORRELATION = np.array([[1, 0.7, 0.4], [0.7, 1, 0.3], [0.4, 0.3, 1]])
CHAIN = FaciesChain(
    np.array([[0.5, 0.22, 0.16, 0.12]]),
    np.array([4.0, 3.0, 3.0, 3.0]),
    np.array([[0, 1, 1, 1], [1, 0, 0, 0], [1, 1, 0, 0], [1, 0.3, 1, 0]], float),
)


def facies_problem(seed, cells=9, shape=(10, 10), padding=0, noise_std=0.02):
    """Four classes with unlike covariances under a linear reflectivity; each trace is a draw. With its truth."""
    rng = np.random.default_rng(seed)
    grid = Grid(flat_zone(shape, 4.0 * (cells - 1)), 4.0, padding)
    vertical = VerticalCorrelation(model="exponential", range_ms=12).matrix(grid.below_top_ms)
    rocks = [ClassRock(mean, CORRELATION * np.outer(std, std)) for mean, std in zip(MEANS, SPREADS, strict=True)]
    traces = np.arange(np.prod(shape))
    columns = FaciesPrior(NAMES, CHAIN, rocks, (), vertical, np.zeros((grid.shape[0], len(traces)), np.int8))
    transforms = dict.fromkeys(("vp", "vs", "density"), Log())
    mean = MEANS.mean(axis=0)[:, None, None, None] + np.zeros(grid.shape)
    prior = GaussianPrior(transforms, mean, np.cov(MEANS.T), vertical, LateralFactor(LATERAL, grid.zone.geometry))
    data_ms, wavelets = np.arange(-8, 4.0 * cells + 5, 4.0), [Wavelet.ricker(hz) for hz in (35, 32, 28)]
    convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
    forward = VolumeModel(transforms, None, partial(aki_richards, vs_vp=VS_VP), ANGLES, convolutions)
    noise = Noise(*NoiseSettings(std=noise_std, coloured_std=noise_std / 2).covariances(wavelets, data_ms))
    truth = columns.draw(traces, rng)
    data = forward.synthetic(np.exp(truth.latent)).reshape(-1, len(traces))
    data = data + np.linalg.cholesky(noise.coherent + noise.incoherent) @ rng.standard_normal(data.shape)
    return Problem(grid, data.reshape(3, -1, *shape), data_ms, prior, forward, noise, columns=columns), truth


def enumerated(problem):
    """The exact probabilities on (class, sample, trace), and the exact mean of ln vp on (sample, trace)."""
    cells, steps = problem.grid.shape[0], CHAIN.transitions[0, 0]
    sequences = np.array(list(product(range(len(NAMES)), repeat=cells)))
    odds = CHAIN.proportions[0, sequences[:, 0]] * steps[sequences[:, :-1], sequences[:, 1:]].prod(axis=1)
    sequences, odds = sequences[odds > 0], odds[odds > 0]
    sine2, tangent2 = np.sin(np.radians(ANGLES)) ** 2, np.tan(np.radians(ANGLES)) ** 2
    weights = np.column_stack([(1 + tangent2) / 2, -4 * VS_VP**2 * sine2, (1 - 4 * VS_VP**2 * sine2) / 2])
    operator = problem.forward.matrix @ np.kron(weights, np.diff(np.eye(cells), axis=0))
    roots = np.array([symmetric_root(rock.covariance) for rock in problem.columns.rocks])
    data, noise = problem.data.reshape(len(operator), -1), problem.noise.coherent + problem.noise.incoherent
    log_weights, log_vp = [], []
    for part in np.array_split(sequences, len(sequences) // 500 + 1):
        own = roots[part].transpose(0, 2, 1, 3).reshape(len(part), 3 * cells, 3)
        covariance = own @ own.swapaxes(1, 2) * np.tile(problem.columns.vertical, (3, 3))
        mean = MEANS[part].swapaxes(1, 2).reshape(len(part), -1)
        spread, misfit = operator @ covariance @ operator.T + noise, data - (mean @ operator.T)[..., None]
        pull = np.linalg.inv(spread) @ misfit
        log_weights.append(-(np.sum(misfit * pull, axis=1) + np.linalg.slogdet(spread)[1][:, None]) / 2)
        log_vp.append(mean[:, :cells, None] + covariance[:, :cells] @ operator.T @ pull)
    posterior = special.softmax(np.concatenate(log_weights) + np.log(odds)[:, None], axis=0)
    probabilities = np.array([(sequences == index).T @ posterior for index in range(len(NAMES))])
    return probabilities, np.einsum("qt,qst->st", posterior, np.concatenate(log_vp))
