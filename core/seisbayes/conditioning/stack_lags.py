"""Measures how late each stack's events are against the others', once their wavelets are allowed for."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from seisbayes.arrays import TINY, Array
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.survey import Wavelet

_LAGS_MS = np.arange(-24, 24.1, 0.1)
"""The lags tried. A judgement: about half a period at 20 Hz, beyond which the next cycle matches as well."""
_LEAST_PERIODS = 1 / 16
"""The least lag that counts. It changes a stack by 2 (1 - cos 22.5°), or 15% of its power; less passes for noise."""
_LEAST_CORRELATION, _STANDARD_ERRORS = 0.3, 3.0
"""A lag counts if the stacks correlate this well, and it exceeds this many standard errors. A judgement: with less of
either, noise would shift stacks that are aligned."""
_TRACES_A_SAMPLE = 200
"""So many traces count as one independent sample. A judgement: reflectors run on over a patch some 14 traces wide. With
fewer, a lag that the local geology makes would look significant."""


def stack_lags_ms(seismic: FlatSeismic, wavelets: Sequence[Wavelet]) -> Array:
    """Measures each stack's lag behind the stack of the least angle; zero where there is no clear lag.

    Stacks at neighbouring angles see much the same reflections at the same times. So their cross-spectrum has
    only the phase of their wavelets, and what is left over is a lag.
    """
    frequencies_hz, lags_ms = np.arange(2.0, 500 / seismic.step_ms, 2.0), np.zeros(len(wavelets))
    spectra = seismic.spectra(frequencies_hz).reshape(len(wavelets), len(frequencies_hz), -1)
    shapes = [wavelet.spectrum(frequencies_hz) for wavelet in wavelets]
    delays = np.exp(2j * np.pi * np.outer(_LAGS_MS, frequencies_hz) / 1000)
    recorded = np.asarray(np.isfinite(seismic.middle).all(axis=0))
    seconds = recorded.any(axis=(1, 2)).sum() * seismic.step_ms / 1000
    places = max(recorded.any(axis=0).sum() / _TRACES_A_SAMPLE, 1)
    for near, far in pairwise(np.argsort(seismic.angles_deg, kind="stable")):
        first, second = spectra[near] * shapes[far][:, None], spectra[far] * shapes[near][:, None]
        cross = np.vecdot(first, second)
        correlations = (delays @ cross).real / (np.linalg.norm(first) * np.linalg.norm(second) + TINY)
        lag_ms, best = _LAGS_MS[correlations.argmax()], min(correlations.max(), 1)
        lags_ms[far] = lags_ms[near]
        # Stacks that are opposite, as where the AVO changes sign, would match half a period off.
        if best > max(_LEAST_CORRELATION, -correlations.min()):
            period_ms = 1000 / np.average(frequencies_hz, weights=np.abs(cross))
            independent = places * seconds * 1000 / period_ms
            error_periods = np.sqrt((1 - best**2) / independent) / (2 * np.pi * best)
            lags_ms[far] += lag_ms * (abs(lag_ms) > period_ms * max(_LEAST_PERIODS, _STANDARD_ERRORS * error_periods))
    return lags_ms.round(1)
