"""Telling whether a run's inputs are the ones that it started with."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import cloudpickle

import seisbayes
from seisbayes.formats.text import find_file
from seisbayes.messages import InputError
from seisbayes.physics import user_code
from seisbayes.physics.user_function import UserFunction
from seisbayes.project.file import with_paths
from seisbayes.project.schema import Project

Stamps = dict[Path, tuple[int, int]]
"""The size of each file, and when it was last written."""

_LARGEST_HASHED, _PROBES, _PROBE_BYTES = 4e9, 1024, 2**16


def stamps_of(project: Project) -> Stamps:
    """Of the files that exist: the readers have better words for the others."""
    named: list[Path] = []
    with_paths(project.model_dump(), named.append)
    named += [source for path in named if (code := user_code.loaded(path)) for source in code.sources]
    return {path.absolute(): stamp for path in named if (stamp := _stamp(path))}


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = find_file(path).stat()
    except InputError:
        return None
    return status.st_size, status.st_mtime_ns


def require_unchanged(stamps: Stamps) -> None:
    for path, stamp in stamps.items():
        if (found := _stamp(path)) is None:
            raise InputError(path, "it is gone, or a worker cannot see it", "keep all inputs on shared storage")
        if found != stamp:
            raise InputError(path, "it changed while the run was reading it", "run again once it is complete")


def fingerprint(resolved: Project, stamps: Stamps) -> dict[str, str]:
    """A digest of each thing that the result depends on, by a name that the user knows."""
    settings = json.dumps(with_paths(resolved.model_dump(), lambda path: path.name), default=_function_digest)
    files: dict[str, str] = {}
    for path, (size, written_ns) in stamps.items():
        files[path.name] = files.get(path.name, "") + _file_digest(find_file(path), size, written_ns)
    return files | {"the settings": digest(settings.encode()), "seisbayes itself": _program_digest()}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _file_digest(path: Path, size: int, written_ns: int) -> str:
    """By content, so that a copy passes. A file too large to read twice is known by its date and samples of it."""
    with path.open("rb") as file:
        if size <= _LARGEST_HASHED:
            return hashlib.file_digest(file, "sha256").hexdigest()
        probed = hashlib.sha256(f"{size} {written_ns}".encode())
        for probe in range(_PROBES):
            file.seek(probe * (size // _PROBES))
            probed.update(file.read(_PROBE_BYTES))
        return probed.hexdigest()


def _function_digest(function: Any) -> str:
    """Of a function that a script gave. One that cannot be described never passes for the same."""
    assert isinstance(function, UserFunction)
    try:
        return digest(cloudpickle.dumps(function.given) + (function.home.read_bytes() if function.home else b""))
    except Exception:
        return uuid4().hex


@cache
def _program_digest() -> str:
    """The version number would miss a change to a checkout."""
    return digest(b"".join(path.read_bytes() for path in sorted(Path(seisbayes.__file__).parent.rglob("*.py"))))
