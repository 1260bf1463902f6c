"""Truths and their seismic, by dense Cholesky factors and plain NumPy. None of the engine's factors is used."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, signal, special

from seisbayes.arrays import Array
from seisbayes.physics.reflectivity import zoeppritz

STEP_MS, BIN_M, PEAK_HZ, ANGLES_DEG = 4.0, 50.0, 30.0, (10.0, 22.0, 34.0)
_SELECTION_SCORES, _SELECTION_SWEEPS = np.linspace(-4, 4, 161), 100


def along_trace(samples: int, range_ms: float, exponent: float) -> Array:
    return 0.05 ** ((linalg.toeplitz(np.arange(samples)) * STEP_MS / range_ms) ** exponent)


def between_traces(shape: tuple[int, int], range_m: float) -> Array:
    """A Gaussian correlation."""
    i, j = np.indices(shape).reshape(2, -1) * BIN_M
    return 0.05 ** (((i[:, None] - i) ** 2 + (j[:, None] - j) ** 2) / range_m**2)


def gaussian_field(covariances: Sequence[Array], rng: np.random.Generator) -> Array:
    """With one axis for each covariance, and their product as its own."""
    field = rng.standard_normal([len(covariance) for covariance in covariances])
    for axis, covariance in enumerate(covariances):
        root = np.linalg.cholesky(covariance + 1e-9 * np.diag(np.diag(covariance)))
        field = np.moveaxis(np.tensordot(root, field, axes=(1, axis)), 0, axis)
    return field


def ricker(times_ms: Array, phase_deg: float = 0.0) -> Array:
    fine_ms = np.arange(-512, 512, 0.25)
    square = (np.pi * PEAK_HZ * fine_ms / 1000) ** 2
    turned = signal.hilbert((1 - 2 * square) * np.exp(-square)) * np.exp(1j * np.radians(phase_deg))
    return np.interp(times_ms, fine_ms, turned.real, left=0, right=0)


def stacks(
    elastic: Array, cell_ms: Array, data_ms: Array, phase_deg: float = 0.0, delays_ms: Sequence[float] = (0, 0, 0)
) -> Array:
    """On (stack, data sample, trace), of vp, vs and density on (3, cell, trace)."""
    lags_ms = data_ms[:, None] - (cell_ms[1:] + cell_ms[:-1]) / 2
    return np.array(
        [
            ricker(lags_ms - delay_ms, phase_deg) @ zoeppritz(elastic[:, :-1], elastic[:, 1:], angle_deg)
            for angle_deg, delay_ms in zip(ANGLES_DEG, delays_ms, strict=True)
        ]
    )


def wavelet_colour(samples: int) -> Array:
    """The correlation of noise with the wavelet's spectrum."""
    pulses = ricker(STEP_MS * (np.arange(samples)[:, None] - np.arange(-30, samples + 30)))
    return pulses @ pulses.T / np.sum(pulses[0] ** 2)


def class_columns(proportions: Array, transitions: Array, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """A Markov chain down each trace, on (sample, trace)."""
    classes, odds = np.empty(shape, int), np.tile(proportions, (shape[1], 1))
    for row in classes:
        row[:] = _pick(odds, rng)
        odds = transitions[row]
    return classes


def selection_line(
    shape: tuple[int, int], step_correlation: float, gamma: float, gap: float, tie: float, rng: np.random.Generator
) -> Array:
    """Scores on (sample, trace) whose auxiliary values all lie outside ±``gap``.

    The basis is a Markov chain down a trace, so a whole trace is drawn exactly given its neighbours, on a fine
    table of scores. ``tie`` weights the squared difference from a cell to the next trace.
    """
    scores, (samples, traces) = _SELECTION_SCORES, shape
    kept = sum(special.ndtr((sign * gamma * scores - gap) / np.sqrt(1 - gamma**2)) for sign in (1, -1))
    steps = np.exp(-((scores - step_correlation * scores[:, None]) ** 2) / (2 * (1 - step_correlation**2)))
    field, beside = np.zeros(shape), linalg.toeplitz(np.arange(traces) == 1).astype(float)
    for sweep in range(2 * _SELECTION_SWEEPS):
        own = np.arange(sweep % 2, traces, 2)
        pull, count = (field @ beside)[:, own, None], beside.sum(axis=0)[own, None]
        ahead = kept * np.exp(-tie * (count * scores**2 - 2 * pull * scores))
        for sample in range(samples - 2, -1, -1):
            ahead[sample] *= ahead[sample + 1] @ steps.T
            ahead[sample] /= ahead[sample].sum(axis=1, keepdims=True)
        odds = np.exp(-(scores**2) / 2)
        for sample in range(samples):
            index = _pick(odds * ahead[sample], rng)
            field[sample, own], odds = scores[index], steps[index]
    return field + (scores[1] - scores[0]) * rng.uniform(-0.5, 0.5, shape)


def _pick(odds: Array, rng: np.random.Generator) -> Array:
    running = np.cumsum(odds, axis=1)
    return np.sum(running < rng.random((len(odds), 1)) * running[:, -1:], axis=1)
