"""The compiled gradient against the NumPy one in double precision, which test_gradients checks independently."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from seisbayes.compute.matrix_code import aligned_zeros, compiled, multiply, padded
from seisbayes.compute.threads import with_spare_cores
from seisbayes.methods.hmc import compiled_posterior
from seisbayes.methods.hmc.compiled_posterior import CompiledPosterior
from seisbayes.methods.hmc.single_trace import TracePosterior
from seisbayes.methods.shared.mode_posterior import ModePosterior
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import HardData, Noise
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.reflectivity import zoeppritz
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import LateralFactor
from tiny import ANGLES, SOFT_SAND, linear_problem, reservoir_problem


def reservoir(shape=(5, 19), **changes):
    return replace(reservoir_problem(0, shape, scatter=True)[0], **changes)


def with_white_noise():
    problem = reservoir(scatter=None)
    return replace(problem, noise=Noise(0 * problem.noise.coherent, 0.03**2 * np.eye(len(problem.noise.coherent))))


def with_depth():
    def rock(porosity, sw, clay, depth_m):
        return [value * (depth_m / 2000) for value in SOFT_SAND.elastic(porosity, sw, clay)]

    problem = reservoir()
    depth_m = np.random.default_rng(0).uniform(1900, 2100, problem.grid.shape)
    forward = VolumeModel(problem.prior.transforms, rock, zoeppritz, ANGLES, problem.forward.convolutions, depth_m)
    return replace(problem, forward=forward)


def with_oblique_correlation():
    problem = reservoir()
    correlation = LateralCorrelation(model="exponential", range_m=200, cross_range_m=50, azimuth_deg=70)
    return replace(
        problem, prior=replace(problem.prior, lateral=LateralFactor(correlation, problem.grid.zone.geometry))
    )


def wells(*traces):
    return HardData(np.array([5, 6, 30, 30]), np.array(traces), np.ones(4), np.array([0.1, 0.2, 0.3, 0.4]))


PROBLEMS = {
    "white noise": with_white_noise,
    "coherent noise": reservoir,
    "missing traces": partial(linear_problem, 0, wells=True, missing=True),
    "missing traces, coherent noise": partial(linear_problem, 0, coloured=True, missing=True),
    "fine scales and wells": lambda: reservoir(least_exact_eigenvalue=2.0, hard_data=wells(94, 2, 40, 40)),
    "depth": with_depth,
    "oblique": with_oblique_correlation,
    "one line": partial(reservoir, (1, 33)),
    "one crossline": partial(reservoir, (4, 1)),
}


def assert_is_the_posterior(target, problem, rng):
    exact = ModePosterior(Likelihood(problem, np.float64))
    position = target.position(rng.standard_normal(problem.prior.mode_shape))
    value, by_mode = exact.with_gradient(target.modes(position).astype(float), 0.7)
    assert target(position)[0] == pytest.approx(value, rel=1e-5)
    for direction in rng.standard_normal((4, *position.shape), np.float32):
        slope, found = np.vdot(by_mode, target.modes(direction)), target(position)[1]
        assert np.vdot(found, direction) == pytest.approx(slope, abs=1e-4 * float(np.linalg.norm(found)))
    np.testing.assert_allclose(target.latent(position), problem.prior.latent(target.modes(position)), atol=1e-4)


@pytest.mark.parametrize("case", PROBLEMS)
def test_it_is_the_same_posterior(case):
    problem, rng = PROBLEMS[case](), np.random.default_rng(0)
    assert_is_the_posterior(CompiledPosterior(Likelihood(problem), [problem.prior.draw(rng)], 0.7), problem, rng)


def one_trace():
    problem, rng = reservoir((1, 1), hard_data=wells(0, 0, 0, 0)), np.random.default_rng(0)
    return TracePosterior(Likelihood(problem), np.array([problem.prior.draw(rng) for _ in range(9)]), 0.7), problem, rng


def test_one_trace_is_the_same_posterior():
    assert_is_the_posterior(*one_trace())


def test_one_trace_follows_the_same_path_as_short_leapfrog_steps():
    target, problem, rng = one_trace()
    position = target.position(rng.standard_normal(problem.prior.mode_shape))
    (end,), (error,), (accepted,) = target.run_paths(
        np.random.default_rng(1), position, np.full(1, 0.02), np.full(1, 40)
    )
    momentum = np.random.default_rng(1).standard_normal(len(position), np.float32)
    for index in range(160):
        momentum += (0.005 if index else 0.0025) * target(position)[1]
        position += 0.005 * momentum
    assert accepted and abs(error) < 0.01
    np.testing.assert_allclose(end, position, atol=2e-3)


def test_one_trace_rejects_a_blow_up_and_goes_on_as_if_it_had_stood_still():
    target, problem, rng = one_trace()
    start = target.position(rng.standard_normal(problem.prior.mode_shape))
    (blown, _, accepted), (still, *_) = (
        target.run_paths(np.random.default_rng(1), start, np.array([first, 0.05]), np.array([30, 5]))
        for first in (1e3, 0)
    )
    assert accepted.tolist() == [False, True]
    np.testing.assert_array_equal(blown, still)


@pytest.mark.parametrize("case", ["white noise", "fine scales and wells"])
def test_neither_the_cores_nor_an_earlier_blow_up_change_a_bit(case, monkeypatch):
    monkeypatch.setattr(compiled_posterior, "_LEAST_SHARED_CELLS", 0)
    problem, rng = PROBLEMS[case](), np.random.default_rng(0)
    target = CompiledPosterior(Likelihood(problem), [problem.prior.draw(rng)])
    position = rng.standard_normal(target.scale.shape, np.float32)
    value, gradient = target(position)
    for spare in (0, 1, 6):
        with with_spare_cores(spare):
            assert np.isnan(target(np.nan * position)[0])
            assert target(position)[0] == value
            np.testing.assert_array_equal(target(position)[1], gradient)


@compiled
def multiply_twice(left, right, out):
    multiply(left, right, out, False)
    multiply(left, right, out, True)


@pytest.mark.parametrize(("rows", "depth", "columns"), [(1, 1, 16), (15, 7, 80), (21, 40, 64), (3, 0, 32)])
def test_products_of_every_shape_of_tile(rows, depth, columns):
    rng, out = np.random.default_rng(0), aligned_zeros(rows + 1, columns + 16) + 7
    left, right = rng.standard_normal((depth, rows), np.float32).T, padded(rng.standard_normal((depth, columns)))
    multiply_twice(left, right, out[:rows, :columns])
    np.testing.assert_allclose(out[:rows, :columns], 2 * left @ right, atol=1e-4)
    assert np.all(out[rows:] == 7) and np.all(out[:, columns:] == 7)
