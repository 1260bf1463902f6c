"""Limits a trend of the velocities with depth to what burial does to rock."""

from seisbayes.messages import Note
from seisbayes.physics.rock_parts import DepthTrend
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey import QUANTITIES

_BURIAL_PER_KM = {"vp": 0.25, "vs": 0.4}
"""The most that compaction raises each velocity in a kilometre, as a share of itself, at one porosity and clay. A
judgement: 0.75 m/s a metre at 3000 m/s is about all that shale gains, and its effective porosity shows none of that.
Along the mudrock line Vs then rises some 1.6 times as fast."""
_WITH_CEMENT, _STEEPEST_OF_ALL = 2.0, 0.9
"""A fitted trend may be this many times as steep, and rise by at most this over any height. Judgements: growing cement
can add as much again, and the velocity at the top must stay well above zero."""


def steepest_rises(trend: DepthTrend) -> dict[str, float]:
    """The most that a fit may make ``vp`` and ``vs`` of a trend, between its top and its base."""
    return {name: min(_WITH_CEMENT * rise, _STEEPEST_OF_ALL) for name, rise in _burial_rises(trend).items()}


def _burial_rises(trend: DepthTrend) -> dict[str, float]:
    return {name: per_km * (trend.base_m - trend.top_m) / 1000 for name, per_km in _BURIAL_PER_KM.items()}


def trend_notes(rock: RockPhysics, is_given: bool) -> list[Note]:
    """Warns of a trend that is steeper than compaction explains."""
    if (trend := rock.depth_trend) is None:
        return []
    steep = [name for name, most in _burial_rises(trend).items() if abs(getattr(trend, name)) > most]
    if not steep:
        return []
    changes = " and ".join(f"{getattr(trend, name):+.0%} in {QUANTITIES[name].label}" for name in steep)
    text = f"The depth trend is {changes} over {trend.base_m - trend.top_m:.0f} m, more than compaction does. "
    if is_given:
        text += "It is used as given."
    else:
        text += "Unless cement grows there, it stands for another formation or a change of pressure, and is wrong "
        text += "where the layers lie deeper or shallower. Narrow the zone, or give rock_physics.model."
    return [Note("Rock physics", text, "check")]
