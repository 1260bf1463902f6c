"""What the result of every kind says of itself: its attributes, its notes and its wells' roles."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from seisbayes.messages import Note
from seisbayes.priors.lateral import LateralFactor
from seisbayes.project.map import MapWell
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry

_NOTED_CORRELATION_ERROR = 0.1
"""A judgement: a correlation that is fitted to seismic is known no better than this."""


def project_attributes(project: Project, prior: dict[str, Any]) -> dict[str, Any]:
    """The root's attributes that come from the project. ``prior`` is what a viewer needs to draw that."""
    return {
        "prior": json.dumps(prior),
        "name": project.name or "seisbayes",
        "version": version("seisbayes"),
        "seed": project.seed,
        "has_modes": project.method.has_modes,
        "has_joint_realisations": project.method.has_joint_realisations,
        "constants": {} if project.is_elastic else project.prior.constants,
    }


def notes_text(notes: Sequence[Note]) -> str:
    """Notes as a result stores them."""
    return json.dumps([asdict(note) for note in notes])


def lateral_error_notes(lateral: LateralFactor) -> list[Note]:
    """Says so if the lateral modes follow the prior's correlation only roughly."""
    text = f"The lateral correlation is followed only to within {lateral.error:.2f} on this grid."
    return [Note("Prior", text)] if lateral.error > _NOTED_CORRELATION_ERROR else []


def role_of(entry: WellEntry | MapWell, takes_hard_data: bool = True) -> str:
    """How a well was used: ``blind``, ``conditioned`` or ``calibration``."""
    return "blind" if entry.role == "blind" else "conditioned" if entry.condition and takes_hard_data else "calibration"
