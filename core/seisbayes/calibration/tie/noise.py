"""The noise model, and its estimate from the misfit at the wells."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.priors.correlation import CorrelationMatrix, as_correlation
from seisbayes.settings import Settings
from seisbayes.survey import Wavelet

Share = Annotated[float, Field(ge=0, le=0.99)]

_COHERENT_FLOOR = 0.02
"""The least share of the noise that is white and coherent. It stands for the wavelet's own error, and stops
the inversion from trusting frequencies at which the wavelet is only a guess."""
_LEAST_INCOHERENT, _MOST_INCOHERENT = 0.05, 0.9
_LEAST_NOISE_SHARE = 0.01
"""No convolutional model explains more than 99% of the power of real seismic."""


class NoiseSettings(Settings):
    """A white part plus a part with the wavelet's spectrum. Each value is one number, or one for each stack.

    With neither `std` nor `coloured_std`, all of it is estimated. The defaults apply once either is given.
    """

    std: PositiveFloat | list[PositiveFloat] | None = None
    """Of the white part, in the seismic's amplitude unit; by default 0.22 of `coloured_std`. Given alone, it is all
    the noise, independent between samples, stacks and traces, which real noise seldom is."""
    coloured_std: NonNegativeFloat | list[NonNegativeFloat] | None = None
    """Of the coloured part; by default 0."""
    correlation: CorrelationMatrix | None = None
    """Of the coloured part, between the stacks; by default none."""
    coherence: Share | list[Share] | None = None
    """The share of the white part's variance that is correlated between traces as the prior is. By default 0 with
    `std`, else 0.5."""
    coloured_coherence: Share | list[Share] | None = None
    """The same for the coloured part; by default 0.95."""

    @property
    def has_level(self) -> bool:
        return self.std is not None or self.coloured_std is not None

    def variances(self, stack_count: int) -> Array:
        """On (white or coloured, coherent or incoherent, stack)."""

        def by_stack(value: float | list[float] | None, default: float | Array) -> Array:
            return np.broadcast_to(default if value is None else value, stack_count)

        coloured_std = by_stack(self.coloured_std, 0.0)
        totals = np.array([by_stack(self.std, coloured_std * _LEAST_INCOHERENT**0.5), coloured_std]) ** 2
        white_share = by_stack(self.coherence, 0.5 if self.std is None else 0.0)
        shares = np.array([white_share, by_stack(self.coloured_coherence, 1 - _LEAST_INCOHERENT)])
        return np.stack([totals * shares, totals * (1 - shares)], axis=1)

    def covariances(self, wavelets: Sequence[Wavelet], data_ms: Array) -> tuple[Array, Array]:
        """The coherent and the incoherent covariance over (stack and data sample)."""
        apart = np.eye(len(wavelets))
        return noise_parts(self.variances(len(apart)), np.array(self.correlation or apart), apart, wavelets, data_ms)


def noise_parts(
    variances: Array, coloured_correlation: Array, white_correlation: Array, wavelets: Sequence[Wavelet], data_ms: Array
) -> tuple[Array, Array]:
    """`NoiseSettings.covariances`, from its `variances` and the correlations between stacks."""
    filters = np.vstack([_colouring(wavelet, data_ms, wavelets) for wavelet in wavelets])
    colour = np.kron(coloured_correlation, np.ones((len(data_ms),) * 2)) * (filters @ filters.T)
    white = np.kron(white_correlation, np.eye(len(data_ms)))
    coherent, incoherent = (
        white * np.outer(white_std, white_std) + colour * np.outer(coloured_std, coloured_std)
        for white_std, coloured_std in np.repeat(np.sqrt(variances), len(data_ms), axis=-1).swapaxes(0, 1)
    )
    return coherent, incoherent


def _colouring(wavelet: Wavelet, data_ms: Array, all_wavelets: Sequence[Wavelet]) -> Array:
    """Turns white noise into noise of unit variance with the wavelet's spectrum."""
    reach_ms, step_ms = max(np.abs(w.times_ms).max() for w in all_wavelets), np.diff(data_ms).min()
    margin = int(reach_ms / step_ms) + 1
    sources_ms = data_ms[0] + step_ms * np.arange(-margin, round(np.ptp(data_ms) / step_ms) + margin + 1)
    matrix = wavelet.at(data_ms[:, None] - sources_ms)
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def _white_share(series: Sequence[tuple[Array, Array]], wavelet: Wavelet) -> float:
    """The likeliest share of white noise in (times, values on (sample, ...)) that are otherwise coloured."""
    levels, powers = [], []
    for times_ms, values in series:
        colouring = _colouring(wavelet, times_ms, [wavelet])
        level, axes = linalg.eigh(colouring @ colouring.T)
        levels.append(np.maximum(level, 0))
        powers.append(((axes.T @ values) ** 2).reshape(len(level), -1).mean(axis=1))
    shares = 1 / (1 + np.exp(-np.linspace(-7, 7, 71)))
    expected = (1 - shares[:, None]) * np.concatenate(levels) + shares[:, None]
    cost = np.log(expected).mean(axis=1) + np.log(np.mean(np.concatenate(powers) / expected, axis=1) + 1e-300)
    return float(shares[cost.argmin()])


def estimate_noise(
    residuals: Sequence[tuple[Array, Array]],
    data_power: Array,
    incoherent: Array,
    step_ms: float,
    wavelets: Sequence[Wavelet],
) -> NoiseSettings:
    """The level and colour come from the wells; how much differs from trace to trace, from the seismic.

    Parameters
    ----------
    residuals
        For each well, times and left-out residuals on (stack, sample).
    data_power
        The mean square amplitude of each stack at the wells.
    incoherent
        On (stack, sample, trace): the part of the seismic that neighbouring traces do not share.
    """
    pooled = np.hstack([values for _, values in residuals])
    total = np.maximum(np.mean(pooled**2, axis=1), _LEAST_NOISE_SHARE * data_power)
    white, rough_white, rough_coloured = np.zeros((3, len(wavelets)))
    for stack, wavelet in enumerate(wavelets):
        white[stack] = total[stack] * _white_share([(t, values[stack]) for t, values in residuals], wavelet)
        if incoherent.size:
            share = _white_share([(step_ms * np.arange(incoherent.shape[1]), incoherent[stack])], wavelet)
            power = np.mean(incoherent[stack] ** 2)
            rough_white[stack], rough_coloured[stack] = share * power, (1 - share) * power
    coloured = np.maximum(total - white, np.maximum(rough_coloured, 0.05 * total))
    white = np.maximum(white, rough_white + _COHERENT_FLOOR * total)

    shared = pooled @ pooled.T / pooled.shape[1] / np.sqrt(np.outer(coloured, coloured))
    np.fill_diagonal(shared, 1)
    values, axes = np.linalg.eigh(np.clip(shared, -1, 1))
    shared = (axes * np.maximum(values, 0.05)) @ axes.T
    return NoiseSettings(
        std=np.sqrt(white).tolist(),
        coloured_std=np.sqrt(coloured).tolist(),
        correlation=as_correlation(shared),
        coherence=(1 - np.clip(rough_white / white, _LEAST_INCOHERENT, 1)).tolist(),
        coloured_coherence=(1 - np.clip(rough_coloured / coloured, _LEAST_INCOHERENT, _MOST_INCOHERENT)).tolist(),
    )
