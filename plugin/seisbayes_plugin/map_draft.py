"""A map project being edited."""

import copy
from collections.abc import Iterable
from pathlib import Path

import seisbayes
from seisbayes import MAP_METHODS, InputError, Project
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.loaded import Entry, Loaded

_SHARED_WITH_VOLUMES = ("name", "seismic", "wells", "polarity", "wavelet", "rock_physics", "time_depth", "pay", "seed")


def as_map(volume: Entry) -> Entry:
    """What a volume's project gives to a map on its top. The unknowns, and so the prior and the noise, differ."""
    zone = {key: value for key, value in volume.get("zone", {}).items() if key in ("top", "inlines", "xlines")}
    content = {key: volume[key] for key in _SHARED_WITH_VOLUMES if key in volume} | ({"zone": zone} if zone else {})
    return content | ({"method": volume["method"]} if volume.get("method", {}).get("name") in MAP_METHODS else {})


class MapDraft(Draft):
    """A map project as plain data. Its content needs no ``map`` block, nor any ``zone.base``."""

    def replace(self, content: Entry, path: Path | None = None) -> None:
        super().replace(_without_implied_bounds(copy.deepcopy(content)), path)

    @property
    def reads_maps(self) -> bool:
        """Whether the attributes come from files, and not from the stacks."""
        return any(self.get(("map", name)) for name in ("intercept", "gradient"))

    def adopt(self, items: Iterable[Loaded]) -> None:
        had_zone = "zone" in self.content
        super().adopt(items)
        if not had_zone:
            self.set(("zone", "base"), None)

    def project(self) -> Project:
        if not self.reads_maps and not self.content.get("seismic"):
            mend = "choose maps of intercept and gradient, or add angle stacks"
            raise InputError("project", "there are no data yet", mend, "map.intercept")
        self.require_angles()
        if not self.reads_maps or self.content.get("wells") or self.get(("zone", "top")):
            self.require_bound("top")
        return seisbayes.project_from({"map": {}} | self.content)


def _without_implied_bounds(content: Entry) -> Entry:
    """Drops the zone's bounds that a map implies. Written out, they would not follow its horizon or its window."""
    settings, zone = content.get("map", {}), content.get("zone", {})
    if "base" in zone:
        window_ms = settings.get("window_ms", seisbayes.MapSettings().window_ms)
        if zone["base"] == zone["top"] | {"shift_ms": zone["top"].get("shift_ms", 0) + window_ms}:
            del zone["base"]
    if "base" not in zone and zone.get("top") == {"time_ms": 0} and "intercept" in settings:
        del zone["top"]
    return {key: value for key, value in content.items() if value or key != "zone"}
