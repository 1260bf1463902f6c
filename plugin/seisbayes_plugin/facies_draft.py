"""Edits of a draft's ``facies`` block that touch more than one key."""

import copy
import re
from typing import Any

from seisbayes_plugin.draft import Draft
from seisbayes_plugin.loaded import Entry

DEFINING_KEYS = {"log": "codes", "cutoffs": "where", "clusters": "centre"}
"""For each source, the key by which a class is defined in the wells."""
_SOURCE_KEYS = {"log": ("log",), "cutoffs": (), "clusters": ("clusters", "cluster_curves")}
_FOR_ANY_CLASSES = ("contacts", "vertical", "sampler")
_REST = "the rest"
_CUTOFF = re.compile(r"\s*(\w+)\s*([<>≤≥])=?\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*")


def cutoffs_text(where: Any) -> Any:
    """A class's cut-offs as text, such as ``clay < 0.4, sw >= 0.6``."""
    if not isinstance(where, dict):
        return where
    signs = {"min": ">=", "max": "<"}
    parts = (f"{curve} {signs[end]} {value:.12g}" for curve, ends in where.items() for end, value in ends.items())
    return ", ".join(parts) or _REST


def parse_cutoffs(text: str) -> Any:
    """Reads cut-offs. Text that is no list of cut-offs is kept, for the project's check to refuse."""
    where: dict[str, dict[str, float]] = {}
    for part in () if text.lower() == _REST else text.strip(", ").split(","):
        if not (match := _CUTOFF.fullmatch(part)):
            return text
        where.setdefault(match[1].lower(), {})["min" if match[2] in ">≥" else "max"] = float(match[3])
    return where


def source_of(block: Entry) -> str | None:
    """Where a ``facies`` block takes its classes from, as it says or as its keys imply."""
    used = {*block, *(key for own in block.get("classes", {}).values() for key in own)}
    implied = (source for source, key in DEFINING_KEYS.items() if used & {key, *_SOURCE_KEYS[source]})
    return block.get("source") or next(implied, None)


def _defines_classes(block: Entry) -> bool:
    """Whether its classes are all that there will be, or else are added to those that are found."""
    classes = block.get("classes", {}).values()
    is_described = len(classes) > 1 and all(own.get("rock") for own in classes)
    return "sampler" in block or is_described or any(key in own for own in classes for key in DEFINING_KEYS.values())


class FaciesDraft:
    """Edits a draft's ``facies`` block. ``estimated`` is the block as it was last calibrated."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.estimated: Entry = {}
        self._set_aside: dict[str | None, Entry] = {}

    @property
    def block(self) -> Entry:
        return self.draft.get(("facies",)) or {}

    @property
    def source(self) -> str | None:
        return source_of(self.block) or source_of(self.estimated)

    @property
    def names(self) -> list[str]:
        return list(self._with_found().get("classes", {}))

    def forget(self) -> None:
        """Drops the blocks that were set aside, for another project."""
        self._set_aside = {}

    def choose_source(self, source: str | None) -> None:
        """Changes the classes' source. Two sources' keys do not mix, so the old block is set aside for its return."""
        block, old = self.block, source_of(self.block)
        if source == old:
            return self.draft.set(("facies", "source"), source)
        self._set_aside[old] = copy.deepcopy(block)
        if old is not None or source != self.source:
            block = {key: value for key, value in block.items() if key in _FOR_ANY_CLASSES}
        self.draft.set(("facies",), self._set_aside.get(source, block | ({"source": source} if source else {})) or None)

    def set_definition(self, name: str, value: Any) -> None:
        """Sets a class's codes or cut-offs. Once one class has them none is found, so the others' are written too."""
        assert self.source is not None
        block, key = self._with_found(), DEFINING_KEYS[self.source]
        own = block["classes"][name]
        block["classes"][name] = own | {key: value} if value is not None else {k: own[k] for k in own if k != key}
        self.draft.set(("facies",), block)

    def add(self, name: str) -> None:
        """Adds a class, before any that takes the rest, which would leave it nothing."""
        block = copy.deepcopy(self.block)
        classes = block.get("classes", {}) | {name: {}}
        block["classes"] = dict(sorted(classes.items(), key=lambda item: item[1].get("where") == {}))
        if name and name not in self.names:
            self.draft.set(("facies",), block)

    def remove(self, name: str) -> None:
        """Removes a class, with all that is said of it elsewhere in the block."""
        block = self._with_found() if name in self.estimated.get("classes", ()) else copy.deepcopy(self.block)
        successions = block.get("successions", {})
        shares = [own.get("proportions", {}) for own in (block, *block.get("zones", ()))]
        for by_name in (block["classes"], successions, *successions.values(), *shares):
            by_name.pop(name, None)
        if "forbidden" in block:
            block["forbidden"] = [pair for pair in block["forbidden"] if name not in pair]
        for own in block["classes"].values():
            if own.get("like") == name:
                del own["like"]
        self.draft.set(("facies",), block)

    def _with_found(self) -> Entry:
        """A copy of the block, in which the classes that the wells gave are written out."""
        block, source = copy.deepcopy(self.block), self.source
        if source is None or _defines_classes(block) or source != source_of(self.estimated):
            return block
        key, given = DEFINING_KEYS[source], block.get("classes", {})
        found = {
            name: {k: copy.deepcopy(own[k]) for k in (key, "fluid") if k in own} | given.get(name, {})
            for name, own in self.estimated.get("classes", {}).items()
            if key in own
        }
        scales = {own: self.estimated[own] for own in ("cluster_scales",) if own in self.estimated}
        return scales | block | {"classes": found | {name: own for name, own in given.items() if name not in found}}
