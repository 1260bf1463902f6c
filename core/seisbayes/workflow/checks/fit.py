"""Whether the seismic and its residual look as the problem says that they should.

A residual is the noise less what the fit took up, so under a right model it has no more power than the noise in
any direction. Each test asks for an excess that matters, and for one that chance does not explain: real data
never follow a model exactly, and a large survey would show the least departure.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.conditioning.live_traces import fullest_square, is_well_filled
from seisbayes.messages import Note
from seisbayes.methods import METHODS
from seisbayes.model.forward import convolutional
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import Noise, Problem, at_traces
from seisbayes.posterior.posterior import Posterior
from seisbayes.priors.selection.prior import SelectionPrior

_MOST_LINES, _PRIOR_DRAWS = 48, 256
"""They bound the check's time: some 2,000 traces, and draws that give a power to about a tenth."""
_IN_BAND = 0.25
"""Of the wavelets' peak power."""
_LARGEST_EXCESS = 1.5
"""In power. Were the seismic alone to decide, P10-P90 would then hold 70%."""
_LARGEST_GAIN = 1.4
"""In amplitude, either way: a factor of two in power."""
_CHANCE = 3.0
"""In standard deviations."""
_ALIKE = 0.6
"""A patch reaches as far as the prior's correlation stays above this."""


def check_fit(problem: Problem, posterior: Posterior) -> list[Note]:
    """Of a volume or one of its tiles, on some traces about the middle, or else where most are live."""
    centre = np.median(np.argwhere(problem.live), axis=0).astype(int)
    starts = np.clip(centre - _MOST_LINES // 2, 0, np.maximum(np.subtract(problem.live.shape, _MOST_LINES), 0))
    inlines, xlines = (slice(start, start + _MOST_LINES) for start in starts)
    if not is_well_filled(problem.live[inlines, xlines], problem.live.sum()):
        inlines, xlines = fullest_square(problem.live, _MOST_LINES)
    window = ..., inlines, xlines
    data = np.where(problem.live[window], problem.data[window], np.nan)
    residual = data - posterior.synthetic[window]
    whole = np.isfinite(residual).all(axis=(0, 1))
    if not whole.any():
        return []
    notes = _noise_notes(problem, problem.total_noise, residual)
    if notes and (METHODS[posterior.method].settings.is_linearised or problem.least_exact_eigenvalue):
        # These count the linear model's error as noise. It takes a while to find, and seldom decides.
        notes = _noise_notes(problem, problem.total_noise.plus_coherent(linearise(problem).error_covariance), residual)
    # A monitor's prior allows for changes that may well not be there.
    if not problem.forward.has_monitors:
        traces = np.arange(problem.live.size).reshape(problem.live.shape)[window][whole]
        notes += _amplitude_notes(problem, traces, data[..., whole], residual[..., whole])
    return notes


class _Excess(NamedTuple):
    ratio: float
    """The residual's power over the noise's, in the mix of the stacks where that is highest."""
    by_chance: float


def _noise_notes(problem: Problem, noise: Noise, residual: Array) -> list[Note]:
    power = sum(matrix @ matrix.T / np.sum(matrix**2) for matrix in convolutional(problem.forward).convolutions)
    levels, axes = np.linalg.eigh(power)
    band = axes[:, levels > _IN_BAND * levels[-1]]
    in_band = np.einsum("kb,skij->sbij", band, residual)
    # Noise that is merely too strong has a warning of its own.
    variances = np.diag(noise.coherent + noise.incoherent).reshape(len(residual), -1).mean(axis=1)
    level = max(float(np.max(np.nanmean(residual**2, axis=(1, 2, 3)) / variances)), 1)

    notes, alone = [], _excess(problem, noise, band, in_band, (1, 1))
    if alone.ratio > level * max(_LARGEST_EXCESS, alone.by_chance):
        text = (
            f"Within the wavelets' band the residual has {alone.ratio:.1f} times the power of the noise that was "
            "assumed, so the intervals are too narrow. Likely the noise is band-limited, or a wavelet is wrong. "
            "Give noise.coloured_std, or leave 'noise' to be estimated at the wells."
        )
        notes.append(Note("Noise", text, "check"))
    patch = _patch(problem, residual.shape[2:])
    shared = _excess(problem, noise, band, in_band, patch)
    if shared.ratio > max(alone.ratio, 1) * max(_LARGEST_EXCESS, shared.by_chance):
        text = (
            f"Averaged over {patch[0]} x {patch[1]} traces, the residual keeps {shared.ratio:.1f} times the power that "
            "the assumed noise would, so the intervals are too narrow. Likely the noise is shared between traces, or "
            "a wavelet is wrong. Raise noise.coherence, or leave 'noise' to be estimated at the wells."
        )
        notes.append(Note("Noise", text, "check"))
    return notes


def _patch(problem: Problem, shape: tuple[int, ...]) -> tuple[int, int]:
    by_lag = problem.prior.lateral.by_lag
    i, j = np.array(by_lag.shape) // 2
    reaches = np.sum(by_lag[i:, j] > _ALIKE), np.sum(by_lag[i, j:] > _ALIKE)
    rows, columns = (min(max(int(reach), 2), max(count // 3, 1)) for reach, count in zip(reaches, shape, strict=True))
    return rows, columns


def _excess(problem: Problem, noise: Noise, band: Array, in_band: Array, patch: tuple[int, int]) -> _Excess:
    """Of the residual on (stack, axis of the band, inline, xline), averaged over patches of traces."""
    stacks, size, (rows, columns) = len(in_band), patch[0] * patch[1], np.array(in_band.shape[2:]) // patch
    whole = in_band[..., : rows * patch[0], : columns * patch[1]]
    means = whole.reshape(stacks, -1, rows, patch[0], columns, patch[1]).mean(axis=(3, 5)).reshape(stacks, -1)
    means = means[:, np.isfinite(means).all(axis=0)]
    if not means.size:
        return _Excess(0.0, np.inf)

    by_lag, cells = problem.prior.lateral.by_lag, np.indices(patch).reshape(2, -1)
    lags = cells[:, :, None] - cells[:, None] + np.array(by_lag.shape)[:, None, None] // 2
    coherent, incoherent = (
        np.einsum("kb,sktl,lb->st", band, part.reshape(stacks, len(band), stacks, -1), band, optimize=True)
        for part in (noise.coherent * by_lag[lags[0], lags[1]].mean(), noise.incoherent / size)
    )
    ratio = linalg.eigvalsh(means @ means.T / means.shape[1], (coherent + incoherent) / band.shape[1])[-1]
    share = np.trace(coherent) / np.trace(coherent + incoherent)
    patches = means.shape[1] / band.shape[1]
    count = band.shape[1] * max(patches / (1 + share**2 * max(np.sum(by_lag**2) / size - 1, 0)), 1)
    # Davidson and Szarek's bound on the largest singular value of a Gaussian matrix.
    return _Excess(float(ratio), (1 + (np.sqrt(stacks) + _CHANCE) / np.sqrt(count)) ** 2)


def _amplitude_notes(problem: Problem, traces: Array, data: Array, residual: Array) -> list[Note]:
    """The power of the data, on (stack, sample, trace), against that of draws from the prior at the same traces."""
    rng = np.random.default_rng(0)
    drawn = np.mean(_prior_seismic(problem, rng.choice(traces, _PRIOR_DRAWS), rng) ** 2, axis=1)
    own, total = (
        np.diag(n.coherent + n.incoherent).reshape(len(data), -1).mean(axis=1)
        for n in (problem.noise, problem.total_noise)
    )
    expected = drawn.mean(axis=1) + (total - own) * (problem.columns is None)
    noise = np.maximum(own, np.mean(residual**2, axis=(1, 2)))
    found = np.mean(data**2, axis=(1, 2))
    gains = np.sqrt(np.maximum(found - noise, 0) / expected)

    independent = max(len(traces) / np.sum(problem.prior.lateral.by_lag**2), 1)
    spread = np.sqrt((drawn.var(axis=1) + 4 * (expected + noise) * noise / data.shape[1]) / independent)
    is_clear = np.abs(np.log(found / (expected + noise) + 1e-12)) > _CHANCE * spread / (expected + noise)
    if not np.any(is_clear & ((gains > _LARGEST_GAIN) | (gains < 1 / _LARGEST_GAIN))):
        return []
    text = (
        f"The stacks' signal is {' / '.join(f'{gain:.1f}' for gain in gains)} times as strong as the prior expects, so "
        f"the result is biased. Check the wavelets' scale, {'' if problem.forward.is_elastic else 'the rock model, '}"
        "and the prior's spreads and vertical range."
    )
    return [Note("Amplitudes", text, "check")]


def _prior_seismic(problem: Problem, traces: Array, rng: np.random.Generator) -> Array:
    prior, forward = problem.prior, problem.forward
    if problem.columns is not None:
        return forward.synthetic(np.exp(problem.columns.draw(traces, rng).latent[-3:]))
    if isinstance(prior, SelectionPrior):
        latent = prior.draw_traces(traces, rng)
    else:
        means = at_traces(prior.mean, traces)
        offsets = prior.trace_factor @ rng.standard_normal((prior.trace_factor.shape[1], len(traces)))
        latent = means + offsets.reshape(means.shape)
    return forward.synthetic(forward.elastic(latent.astype(np.float32), traces))
