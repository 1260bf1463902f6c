import bruges
import numpy as np
import pylops
import pytest

from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards, past_critical, shuey, zoeppritz
from seisbayes.survey import Wavelet


def layers(contrast, count=50):
    rng = np.random.default_rng(0)
    return np.array([2800, 1400, 2300])[:, None] * np.exp(contrast * rng.standard_normal((2, 3, count)))


@pytest.mark.parametrize("angle", [0.0, 12.0, 25.0, 35.0])
def test_zoeppritz_matches_two_libraries(angle):
    for upper, lower in layers(0.1).transpose(2, 0, 1):
        ours = zoeppritz(upper, lower, angle)
        assert ours == pytest.approx(pylops.avo.avo.zoeppritz_pp(*upper, *lower, angle), abs=1e-10)
        assert ours == pytest.approx(bruges.reflection.zoeppritz_rpp(*upper, *lower, angle).real, abs=1e-10)


def test_shuey_matches_bruges_at_weak_contrast():
    upper, lower = layers(0.02)
    intercept, gradient = bruges.reflection.shuey(*upper, *lower, 20.0, return_gradient=True)
    np.testing.assert_allclose(shuey(upper, lower, 20), intercept + gradient * np.sin(np.radians(20)) ** 2, atol=1e-4)


def test_aki_richards_is_the_first_order_of_zoeppritz():
    errors = [np.abs(aki_richards(*layers(c), 30) - zoeppritz(*layers(c), 30)).max() for c in (1e-2, 1e-3)]
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.1)


def test_zoeppritz_stays_finite_and_continuous_past_the_critical_angle():
    vp = np.linspace(2900, 3400, 5001)
    coefficients = zoeppritz((2000, 1000, 2200), (vp, 1700, 2400), 40)
    flagged = past_critical(2000, vp, 40)
    assert vp[flagged].min() == pytest.approx(2000 / np.sin(np.radians(40)), rel=1e-3)
    assert np.abs(np.diff(coefficients)).max() < 0.005
    assert np.abs(coefficients).max() < 1


def test_linear_modelling_matches_pylops():
    rng, count, angles = np.random.default_rng(1), 60, np.array([5.0, 18.0, 31.0])
    logs = np.log([2800, 1400, 2300]) + 0.05 * rng.standard_normal((count, 3))
    wavelet, times_ms = Wavelet.ricker(30, 4.0), 4.0 * np.arange(count)
    operator = pylops.avo.prestack.PrestackLinearModelling(
        wavelet.amplitudes, angles, vsvp=0.5, nt0=count, linearization="akirich", kind="forward"
    )
    expected = (operator @ logs.ravel()).reshape(count, 3)
    # PyLops puts a reflection at the sample above its interface; ours lies midway.
    matrix, elastic = convolution_matrix(wavelet, times_ms + 2, times_ms), np.exp(logs.T)
    ours = np.column_stack([matrix @ aki_richards(elastic[:, :-1], elastic[:, 1:], a, vs_vp=0.5) for a in angles])
    np.testing.assert_allclose(ours, expected, atol=1e-6)


def test_a_wavelet_is_resampled_without_shift_or_change_of_scale():
    times_ms = np.linspace(-35, 35, 141) + 0.13
    phase = (np.pi * 30 * times_ms / 1000) ** 2
    np.testing.assert_allclose(Wavelet.ricker(30, 4.0).at(times_ms), (1 - 2 * phase) * np.exp(-phase), atol=2e-3)
