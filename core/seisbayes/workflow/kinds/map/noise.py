"""The scale and the noise of a map's attributes, from the wells and from the map's own roughness."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.tie.avo import fit_scale
from seisbayes.messages import InputError, Note
from seisbayes.project.map import MapNoise

_LARGEST_COEFFICIENT = 1.0
"""No reflection coefficient at normal incidence is larger."""
_LEAST_INCOHERENT_SHARE = 0.05
"""Of the noise's variance. A judgement: a smoothed map shows no roughness, but no cell is exact."""
_ENOUGH_PAIRS = 12
"""Fewer give a standard deviation no better than to a fifth."""
_WEAK_CORRELATION = 0.5
"""Below it the logs explain under a quarter of the attribute's variance. It only words a note."""


def scale_of_extracted(seismic: Array, logged: Array, notes: list[Note]) -> Array:
    """From the pairs on (attribute, level) along the wells."""
    if seismic.shape[1] < _ENOUGH_PAIRS:
        return np.ones(2)
    scale, correlation = fit_scale(seismic, logged)
    text = (
        f"Along the wells, intercept and gradient correlate with the logs at {correlation[0]:.2f} and "
        f"{correlation[1]:.2f}, and are scaled by {scale[0]:.2f} and {scale[1]:.2f}."
    )
    if is_weak := correlation.min() < _WEAK_CORRELATION:
        text += " An attribute that hardly follows the logs gets a large noise, and adds little."
    notes.append(Note("Map", text, "check" if is_weak else "info"))
    return scale


def scale_of_read(attributes: Array, seen: Array, expected: Array, notes: list[Note]) -> Array:
    """Maps that can be reflection coefficients are taken as such; others get one factor from the wells."""
    agreement = float(np.sum(seen * expected))
    if np.nanquantile(np.abs(attributes[0]), 0.99) < _LARGEST_COEFFICIENT:
        text = "The maps are taken as reflection coefficients, in normal polarity."
        if agreement < 0:
            text += " But at the wells their signs are against the model's: check them, or give map.scale."
        notes.append(Note("Map", text, "check" if agreement < 0 else "info"))
        return np.ones(2)
    if agreement == 0:
        cause = "the maps are too large to be reflection coefficients, and no well can scale them"
        raise InputError("project", cause, "give the two factors that make them so", "map.scale")
    scale = float(np.sum(expected**2)) / agreement
    text = f"The maps are scaled by {scale:.3g}, which rests on one value at each well. Give map.scale if you know it."
    notes.append(Note("Map", text, "check"))
    return np.full(2, scale)


def estimate_map_noise(
    rough: Array, misses: Array, unexplained: Array, cap_rock_effects: Sequence[Array], notes: list[Note]
) -> MapNoise:
    """Samples are on (attribute, sample), as reflection coefficients.

    Parameters
    ----------
    rough
        What neighbouring cells do not share.
    misses
        The attributes less what the wells make of them.
    unexplained
        For each attribute, the variance that the map has and the prior cannot give it. The noise is no less:
        a horizon is picked for being bright, and errors of scale grow with the amplitude.
    cap_rock_effects
        How the attributes change as the cap rock varies, which the model takes as fixed.
    """
    if not (rough.size or misses.size):
        raise InputError("project", "the map is too small to show its noise", "give it", "map.noise")
    incoherent, total = _second_moment(rough), _second_moment(misses)
    if misses.shape[1] < _ENOUGH_PAIRS:
        # A handful of values can be small by chance, and cannot show a correlation.
        total = np.diag(np.maximum(np.diag(total - incoherent), np.diag(incoherent) / 16)) + incoherent
        text = f"The noise rests on the maps' roughness and on {misses.shape[1]} well values, which may miss smooth"
        notes.append(Note("Noise", f"{text} errors such as tuning. Give map.noise if you know it.", "check"))
    incoherent = incoherent + _positive(_LEAST_INCOHERENT_SHARE * total - incoherent)
    coherent = _positive(total - incoherent) + _second_moment(np.hstack([np.zeros((2, 0)), *cap_rock_effects]))
    coherent += np.diag(np.maximum(unexplained - np.diag(coherent + incoherent), 0))
    if not np.diag(incoherent).all():
        raise InputError("project", "the maps show no noise to measure", "give it", "map.noise")
    (std, correlation), (coherent_std, coherent_correlation) = (
        _std_and_correlation(incoherent),
        _std_and_correlation(coherent),
    )
    text = (
        "Intercept and gradient have a noise of {:.3f} and {:.3f} in each cell, and a smooth one of {:.3f} and {:.3f}."
    )
    notes.append(Note("Noise", text.format(*std, *coherent_std)))
    return MapNoise(
        std=std, correlation=correlation, coherent_std=coherent_std, coherent_correlation=coherent_correlation
    )


def noise_covariances(noise: MapNoise) -> tuple[Array, Array]:
    """The coherent and the incoherent one."""
    parts = (noise.coherent_std or (0.0, 0.0), noise.coherent_correlation), (noise.std, noise.correlation)
    coherent, incoherent = (np.outer(std, std) * np.array([[1, rho], [rho, 1]]) for std, rho in parts)
    return coherent, incoherent


def _second_moment(values: Array) -> Array:
    return values @ values.T / max(values.shape[1], 1)


def _positive(covariance: Array) -> Array:
    values, axes = np.linalg.eigh(covariance)
    return (axes * np.maximum(values, 0)) @ axes.T


def _std_and_correlation(covariance: Array) -> tuple[tuple[float, float], float]:
    first, second = np.sqrt(np.diag(covariance)).tolist()
    return (first, second), float(np.clip(covariance[0, 1] / max(first * second, 1e-30), -0.98, 0.98))
