"""A window of a SEG-Y file whose samples are read only when they are wanted, and only where."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from seisbayes.arrays import Array
from seisbayes.formats.segy.index import SegyIndex
from seisbayes.formats.segy.stack import read_stack
from seisbayes.survey import Geometry, Stack


@dataclass(frozen=True, eq=False)
class UnreadStack:
    """Stands for a `Stack` of any size. ``start_ms`` and ``end_ms`` include ``shift_ms``."""

    name: str
    angle_deg: float
    geometry: Geometry
    start_ms: float
    end_ms: float
    index: SegyIndex
    angles: tuple[float, float] | None
    shift_ms: float = 0.0
    changes: tuple[Callable[[Array], Array], ...] = ()

    @classmethod
    def of(
        cls,
        index: SegyIndex,
        name: str,
        angle_deg: float | None,
        angles: tuple[float, float] | None,
        geometry: Geometry,
        window_ms: tuple[float, float],
    ) -> "UnreadStack":
        """Reads one trace, so that a wrong window or angle is refused now."""
        first = geometry.crop(slice(1), slice(1))
        start_ms, end_ms = window_ms
        trace = read_stack(index, angle_deg=angle_deg, angles=angles, start_ms=start_ms, end_ms=end_ms, geometry=first)
        return cls(name, trace.angle_deg, geometry, trace.start_ms, trace.end_ms, index, angles)

    @property
    def step_ms(self) -> float:
        return self.index.step_ms

    def crop(self, inline_part: slice, xline_part: slice) -> "UnreadStack":
        return replace(self, geometry=self.geometry.crop(inline_part, xline_part))

    def between(self, start_ms: float, end_ms: float) -> "UnreadStack":
        """No more of the window than spans these times."""
        start_ms, end_ms = (min(max(time_ms, self.start_ms), self.end_ms) for time_ms in (start_ms, end_ms))
        return replace(self, start_ms=start_ms, end_ms=end_ms)

    def changed(self, change: Callable[[Array], Array], shift_ms: float = 0.0) -> "UnreadStack":
        """With a function of the amplitudes that acts trace by trace, and later by ``shift_ms``."""
        times = self.start_ms + shift_ms, self.end_ms + shift_ms, self.shift_ms + shift_ms
        return replace(self, start_ms=times[0], end_ms=times[1], shift_ms=times[2], changes=(*self.changes, change))

    def read(self) -> Stack:
        stack = read_stack(
            self.index,
            angle_deg=self.angle_deg,
            angles=self.angles,
            start_ms=self.start_ms - self.shift_ms,
            end_ms=self.end_ms - self.shift_ms,
            geometry=self.geometry,
            name=self.name,
        )
        amplitudes = stack.amplitudes
        for change in self.changes:
            amplitudes = change(amplitudes)
        return replace(stack, start_ms=stack.start_ms + self.shift_ms, amplitudes=amplitudes)
