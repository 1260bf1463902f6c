import numpy as np
import pytest

from seisbayes.survey.resampling import sinc_interpolate


@pytest.mark.parametrize("step", [1.0, 0.37])
def test_against_the_sum_of_windowed_sincs(step):
    rng = np.random.default_rng(0)
    signals = rng.standard_normal((3, 30, 40))
    positions = rng.uniform(-30, 5, (3, 30, 1)) + step * np.arange(90)
    positions[0, 0] = np.arange(90) - 1e-17
    offsets = positions[..., None] - np.arange(40)
    window = np.i0(6 * np.sqrt(np.maximum(1 - (offsets / 8) ** 2, 0))) / np.i0(6) * (np.abs(offsets) < 8)
    wanted = np.sum(np.sinc(offsets) * window * signals[:, :, None], axis=-1)
    np.testing.assert_allclose(sinc_interpolate(signals, positions), wanted, atol=5e-6)


def test_a_dead_trace_stays_dead_and_spoils_no_other():
    values = sinc_interpolate(np.array([np.full(20, np.nan), np.arange(20.0)]), np.array([-50.0, 3.0, 70.0]))
    np.testing.assert_allclose(values, [[np.nan] * 3, [0, 3, 0]], atol=1e-12)
