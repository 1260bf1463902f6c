"""Defines the noise model, and estimates it from the misfit at the wells."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy import linalg

from seisbayes.arrays import TINY, Array
from seisbayes.priors.correlation import CorrelationMatrix, as_correlation
from seisbayes.settings import Settings
from seisbayes.survey import Wavelet

MOST_COHERENCE = 0.99
"""Some noise must differ from trace to trace, or its covariance can be singular. A judgement: a hundredth does."""
Share = Annotated[float, Field(ge=0, le=MOST_COHERENCE)]
"""The coherent share of one part of the noise."""

_COHERENT_FLOOR = 0.02
"""The least share of the noise that is white and coherent. It stands for the wavelet's own error, and stops the
inversion from trusting frequencies at which the wavelet is only a guess. A judgement: more costs resolution."""
_LEAST_INCOHERENT, _MOST_INCOHERENT = 0.05, 0.9
"""Limits on the share of the noise that differs from trace to trace; the upper is for the coloured part. A judgement:
all data have some random noise, and some error of the model never averages away over traces."""
_LEAST_NOISE_SHARE, _LEAST_COLOURED_SHARE = 0.01, 0.05
"""The least noise as a share of the data's power, and the least share of it that is coloured. A judgement: no
convolutional model explains more than 99% of real seismic, and its error lies within the band."""
_DEFAULT_WHITE_POWER, _DEFAULT_WHITE_COHERENCE = 0.05, 0.5
"""With only `coloured_std` given: the white part's variance over the coloured's, and its coherent share. A judgement:
together they come near `_COHERENT_FLOOR`, and serve the same end."""
_LEAST_EIGENVALUE = 0.05
"""Of the correlation between stacks. A judgement: a few wells cannot show that some difference of stacks has no noise,
and the inversion would trust that difference without limit."""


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
        """Whether the noise's level is given, so that none of it is estimated."""
        return self.std is not None or self.coloured_std is not None

    def variances(self, stack_count: int) -> Array:
        """Splits the noise into variances on (white or coloured, coherent or incoherent, stack)."""

        def by_stack(value: float | list[float] | None, default: float | Array) -> Array:
            return np.broadcast_to(default if value is None else value, stack_count)

        coloured_std = by_stack(self.coloured_std, 0.0)
        totals = np.array([by_stack(self.std, coloured_std * _DEFAULT_WHITE_POWER**0.5), coloured_std]) ** 2
        white_share = by_stack(self.coherence, _DEFAULT_WHITE_COHERENCE if self.std is None else 0.0)
        shares = np.array([white_share, by_stack(self.coloured_coherence, 1 - _LEAST_INCOHERENT)])
        return np.stack([totals * shares, totals * (1 - shares)], axis=1)

    def covariances(self, wavelets: Sequence[Wavelet], data_ms: Array) -> tuple[Array, Array]:
        """Builds the coherent and the incoherent covariance over (stack and data sample)."""
        eye = np.eye(len(wavelets))
        return noise_parts(self.variances(len(eye)), np.array(self.correlation or eye), eye, wavelets, data_ms)


def noise_parts(
    variances: Array, coloured_correlation: Array, white_correlation: Array, wavelets: Sequence[Wavelet], data_ms: Array
) -> tuple[Array, Array]:
    """Builds `NoiseSettings.covariances` from its `variances` and the correlations between stacks."""
    filters = np.vstack([_colouring(wavelet, data_ms, wavelets) for wavelet in wavelets])
    colour = np.kron(coloured_correlation, np.ones((len(data_ms),) * 2)) * (filters @ filters.T)
    white = np.kron(white_correlation, np.eye(len(data_ms)))
    coherent, incoherent = (
        white * np.outer(white_std, white_std) + colour * np.outer(coloured_std, coloured_std)
        for white_std, coloured_std in np.repeat(np.sqrt(variances), len(data_ms), axis=-1).swapaxes(0, 1)
    )
    return coherent, incoherent


def positive_definite(matrix: Array, least_eigenvalue: float) -> Array:
    """Raises the eigenvalues of a symmetric matrix to a floor."""
    values, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(values, least_eigenvalue)) @ axes.T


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
    cost = np.log(expected).mean(axis=1) + np.log(np.mean(np.concatenate(powers) / expected, axis=1) + TINY)
    return float(shares[cost.argmin()])


def estimate_noise(
    residuals: Sequence[tuple[Array, Array]],
    data_power: Array,
    incoherent: Array,
    step_ms: float,
    wavelets: Sequence[Wavelet],
) -> NoiseSettings:
    """Estimates the noise: its level and colour from the wells, and its incoherent share from the seismic.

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
    white, random_white, random_coloured = np.zeros((3, len(wavelets)))
    for stack, wavelet in enumerate(wavelets):
        white[stack] = total[stack] * _white_share([(t, values[stack]) for t, values in residuals], wavelet)
        if incoherent.size:
            share = _white_share([(step_ms * np.arange(incoherent.shape[1]), incoherent[stack])], wavelet)
            power = np.mean(incoherent[stack] ** 2)
            random_white[stack], random_coloured[stack] = share * power, (1 - share) * power
    coloured = np.maximum(total - white, np.maximum(random_coloured, _LEAST_COLOURED_SHARE * total))
    white = np.maximum(white, random_white + _COHERENT_FLOOR * total)

    shared = pooled @ pooled.T / pooled.shape[1] / np.sqrt(np.outer(coloured, coloured))
    np.fill_diagonal(shared, 1)
    return NoiseSettings(
        std=np.sqrt(white).tolist(),
        coloured_std=np.sqrt(coloured).tolist(),
        correlation=as_correlation(positive_definite(np.clip(shared, -1, 1), _LEAST_EIGENVALUE)),
        coherence=(1 - np.clip(random_white / white, _LEAST_INCOHERENT, 1)).tolist(),
        coloured_coherence=(1 - np.clip(random_coloured / coloured, _LEAST_INCOHERENT, _MOST_INCOHERENT)).tolist(),
    )
