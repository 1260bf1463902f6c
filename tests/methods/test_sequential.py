"""Trace-by-trace chains against closed forms, and their verdict."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import tiny
from methods.test_proposals import two_cell_map
from seisbayes.messages import InputError
from seisbayes.methods import sequential
from seisbayes.methods.sequential import SequentialSettings
from seisbayes.methods.sequential.divergence import Divergence
from seisbayes.methods.sequential.likelihood import Predicted, TraceLikelihood, TraceModel
from seisbayes.methods.sequential.paths import NUGGET, kriging_path, random_order, raster_path, similarity_weights
from seisbayes.model.problem import Noise
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import LateralFactor
from seisbayes.survey import Grid


def linear_operator(problem):
    """From one trace's latent values to its data, by the textbook's weights."""
    sine2, tangent2 = np.sin(np.radians(tiny.ANGLES)) ** 2, np.tan(np.radians(tiny.ANGLES)) ** 2
    weights = np.column_stack([(1 + tangent2) / 2, -4 * tiny.VS_VP**2 * sine2, (1 - 4 * tiny.VS_VP**2 * sine2) / 2])
    return problem.forward.matrix @ np.kron(weights, np.diff(np.eye(problem.grid.shape[0]), axis=0))


def along_path(problem, path, covariance):
    """The exact mean and covariance of one path's fields: a Kalman update of rock and coherent noise at each trace."""
    size, traces, operator = len(covariance), problem.live.size, linear_operator(problem)
    prior_mean, data = problem.prior.mean.reshape(size, traces), problem.data.reshape(-1, traces)
    joint = np.block([[covariance, 0 * operator.T], [0 * operator, problem.noise.coherent]])
    means, roots = np.zeros((traces, len(joint))), np.zeros((traces, len(joint), traces, len(joint)))
    for trace in np.argsort(path.wave):
        seen, noise = np.hstack([operator, np.eye(len(operator))]), problem.noise.incoherent
        values = data[:, trace] - operator @ prior_mean[:, trace]
        if (wells := problem.hard_data) is not None:
            own = wells.traces == trace
            seen = np.vstack([seen, np.eye(len(joint))[wells.rows[own]]])
            noise = np.pad(noise, (0, own.sum())) + np.diag(np.r_[np.zeros(len(values)), wells.std[own] ** 2])
            values = np.r_[values, wells.values[own] - prior_mean[wells.rows[own], trace]]
        known, prior = np.isfinite(values), path.share[trace] * joint
        seen, noise, values = seen[known], noise[np.ix_(known, known)], values[known]
        gain = np.linalg.solve(seen @ prior @ seen.T + noise, seen @ prior).T
        left = np.eye(len(joint)) - gain @ seen
        means[trace] = left @ (path.weights[trace] @ means[path.neighbours[trace]]) + gain @ values
        roots[trace] = np.tensordot(left, np.tensordot(path.weights[trace], roots[path.neighbours[trace]], 1), 1)
        variances, vectors = np.linalg.eigh(left @ prior)
        roots[trace, :, trace] = vectors * np.sqrt(np.maximum(variances, 0))
    return prior_mean + means[:, :size].T, roots[:, :size].swapaxes(0, 1).reshape(size, traces, -1)


@pytest.mark.parametrize(
    ("options", "features"),
    [
        ({"coupling": "none"}, {"coloured": True, "wells": True, "missing": True}),
        ({"coupling": "kriging"}, {"coloured": True, "wells": True, "missing": True}),
        ({"coupling": "kriging", "kriging_prior": "diagonal"}, {}),
        ({"coupling": "similarity", "beta": 0.2}, {"coloured": True, "missing": True}),
        ({"coupling": "none", "proposal": "random_walk", "iterations": 3000, "paths": 40}, {"coloured": True}),
    ],
)
def test_a_linear_problem_matches_the_closed_form(options, features, monkeypatch):
    problem = tiny.linear_problem(1, **features)
    settings = SequentialSettings(**{"paths": 300, "drop_coupling": False} | options, realisations=300)
    path = sequential._paths(problem, settings, np.random.default_rng(0))[1]
    monkeypatch.setattr(sequential, "_paths", lambda *_: [path] * settings.paths)
    covariance = np.kron(tiny.ELASTIC_COVARIANCE, problem.prior.vertical)
    mean, root = along_path(problem, path, np.diag(np.diag(covariance)) if "kriging_prior" in options else covariance)
    posterior, zone = sequential.invert(problem, settings, 0), problem.grid.unpadded
    assert posterior.converged

    def in_zone(field):
        return field.reshape(*problem.prior.mean.shape, *field.shape[2:])[:, zone]

    mean, root, error = in_zone(mean), in_zone(root), settings.paths**-0.5
    std = np.linalg.norm(root, axis=-1)
    low, middle, high = (
        np.log([posterior.statistics[name][key] for name in posterior.properties]) for key in ("p10", "p50", "p90")
    )
    assert np.sqrt(np.mean(((middle - mean) / std) ** 2)) < 1.5 * error
    assert np.mean((high - low) / (2 * 1.2816 * std)) == pytest.approx(1, abs=0.03)
    draws = np.log([posterior.realisations[name] for name in posterior.properties])
    steps = np.diff(draws, axis=-1).var(axis=1, ddof=1) / np.sum(np.diff(root, axis=-2) ** 2, axis=-1)
    assert steps.mean() == pytest.approx(1, abs=0.7 * error), "realisations are as continuous as they should be"


def implied_correlation(path):
    weights = np.zeros((len(path.share),) * 2)
    np.add.at(weights, (np.arange(len(weights))[:, None], path.neighbours), path.weights)
    root = np.linalg.solve(np.eye(len(weights)) - weights, np.diag(np.sqrt(path.share)))
    assert (path.wave[:, None] > path.wave)[weights != 0].all()
    return root @ root.T


@pytest.mark.parametrize(
    ("shape", "neighbours", "tolerance"), [((4, 3), 11, 1e-5), ((9, 8), 12, 0.06), ((1, 40), 6, 0.03)]
)
def test_kriging_paths_have_the_priors_correlation(shape, neighbours, tolerance):
    geometry, count = tiny.geometry(shape), shape[0] * shape[1]
    model = LateralCorrelation(model="exponential", range_m=250, cross_range_m=150, azimuth_deg=65)
    order = np.random.default_rng(0).permutation(count)
    path = kriging_path(LateralFactor(model, geometry).by_lag, order, neighbours)
    x, y = geometry.x.ravel(), geometry.y.ravel()
    wanted = (1 - NUGGET) * model.at(x[:, None] - x, y[:, None] - y) + NUGGET * np.eye(count)
    assert np.abs(implied_correlation(path) - wanted).max() < tolerance


@pytest.mark.parametrize("corner", range(4))
def test_a_raster_keeps_the_priors_variance(corner):
    path, (i, j) = raster_path((4, 5), (0.8, 0.6), corner), np.indices((4, 5)).reshape(2, -1)
    assert np.allclose(implied_correlation(path), 0.8 ** abs(i[:, None] - i) * 0.6 ** abs(j[:, None] - j), atol=1e-6)
    assert path.wave.argmin() == (0, 4, 15, 19)[corner]


def test_the_default_weight_is_the_correlation_of_neighbours_under_an_exponential_model():
    model = LateralCorrelation(model="exponential", range_m=150)
    weights = similarity_weights(LateralFactor(model, tiny.geometry((1, 60))).by_lag, None)
    assert weights == pytest.approx((0, 0.05 ** (25 / 150)))


def test_wells_come_first_and_dead_traces_last():
    order = random_order(np.array([0, 2, 0, 9, 0, 0]), np.arange(6) > 0, np.random.default_rng(0))
    assert list(order[[0, 1, -1]]) == [3, 1, 0]


def test_the_divergence_is_that_of_the_exact_posterior():
    problem = tiny.linear_problem(2)
    model, rng = TraceModel(problem, problem.prior.trace_factor), np.random.default_rng(0)
    slopes, share = linear_operator(problem) @ model.factor, 0.3
    modes = 0.3 * rng.standard_normal((model.mode_count, 12))
    state = np.pad(modes, ((0, model.state_size - len(modes)), (0, 0))).astype(np.float32)
    found = Divergence(model)(Predicted(np.arange(12), state, np.full(12, share, np.float32)))
    residual = problem.data.reshape(-1, 12) - linear_operator(problem) @ problem.prior.mean.reshape(-1, 12)
    weighted = share**0.5 * slopes.T @ np.linalg.inv(problem.noise.incoherent)
    covariance = np.linalg.inv(np.eye(len(modes)) + share**0.5 * weighted @ slopes)
    mean = covariance @ weighted @ (residual - slopes @ modes)
    exact = (np.trace(covariance) - len(modes) - np.linalg.slogdet(covariance)[1] + np.sum(mean**2, axis=0)) / 2
    assert found == pytest.approx(exact, rel=0.05)


def test_the_gradient_matches_finite_differences():
    problem, rng = tiny.linear_problem(0, coloured=True, wells=True), np.random.default_rng(0)
    nonlinear = replace(
        tiny.reservoir_problem(0)[0], hard_data=replace(problem.hard_data, values=np.ones(7), std=np.ones(7))
    )
    model = TraceModel(nonlinear, nonlinear.prior.trace_factor)
    state = 0.5 * rng.standard_normal((model.state_size, 8), np.float32)
    target = TraceLikelihood(model, Predicted(np.zeros(8, int), state, np.full(8, 0.4, np.float32)))
    position, direction = rng.standard_normal((2, model.mode_count, 8), np.float32)
    slope = (target.value(position + 0.005 * direction) - target.value(position - 0.005 * direction)) / 0.01
    assert np.sum(target.with_gradient(position)[1] * direction, axis=0) == pytest.approx(slope, rel=0.01, abs=0.05)


@pytest.mark.slow
def test_intervals_hold_truths_drawn_from_the_prior():
    held = []
    for seed in range(8):
        problem, truth = tiny.reservoir_problem(seed, (4, 4), scatter=True)
        found = sequential.invert(problem, SequentialSettings(paths=40, iterations=32), seed).statistics
        held += [(found[name]["p10"] <= truth[name]) & (truth[name] <= found[name]["p90"]) for name in truth]
    assert 0.75 < np.mean(held) < 0.87


def pooled_variances(paths, correlation, power):
    """Of one direction that every trace sees with this power: that of the pooled mean's error, and of the draws."""
    weights, roots = np.zeros((2, len(paths), *correlation.shape))
    for path, own, root in zip(paths, weights, roots, strict=True):
        for trace in np.argsort(path.wave):
            left = 1 / (1 + power * path.share[trace])
            own[trace], root[trace] = (left * path.weights[trace] @ a[path.neighbours[trace]] for a in (own, root))
            own[trace, trace], root[trace, trace] = 1 - left, np.sqrt(left * path.share[trace])
    mean, unit = weights.mean(axis=0), np.eye(len(correlation))
    error = np.trace((mean - unit) @ correlation @ (mean - unit).T + mean @ mean.T / power)
    between = np.sum((weights - mean) @ (correlation + unit / power) * (weights - mean))
    return np.array([error, (np.sum(roots**2) + between) / len(paths)]) / len(unit)


@pytest.mark.parametrize("coupling", ["kriging", "similarity"])
def test_pooled_paths_are_as_wide_as_their_error(coupling):
    """In the best-seen directions of smooth rock, drawn with the correlation that the coupling stands for."""
    base, grid, rng = tiny.linear_problem(0), Grid(tiny.flat_zone((5, 5), 28.0), 4.0, 2), np.random.default_rng(0)
    lateral = LateralFactor(LateralCorrelation(model="gaussian", range_m=200), grid.zone.geometry)
    prior = replace(base.prior, mean=base.prior.mean[..., :1, :1] + np.zeros(grid.shape), lateral=lateral)
    problem = replace(base, grid=grid, prior=prior, noise=Noise(0 * base.noise.coherent, 0.06**2 * np.eye(24)))
    settings = SequentialSettings(coupling=coupling, drop_coupling=False, iterations=16)
    paths, operator = sequential._paths(problem, settings, rng), linear_operator(problem)
    correlation = implied_correlation(paths[0])
    modes = rng.multivariate_normal(np.zeros(25), correlation, prior.mode_shape[0])
    data = operator @ (prior.mean.reshape(-1, 25) + prior.trace_factor @ modes) + 0.06 * rng.standard_normal((24, 25))
    _, gains, axes = np.linalg.svd(operator @ prior.trace_factor / 0.06)
    error, as_drawn = np.mean([pooled_variances(paths, correlation, gain**2) for gain in gains[:4]], axis=0)
    assert as_drawn > 1.4 * error

    with mock.patch.object(sequential, "_pooled_statistics", wraps=sequential._pooled_statistics) as pool:
        sequential.invert(replace(problem, data=data.reshape(3, 8, 5, 5)), settings, 0)
    found = (pool.call_args.args[1] @ axes[:4].T).var(axis=(0, 2)).mean()
    assert found == pytest.approx(error, rel=0.25)


def test_short_chains_and_few_paths_do_not_pass():
    problem = tiny.linear_problem(0)
    problem = replace(problem, noise=Noise(problem.noise.coherent, problem.noise.incoherent / 4))
    posterior = sequential.invert(problem, SequentialSettings(proposal="random_walk", iterations=40, paths=20), 0)
    reasons = " ".join(posterior.convergence.failures)
    assert not posterior.converged
    assert "R-hat" in reasons and "drifted" in reasons and "20 paths" in reasons


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    problem, settings = tiny.linear_problem(0, coloured=True), SequentialSettings(paths=80, iterations=16)
    first = sequential.invert(problem, settings, 3)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0}, raising=False)
    assert np.array_equal(first.realisations["vp"], sequential.invert(problem, settings, 3).realisations["vp"])


def test_a_map_is_refused():
    with pytest.raises(InputError, match="Use hmc"):
        sequential.invert(two_cell_map(), SequentialSettings(), 0)
