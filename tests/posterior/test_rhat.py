import numpy as np

from seisbayes.posterior.diagnostics import mixing
from seisbayes.posterior.rhat import rhat_by_length


def test_rhat_at_each_length_is_that_of_arviz():
    draws = np.random.default_rng(0).standard_normal((4, 3, 101))
    draws[1] = draws[1].cumsum(axis=-1)
    draws[2, 0] *= 4
    draws[3, 1] = 0.5
    lengths, rhat = rhat_by_length(draws)
    assert lengths[-1] == 101
    for length, found in zip(lengths, rhat.T, strict=True):
        np.testing.assert_allclose(found, mixing(draws[..., :length])[0], rtol=1e-9)
