"""Names of files that are safe on any system, from the names of wells and stacks."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

Files = dict[str, Callable[[Path], None]]
"""What writes each file at a path, by the file's name."""


def stems_of(names: Sequence[str], otherwise: str) -> list[str]:
    """A distinct stem for each name. One with no safe letter gets ``otherwise``."""
    stems: list[str] = []
    for number, name in enumerate(names, 1):
        stem = re.sub(r"[^0-9A-Za-z_-]+", "_", name).strip("_-")[:80] or otherwise
        while stem.lower() in map(str.lower, stems):  # some file systems ignore case
            stem += f"_{number}"
        stems.append(stem)
    return stems
