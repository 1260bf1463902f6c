"""The multi-scale engine against a dense solve by the textbook formulas, which knows nothing of lattices or modes."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from scipy import linalg

import tiny
from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.methods.hmc import HmcSettings
from seisbayes.methods.shared.multiscale.block import block_posterior
from seisbayes.methods.shared.multiscale.survey import MultiScale, drawn, gathered
from seisbayes.methods.shared.multiscale.trace_model import TraceModel
from seisbayes.model.lattice import MOST_NODES, Lattice, steps_for
from seisbayes.model.problem import HardData, Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.priors.correlation import LateralCorrelation, OwnLateral, VerticalCorrelation
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.lateral_terms import LateralTerms
from seisbayes.priors.transforms import Log
from seisbayes.progress import silent
from seisbayes.survey import Grid, Wavelet

SHAPE = (15, 16)
ROCK = LateralCorrelation(model="exponential", range_m=900, cross_range_m=600, azimuth_deg=70, shared=0.2)
NOISE = OwnLateral(model="gaussian", range_m=120, share=0.7)
MOST_ERROR = 0.1
WHOLE = slice(0, SHAPE[0]), slice(0, SHAPE[1])


def between_traces(geometry):
    """The rock's correlation and the noise's own, written out."""
    east, north = (np.subtract.outer(own.ravel(), own.ravel()) for own in (geometry.x, geometry.y))
    sine, cosine = np.sin(np.radians(70)), np.cos(np.radians(70))
    rock = 0.2 + 0.8 * 0.05 ** np.hypot((east * sine + north * cosine) / 900, (east * cosine - north * sine) / 600)
    return rock, 0.7 * 0.05 ** ((east**2 + north**2) / 120**2) + 0.3 * rock


@cache
def case(has_own_noise, has_hole):
    """An exactly linear problem with two wells, and its dense posterior's mean and covariance."""
    rng, grid, live = np.random.default_rng(3), Grid(tiny.flat_zone(SHAPE, 12.0), 4.0, 1), np.ones(SHAPE, bool)
    if has_hole:
        live[2:9, 7:14] = live[rng.random(SHAPE) < 0.05] = False
    geometry, (samples, traces) = grid.zone.geometry, (grid.shape[0], live.size)
    transforms = dict.fromkeys(("vp", "vs", "density"), Log())
    mean = np.log([3000, 1500, 2300])[:, None, None, None] + 0.02 * rng.standard_normal((3, *grid.shape))
    vertical = VerticalCorrelation(model="exponential", range_ms=16).matrix(grid.below_top_ms)
    data_ms, wavelets = np.arange(0, 13, 4.0), [Wavelet.ricker(hz) for hz in (55, 50, 45)]
    convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
    forward = VolumeModel(transforms, None, partial(aki_richards, vs_vp=tiny.VS_VP), tiny.ANGLES, convolutions)
    noise = Noise(*NoiseSettings(std=0.01, coloured_std=0.03, coloured_coherence=0.7).covariances(wavelets, data_ms))

    rock, own = between_traces(geometry)
    within_trace = np.kron(tiny.ELASTIC_COVARIANCE, vertical)
    covariance = np.kron(within_trace, rock)
    sine2, tangent2 = np.sin(np.radians(tiny.ANGLES)) ** 2, np.tan(np.radians(tiny.ANGLES)) ** 2
    weights = np.column_stack([(1 + tangent2) / 2, -4 * tiny.VS_VP**2 * sine2, (1 - 4 * tiny.VS_VP**2 * sine2) / 2])
    of_trace = forward.matrix @ np.kron(weights, np.diff(np.eye(samples), axis=0))
    errors = np.kron(noise.coherent, own if has_own_noise else rock) + np.kron(noise.incoherent, np.eye(traces))
    root = np.kron(np.linalg.cholesky(within_trace), np.linalg.cholesky(rock))
    truth = mean.ravel() + root @ rng.standard_normal(len(root))
    data = (of_trace @ truth.reshape(-1, traces)).ravel() + np.linalg.cholesky(errors) @ rng.standard_normal(
        len(errors)
    )
    rows = np.tile([1, 2, 3, 4, 7, 8, 9, 10], 2)
    at = np.r_[[13 * 16 + 3] * 4 + [13 * 16 + 4] * 4, [4 * 16 + 2] * 8]  # the first is deviated
    wells = HardData(rows, at, truth[rows * traces + at] + 0.01 * rng.standard_normal(16), np.full(16, 0.01))

    seen = np.tile(live.ravel(), len(noise.coherent))

    def observed(fields):
        """The live data and the logged cells of each column of ``fields``."""
        of_seismic = np.tensordot(of_trace, fields.reshape(of_trace.shape[1], traces, -1), axes=1)
        return np.vstack([of_seismic.reshape(len(seen), -1)[seen], fields[rows * traces + at]])

    errors, cross = linalg.block_diag(errors[np.ix_(seen, seen)], np.diag(wells.std**2)), observed(covariance)
    root = np.linalg.cholesky(observed(cross.T) + errors)
    explained = linalg.solve_triangular(root, cross, lower=True, check_finite=False)
    innovation = np.r_[data[seen], wells.values] - observed(mean.reshape(-1, 1))[:, 0]
    posterior_mean = mean.ravel() + linalg.solve_triangular(root, innovation, lower=True) @ explained
    prior = GaussianPrior(
        transforms, mean, tiny.ELASTIC_COVARIANCE, vertical, LateralFactor.without_modes(ROCK, geometry, live)
    )
    problem = Problem(
        grid, np.where(seen, data, np.nan).reshape(3, -1, *SHAPE), data_ms, prior, forward, noise, None, wells
    )
    return problem, posterior_mean.reshape(mean.shape), covariance - explained.T @ explained


def solved(problem, steps, own, sampler=None, draws=400):
    lattice, steps_m = Lattice(SHAPE, steps), problem.grid.zone.geometry.steps_m
    grid, lateral = problem.grid.crop(*lattice.nodes), problem.prior.lateral.masked(np.ones(lattice.counts, bool))
    prior = replace(problem.prior, mean=np.ascontiguousarray(problem.prior.mean[..., *lattice.nodes]), lateral=lateral)
    nodes = replace(problem, grid=grid, data=problem.data[..., *lattice.nodes], prior=prior, hard_data=None)
    model = TraceModel(nodes, LateralTerms(ROCK, own, prior.properties, 6.0))
    survey = MultiScale(lattice, model, steps_m, SHAPE, grid.unpadded, 0.0, draws, 0)
    broad, convergence = drawn(survey, gathered(survey, nodes, lambda part: problem, [WHOLE], silent), sampler, silent)
    assert convergence is None or convergence.passed
    return block_posterior(survey, WHOLE, problem, None, lambda at: broad, "linear", draws, silent)


def against_dense(posterior, problem, mean, covariance):
    """The median's error in standard deviations, and the ratio of the spreads."""
    zone = problem.grid.unpadded
    std, found = np.sqrt(covariance.diagonal()).reshape(mean.shape)[:, zone], list(posterior.statistics.values())[:3]
    return (np.log([s["p50"] for s in found]) - mean[:, zone]) / std, [s["std"] / s["mean"] for s in found] / std


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_with_every_bin_a_node_the_closed_form_is_the_dense_one():
    problem, mean, covariance = case(False, True)
    errors, ratios = against_dense(solved(problem, (1, 1), {}), problem, mean, covariance)
    assert np.abs(errors).max() < 0.05
    np.testing.assert_allclose(ratios, 1, atol=0.02)


@pytest.mark.parametrize("has_own_noise, has_hole", [(False, False), (True, False), (False, True)])
def test_a_lattice_keeps_the_dense_posterior(has_own_noise, has_hole):
    problem, mean, covariance = case(has_own_noise, has_hole)
    posterior = solved(problem, (3, 3), {"noise": NOISE} if has_own_noise else {})
    errors, ratios = against_dense(posterior, problem, mean, covariance)
    assert rms(errors) < MOST_ERROR and rms(ratios - 1) < 0.05
    if has_hole:
        assert rms(errors[..., ~problem.live]) < 0.15 and rms(ratios[..., ~problem.live] - 1) < 0.05

    # The draws vary together as they should: in a sum over the field, and in the step from a trace to the next.
    draws, cells = (
        posterior.realisations.latent["vp"],
        np.arange(mean.size).reshape(mean.shape)[0, problem.grid.unpadded],
    )
    of_sum = covariance[np.ix_(cells.ravel(), cells.ravel())].sum()
    assert draws.sum(axis=(1, 2, 3)).std() == pytest.approx(of_sum**0.5, rel=0.11)  # three Monte Carlo errors
    for axis in (1, 2):
        a, b = np.delete(cells, 0, axis), np.delete(cells, -1, axis)
        of_steps = np.mean(covariance[a, a] + covariance[b, b] - 2 * covariance[a, b])
        assert np.diff(draws, axis=axis + 1).var(axis=0).mean() == pytest.approx(of_steps, rel=0.1)
    wells = problem.hard_data
    at_wells = draws.reshape(len(draws), -1)[:, (wells.rows[:4] - 1) * problem.live.size + wells.traces[:4]]
    of_wells = covariance.diagonal()[wells.rows[:4] * problem.live.size + wells.traces[:4]]
    np.testing.assert_allclose(at_wells.std(axis=0), of_wells**0.5, rtol=0.15)


def test_the_noise_s_own_range_matters():
    """Or the test above could not tell whether it is followed."""
    problem, mean, covariance = case(True, False)
    assert rms(against_dense(solved(problem, (3, 3), {}), problem, mean, covariance)[0]) > MOST_ERROR


def test_hmc_on_a_lattice_finds_the_dense_posterior():
    problem, mean, covariance = case(True, False)
    posterior = solved(problem, (3, 3), {"noise": NOISE}, HmcSettings().lattice_sampler)
    errors, ratios = against_dense(posterior, problem, mean, covariance)
    assert rms(errors) < 0.15 and rms(ratios - 1) < 0.07 and ratios.mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("name", ["vs", "low_frequencies"])
def test_a_term_of_the_prior_follows_its_own_range(name):
    """With no information in the data, the draws are the prior's."""
    problem = replace(case(False, False)[0], hard_data=None)
    problem = replace(problem, noise=Noise(0 * problem.noise.coherent, 1e8 * problem.noise.incoherent))
    draws = solved(problem, (3, 3), {name: OwnLateral(model="exponential", range_m=100)}, draws=200).realisations.latent
    rock = between_traces(problem.grid.zone.geometry)[0][0, 2]
    low_share = 0.0
    if name == "low_frequencies":  # by the filter's response, over the spectrum of this vertical correlation
        hz, lags = np.linspace(-125, 125, 2001), np.arange(-5, 6)
        spectrum = np.cos(2e-3 * np.pi * np.outer(hz, 4 * lags)) @ (0.05 ** (np.abs(lags) / 4) * (1 - np.abs(lags) / 6))
        low_share = np.sum(spectrum / (1 + (hz / 6) ** 8)) / spectrum.sum()
        assert low_share > 0.1
    for own, share in (("vp", low_share), ("vs", low_share or 1.0)):
        field = draws[own] - problem.prior.mean[problem.prior.properties.index(own), problem.grid.unpadded]
        variance = tiny.ELASTIC_COVARIANCE.diagonal()[problem.prior.properties.index(own)]
        expected = 1 - share * 0.05**0.5 - (1 - share) * rock
        assert np.mean((field[..., 2:] - field[..., :-2]) ** 2) / 2 / variance == pytest.approx(expected, rel=0.1)


def test_the_lattice_follows_the_range_in_metres_and_stays_within_its_limits():
    rock = LateralCorrelation(model="exponential", range_m=4000)
    spacings_m = [bin_m * steps_for(rock, tiny.geometry((4, 4), bin_m).steps_m)[0] for bin_m in (6.25, 12.5, 25)]
    # An exponential's spectrum meets a patch at a third of the range, which the series keeps whole with 0.15 of that.
    np.testing.assert_allclose(spacings_m, 0.15 * 4000 / 3, rtol=0.13)
    assert MOST_NODES / 1.2 < np.prod(Lattice.within_limits((2000, 1500), (8, 8)).counts) <= MOST_NODES
    assert Lattice.within_limits((500, 1), (8, 8)).steps == (8, 1)
