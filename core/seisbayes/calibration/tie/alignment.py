"""Sets a well's reflectivity beside the seismic along it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import Reflectivity
from seisbayes.survey import Wavelet

_LOG_END_MARGIN_MS = 12.0
"""Left out of the tie next to the end of a log, where reflections from unlogged rock dominate. A judgement: about the
half-width of a wavelet's main lobe."""
SHORTEST_TIE_MS = 48.0
"""A well is tied on at least this time. A judgement: a window of about one period correlates well at any shift."""
_GARDNER_FACTOR, _GARDNER_EXPONENT, _USUAL_VS_VP = 310.0, 0.25, 0.5
"""Gardner's relation, for Vp in m/s and density in kg/m3, and a common ratio of Vs to Vp. They stand in for a curve
that a well lacks, in its synthetic only."""
_LEAST_MUTED = 3
"""So many zeros in a row are a mute. A judgement: amplitudes stored in one byte are often zero once, or twice."""


@dataclass(frozen=True, eq=False)
class Tie:
    """A well's reflectivity beside the seismic along it.

    ``reflectivity`` is on (stack, interface) between the ``cells``, and zero off the logs. ``seismic`` is on
    (stack, sample) at ``below_top_ms``, and ``usable`` marks the samples that the logs can explain.
    """

    cells: WellCells
    reflectivity: Array
    below_top_ms: Array
    seismic: Array
    usable: Array

    def synthetic(self, wavelets: Sequence[Wavelet]) -> Array:
        """Computes the synthetic seismogram, on (stack, sample)."""
        return self.convolve(self.matrices(wavelets))

    def matrices(self, wavelets: Sequence[Wavelet]) -> Array:
        """Builds each stack's convolution matrix, on (stack, sample, interface)."""
        return np.stack([convolution_matrix(w, self.below_top_ms, self.cells.below_top_ms) for w in wavelets])

    def convolve(self, matrices: Array) -> Array:
        """Applies `matrices` to the reflectivity."""
        return np.einsum("sdk,sk->sd", matrices, self.reflectivity)

    def correlations(self, synthetic: Array) -> Array:
        """Correlates a synthetic with the seismic over the usable samples, for each stack."""
        return _cosines(self.seismic[:, self.usable], synthetic[:, self.usable])

    def is_logged(self, below_top_ms: Array) -> Array:
        """Whether the logs reach far enough on both sides of these times to explain the seismic there."""
        return _is_logged(self.cells, below_top_ms)


def tie_at(
    well: TimedWell,
    seismic: FlatSeismic,
    reflectivity: Reflectivity,
    step_ms: float,
    span_ms: tuple[float, float] = (-np.inf, np.inf),
) -> Tie:
    """Sets a well's reflectivity, at its present times and in cells of ``step_ms``, beside the seismic along it.

    Only samples within ``span_ms`` below the top are usable.
    """
    data_ms = seismic.below_top_ms
    cell_ms = step_ms * np.arange(round(data_ms[0] / step_ms), round(data_ms[-1] / step_ms) + 1)
    cells = upscale(well, seismic.zone, cell_ms)
    elastic = _elastic(cells)
    coefficients = np.stack([reflectivity(elastic[:, :-1], elastic[:, 1:], a) for a in seismic.angles_deg])
    nearest = nearest_cells(cells, data_ms)
    along = seismic.along(cells.inline_index[nearest], cells.xline_index[nearest]).astype(float)
    usable = is_recorded(along).all(axis=0) & _is_logged(cells, data_ms)
    usable &= (data_ms >= span_ms[0]) & (data_ms <= span_ms[1])
    return Tie(cells, np.nan_to_num(coefficients), data_ms, along, usable)


def nearest_cells(cells: WellCells, below_top_ms: Array) -> Array:
    """The index of the cell at each time below the top."""
    return np.searchsorted((cells.below_top_ms[1:] + cells.below_top_ms[:-1]) / 2, below_top_ms)


def is_recorded(amplitudes: Array) -> Array:
    """Which samples on (stack, sample) are neither missing nor muted."""
    return np.isfinite(amplitudes) & ~ndimage.binary_opening(amplitudes == 0, np.ones((1, _LEAST_MUTED)))


def _elastic(cells: WellCells) -> Array:
    """Vp, Vs and density on (property, cell). Where only the sonic was run the others follow it, with no step."""
    missing = np.full(len(cells.twt_ms), np.nan)
    vp = cells.curves.get("vp", missing)
    rows, index = [vp], np.arange(len(vp))
    for name, usual in (("vs", _USUAL_VS_VP * vp), ("density", _GARDNER_FACTOR * vp**_GARDNER_EXPONENT)):
        ratio = cells.curves.get(name, missing) / usual
        known = np.isfinite(ratio)
        rows.append(usual * np.interp(index, index[known], ratio[known]) if known.any() else usual)
    return np.stack(rows)


def _is_logged(cells: WellCells, below_top_ms: Array) -> Array:
    cell_ms = cells.below_top_ms
    step_ms, unlogged = cell_ms[1] - cell_ms[0], np.isnan(cells.curves.get("vp", np.nan * cell_ms))
    unlogged_ms = np.r_[cell_ms[0] - step_ms, cell_ms[unlogged], cell_ms[-1] + step_ms]
    after = np.clip(np.searchsorted(unlogged_ms, below_top_ms), 1, len(unlogged_ms) - 1)
    return np.minimum(unlogged_ms[after] - below_top_ms, below_top_ms - unlogged_ms[after - 1]) > _LOG_END_MARGIN_MS


def _cosines(first: Array, second: Array) -> Array:
    norms = np.sqrt(np.sum(first**2, axis=-1) * np.sum(second**2, axis=-1))
    return np.sum(first * second, axis=-1) / np.maximum(norms, TINY)
