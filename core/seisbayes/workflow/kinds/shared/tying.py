"""The seismic half of a calibration: polarity, each well's times and trace, wavelets and noise."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.calibration.tie.alignment import SHORTEST_TIE_MS, Tie
from seisbayes.calibration.tie.cycles import Weighing, phase_prior, weigh
from seisbayes.calibration.tie.evidence import TieEvidence, WellEvidence
from seisbayes.calibration.tie.stack_signs import opposite_stacks
from seisbayes.calibration.tie.wavelets import reflectivity_slope, statistical_wavelets, tie_weights
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.conditioning.stack_lags import stack_lags_ms
from seisbayes.conditioning.stack_polarity import opposite_stack
from seisbayes.messages import InputError, Note
from seisbayes.project.schema import Project
from seisbayes.survey import Wavelet
from seisbayes.workflow.kinds.shared.tie_notes import notes_on_phase, notes_on_well
from seisbayes.workflow.kinds.shared.wavelets import (
    SIGNS,
    make_wavelet,
    wavelet_settings,
    wavelets_of,
    with_wavelets_and_noise,
)
from seisbayes.workflow.kinds.shared.well_tying import WellTying

_LIVE_MEND = "tie it to a live one with trace: {inline: ..., xline: ...}, or leave the well out"
_TOO_SHORT = f"under {SHORTEST_TIE_MS:g} ms in and around the zone have a sonic and live seismic together"


class Tied(NamedTuple):
    project: Project
    """With its polarity, wavelets and noise, and each well's shift, stretch and trace."""
    wells: list[TimedWell]
    ties: dict[str, Tie]
    evidence: TieEvidence


def tie_wells(project: Project, wells: list[TimedWell], seismic: FlatSeismic, notes: list[Note]) -> Tied:
    """Estimates what the project leaves out of the ties, the wavelets and the noise.

    The wells that calibrate are tied together. The others are then tied one by one, and change nothing but themselves.
    """
    for given in filter(None, wavelet_settings(project)):
        make_wavelet(given, notes)  # for what was guessed in reading its file
    tyings = [WellTying(project, entry, well, seismic) for entry, well in zip(project.wells, wells, strict=True)]
    together, found = [own for own in tyings if own.calibrates and own.can_tie], None
    if together:
        project, found = _estimate(project, together, seismic, notes)
    elif None in wavelet_settings(project) or not project.noise.has_level:
        raise _nothing_to_tie(project, tyings, seismic)
    wavelets = wavelets_of(project)
    notes += _doubts_of_stacks(project, seismic, wavelets, has_ties=bool(together))
    if not wells:
        text = "With no well, nothing tests the wavelets' phase and polarity. An error there biases the result unseen."
        notes.append(Note("Tie", text))

    polarity, ties = project.polarity or "normal", {}
    evidence: dict[str, WellEvidence] = {}
    for own in tyings:
        dead = _dead_trace(project, own.well, seismic)
        if not own.can_tie:
            notes.append(_leave_untied(own, together, dead))
            continue
        if dead and own.entry.trace:
            notes.append(Note(own.entry.name, f"It is tied to the nearest live trace, as {dead}.", "check"))
        if own not in together:
            own.tie_alone(wavelets, polarity, found.field_weights if found else None)
        assert own.evidence is not None
        evidence[own.entry.name], ties[own.entry.name] = own.evidence, own.tie
        notes += notes_on_well(own, own.tie.correlations(own.tie.synthetic(wavelets)))
    project = project.changed(wells=[own.resolved_entry() for own in tyings], polarity=polarity)
    phase_weights = found.phase_weights if found else None
    return Tied(project, [own.well for own in tyings], ties, TieEvidence(phase_weights, evidence))


def _estimate(
    project: Project, tyings: list[WellTying], seismic: FlatSeismic, notes: list[Note]
) -> tuple[Project, Weighing]:
    """Ties these wells together, and estimates polarity, wavelets and noise at them."""
    given, settings = wavelet_settings(project), project.tie
    guesses = statistical_wavelets(seismic, reflectivity_slope([own.tie for own in tyings]), settings.wavelet_length_ms)
    starts = [make_wavelet(own) if own else guess for own, guess in zip(given, guesses, strict=True)]
    lag_notes: list[Note] = []
    if not any(given):
        starts = _delayed(starts, project, seismic, lag_notes)
    turned = [w if own else w.rotated(settings.phase_deg or 0) for own, w in zip(given, starts, strict=True)]
    turned = _signed(turned, project)
    scans = [own.scan(turned) for own in tyings]
    stacks = opposite_stacks(scans, seismic.angles_deg, phase_prior(project.polarity, True) > 0)
    if (mended := _with_opposite_stacks(project, stacks, starts, seismic, notes)) is not project:
        return _estimate(mended, tyings, seismic, notes)
    notes += lag_notes

    wells = [own.likelihood(scan, phase_prior(None, True) > 0) for own, scan in zip(tyings, scans, strict=True)]
    may_rotate = not any(given) and settings.phase_deg is None
    found = weigh(wells, phase_prior(project.polarity, may_rotate))
    notes += notes_on_phase(project, found, wells, may_rotate)
    turned = [wavelet.rotated(found.rotation_deg).scaled(SIGNS[found.polarity]) for wavelet in turned]
    for own, cycles, odds in zip(tyings, found.cycles, found.odds, strict=True):
        own.settle(turned, cycles, odds, found.field_weights)

    # Each well's best stack: one that ties badly alone is the seismic's fault, and its wavelet should show that.
    correlations = np.array([own.tie.correlations(own.tie.synthetic(turned)).max() for own in tyings])
    all_odds = np.array([own.evidence.odds for own in tyings if own.evidence])
    estimates = tie_weights(correlations, all_odds) if settings.weigh_wells else np.ones(len(tyings))
    weights = [own.entry.wavelet_weight or float(estimate) for own, estimate in zip(tyings, estimates, strict=True)]
    if any(own is None or own.scale is None for own in given):
        for own, weight in zip(tyings, weights, strict=True):
            own.wavelet_weight = weight
    project, ties = project.changed(polarity=found.polarity), [own.tie for own in tyings]
    return with_wavelets_and_noise(project, ties, weights, starts, found.rotation_deg, seismic, notes), found


def _leave_untied(own: WellTying, tied: list[WellTying], dead: str) -> Note:
    """Gives a well that cannot be tied the shift that is typical of those that were, unless it has its own."""
    if dead:
        why, mend = dead, _LIVE_MEND
    else:
        why, mend = (
            _TOO_SHORT if own.well.sonic_ms is not None else "it has no sonic",
            "give its shift_ms if you know it",
        )
    if own.is_pinned:
        return Note(own.entry.name, f"It is not tied: {why}. Its times are as given.", "check" if dead else "info")
    shifts_ms = [other.well.shift_ms for other in tied if other.tells_of_field]
    if not (shifts_ms and own.well.well.has_checkshots):
        return Note(own.entry.name, f"It is not tied: {why}. {mend.capitalize()}.", "check")
    own.well = own.well.shifted_to(round(float(np.median(shifts_ms)), 1))
    text = f"It is not tied: {why}. It takes the tied wells' median shift, {own.well.shift_ms:+.1f} ms."
    return Note(own.entry.name, f"{text} {mend.capitalize()}.", "check")


def _nothing_to_tie(project: Project, tyings: list[WellTying], seismic: FlatSeismic) -> InputError:
    """Says why no well can give the wavelet or the noise that the project lacks."""
    for number, own in enumerate(tyings):
        if own.calibrates and (dead := _dead_trace(project, own.well, seismic)):
            key = ("wells", number, "trace") if own.entry.trace else ("wells", number)
            return InputError(f"well {own.entry.name}", f"it cannot be tied: {dead}", _LIVE_MEND, key=key)
    if untied := [own for own in tyings if own.calibrates]:
        is_narrowed = project.tie.margin_ms is not None or any(own.entry.window_ms for own in untied)
        suspects = "the tie's window" if is_narrowed else "the checkshots and the zone's horizons"
        cause, mend = f"it cannot be tied, as {_TOO_SHORT}", f"check {suspects}, or give the wavelet and the noise"
        return InputError(f"well {', '.join(own.entry.name for own in untied)}", cause, mend, key=("wells",))
    name, example = ("wavelet", "{ricker_hz: 30}") if None in wavelet_settings(project) else ("noise", "{std: 0.05}")
    if any(not own.well.well.blind for own in tyings):
        mend = "give a well a wavelet_weight above 0"
    else:
        mend = "give a blind well condition: false in place of its role" if tyings else "add a well"
    return InputError("project", "there is no well to estimate it from", f"{mend}, or give {name}: {example}", name)


def _doubts_of_stacks(project: Project, seismic: FlatSeismic, wavelets: list[Wavelet], has_ties: bool) -> list[Note]:
    notes, stack = [], None if has_ties else opposite_stack(seismic, wavelets)
    if stack is not None and project.seismic[stack].opposite_polarity is None:
        text = "Its polarity looks opposite to the other stacks': the amplitudes follow the angle far better with it"
        text += " reversed. Set opposite_polarity: true on it, or false if it is right."
        notes.append(Note(project.seismic[stack].file.name, text, "check"))
    for name, lag in _lags_in_words(seismic, stack_lags_ms(seismic, wavelets)).items():
        text = f"Its events are {lag}, which is read as AVO. Align the stacks, or move its first_sample_ms by as much."
        notes.append(Note(f"Stack {name}", text, "check"))
    return notes


def _dead_trace(project: Project, well: TimedWell, seismic: FlatSeismic) -> str:
    """Says so, if a stack has no data where the well meets the middle of the zone."""
    zone = seismic.zone
    cells = upscale(well, zone, zone.usual_thickness_ms / 2 + np.arange(2.0))
    i, j = cells.inline_index[0], cells.xline_index[0]
    files = [entry.file.name for entry, is_dead in zip(project.seismic, seismic.is_dead(i, j), strict=True) if is_dead]
    place = f"inline {zone.geometry.inlines[i]}, crossline {zone.geometry.xlines[j]}"
    return f"its trace ({place}) is dead or missing in {', '.join(dict.fromkeys(files))}" if files else ""


def _signed(wavelets: list[Wavelet], project: Project) -> list[Wavelet]:
    """With those of the stacks of opposite polarity reversed."""
    return [wavelet.scaled(sign) for wavelet, sign in zip(wavelets, project.stack_signs, strict=True)]


def _with_opposite_stacks(
    project: Project, stacks: tuple[int, ...], wavelets: list[Wavelet], seismic: FlatSeismic, notes: list[Note]
) -> Project:
    """Marks these stacks as of opposite polarity, unless the project says what they are."""
    # A stack that is half a period late ties better reversed too.
    if not stacks or stack_lags_ms(seismic, _signed(wavelets, project))[list(stacks)].any():
        return project
    entries = list(project.seismic)
    for stack in stacks:
        entry, text = entries[stack], "The wells tie far better with its polarity reversed"
        if entry.opposite_polarity is None:
            entries[stack] = entry.model_copy(update={"opposite_polarity": True})
            text += (
                ", so it is taken as opposite to the other stacks. Set opposite_polarity on it: true to confirm that"
            )
            text += ", or false to use it as it is."
        else:
            text += ". Check its opposite_polarity, or leave that out."
        notes.append(Note(entry.file.name, text, "check"))
    return project if entries == project.seismic else project.changed(seismic=entries)


def _lags_in_words(seismic: FlatSeismic, lags_ms: Array) -> dict[str, str]:
    first = seismic.names[int(np.argmin(seismic.angles_deg))]
    return {
        name: f"{abs(lag_ms):.1f} ms {'later' if lag_ms > 0 else 'earlier'} than those of stack {first}"
        for name, lag_ms in zip(seismic.names, lags_ms, strict=True)
        if lag_ms
    }


def _delayed(wavelets: list[Wavelet], project: Project, seismic: FlatSeismic, notes: list[Note]) -> list[Wavelet]:
    """Zero-phase guesses, each moved to its stack's events. The fit at the wells is damped, and would go half way."""
    lags_ms = stack_lags_ms(seismic, _signed(wavelets, project))
    for name, lag in _lags_in_words(seismic, lags_ms).items():
        text = f"Its events are {lag}, so its wavelet is moved by as much. Align the stacks if the lag varies."
        notes.append(Note(f"Stack {name}", text, "check"))
    return [replace(wavelet, start_ms=wavelet.start_ms + lag) for wavelet, lag in zip(wavelets, lags_ms, strict=True)]
