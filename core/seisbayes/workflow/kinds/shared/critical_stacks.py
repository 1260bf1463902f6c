"""Sets aside a stack that hard beds have spoiled, by reflections near their critical angle."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from seisbayes.calibration.logs.other_rock import critical_angle_deg
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.project.schema import Project

_STACK_REACH_DEG = 6.0
"""A stack holds angles this far over its own. A judgement: most span ten to fifteen degrees."""
_MOSTLY_NOISE, _NOISIER = 0.5, 2.0
"""It is spoiled if noise is over this share of its power at the wells, and over this multiple of the share in every
stack of safe angle. Judgements: it then tells less than it misleads, and far stacks are always somewhat noisier."""
_MUTING, _LEAST_STACKS = 10.0, 2
"""Its noise is raised by this factor, which leaves it a hundredth of its weight, if this many stacks remain for AVO."""


def without_critical_stacks(
    given: Project,
    tied: Project,
    wells: Sequence[TimedWell],
    ties: Mapping[str, Tie],
    seismic: FlatSeismic,
    notes: list[Note],
) -> tuple[Project, FlatSeismic]:
    """The project with the noise of such stacks raised, and the seismic without them.

    Near the critical angle a hard bed reflects many times more than the cell that it lies in. That error follows the
    beds, so unlike noise of the same size it does not average away, and is read as a change of rock.
    """
    counted = [well for well in wells if not well.well.blind and well.name in ties]
    if given.noise.has_level or given.monitors or not given.petrophysics.mute_critical_stacks or not counted:
        return tied, seismic
    critical_deg = min(critical_angle_deg(well.well.logs) for well in counted)
    is_near = np.array(seismic.angles_deg) + _STACK_REACH_DEG >= critical_deg
    if np.sum(~is_near) < _LEAST_STACKS:
        return tied, seismic
    amplitudes = np.hstack([ties[well.name].seismic[:, ties[well.name].usable] for well in counted])
    shares = tied.noise.variances(len(is_near)).sum(axis=(0, 1)) / np.mean(amplitudes**2, axis=1)
    is_spoiled = is_near & (shares > max(_MOSTLY_NOISE, _NOISIER * shares[~is_near].max()))
    if not is_spoiled.any():
        return tied, seismic
    for stack in np.flatnonzero(is_spoiled):
        text = (
            f"Hard beds in the wells have a critical angle of {critical_deg:.0f}°, and the logs explain only "
            f"{max(1 - shares[stack], 0):.0%} of this stack, so its noise is raised until it hardly counts. To use it, "
            "set petrophysics.mute_critical_stacks: false."
        )
        notes.append(Note(f"Stack {seismic.names[stack]}", text, "check"))
    factors, kept = np.where(is_spoiled, _MUTING, 1.0), np.flatnonzero(~is_spoiled).tolist()
    raised = {key: (factors * getattr(tied.noise, key)).tolist() for key in ("std", "coloured_std")}
    source = seismic.source[kept] if isinstance(seismic.source, np.ndarray) else [seismic.source[k] for k in kept]
    names, angles_deg = tuple(seismic.names[k] for k in kept), tuple(seismic.angles_deg[k] for k in kept)
    return (
        tied.changed(noise=tied.noise.model_copy(update=raised)),
        replace(seismic, names=names, angles_deg=angles_deg, source=source),
    )
