"""A project being edited. It holds only what the user gave, so whatever is absent is estimated."""

import copy
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np

import seisbayes
from seisbayes import InputError, Project
from seisbayes_plugin.loaded import Entry, Keys, Loaded, LoadedHorizon, LoadedStack, LoadedWell, of_kind

_WINDOW_MS = 100.0


def value_at(content: Any, keys: Keys) -> Any:
    """The value that these keys lead to, or None."""
    for key in keys:
        try:
            content = content[key]
        except (KeyError, IndexError, TypeError):
            return None
    return content


class Draft:
    """A project as plain data. ``content`` may be unfinished or wrong; `project` checks it."""

    def __init__(self, content: Entry | None = None, path: Path | None = None) -> None:
        self.listeners: list[Callable[[], None]] = []
        self.replace(content or {}, path)

    def replace(self, content: Entry, path: Path | None = None) -> None:
        self.content = copy.deepcopy(content)
        self.mark_saved(path)

    def mark_saved(self, path: Path | None) -> None:
        self.path, self._saved = path, copy.deepcopy(self.content)
        self.notify()

    @property
    def is_changed(self) -> bool:
        return self.content != self._saved

    @property
    def folder(self) -> Path:
        """Where its files are likely to be."""
        data = self.get(("seismic", 0, "file")) or self.get(("map", "intercept", "file"))
        return Path(self.path or data or Path.cwd() / "project.yaml").parent

    @property
    def method_name(self) -> str:
        return str(self.get(("method", "name")) or seisbayes.DEFAULT_METHOD)

    @property
    def may_use_facies(self) -> bool:
        """Whether its method may draw from a facies prior."""
        return self._method_settings().wants_facies is not False

    @property
    def has_joint_realisations(self) -> bool:
        """Whether its method draws the traces together, as a range of volumes needs."""
        return bool(self._method_settings().has_joint_realisations)

    def _method_settings(self) -> Any:
        """They are not checked, as they may be half typed."""
        return seisbayes.METHODS[self.method_name].settings.model_construct(**self.get(("method",)) or {})

    def snapshot(self) -> Self:
        """A copy, for another thread to read."""
        return type(self)(self.content)

    def get(self, keys: Keys) -> Any:
        return value_at(self.content, keys)

    def set(self, keys: Keys, value: Any) -> None:
        """Sets a value. None removes it, and the blocks that this leaves empty."""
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
        self.notify()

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
        """The keys of the value that an error is about. A well that it knows by name gets its number in the list."""
        keys: Keys = ()
        for key in error.key:
            names = [str(own.get("name")) for own in self.get(keys) or ()] if keys[-1:] == ("wells",) else []
            keys += (names.index(key) if key in names else key,)
        return keys

    def notify(self) -> None:
        """Tells the listeners of a change."""
        for listener in self.listeners:
            listener()


def _source(stack: Entry) -> tuple[Path, list[float]]:
    return Path(stack["file"]).resolve(), list(np.ravel(stack.get("angles", ())))
