"""The sums behind the ties' weights, against enumeration and against the spread over many draws."""

from itertools import product

import numpy as np
import pytest
from scipy import special

from seisbayes.calibration.tie import scan as scanning
from seisbayes.calibration.tie.scan import CORRELATIONS, Scan
from seisbayes.calibration.tie.stretch import Wander, fit_stretch, log_evidence
from seisbayes.survey import Wavelet


def random_scan(segments=5, shifts=4):
    rng, shape = np.random.default_rng(0), (segments, shifts, 2)
    cross, counts = rng.normal(1, 2, shape) + 1j * rng.normal(0, 2, shape), np.full(shape, 4.0)
    places = np.arange(shifts, dtype=float), 16.0 * np.arange(segments), np.ones(segments, bool)
    return Scan(*places, counts, counts, cross, 2 * counts, 0j * counts, 3.0)


def all_paths(scan, wander, phase_deg):
    """Every path of shifts, and its log-weight averaged over paces and noise levels."""
    own, (steps, paces) = scan.log_likelihoods(np.array([phase_deg]))[:, 0], wander.steps(scan)
    paths = np.array(list(product(range(len(scan.shifts_ms)), repeat=len(own))))
    walks = paces @ steps[:, paths[:, :-1], paths[:, 1:]].prod(axis=2)
    fits = special.logsumexp(own[np.arange(len(own)), :, paths].sum(axis=1), axis=1) - np.log(len(CORRELATIONS))
    return paths, fits + np.log(walks + 1e-300)


def test_the_sum_over_stretches_is_that_over_every_path():
    scan, wander = random_scan(), Wander(0.15)
    paths, weights = all_paths(scan, wander, 30.0)
    wanted = [special.logsumexp(weights[paths[:, scan.reference] == at]) for at in range(4)]
    np.testing.assert_allclose(log_evidence(scan, np.array([30.0]), wander)[0], wanted)


def test_the_stretch_is_the_mean_over_every_path():
    scan, wander, log_prior = random_scan(), Wander(0.15), np.log([0.1, 0.2, 0.3, 0.4])
    paths, weights = all_paths(scan, wander, 0.0)
    wanted = special.softmax(weights + log_prior[paths[:, scan.reference]]) @ paths
    np.testing.assert_allclose(fit_stretch(scan, log_prior, wander).shifts_ms, wanted)


@pytest.mark.parametrize("shared", [0.0, 0.8])
def test_the_count_of_independent_samples_gives_the_spread_of_chance_correlations(shared):
    rng, pulse = np.random.default_rng(0), Wavelet.ricker(30, 4.0).amplitudes

    def traces(share):
        white = share**0.5 * rng.standard_normal(400) + (1 - share) ** 0.5 * rng.standard_normal((3, 400))
        return np.transpose([np.convolve(own, pulse, "same") for own in white])

    pairs = [(traces(shared), traces(0.95)) for _ in range(400)]
    correlations = [np.corrcoef(data.ravel(), synthetic.ravel())[0, 1] for data, synthetic in pairs]
    counts = [1200 / scanning._samples_an_independent(*pair, 8.0) for pair in pairs[:40]]
    assert np.mean(counts) == pytest.approx(1 / np.var(correlations), rel=0.25)
