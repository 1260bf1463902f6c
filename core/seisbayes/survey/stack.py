"""An angle stack, or the time window of one that was read."""

from dataclasses import dataclass, replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.survey.geometry import Geometry
from seisbayes.survey.resampling import sinc_interpolate


@dataclass(frozen=True, eq=False)
class Stack:
    """Amplitudes on (inline, xline, time). A missing or dead trace is all NaN."""

    name: str
    angle_deg: float
    geometry: Geometry
    start_ms: float
    step_ms: float
    amplitudes: Array

    @property
    def twt_ms(self) -> Array:
        return self.start_ms + self.step_ms * np.arange(self.amplitudes.shape[-1])

    @property
    def end_ms(self) -> float:
        return self.start_ms + self.step_ms * (self.amplitudes.shape[-1] - 1)

    @property
    def live(self) -> Array:
        """Which bins have a trace."""
        return np.asarray(np.isfinite(self.amplitudes).all(axis=-1))

    def at(self, twt_ms: Array) -> Array:
        """Amplitudes at times on (inline, xline, n), by band-limited interpolation."""
        return sinc_interpolate(self.amplitudes, (twt_ms - self.start_ms) / self.step_ms)

    def crop(self, inline_part: slice, xline_part: slice) -> "Stack":
        geometry = self.geometry.crop(inline_part, xline_part)
        return replace(self, geometry=geometry, amplitudes=self.amplitudes[inline_part, xline_part])
