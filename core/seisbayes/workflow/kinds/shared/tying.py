"""The seismic half of a calibration: polarity, shifts, wavelets and noise."""

from dataclasses import replace
from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.calibration.tie.alignment import LARGEST_SHIFT_MS, SHORTEST_TIE_MS, Tie, align, can_tie, tie_at
from seisbayes.calibration.tie.noise import NoiseSettings, estimate_noise
from seisbayes.calibration.tie.wavelets import fit_wavelet, reflectivity_slope, statistical_wavelets
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.conditioning.stack_lags import stack_lags_ms
from seisbayes.conditioning.stack_polarity import opposite_stack
from seisbayes.formats import read_wavelet
from seisbayes.messages import InputError, Note, at_key
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.project.schema import Project
from seisbayes.project.seismic import WaveletSettings
from seisbayes.survey import Wavelet

_SIGNS = {"normal": 1, "reversed": -1}
_LIVE_MEND = "tie it to a live one with trace: {inline: ..., xline: ...}, or leave the well out"
_NOTICEABLE_PHASE_DEG = 25
"""Less changes a stack by under a fifth of its power, and most of that passes for a shift."""
_WEAK_TIE, _CLEAR_POLARITY, _MOSTLY_NOISE = 0.6, 0.08, 0.8
"""Judgements that only word notes: a correlation, a lead in correlation, and a share of a stack's power."""


def wavelet_settings(project: Project) -> list[WaveletSettings | None]:
    return [entry.wavelet or project.wavelet for entry in project.seismic]


def make_wavelet(settings: WaveletSettings, notes: list[Note] | None = None) -> Wavelet:
    """In normal polarity."""
    if settings.samples and settings.step_ms:
        centred_ms = -(len(settings.samples) // 2) * settings.step_ms
        start_ms = centred_ms if settings.start_ms is None else settings.start_ms
        wavelet = Wavelet(np.array(settings.samples), settings.step_ms, start_ms)
    else:
        wavelet = (
            read_wavelet(settings.file, settings, notes) if settings.file else Wavelet.ricker(settings.ricker_hz or 0)
        )
    return (wavelet.rotated(settings.phase_deg) if settings.phase_deg else wavelet).scaled(settings.scale or 1.0)


def wavelets_of(project: Project) -> list[Wavelet]:
    """Of a resolved project, with its polarity applied."""
    signs = _SIGNS[project.polarity or "normal"] * np.array(project.stack_signs)
    return [make_wavelet(own).scaled(sign) for own, sign in zip(wavelet_settings(project), signs, strict=True) if own]


def _signed(wavelets: list[Wavelet], project: Project) -> list[Wavelet]:
    """With those of the stacks of opposite polarity reversed."""
    return [wavelet.scaled(sign) for wavelet, sign in zip(wavelets, project.stack_signs, strict=True)]


def tie_wells(
    project: Project, wells: list[TimedWell], seismic: FlatSeismic, notes: list[Note]
) -> tuple[Project, list[TimedWell], dict[str, Tie]]:
    """The project with its polarity, shifts, wavelets and noise; the wells as shifted; and each one's tie."""
    assert project.zone.step_ms is not None
    setting = seismic, REFLECTIVITIES[project.reflectivity], project.zone.step_ms
    shifts = {entry.name: entry.shift_ms for entry in project.wells}
    for own in filter(None, wavelet_settings(project)):
        make_wavelet(own, notes)  # for what was guessed in reading its file
    short = [well.name for well in wells if not can_tie(well.shifted_to(shifts[well.name] or 0), *setting)]
    too_short = f"under {SHORTEST_TIE_MS:g} ms in and around the zone have sonic, density and live seismic together"
    dead = {well.name: _dead_trace(project, well, seismic) for well in wells}
    if calibration_wells := [well for well in wells if not well.well.blind and well.name not in short]:
        project = _estimate(project, calibration_wells, shifts, seismic, notes)
    elif None in wavelet_settings(project) or not project.noise.has_level:
        if untied := [well.name for well in wells if not well.well.blind]:
            for number, well in enumerate(wells):
                if well.name in untied and dead[well.name]:
                    key = ("wells", number, "trace") if well.well.trace else ("wells", number)
                    raise InputError(f"well {well.name}", f"it cannot be tied: {dead[well.name]}", _LIVE_MEND, key=key)
            mend = "check the checkshots and the zone's horizons, or give the wavelet and the noise"
            raise InputError(f"well {', '.join(untied)}", f"it cannot be tied, as {too_short}", mend, key=("wells",))
        name, example = (
            ("wavelet", "{ricker_hz: 30}") if None in wavelet_settings(project) else ("noise", "{std: 0.05}")
        )
        mend = "give a blind well condition: false in place of its role" if wells else "add a well"
        raise InputError("project", "there is no well to estimate it from", f"{mend}, or give {name}: {example}", name)

    if not wells:
        text = "With no well, nothing tests the wavelets' phase and polarity. An error there biases the result unseen."
        notes.append(Note("Tie", text))
    wavelets, ties, shifted = wavelets_of(project), {}, []
    stack = None if calibration_wells else opposite_stack(seismic, wavelets)
    if stack is not None and project.seismic[stack].opposite_polarity is None:
        text = "Its polarity looks opposite to the other stacks': the amplitudes follow the angle far better with it"
        text += " reversed. Set opposite_polarity: true on it, or false if it is right."
        notes.append(Note(project.seismic[stack].file.name, text, "check"))
    for name, lag in _lags_in_words(seismic, stack_lags_ms(seismic, wavelets)).items():
        text = f"Its events are {lag}, which is read as AVO. Align the stacks, or move its first_sample_ms by as much."
        notes.append(Note(f"Stack {name}", text, "check"))
    for well in wells:
        shift_ms = shifts[well.name]
        if well.name in short:
            shifted.append(well.shifted_to(shift_ms or 0.0))
            why, mend = (
                (dead[well.name], _LIVE_MEND) if dead[well.name] else (too_short, "give its shift_ms if you know it")
            )
            notes.append(Note(well.name, f"It is not tied: {why}. {mend.capitalize()}.", "check"))
            continue
        if dead[well.name] and well.well.trace:
            notes.append(Note(well.name, f"It is tied to the nearest live trace, as {dead[well.name]}.", "check"))
        if shift_ms is None:  # a blind well: its shift moves only its own comparison
            shift_ms = align([well], [None], *setting, wavelets, [1], may_rotate=False).shifts_ms[0]
        shifted.append(well.shifted_to(shift_ms))
        tie = ties[well.name] = tie_at(shifted[-1], *setting)
        correlations = tie.correlations(tie.synthetic(wavelets))
        text = f"Shifted by {shift_ms:+.1f} ms; ties at {' / '.join(f'{value:.2f}' for value in correlations)}."
        if correlations.mean() < _WEAK_TIE or abs(shift_ms) == LARGEST_SHIFT_MS:
            notes.append(Note(well.name, f"{text} The tie is doubtful: check its checkshots and position.", "check"))
        else:
            notes.append(Note(well.name, text))
    entries = [e.model_copy(update={"shift_ms": w.shift_ms}) for e, w in zip(project.wells, shifted, strict=True)]
    return project.changed(wells=entries, polarity=project.polarity or "normal"), shifted, ties


def _dead_trace(project: Project, well: TimedWell, seismic: FlatSeismic) -> str:
    """Says so, if a stack has no data where the well meets the middle of the zone."""
    zone = seismic.zone
    cells = upscale(well, zone, zone.usual_thickness_ms / 2 + np.arange(2.0))
    i, j = cells.inline_index[0], cells.xline_index[0]
    files = [entry.file.name for entry, is_dead in zip(project.seismic, seismic.is_dead(i, j), strict=True) if is_dead]
    place = f"inline {zone.geometry.inlines[i]}, crossline {zone.geometry.xlines[j]}"
    return f"its trace ({place}) is dead or missing in {', '.join(dict.fromkeys(files))}" if files else ""


def _estimate(
    project: Project,
    wells: list[TimedWell],
    shifts: dict[str, float | None],
    seismic: FlatSeismic,
    notes: list[Note],
) -> Project:
    """Estimates polarity, wavelets and noise at these wells, and enters their shifts in ``shifts``."""
    assert project.zone.step_ms is not None
    setting = seismic, REFLECTIVITIES[project.reflectivity], project.zone.step_ms
    given = wavelet_settings(project)
    slope = reflectivity_slope([tie_at(well, *setting) for well in wells])
    starts = [
        make_wavelet(own) if own else guess
        for own, guess in zip(given, statistical_wavelets(seismic, slope), strict=True)
    ]
    lag_notes: list[Note] = []
    if not any(given):
        starts = _delayed(starts, project, seismic, lag_notes)
    signs = [_SIGNS[project.polarity]] if project.polarity else [1, -1]
    given_shifts_ms = [shifts[well.name] for well in wells]
    found = align(wells, given_shifts_ms, *setting, _signed(starts, project), signs, may_rotate=not any(given))
    if (mended := _with_opposite_stacks(project, found.opposite_stacks, starts, seismic, notes)) is not project:
        return _estimate(mended, wells, shifts, seismic, notes)
    notes += lag_notes
    shifts.update(zip((well.name for well in wells), found.shifts_ms, strict=True))
    polarity = "reversed" if found.phase_deg > 90 else "normal"
    rotation_deg = found.phase_deg - 180 * (polarity == "reversed")
    if project.polarity is None:
        text = f"The polarity is {polarity}: it correlates at {found.correlation:.2f}"
        text += f", and the opposite at {found.opposite_correlation:.2f}."
        unclear = found.correlation - found.opposite_correlation < _CLEAR_POLARITY
        notes.append(
            Note("Tie", f"{text} That is close: set 'polarity' if you know it.", "check")
            if unclear
            else Note("Tie", text)
        )
    else:
        # The wrong polarity can tie well too, half a period off and with a turned wavelet.
        free = align(wells, given_shifts_ms, *setting, _signed(starts, project), [1, -1], may_rotate=False)
        is_opposite = (free.phase_deg > 90) != (polarity == "reversed")
        if is_opposite and free.correlation - free.opposite_correlation > _CLEAR_POLARITY:
            text = f"The polarity is given as {polarity}, which correlates at {free.opposite_correlation:.2f}"
            text += f", and the opposite at {free.correlation:.2f}. Check 'polarity', or leave it out."
            notes.append(Note("Tie", text, "check"))
    if rotation_deg:
        notes.append(Note("Tie", f"The seismic is not zero phase: the wavelets are rotated by {rotation_deg:+.0f}°."))
    if abs(found.missed_deg) > _NOTICEABLE_PHASE_DEG:
        text = f"The wells tie clearly better with the wavelet's phase turned by {found.missed_deg:+.0f}°."
        notes.append(Note("Tie", f"{text} Add that to wavelet.phase_deg, or leave 'wavelet' out.", "check"))

    sign = _SIGNS[polarity] * np.array(project.stack_signs)[:, None]
    ties = [tie_at(well.shifted_to(shift), *setting) for well, shift in zip(wells, found.shifts_ms, strict=True)]
    ties = [replace(tie, seismic=sign * tie.seismic) for tie in ties]
    entries, wavelets, residuals = [], [], []
    for stack, (entry, own, start) in enumerate(zip(project.seismic, given, starts, strict=True)):
        if own is not None and own.scale is not None:
            wavelet, left_out = (
                start,
                [(tie.seismic - tie.synthetic(starts))[stack, tie.usable] for tie in ties],
            )
        else:
            fit = fit_wavelet(ties, stack, start.rotated(rotation_deg), may_reshape=own is None)
            wavelet, left_out = fit.wavelet, fit.residuals
            with at_key("seismic", stack, "file"):
                entry = entry.model_copy(update={"wavelet": _as_settings(wavelet, own, start, seismic.names[stack])})
        entries.append(entry)
        wavelets.append(wavelet)
        residuals.append(left_out)
    noise = _noise(project.noise, ties, residuals, seismic, wavelets, notes)
    return project.changed(seismic=entries, polarity=polarity, noise=noise)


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


def _as_settings(fitted: Wavelet, given: WaveletSettings | None, start: Wavelet, stack_name: str) -> WaveletSettings:
    if given is None:
        decimals = 5 - int(np.log10(np.abs(fitted.amplitudes).max()))
        samples = np.round(fitted.amplitudes, decimals).tolist()
        return WaveletSettings(samples=samples, step_ms=fitted.step_ms, start_ms=float(fitted.start_ms), scale=1.0)
    scale = float(fitted.amplitudes @ start.amplitudes / (start.amplitudes @ start.amplitudes))
    if scale <= 0:
        cause = "with the given wavelet, its synthetic is the opposite of the seismic at the wells"
        raise InputError(f"stack {stack_name}", cause, "leave 'polarity' or 'wavelet' out, to have them estimated")
    return given.model_copy(update={"scale": scale})


def _noise(
    given: NoiseSettings,
    ties: list[Tie],
    residuals: list[list[Array]],
    seismic: FlatSeismic,
    wavelets: list[Wavelet],
    notes: list[Note],
) -> NoiseSettings:
    if given.has_level:
        return given
    by_well = [(tie.below_top_ms[tie.usable], np.array(own)) for tie, *own in zip(ties, *residuals, strict=True)]
    power = np.mean(np.hstack([tie.seismic[:, tie.usable] for tie in ties]) ** 2, axis=1)
    noise = estimate_noise(by_well, power, seismic.incoherent_part(), seismic.step_ms, wavelets)
    shares = (np.array(noise.std) ** 2 + np.array(noise.coloured_std) ** 2) / power
    level: Literal["check", "info"] = "check" if shares.max() > _MOSTLY_NOISE else "info"
    text = f"Noise is {' / '.join(f'{share:.0%}' for share in shares)} of the stacks' power"
    notes.append(Note("Noise", f"{text}, measured on samples left out of the wavelet fit.", level))
    return noise.model_copy(update=given.model_dump(exclude_none=True))
