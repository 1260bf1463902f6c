"""What the ties found, and what is doubtful in them, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.tie.cycles import PICK_ERROR_MS, Weighing, WellLikelihood, phase_prior, weigh
from seisbayes.calibration.tie.evidence import share_in_words
from seisbayes.messages import Note
from seisbayes.project.schema import Project
from seisbayes.workflow.inputs.well_times import horizon_picks
from seisbayes.workflow.kinds.shared.wavelets import wavelet_settings
from seisbayes.workflow.kinds.shared.well_tying import WellTying

_CLOSE_RIVAL = 0.02
"""A rival with this weight gets a warning. A judgement: a wrong polarity or cycle spoils the whole volume, and the
weights rest on a model of the noise that is only roughly right."""
_NOTICEABLE_PHASE_DEG = 25
"""Less changes a stack by under a fifth of its power, and most of that passes for a shift."""
_NOTICEABLE_DRIFT_MS = 8.0
"""A judgement: about a quarter of a period, which leaves the ends of a bulk-shifted log 45° out."""
_WEAK_TIE, _FAR_PICK_ERRORS = 0.6, 2.5
"""Judgements that only word notes: a correlation, and how many usual errors a top may lie from its horizon."""


def notes_on_phase(
    project: Project, found: Weighing, wells: Sequence[WellLikelihood], may_rotate: bool
) -> Iterator[Note]:
    """How sure the polarity is, and whether the wells contradict a polarity or a phase that was given."""
    if project.polarity is None:
        text = f"The polarity is {found.polarity}, with a weight of {share_in_words(found.polarity_weight)}."
        if 1 - found.polarity_weight > _CLOSE_RIVAL:
            yield Note("Tie", f"{text} The opposite is close: set 'polarity' if you know it.", "check")
        else:
            yield Note("Tie", text)
    else:
        free = weigh(wells, phase_prior(None, may_rotate))
        if free.polarity != project.polarity and 1 - free.polarity_weight < _CLOSE_RIVAL:
            text = f"The polarity is given as {project.polarity}, but the wells give the opposite a weight of "
            yield Note(
                "Tie", f"{text}{share_in_words(free.polarity_weight)}. Check 'polarity', or leave it out.", "check"
            )
    if found.rotation_deg:
        yield Note(
            "Tie", f"The wells put the seismic's phase at {found.rotation_deg:+.0f}°, and the wavelets are turned so."
        )
    if not may_rotate:
        free = weigh(wells, phase_prior(found.polarity, may_rotate=True))
        is_clear = free.phase_weights @ (phase_prior(found.polarity, may_rotate=False) > 0) < _CLOSE_RIVAL / 2
        if is_clear and abs(free.rotation_deg) > _NOTICEABLE_PHASE_DEG:
            text = f"The wells tie clearly better with the wavelet's phase turned by {free.rotation_deg:+.0f}°."
            is_wavelet = any(wavelet_settings(project))
            mend = "wavelet.phase_deg, or leave 'wavelet' out" if is_wavelet else "tie.phase_deg, or leave that out"
            yield Note("Tie", f"{text} Add that to {mend}.", "check")


def notes_on_well(own: WellTying, correlations: Array) -> Iterator[Note]:
    """What was done to a tied well, and any doubt of its tie, its cycle or its tops."""
    well, name, evidence = own.well, own.entry.name, own.evidence
    assert evidence is not None
    text = f"Shifted by {well.shift_ms:+.1f} ms; ties at {' / '.join(f'{value:.2f}' for value in correlations)}."
    is_at_limit = not own.is_pinned and abs(well.shift_ms) > own.largest_shift_ms - 1 > 0
    if evidence.is_bad:
        text += " The tie is bad: over all its log, seismic that has nothing to do with the well could fit as well."
        yield Note(name, f"{text} Check its checkshots and position.", "check")
    elif is_at_limit:
        yield Note(name, f"{text} The tie is doubtful: check its datum, or raise tie.largest_shift_ms.", "check")
    elif correlations.mean() < _WEAK_TIE or evidence.is_doubtful:
        yield Note(name, f"{text} The tie is doubtful: check its checkshots and position.", "check")
    else:
        yield Note(name, text)
    yield from _on_changes(own)

    taken, *rivals = (cycle for cycle in evidence.cycles if cycle.polarity == evidence.cycles[0].polarity)
    if rivals and (doubt := sum(cycle.weight for cycle in rivals)) > _CLOSE_RIVAL * (doubt + taken.weight):
        text = f"Another cycle is close: a shift of {rivals[0].shift_ms:+.0f} ms has a weight of "
        text += f"{share_in_words(rivals[0].weight)}, against {share_in_words(taken.weight)} for the one taken."
        yield Note(name, f"{text} Give an anchor or its shift_ms if you know which is right.", "check")
    for pick in horizon_picks(own.project, well, own.zone):
        miss_ms = float(well.time_at(np.array(pick.md_m))) - pick.twt_ms
        side = "below" if miss_ms > 0 else "above"
        text = f"Its top {pick.name} ties {abs(miss_ms):.1f} ms {side} the {pick.side} horizon."
        if abs(miss_ms) > _FAR_PICK_ERRORS * PICK_ERROR_MS:
            yield Note(name, f"{text} Check the tie, and that the horizon was picked on this top.", "check")
        else:
            yield Note(name, text)


def _on_changes(own: WellTying) -> Iterator[Note]:
    well, entry, evidence = own.well, own.entry, own.evidence
    assert evidence is not None
    if entry.anchors and (entry.stretch or abs((entry.shift_ms or well.shift_ms) - well.shift_ms) > 0.5):
        yield Note(entry.name, "Its anchors fix its times, so its shift_ms and stretch are not used.", "check")
    if own.stretch and entry.stretch is None:
        text = f"It is stretched by {np.min(well.stretch_ms):+.1f} to {np.max(well.stretch_ms):+.1f} ms. On left-out "
        text += (
            f"samples that ties at {evidence.left_out_stretched:.2f}, and a bulk shift at {evidence.left_out_bulk:.2f}."
        )
        yield Note(entry.name, f"{text} Give stretch: [] for none.")
    if own.stretch is None and evidence.likely_stretch_ms > _NOTICEABLE_DRIFT_MS and not evidence.is_bad:
        text = f"Its times seem to drift by {evidence.likely_stretch_ms:.0f} ms about the zone, and it is not stretched"
        why = "that wins nothing on left-out samples" if own.project.tie.stretch else "tie.stretch is off"
        yield Note(entry.name, f"{text}, as {why}. Check its checkshots, or give anchors.", "check")
    if any(offset := well.well.trace_offset) and entry.trace_offset is None:
        text = f"It is moved by {offset[0]:+d} in inline and {offset[1]:+d} in crossline, where it ties clearly better"
        yield Note(entry.name, f"{text} on left-out samples. Give trace_offset: {{}} to keep it in place.")
    if entry.wavelet_weight is None and (weight := own.wavelet_weight or 1) < 0.9:
        yield Note(entry.name, f"It ties less well than the others, and counts {weight:.0%} in the wavelets.")
