import numpy as np
import pytest

from seisbayes.compute.kernels import Kernel
from seisbayes.physics.reflectivity import REFLECTIVITIES


def every_operation(a, b):
    return np.exp(a) / np.sqrt(b) - np.maximum(a, 0.3) * b**3, np.log(b) * np.minimum(a, b) + np.cbrt(b) - a**2


def finite_differences(function, inputs):
    steps = 1e-6 * np.eye(len(inputs))[:, :, None] * np.maximum(np.abs(inputs), 1)
    slopes = [(np.array(function(*(inputs + h))) - function(*(inputs - h))) / (2 * h.sum(axis=0)) for h in steps]
    return np.stack(slopes, axis=1)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-7), (np.float32, 2e-5)])
def test_values_and_slopes_over_several_blocks(dtype, tolerance):
    inputs = np.random.default_rng(0).uniform([[-2], [0.1]], [[2], [3]], (2, 1001))
    kernel = Kernel(every_operation, 2)
    close = {"rtol": tolerance, "atol": tolerance}
    np.testing.assert_allclose(kernel(inputs.astype(dtype)), every_operation(*inputs), **close)
    np.testing.assert_allclose(
        kernel.jacobian(inputs.astype(dtype)), finite_differences(every_operation, inputs), **close
    )


def test_single_precision_exp_and_log_over_their_range():
    x = np.linspace(-35, 35, 20001, dtype=np.float32)
    powers = np.exp(x)
    ours = Kernel(lambda a, b: [np.exp(a), np.log(b)], 2)([x, powers])
    np.testing.assert_allclose(ours[0], np.exp(x.astype(float)), rtol=5e-7)
    np.testing.assert_allclose(ours[1], np.log(powers.astype(float)), rtol=3e-7, atol=2e-7)


@pytest.mark.parametrize("name", REFLECTIVITIES)
def test_reflectivity_adjoints(name):
    def function(*sides):
        return [REFLECTIVITIES[name](sides[:3], sides[3:], angle) for angle in (8.0, 20.0, 32.0)]

    inputs = np.array([2800, 1400, 2300] * 2)[:, None] * np.exp(0.1 * np.random.default_rng(0).standard_normal((6, 40)))
    np.testing.assert_allclose(Kernel(function, 6).jacobian(inputs), finite_differences(function, inputs), atol=1e-10)


def test_an_unsupported_function_is_named():
    with pytest.raises(TypeError, match=r"numpy\.tanh cannot be compiled"):
        Kernel(lambda a: [np.tanh(a)], 1)
