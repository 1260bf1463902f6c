"""Everything about a scene that a user can set."""

from dataclasses import dataclass
from typing import NamedTuple

INLINE, CROSSLINE, TIME_SLICE, HORIZON_SLICE = "Inline", "Crossline", "Time slice", "Horizon slice"
SEISMIC, VOLUME, BODIES, TOP, BASE, AXES = "Seismic", "Volume", "Bodies", "Top of zone", "Base of zone", "Axes"
MAPPED = "Mapped horizon"
CONTACT = "Contact"
"""The name of each contact's surface begins with this."""

SLICES = {INLINE: "inline", CROSSLINE: "xline", TIME_SLICE: "twt_ms", HORIZON_SLICE: "below_top_ms"}
"""The setting that places each slice."""
TIME_MAP, AVERAGE_MAP = "twt", "average"


class Beyond(NamedTuple):
    """The event that a property is above, or below, a value in the result's own units."""

    name: str
    is_above: bool
    value: float


class InClass(NamedTuple):
    """The event that a cell is of one of the local method's classes."""

    name: str


Event = Beyond | InClass | None
"""None is pay."""


@dataclass(frozen=True)
class Look:
    field: str = ""
    """Such as ``porosity_p10``, ``pay_probability``, ``sw_realisation_3``, ``seismic_0`` or ``stack:<name>``."""
    colour_range: tuple[float, float] | None = None
    is_smooth: bool = True
    inline: float = 0
    xline: float = 0
    twt_ms: float = 0.0
    below_top_ms: float = 0.0
    stack: int = 0
    """Which of the result's stacks lies under the field."""
    field_opacity: float = 0.85
    volume_opacity: float = 0.5
    volume_range: tuple[float, float] = (0.0, 1.0)
    """The part of the colour bar whose values the volume shows."""
    event: Event = None
    """What the bodies enclose; pay if none."""
    probability: float = 0.5
    body_opacity: float = 1.0
    drape: str = TIME_MAP
    """``twt``, the zone's ``average`` of the field, or a map such as ``net_pay_p50``."""
    m_per_ms: float = 1.0
    """The vertical exaggeration: 1 is true to scale at 2000 m/s."""
    has_map_axes: bool = False
    """Easting and northing in place of line numbers."""
