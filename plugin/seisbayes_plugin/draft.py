"""A project being edited. It holds only what the user gave, so whatever is absent is estimated."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import ValidationError

import seisbayes
from seisbayes import InputError, Project
from seisbayes_plugin.loaded import ENTRY_SOURCES, Entry, Loaded, LoadedHorizon, LoadedStack, LoadedWell, of_kind

Keys = tuple[str | int, ...]
"""The way to a value in the project, such as ``("wells", 0, "shift_ms")``."""

_WINDOW_MS = 100.0


def content_of(project: Project) -> Entry:
    content = project.model_dump(exclude_none=True, exclude_unset=True)
    return content | {"method": {"name": project.method.name} | content.get("method", {})}


def value_at(content: Any, keys: Keys) -> Any:
    """None where there is none."""
    for key in keys:
        try:
            content = content[key]
        except (KeyError, IndexError, TypeError):
            return None
    return content


class Draft:
    """``content`` may be unfinished or wrong; `project` checks it."""

    def __init__(self, content: Entry | None = None, path: Path | None = None) -> None:
        self.listeners: list[Callable[[], None]] = []
        self.replace(content or {}, path)

    def replace(self, content: Entry, path: Path | None = None) -> None:
        self.content = copy.deepcopy(content)
        self.mark_saved(path)

    def mark_saved(self, path: Path | None) -> None:
        self.path, self._saved = path, copy.deepcopy(self.content)
        self.announce()

    @property
    def is_changed(self) -> bool:
        return self.content != self._saved

    @property
    def folder(self) -> Path:
        """Where its files are likely to be."""
        data = self.get(("seismic", 0, "file")) or self.get(("map", "intercept", "file"))
        return Path(self.path or data or Path.cwd() / "project.yaml").parent

    def snapshot(self) -> Self:
        """For another thread to read."""
        return type(self)(self.content)

    def get(self, keys: Keys) -> Any:
        return value_at(self.content, keys)

    def set(self, keys: Keys, value: Any) -> None:
        """None removes the value, and the blocks that this leaves empty."""
        if value == self.get(keys):
            return
        block: Any = self.content
        for key in keys[:-1]:
            block = block[key] if isinstance(key, int) else block.setdefault(key, {})
        if value is not None:
            block[keys[-1]] = value
        else:
            del block[keys[-1]]
            # A fluid with no values is still listed as being there.
            if not block and len(keys) > 1 and keys[-3:-2] != ("fluids",):
                return self.set(keys[:-1], None)
        self.announce()

    def append(self, key: str, entry: Entry) -> None:
        self.set((key,), [*self.content.get(key, []), copy.deepcopy(entry)])

    def adopt(self, items: Iterable[Loaded]) -> None:
        """Takes the stacks and wells that it lacks, and if it has no zone, one that spans the horizons."""
        items = list(items)
        for item in self.lacking(items):
            self.append("seismic" if isinstance(item, LoadedStack) else "wells", item.entry)
        horizons = sorted(of_kind(LoadedHorizon, items), key=lambda item: float(np.median(item.horizon.twt_ms)))
        if horizons and "zone" not in self.content:
            below = {"shift_ms": _WINDOW_MS} if len(horizons) == 1 else {}
            self.set(("zone",), copy.deepcopy({"top": horizons[0].entry, "base": horizons[-1].entry | below}))

    def lacking(self, items: Iterable[Loaded]) -> list[Loaded]:
        stacks = [_source(entry) for entry in self.content.get("seismic", [])]
        wells = [entry["name"] for entry in self.content.get("wells", [])]
        return [
            item
            for item in items
            if (isinstance(item, LoadedStack) and _source(item.entry) not in stacks)
            or (isinstance(item, LoadedWell) and item.name not in wells)
        ]

    def project(self) -> Project:
        if not self.content.get("seismic"):
            raise InputError("project", "there is no seismic yet", "add the angle stacks", "seismic")
        self.require_angles()
        for side in ("top", "base"):
            self.require_bound(side)
        return seisbayes.project_from(self.content)

    def require_angles(self) -> None:
        for number, entry in enumerate(self.content.get("seismic", [])):
            if "angle" not in entry and "angles" not in entry:
                raise InputError("project", "the angle is missing", "give it in degrees", f"seismic[{number}].angle")

    def require_bound(self, side: str) -> None:
        if not {"horizon", "time_ms"} & set(self.get(("zone", side)) or ()):
            raise InputError("project", f"the zone has no {side}", "choose a horizon or a time", f"zone.{side}")

    def keys_of(self, error: InputError) -> Keys:
        """The value that an error is about, as nearly as its source and its place say."""
        place = tuple(int(key) if key.isdigit() else key for key in re.findall(r"\w+", error.place))
        if place[:1] == ("facies",):
            return self._facies_keys(error.place) or place
        if error.source == "project":
            return place
        if error.source in Project.model_fields:
            return (error.source, *place)
        kind, _, name = error.source.partition(" ")
        for keys, value in _leaves(self.content, ()):
            if isinstance(value, Path) and (Path(error.source) == value or (kind, name) == ("stack", value.stem)):
                return keys
            if (kind, name) == ("well", value) and keys[-3:-2] == ("wells",):
                return keys[:-1]
        return place if error.source in ENTRY_SOURCES else ()

    def _facies_keys(self, place: str) -> Keys:
        """A class's name may hold any character, so a dotted place does not part into keys."""
        try:
            seisbayes.FaciesSettings.model_validate(self.get(("facies",)) or {})
        except ValidationError as refusal:
            return ("facies", *refusal.errors()[0]["loc"])
        names = [
            name for name in self.get(("facies", "classes")) or () if f"{place}.".startswith(f"facies.classes.{name}.")
        ]
        return ("facies", "classes", max(names, key=len)) if names else ()

    def announce(self) -> None:
        for listener in self.listeners:
            listener()


def _source(stack: Entry) -> tuple[Path, list[float]]:
    return Path(stack["file"]).resolve(), list(np.ravel(stack.get("angles", ())))


def _leaves(value: Any, keys: Keys) -> Iterator[tuple[Keys, Any]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, (*keys, key))
    else:
        yield keys, value
