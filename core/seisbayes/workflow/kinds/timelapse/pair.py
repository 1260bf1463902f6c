"""A monitor beside the base, stack by stack."""

from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.timelapse.repeatability import Alignment, align, reshaped
from seisbayes.conditioning.flattening import flatten
from seisbayes.conditioning.live_traces import Lines, sampled_lines
from seisbayes.formats import UnreadStack
from seisbayes.survey import Zone
from seisbayes.workflow.kinds.volume.surveys import Survey

LARGEST_SHIFT_MS, SHORTEST_WINDOW_MS = 24.0, 40.0
"""Judgements: half a period of 20 Hz, past which a cycle is skipped; and one period of 25 Hz."""
_SHIFT_STEP_MS = 0.5
"""Of the lags that are tried."""
_Cropped = TypeVar("_Cropped", UnreadStack, Zone)


@dataclass(frozen=True, eq=False)
class Pair:
    """A monitor's stacks, and the base's stacks that they repeat, with the monitor's wavelets."""

    base: list[UnreadStack]
    monitor: list[UnreadStack]
    zone: Zone

    @classmethod
    def of(cls, base: Survey, monitor: Survey, zone: Zone) -> "Pair":
        stacks = []
        for partner, wavelet in zip(monitor.partners, monitor.wavelets, strict=True):
            stack, own = base.stacks[partner], base.wavelets[partner]
            if wavelet is not own:
                stack = stack.changed(partial(reshaped, step_ms=stack.step_ms, wavelet=own, wanted=wavelet))
            stacks.append(stack)
        return cls(stacks, monitor.stacks, zone)

    def part(self, lines: Lines) -> "Pair":
        def cropped(whole: _Cropped) -> _Cropped:
            return whole.crop(lines[0], slice(None)).crop(slice(None), lines[1])

        return Pair([cropped(own) for own in self.base], [cropped(own) for own in self.monitor], cropped(self.zone))

    def sampled_lines(self, most_lines: int) -> tuple[Lines, Lines]:
        """Lines from all over the survey, and neighbouring lines, on which both surveys are live."""
        return sampled_lines([*self.base, *self.monitor], self.zone, most_lines)

    def along(self, surface_ms: Array, window_ms: Array) -> tuple[Array, Array]:
        """The base and the monitor on (stack, sample, inline, xline), at those times that most traces have."""
        both = np.where(self.zone.defined, flatten([*self.base, *self.monitor], surface_ms, window_ms), np.nan)
        recorded = np.isfinite(both).all(axis=0)
        kept = recorded.sum(axis=(1, 2)) > 0.9 * recorded.any(axis=0).sum()
        base, monitor = np.split(np.where(recorded, both, np.nan)[:, kept], 2)
        return base, monitor

    def alignment(self, surface_ms: Array, window_ms: Array) -> Alignment | None:
        """None if too little of the window was recorded."""
        step_ms = window_ms[1] - window_ms[0]
        if self.along(surface_ms, window_ms)[0].shape[1] * step_ms < SHORTEST_WINDOW_MS:
            return None
        stride, reach = max(round(step_ms / _SHIFT_STEP_MS), 1), int(LARGEST_SHIFT_MS / step_ms)
        lags = np.arange(-reach * stride, reach * stride + 1)
        fine_ms = window_ms[0] + step_ms / stride * np.arange(lags[0], stride * (len(window_ms) - 1) + lags[-1] + 1)
        base, fine = flatten(self.base, surface_ms, window_ms), flatten(self.monitor, surface_ms, fine_ms)
        base = np.where(self.zone.defined, base, np.nan)
        base, fine = (own / np.sqrt(np.nanmean(own**2, axis=(1, 2, 3), keepdims=True)) for own in (base, fine))
        shifted = [fine[:, lags[-1] - lag :: stride][:, : len(window_ms)] for lag in lags]
        return align(base, shifted, lags * step_ms / stride)
