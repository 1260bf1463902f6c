"""Calls the exact rock physics at many points, and keeps the answers of a slow function on disk."""

import hashlib
import os
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.physics.rock_function import RockFunction
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.progress import Progress, silent

WORTH_KEEPING_S = 0.1
"""Samples that took less time than this are not cached. A judgement: nobody would notice the saving."""
_CHUNK, _SPOT_CHECKS = 1000, 40
"""Calls between reports of progress, and fresh calls that check a cached file. Neither changes an estimate."""


def sample_rock(rock: RockPhysics, values: Mapping[str, Array], progress: Progress = silent) -> Array:
    """Evaluates vp, vs and density on (3, point), for the `RockPhysics.arguments` of each point."""
    if (function := rock.function) is None:
        return np.array(np.broadcast_arrays(*rock.elastic(**values)))
    count = len(next(iter(values.values())))
    # The source of a script's function says nothing of the variables that it closes over.
    may_keep = function.file is not None and (rock.surrogate is None or rock.surrogate.cache)
    file = _cache_file(function, values) if may_keep else None
    if file and (kept := _read(file, count)) is not None:
        # Its source is the same, but a data file or a library that it uses may not be.
        spots = np.linspace(0, count - 1, _SPOT_CHECKS).astype(int)
        if np.allclose(function({name: column[spots] for name, column in values.items()}), kept[:, spots], 1e-10, 0):
            return kept
    started, parts = time.perf_counter(), []
    for start in range(0, count, _CHUNK):
        progress("Sampling the rock physics", start / count, f"{start:,} of {count:,} calls")
        parts.append(function({name: column[start : start + _CHUNK] for name, column in values.items()}))
    progress("Sampling the rock physics", 1.0, "")
    elastic = np.hstack(parts)
    if file and time.perf_counter() - started >= WORTH_KEEPING_S:
        _write(file, elastic)
    return elastic


def _cache_file(function: RockFunction, values: Mapping[str, Array]) -> Path:
    key = hashlib.sha256(" ".join([function.name, *function.code.sources.values(), *values]).encode())
    for column in values.values():
        key.update(column.tobytes())
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return folder / "seisbayes" / "rock_samples" / f"{key.hexdigest()}.npy"


def _read(file: Path, count: int) -> Array | None:
    with suppress(OSError, ValueError, EOFError), file.open("rb") as stream:
        kept = np.lib.format.read_array(stream, allow_pickle=False)
        if kept.shape == (3, count) and kept.dtype == float and np.all(kept > 0):
            return kept
    return None


def _write(file: Path, elastic: Array) -> None:
    with suppress(OSError):  # a cache that cannot be written costs only time
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            np.save(draft := Path(folder, file.name), elastic, allow_pickle=False)
            draft.replace(file)
