"""A monitor's stacks and wavelets, on the base's scale and times."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seisbayes.formats import UnreadStack
from seisbayes.project.schema import Project
from seisbayes.project.seismic import Monitor
from seisbayes.survey import Wavelet
from seisbayes.workflow.inputs.reading import Inputs
from seisbayes.workflow.kinds.shared.wavelets import make_wavelet, wavelets_of


class Survey(NamedTuple):
    stacks: list[UnreadStack]
    wavelets: list[Wavelet]
    partners: list[int]
    """The base stack that each stack repeats: the nearest in angle."""


def surveys_of(project: Project, inputs: Inputs) -> list[Survey]:
    """The base and then the monitors, of a project whose base wavelets are resolved."""
    base = Survey(inputs.stacks, wavelets_of(project), list(range(len(inputs.stacks))))
    read = zip(project.monitors, inputs.monitors, strict=False)
    return [base, *(monitor_survey(project, monitor, stacks, base) for monitor, stacks in read)]


def monitor_survey(project: Project, monitor: Monitor, stacks: list[UnreadStack], base: Survey) -> Survey:
    """With as much of its shift and scale as is known."""
    partners = [int(np.argmin([abs(own.angle_deg - other.angle_deg) for other in base.stacks])) for own in stacks]
    wavelets, signs = [], []
    for entry, partner in zip(monitor.seismic, partners, strict=True):
        wavelet, sign = base.wavelets[partner], project.stack_signs[partner]
        # Its amplitudes are brought to the polarity of the stack that it repeats.
        signs.append(1 if entry.opposite_polarity is None else -sign if entry.opposite_polarity else sign)
        if (settings := entry.wavelet or monitor.wavelet) is not None:
            own = make_wavelet(settings).scaled(-sign if project.polarity == "reversed" else sign)
            peak_ratio = np.abs(wavelet.amplitudes).max() / np.abs(own.amplitudes).max()
            wavelet = own if settings.scale else own.scaled(peak_ratio)
        wavelets.append(wavelet)
    matched = [
        replace(
            stack.changed(partial(np.multiply, np.float32(scale)), monitor.shift_ms or 0.0),
            name=stack.name if monitor.name in stack.name else f"{monitor.name}: {stack.name}",
        )
        for stack, scale in zip(stacks, np.multiply(monitor.scale or 1.0, signs), strict=True)
    ]
    return Survey(matched, wavelets, partners)
