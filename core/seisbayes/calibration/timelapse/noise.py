"""Splits the noise of several surveys into a part that repeats in all, and a part that is each one's own."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.tie.noise import MOST_COHERENCE, NoiseSettings, noise_parts, positive_definite
from seisbayes.priors.correlation import as_correlation
from seisbayes.survey import Wavelet


def from_variances(variances: Array, correlation: Array) -> NoiseSettings:
    """Builds the noise's settings from its variances: the inverse of `NoiseSettings.variances`."""
    totals = variances.sum(axis=1)
    shares = np.minimum(variances[:, 0] / np.maximum(totals, TINY), MOST_COHERENCE)
    return NoiseSettings(
        std=np.sqrt(totals[0]).tolist(),
        coloured_std=np.sqrt(totals[1]).tolist(),
        correlation=as_correlation(correlation),
        coherence=shares[0].tolist(),
        coloured_coherence=shares[1].tolist(),
    )


def unrepeated_base(base: Array, monitors: Sequence[Array], partners: Sequence[Sequence[int]]) -> Array:
    """Estimates the `variances` of the base's own noise: its quietest monitor's, and never more than all it has."""
    own = base.copy()
    for variances, stacks in zip(monitors, partners, strict=True):
        for column, stack in enumerate(stacks):
            own[..., stack] = np.minimum(own[..., stack], variances[..., column])
    return own


def joint_covariances(
    noises: Sequence[NoiseSettings],
    wavelets: Sequence[Sequence[Wavelet]],
    partners: Sequence[Sequence[int]],
    data_ms: Array,
) -> tuple[Array, Array]:
    """Builds the coherent and the incoherent covariance over the (stack and data sample) of all surveys.

    Parameters
    ----------
    noises
        All of the base's noise, and then what each monitor has that does not repeat.
    wavelets
        Of each survey's stacks.
    partners
        For each monitor, the base stack that each of its stacks repeats.
    """
    base, *monitors = (noise.variances(len(own)) for noise, own in zip(noises, wavelets, strict=True))
    count = len(wavelets[0])
    own = unrepeated_base(base, monitors, partners)
    between = np.array(noises[0].correlation or np.eye(count))
    # The base's own noise is like a monitor's, so two like surveys differ by just twice that.
    is_alike = list(partners[0]) == list(range(count)) and (own[1] < base[1]).any()
    own_between = np.array(noises[1].correlation or np.eye(count)) if is_alike else between
    sources = np.concatenate([np.arange(count), *partners]).astype(int)
    every_wavelet = [wavelet for survey in wavelets for wavelet in survey]
    left = _left_over(base[1].sum(axis=0), between, own[1].sum(axis=0), own_between)
    shared = noise_parts(
        (base - own)[..., sources], left[np.ix_(sources, sources)], sources[:, None] == sources, every_wavelet, data_ms
    )
    separate = [noise_parts(own, own_between, np.eye(count), wavelets[0], data_ms)]
    separate += [noise.covariances(stacks, data_ms) for noise, stacks in zip(noises[1:], wavelets[1:], strict=True)]
    coherent, incoherent = (part + linalg.block_diag(*parts) for part, *parts in zip(shared, *separate, strict=True))
    return coherent, incoherent


def _left_over(total: Array, between: Array, taken: Array, taken_between: Array) -> Array:
    """The correlation between stacks of what remains of coloured noise once a part is taken out."""
    left = between * np.sqrt(np.outer(total, total)) - taken_between * np.sqrt(np.outer(taken, taken))
    left = positive_definite(left, 1e-9 * total.max() + 1e-150)
    return left / np.sqrt(np.outer(np.diag(left), np.diag(left)))
