"""Finds, with no well, a stack whose polarity is opposite to the others'."""

from collections.abc import Sequence

import numpy as np

from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.survey import Wavelet

_MOST_MISFIT_RATIO, _LEAST_CORRELATION = 0.5, 0.5
"""Reversing the stack must bring the misfit down to this share, and it must correlate this well with its neighbour in
angle, negatively. Judgements: noise alone changes the misfit by a few percent."""


def opposite_stack(seismic: FlatSeismic, wavelets: Sequence[Wavelet]) -> int | None:
    """The stack whose reversal makes the amplitudes far more nearly linear in the squared sine of the angle.

    A true change of sign with angle is linear as it is. Two stacks always are, so it takes three to tell.
    """
    angles_deg, amplitudes = np.array(seismic.angles_deg), seismic.middle
    if len(np.unique(angles_deg)) < 3:
        return None
    peaks = np.array([wavelet.amplitudes[np.abs(wavelet.amplitudes).argmax()] for wavelet in wavelets])
    shapes = np.array([wavelet.at(np.arange(-100.0, 100.0)) for wavelet in wavelets])
    values = amplitudes[:, np.isfinite(amplitudes).all(axis=0)] / (np.abs(peaks) * np.sign(shapes @ shapes[0]))[:, None]
    products = values @ values.T
    terms = np.column_stack([np.ones(len(angles_deg)), np.sin(np.radians(angles_deg)) ** 2])
    off_line = np.eye(len(terms)) - terms @ np.linalg.pinv(terms)
    misfits = [signs @ (off_line * products) @ signs for signs in 1 - 2 * np.eye(len(terms))]
    stack = int(np.argmin(misfits))
    neighbour = next(other for other in np.argsort(np.abs(angles_deg - angles_deg[stack])) if other != stack)
    least = _LEAST_CORRELATION * np.sqrt(products[stack, stack] * products[neighbour, neighbour])
    is_clear = misfits[stack] < _MOST_MISFIT_RATIO * np.sum(off_line * products) and products[stack, neighbour] < -least
    return stack if is_clear else None
