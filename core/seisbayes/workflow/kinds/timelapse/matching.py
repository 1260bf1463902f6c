"""Each monitor's shift, scale and noise, measured against the base in the rock above the zone."""

from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.tie.noise import NoiseSettings, estimate_noise
from seisbayes.calibration.timelapse.noise import from_variances, unrepeated_base
from seisbayes.calibration.timelapse.repeatability import Alignment, gains, local_gains, nrms
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.formats import UnreadStack
from seisbayes.messages import InputError, Note
from seisbayes.project.schema import Project
from seisbayes.project.seismic import Monitor
from seisbayes.survey import Wavelet
from seisbayes.workflow.inputs.reading import MONITOR_MARGIN_MS, Inputs
from seisbayes.workflow.kinds.timelapse.pair import LARGEST_SHIFT_MS, SHORTEST_WINDOW_MS, Pair
from seisbayes.workflow.kinds.volume.surveys import Survey, monitor_survey, surveys_of

_BELOW_MS = 100.0
"""The window below the zone that shows a push-down. A judgement: two or three periods."""
_MOST_LINES = 64
"""A large survey is compared on this many lines each way."""
_NOISE_TRACES = 48
"""A judgement: enough windows for a spectrum of the noise."""
_LEAST_CORRELATION, _POOR_NRMS = 0.3, 0.6
"""Judgements: surveys that correlate less cannot be aligned, and repeated ones seldom have so high an NRMS."""
_NOTABLE_SHIFT_MS, _NOTABLE_GAIN, _NOTABLE_LOCAL_GAIN, _NOTABLE_SHARE = 1.0, 1.1, 1.2, 0.03
"""Judgements that only word notes. At 30 Hz, 1 ms alone gives an NRMS of 19%, and a gain of 1.1 one of 10%."""
_LEAST_DIFFERENCE = 0.25
"""Of the least noise that one survey may have: an NRMS of 5%, which no pair of real surveys betters by much."""


def match_monitors(project: Project, inputs: Inputs, notes: list[Note]) -> list[Monitor]:
    """With their shifts, scales and noise filled in. The base's wavelets and noise must be resolved."""
    base, *surveys = surveys_of(project, inputs)
    monitors, differences = [], []
    for monitor, stacks in zip(project.monitors, inputs.monitors, strict=True):
        monitor, difference = _match(project, monitor, stacks, base, inputs, notes)
        monitors.append(monitor)
        differences.append(difference)

    # A difference holds the unrepeated noise of both surveys. The base is taken to be as quiet as the best monitor.
    whole, partners = project.noise.variances(len(base.stacks)), [survey.partners for survey in surveys]
    halves = [
        (noise.variances(len(own)) / 2 if noise else monitor.noise.variances(len(own)))
        if noise or monitor.noise.has_level
        else whole[..., own]
        for monitor, noise, own in zip(monitors, differences, partners, strict=True)
    ]
    of_base = unrepeated_base(whole, halves, partners)
    for index, (monitor, noise, half, own) in enumerate(zip(monitors, differences, halves, partners, strict=True)):
        if not monitor.noise.has_level:
            between = np.array(noise.correlation) if noise else np.eye(len(own))
            found = from_variances(2 * half - of_base[..., own], between)
            found = found.model_copy(update=monitor.noise.model_dump(exclude_none=True))
            monitors[index] = monitor.model_copy(update={"noise": found})
    share = 1 - of_base.sum(axis=(0, 1)) / whole.sum(axis=(0, 1))
    text = f"{' / '.join(f'{value:.0%}' for value in share)} of the base's noise is taken to repeat in the monitors"
    notes.append(Note("Time-lapse", f"{text}, and all of the scatter about the rock model."))
    return monitors


def _match(
    project: Project, given: Monitor, stacks: list[UnreadStack], base: Survey, inputs: Inputs, notes: list[Note]
) -> tuple[Monitor, NoiseSettings | None]:
    """The monitor with its shift and scale; and the noise of its difference from the base, if that is measured."""
    subject, step_ms = f"Monitor {given.name}", inputs.step_ms

    def pair_of(monitor: Monitor) -> Pair:
        return Pair.of(base, monitor_survey(project, monitor, stacks, base), inputs.zone)

    survey = monitor_survey(project, given, stacks, base)
    wavelets = survey.wavelets
    # Changes in the zone ring this far out of it.
    clear_ms = step_ms * np.ceil(min(max(wavelet.reach_ms for wavelet in wavelets), 60) / step_ms + 1)
    above_ms = -np.arange(clear_ms, MONITOR_MARGIN_MS - LARGEST_SHIFT_MS, step_ms)[::-1]
    spread_lines, middle_lines = pair_of(given).sampled_lines(_MOST_LINES)
    spread = pair_of(given).part(spread_lines)
    if (above := spread.alignment(spread.zone.top_ms, above_ms)) is None:
        text = (
            f"The stacks hold under {SHORTEST_WINDOW_MS + clear_ms:g} ms above the zone, too little to check its "
            "shift and scale against the base or to measure its noise. Unless they are given, it is used as it is, "
            "with the base's noise and none of that repeating. Use longer stacks."
        )
        notes.append(Note(subject, text, "check"))
        return given.model_copy(update={"shift_ms": given.shift_ms or 0.0, "scale": given.scale or 1.0}), None
    _refuse_opposite_stack(project, given, spread, above, above_ms)
    if above.correlation < _LEAST_CORRELATION:
        _refuse_or_doubt(given, above, notes)
        return given, None

    monitor = given if given.shift_ms is not None else given.model_copy(update={"shift_ms": round(above.shift_ms, 3)})
    middle = pair_of(monitor).part(middle_lines)
    gain = gains(*middle.along(middle.zone.top_ms, above_ms))
    monitor = monitor.model_copy(update={"scale": given.scale or gain.tolist()})
    spread, middle = (pair_of(monitor).part(lines) for lines in (spread_lines, middle_lines))
    overburden = spread.along(spread.zone.top_ms, above_ms)
    notes += _bulk_notes(given, above.shift_ms, gain, nrms(*overburden))
    below = spread.alignment(spread.zone.base_ms, np.arange(clear_ms, clear_ms + _BELOW_MS, step_ms))
    notes += _local_notes(subject, above, below, local_gains(*overburden))
    signs = np.array([project.stack_signs[partner] for partner in survey.partners], np.float32)
    return monitor, None if given.noise.has_level else _difference_noise(spread, middle, above_ms, wavelets, signs)


def _refuse_opposite_stack(project: Project, monitor: Monitor, pair: Pair, above: Alignment, above_ms: Array) -> None:
    """Refuses a monitor of which only some stacks are the opposite of the base's."""
    late = [stack.changed(np.positive, above.shift_ms) for stack in pair.monitor]
    products = np.nansum(np.multiply(*replace(pair, monitor=late).along(pair.zone.top_ms, above_ms)), axis=(1, 2, 3))
    if len(products) < 2 or (products.min() > 0 and above.correlation > _LEAST_CORRELATION):
        return
    alone = (Pair([base], [own], pair.zone) for base, own in zip(pair.base, pair.monitor, strict=True))
    correlations = [found.correlation if (found := own.alignment(pair.zone.top_ms, above_ms)) else 0 for own in alone]
    if min(correlations) < -_LEAST_CORRELATION and max(correlations) > _LEAST_CORRELATION:
        stack = int(np.argmin(correlations))
        cause = (
            f"above the zone it is the opposite of {pair.base[stack].index.path.name} (they correlate at "
            f"{correlations[stack]:.2f}), and the other stacks of monitor {monitor.name} are not"
        )
        key = "monitors", project.monitors.index(monitor), "seismic", stack, "opposite_polarity"
        mend = "set opposite_polarity on it: true if it is against the project's polarity, and false if not"
        raise InputError(monitor.seismic[stack].file, cause, mend, key=key)


def _refuse_or_doubt(monitor: Monitor, above: Alignment, notes: list[Note]) -> None:
    cause = f"above the zone it correlates with the base at only {above.correlation:.2f}"
    mend = f"check that it is of this field, and give its shift_ms if that is over {LARGEST_SHIFT_MS:g} ms"
    if above.correlation < -_LEAST_CORRELATION:
        cause = f"above the zone it is the opposite of the base (they correlate at {above.correlation:.2f})"
        mend = "reverse its polarity, with opposite_polarity: true on each of its stacks"
    if monitor.shift_ms is None or monitor.scale is None or not monitor.noise.has_level:
        mend += "; to use it as it is, give its shift_ms, scale and noise"
        raise InputError(f"monitor {monitor.name}", cause, mend)
    notes.append(Note(f"Monitor {monitor.name}", f"{cause.capitalize()}: {mend}.", "check"))


def _difference_noise(
    spread: Pair, middle: Pair, above_ms: Array, wavelets: list[Wavelet], signs: Array
) -> NoiseSettings:
    """``signs`` bring the stacks to one polarity, in which the noise's correlation between them is given."""

    def difference_of(part: Pair) -> FlatSeismic:
        base, monitor = part.along(part.zone.top_ms, above_ms)
        return FlatSeismic((), (), part.zone, above_ms[: base.shape[1]], (monitor - base) * signs[:, None, None, None])

    difference = difference_of(spread)
    traces = difference.middle[..., np.isfinite(difference.middle).all(axis=(0, 1))]
    # Ranked by power, so that a few of them have the spread of levels that all have.
    ranked = np.argsort(np.sum(traces**2, axis=(0, 1)))
    picks = ranked[((np.arange(_NOISE_TRACES) + 0.5) * len(ranked) / _NOISE_TRACES).astype(int)]
    in_zone_ms = np.arange(0, spread.zone.usual_thickness_ms + difference.step_ms, difference.step_ms)
    power = np.nanmean(spread.along(spread.zone.top_ms, in_zone_ms)[0] ** 2, axis=(1, 2, 3))
    return estimate_noise(
        [(difference.below_top_ms, traces[..., pick].astype(float)) for pick in picks],
        _LEAST_DIFFERENCE * power,
        difference_of(middle).incoherent_part(),
        difference.step_ms,
        wavelets,
    )


def _bulk_notes(given: Monitor, shift_ms: float, gain: Array, repeatability: Array) -> list[Note]:
    """``shift_ms`` and ``gain`` are what the overburden asks for, beyond what is given."""
    subject, factors = f"Monitor {given.name}", " / ".join(f"{value:.3g}" for value in gain)
    late, loud = abs(shift_ms) > _NOTABLE_SHIFT_MS, bool(np.abs(np.log(gain)).max() > np.log(_NOTABLE_GAIN))
    notes, unmatched = [], " That is much for matched surveys: check that it was cross-equalised with the base."
    if given.shift_ms is None:
        text = f"It is shifted by {shift_ms:+.2f} ms to meet the base above the zone."
        notes.append(Note(subject, text + unmatched * late, "check" if late else "info"))
    elif late:
        text = f"It looks misaligned: above the zone it needs {shift_ms:+.2f} ms more than its shift_ms."
        notes.append(Note(subject, f"{text} That will pass for a change; leave shift_ms out.", "check"))
    if given.scale is None:
        text = f"It is scaled by {factors} to meet the base above the zone."
        notes.append(Note(subject, text + unmatched * loud, "check" if loud else "info"))
    elif loud:
        text = f"It looks mis-scaled: above the zone it needs {factors} times its scale."
        notes.append(Note(subject, f"{text} That will pass for a change; leave scale out.", "check"))
    text = f"Its NRMS against the base is {' / '.join(f'{value:.0%}' for value in repeatability)} above the zone."
    poor = bool(repeatability.min() > _POOR_NRMS)
    notes.append(Note(subject, text + " Only a strong change can show." * poor, "check" if poor else "info"))
    return notes


def _local_notes(subject: str, above: Alignment, below: Alignment | None, gain: Array) -> list[Note]:
    notes, live = [], np.isfinite(gain)
    mend = "The inversion takes it to be on the base's times, so this will pass for a change. Warp it to the base."
    shifts_ms = {"Above the zone its shift varies": above.local_shifts_ms - above.shift_ms}
    if below is not None and abs(below.correlation) > _LEAST_CORRELATION:
        shifts_ms["Below the zone it is pushed down or pulled up"] = below.local_shifts_ms
    for what, local_ms in shifts_ms.items():
        off_ms = np.abs(local_ms[live])
        if (share := np.mean(off_ms > _NOTABLE_SHIFT_MS)) > _NOTABLE_SHARE:
            text = f"{what} by up to {np.quantile(off_ms, 0.99):.1f} ms, on {share:.0%} of the traces."
            notes.append(Note(subject, f"{text} {mend}", "check"))
    off = np.abs(np.log(gain[live] / np.nanmedian(gain)))
    if (share := np.mean(off > np.log(_NOTABLE_LOCAL_GAIN))) > _NOTABLE_SHARE:
        text = f"Above the zone its amplitudes are over 20% off the base's on {share:.0%} of the traces."
        notes.append(Note(subject, f"{text} That will pass for a change there; balance the surveys.", "check"))
    return notes
