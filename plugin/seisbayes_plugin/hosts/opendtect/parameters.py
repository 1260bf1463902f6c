"""What the attribute tells OpendTect about itself."""

import math
import re
import unicodedata
from typing import Any

import seisbayes

_NOT_OFFERED = ("_std", "_p50")
_WIDEST_MARGIN = 1000
"""WMPlugins takes no more samples than this."""


def output_names(inverter: "seisbayes.TraceInverter") -> list[str]:
    return [name for name in inverter.outputs if not name.endswith(_NOT_OFFERED)]


def _input_name(name: str, angle_deg: float) -> str:
    """In plain ASCII, since it passes through two JSON parsers and, on Windows, a shell."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return f"{re.sub(r'[^A-Za-z0-9.-]+', ' ', plain).strip()[:40] or 'Stack'} at {angle_deg:.3g} deg"


def parameters(inverter: "seisbayes.TraceInverter") -> dict[str, Any]:
    # With the whole zone in the margin, a time slice gets the same values as a whole trace.
    margin = min(math.ceil(inverter.reach_ms / inverter.step_ms), _WIDEST_MARGIN)
    return {
        "Inputs": [_input_name(*stack) for stack in zip(inverter.stack_names, inverter.angles_deg, strict=True)],
        "Output": output_names(inverter),
        # Not hidden: some versions turn the sign of a hidden margin's start.
        "ZSampMargin": {"Value": [-margin, margin]},
        # OpendTect's threads each take a piece of one trace, and each would have to solve all of it.
        "Parallel": False,
    }
