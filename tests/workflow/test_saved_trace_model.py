"""A trace model that was damaged after it was saved gives no numbers."""

import numpy as np
import pytest

import seisbayes
from synthetic_survey import write_survey


def test_an_altered_prior_is_refused_at_its_trace(tmp_path):
    inverter = seisbayes.TraceInverter.of(seisbayes.calibrate(write_survey(tmp_path, (1, 3, 6), 1)[0]))
    _, priors = inverter.save(tmp_path)
    content = bytearray(priors.read_bytes())
    content[-4] ^= 1
    priors.write_bytes(content)
    loaded, amplitudes = seisbayes.TraceInverter.load(tmp_path), (np.zeros((3, 40)), 1940, 4)
    inline, (first, _, last) = inverter.inlines[0], inverter.xlines
    np.testing.assert_equal(loaded.invert(inline, first, *amplitudes), inverter.invert(inline, first, *amplitudes))
    with pytest.raises(seisbayes.InputError, match=f"trace_priors.npy, inline {inline}, crossline {last}: it is not"):
        loaded.invert(inline, last, *amplitudes)
