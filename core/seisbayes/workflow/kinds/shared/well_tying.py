"""One well on its way to a tie: what its entry fixes, the seismic along its logs, and its times and trace as found."""

from dataclasses import replace
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import traces_under, upscale
from seisbayes.calibration.tie.alignment import SHORTEST_TIE_MS, Tie, tie_at
from seisbayes.calibration.tie.best_trace import best_offset
from seisbayes.calibration.tie.cycles import Cycle, ShiftPrior, Weighing, WellLikelihood, phase_prior, weigh
from seisbayes.calibration.tie.evidence import WellEvidence
from seisbayes.calibration.tie.scan import Scan, scan_tie, shifts_to_scan
from seisbayes.calibration.tie.stretch import Wander, fit_stretch
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.project.schema import Project
from seisbayes.project.wells import Anchor, TraceOffset, WellEntry
from seisbayes.survey import Wavelet
from seisbayes.workflow.inputs.well_times import horizon_picks

_LARGEST_SHIFT_MS = 40.0
"""How far each way a well's shift is scanned. A judgement: about one period. A larger shift means a wrong datum."""
_START_ERROR, _LEAST_START_ERROR_MS, _START_ERRORS_SCANNED = 0.0075, 8.0, 4
"""The error of a sonic's start, as a share of its time and at the least; and how many such errors are scanned. A
judgement: the average velocity differs by about a percent between the wells of a field."""
_RINGING_MS = 60.0
"""The logs this far beyond a window still reflect into it. A judgement: about half a wavelet."""


def as_given(well: TimedWell, entry: WellEntry) -> TimedWell:
    """A well with the trace, shift and stretch that its entry gives. Any anchors have been applied, and overrule."""
    if entry.trace_offset:
        well = _moved(well, (entry.trace_offset.inline, entry.trace_offset.xline))
    if entry.anchors:
        return well
    well = well.stretched(*np.transpose(entry.stretch)) if entry.stretch else well
    return well.shifted_to(entry.shift_ms or 0.0)


def _moved(well: TimedWell, offset: tuple[int, int]) -> TimedWell:
    return replace(well, well=replace(well.well, trace_offset=offset))


class WellTying:
    """Holds a well as it now stands, and its tie about the zone. `settle` moves both."""

    def __init__(self, project: Project, entry: WellEntry, well: TimedWell, seismic: FlatSeismic) -> None:
        self.project, self.entry, self.well, self.zone = project, entry, as_given(well, entry), seismic.zone
        self._given = well
        self.evidence: WellEvidence | None = None
        self.stretch, self.wavelet_weight = entry.stretch, entry.wavelet_weight
        self.is_pinned = entry.shift_ms is not None or bool(entry.anchors)
        start = well.well.sonic_start
        self._start_error_ms = None if start is None else max(_START_ERROR * start[1], _LEAST_START_ERROR_MS)
        usual_ms = max(_LARGEST_SHIFT_MS, _START_ERRORS_SCANNED * (self._start_error_ms or 0))
        self.largest_shift_ms = usual_ms if project.tie.largest_shift_ms is None else project.tie.largest_shift_ms

        usual, window = (seismic.below_top_ms[0], seismic.below_top_ms[-1]), self._window_ms()
        self._span_ms, self._near_ms = window or (-np.inf, np.inf), window or usual
        logged_ms, room_ms = self._below_top(self.well.twt_ms), np.array([-1, 1]) * self.largest_shift_ms
        whole_ms = np.array([logged_ms.min(), logged_ms.max()]) + room_ms
        self._near = seismic
        if window:
            rung_ms = np.array([window[0] - _RINGING_MS, window[1] + _RINGING_MS])
            self._near, whole_ms = _widened(seismic, *rung_ms.clip(*whole_ms)), (rung_ms + room_ms).clip(*whole_ms)
        self._whole = _widened(seismic, *whole_ms)
        self.tie = self._tie_on(self._near)
        self.can_tie = bool(self.tie.usable.sum() * seismic.step_ms >= SHORTEST_TIE_MS)

    @property
    def calibrates(self) -> bool:
        return not self.well.well.blind and self.entry.wavelet_weight != 0

    @property
    def tells_of_field(self) -> bool:
        """Whether its shift says how far the checkshots of other wells are likely to be out."""
        return self.well.well.has_checkshots and self.evidence is not None and not self.evidence.is_bad

    def _below_top(self, twt_ms: Array) -> Array:
        i, j, _ = traces_under(self.well, self.zone.geometry, twt_ms)
        return np.asarray(twt_ms - self.zone.top_ms[i, j])

    def _window_ms(self) -> tuple[float, float] | None:
        """The times below the top to which the project limits the tie."""
        if self.entry.window_ms:
            first_ms, last_ms = self._below_top(np.array(self.entry.window_ms))
            return first_ms, last_ms
        if (margin_ms := self.project.tie.margin_ms) is None:
            return None
        i, j, _ = traces_under(self.well, self.zone.geometry, self.well.twt_ms)
        at = np.abs(self._below_top(self.well.twt_ms)).argmin()
        return -margin_ms, self.zone.thickness_ms[i[at], j[at]] + margin_ms

    def _tie_on(self, seismic: FlatSeismic) -> Tie:
        assert self.project.zone.step_ms is not None
        reflectivity = REFLECTIVITIES[self.project.reflectivity]
        return tie_at(self.well, seismic, reflectivity, self.project.zone.step_ms, self._span_ms)

    def scan(self, wavelets: list[Wavelet]) -> Scan:
        """Compares all the log there is with the seismic, at each shift that is open to the well."""
        shift_ms = self.well.shift_ms
        shifts_ms = (
            np.array([shift_ms]) if self.is_pinned else shifts_to_scan(self.largest_shift_ms, self._near.step_ms)
        )
        return scan_tie(
            self._tie_on(self._whole),
            wavelets,
            shift_ms,
            shifts_ms,
            self._span_ms,
            self._near_ms,
        )

    def _prior(self) -> ShiftPrior:
        well = self.well.shifted_to(0.0)
        picks = horizon_picks(self.project, well, self.zone)
        return ShiftPrior(
            self._start_error_ms, tuple(own.twt_ms - float(well.time_at(np.array(own.md_m))) for own in picks)
        )

    def _wander(self) -> Wander:
        return Wander(self.project.tie.largest_velocity_change, self.well.well.has_checkshots)

    def likelihood(self, scan: Scan, phases: Array) -> WellLikelihood:
        return WellLikelihood.of(scan, self._prior(), self._wander(), phases)

    def tie_alone(self, wavelets: list[Wavelet], polarity: str, field_weights: Array | None) -> None:
        """Ties the well to wavelets that it had no say in. They have ``polarity`` applied."""
        found = self._weighed_alone(wavelets, field_weights)
        cycles = [replace(cycle, polarity=polarity) for cycle in found.cycles[0]]
        self.settle(wavelets, cycles, found.odds[0], found.field_weights)

    def _weighed_alone(self, wavelets: list[Wavelet], field_weights: Array | None) -> Weighing:
        as_they_are = phase_prior("normal", may_rotate=False)
        return weigh([self.likelihood(self.scan(wavelets), as_they_are > 0)], as_they_are, field_weights)

    def settle(self, wavelets: list[Wavelet], cycles: list[Cycle], odds: float, field_weights: Array) -> None:
        """Puts the well on its first cycle; then stretches and moves it, where that wins on left-out samples."""
        self.evidence = self._fit_times(wavelets, cycles, odds, field_weights)
        if self.is_pinned or self.entry.trace or self.entry.trace_offset:
            return
        offset, tried = best_offset(self.tie, wavelets, self._near, self.project.tie.search_m)
        if not any(offset):
            return
        unmoved = self.well, self.stretch, self.tie
        self.well, self.stretch = _moved(as_given(self._given, self.entry), offset), self.entry.stretch
        found, polarity = self._weighed_alone(wavelets, field_weights), cycles[0].polarity
        opposite = [cycle for cycle in cycles if cycle.polarity != polarity]
        share = 1 - sum(cycle.weight for cycle in opposite)
        taken, *rivals = (replace(cycle, polarity=polarity, weight=share * cycle.weight) for cycle in found.cycles[0])
        rivals = sorted([*rivals, *opposite], key=lambda cycle: -cycle.weight)
        # The best of many traces beats chance more easily than one does.
        evidence = self._fit_times(wavelets, [taken, *rivals], found.odds[0] / tried, field_weights)
        if evidence.is_bad:
            self.well, self.stretch, self.tie = unmoved
        else:
            self.evidence = evidence

    def _fit_times(self, wavelets: list[Wavelet], cycles: list[Cycle], odds: float, field: Array) -> WellEvidence:
        """Gives the well its shift within the first cycle, and any stretch. They are rounded as in a project."""
        if not self.is_pinned:
            # A deviated well meets other traces once it is shifted, so it is scanned again from there.
            self.well = self.well.shifted_to(round(cycles[0].shift_ms, 1))
        scan, (first_ms, last_ms) = self.scan(wavelets), cycles[0].span_ms
        prior = field @ self._prior().given_field(scan.shifts_ms)
        within = (scan.shifts_ms >= first_ms) & (scan.shifts_ms <= last_ms)
        fit = fit_stretch(scan, np.log(prior * np.where(within, 1, 1e-100)), self._wander())
        of_stretch = fit.left_out_bulk, fit.left_out_stretched, fit.likely_range_ms
        evidence = WellEvidence(cycles, odds, scan.independent_samples, *of_stretch)
        if self.is_pinned:
            return evidence
        # A tie that may be chance keeps the shift that allows for that, and a stretch would only fit its noise.
        shift_ms = round(cycles[0].shift_ms if evidence.is_bad else fit.bulk_shift_ms, 1) + 0.0
        if fit.wins and not evidence.is_bad and self.project.tie.stretch and self.entry.stretch is None:
            cells = upscale(self.well, self.zone, self._whole.below_top_ms)
            md_m = np.interp(scan.below_top_ms - fit.shifts_ms + self.well.shift_ms, cells.below_top_ms, cells.md_m)
            knots = np.column_stack([md_m, fit.shifts_ms - shift_ms]).round(1)[np.isfinite(md_m)][::2] + 0.0
            self.stretch = [tuple(own) for own in knots[np.unique(knots[:, 0], return_index=True)[1]].tolist()]
        # From the start, as a resolved project's would be, so that the times are the same to the last digit.
        self.well = as_given(self._given, self.resolved_entry().model_copy(update={"shift_ms": shift_ms}))
        self.tie = self._tie_on(self._near)
        return evidence

    def resolved_entry(self) -> WellEntry:
        """The well's entry, with all that was estimated."""
        well = self.well.well
        found: dict[str, Any] = {"stretch": self.stretch, "wavelet_weight": self.wavelet_weight}
        if not self.entry.anchors or self.entry.shift_ms is None:
            found["shift_ms"] = self.well.shift_ms
        if any(well.trace_offset):
            found["trace_offset"] = TraceOffset(inline=well.trace_offset[0], xline=well.trace_offset[1])
        if well.sonic_start and not (self.entry.sonic_start or self.entry.anchors):
            found["sonic_start"] = Anchor(md_m=well.sonic_start[0], twt_ms=well.sonic_start[1])
        return self.entry.model_copy(update={key: value for key, value in found.items() if value is not None})


def _widened(seismic: FlatSeismic, first_ms: float, last_ms: float) -> FlatSeismic:
    """The seismic over its own times and these too, below the top. The stacks' whole records are open to it."""
    step_ms, own_ms = seismic.step_ms, seismic.below_top_ms
    above, below = (max(int(np.ceil(more_ms / step_ms)), 0) for more_ms in (own_ms[0] - first_ms, last_ms - own_ms[-1]))
    if isinstance(seismic.source, np.ndarray) or not (above or below):
        return seismic
    stacks = [
        replace(own, start_ms=own.index.start_ms + own.shift_ms, end_ms=own.index.end_ms + own.shift_ms)
        for own in seismic.source
    ]
    return replace(seismic, below_top_ms=own_ms[0] + step_ms * np.arange(-above, len(own_ms) + below), source=stacks)
