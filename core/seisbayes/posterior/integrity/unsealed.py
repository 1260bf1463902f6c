"""What can be told of a store without checksums, as the first release wrote it.

Blosc's frame gives a chunk's length, so a cut is always seen. It has no checksum, so altered bytes are seen only if
they break the frame or make a value impossible. Chunks of floats that are all NaN were not written, so a missing one
is damage only where the variable's meaning, or another variable, shows that it had values.
"""

import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np

from seisbayes.arrays import Array
from seisbayes.posterior.integrity.metadata import Region, StoredArray, arrays_in, damaged
from seisbayes.posterior.statistics.summaries import STATISTICS
from seisbayes.survey import QUANTITIES

_BLOSC_HEADER = struct.Struct("<4xI4xI")
"""The bytes of a chunk before and after compression."""
_CELL = ("inline", "xline", "sample")
_STATISTIC = re.compile(rf"(.+?)_((?:prior_)?(?:{'|'.join(STATISTICS)})|mmap|prior_latent|realisations)(_.+)?")
_NEVER_NAN = re.compile(
    r"((decisions|changes|contacts)/)?(x|y|twt|base)|.*(angle|below_top|noise_std|wavelet|wavelet_time)"
    r"|decisions/\w+_(volume|area)|changes/\w+_(volume|area)|diagnostics/(acceptance|zone_average)"
    r"|cell_draws/\w+_prior|facies/(prior_)?share|wells/\d+/(x|y|twt|level|data_twt)"
    r"|calibration/ties/\d+/(synthetic|tie_twt|path_x|path_y|path_twt)"
)
_IN_THE_ZONE = re.compile(
    r"depth|\w+_probability(_\w+)?|net_pay_\w+|(plume|swept)_thickness_\w+|facies_(most_likely|entropy)"
)
"""Beside the properties' statistics and draws, these have a value wherever the zone was inverted."""
_LARGEST_RATIO = 10
"""A judgement: no estimate is this many times the greatest value of any rock, whereas most altered exponents are."""


class Unsealed:
    """Checks chunks by their frames, and against each other."""

    def __init__(self, store: Path, consolidated: Mapping[str, Any]) -> None:
        metadata = consolidated["metadata"]
        self._store, self._arrays, self._about = store, arrays_in(metadata), metadata[".zattrs"]
        self._properties, self._is_tiled = self._about.get("properties", []), "tiles/.zgroup" in metadata

    def checked(self, path: str, chunk: str, content: bytes | None) -> bytes | None:
        """The content of a chunk's file, or None for a chunk that may rightly be empty."""
        array = self._arrays[path]
        if content is None:
            fault = "is missing" if self._had_values(array, chunk) else ""
        else:
            fault = self._fault(array, content)
        if fault:
            raise damaged(self._store, f"the file {path}/{chunk} {fault}", f"variable {path}")
        return content

    def _fault(self, array: StoredArray, content: bytes) -> str:
        if not _is_plain_blosc(array):
            return ""
        if len(content) < _BLOSC_HEADER.size or len(content) < _BLOSC_HEADER.unpack_from(content)[1]:
            return f"is cut: it ends after {len(content)} bytes"
        if (values := _decoded(array, content)) is None:
            return "is altered: it cannot be unpacked"
        is_whole = array.zarray["chunks"] == array.zarray["shape"]  # Other chunks may be padded.
        if array.name in _CELL[:2] and array.dims == [array.name] and is_whole and not _is_in_order(values):
            return "is altered: its line numbers are out of order"
        if (largest := self._largest(array)) and (np.abs(values) > largest).any():
            return f"is altered: it holds {values.flat[np.nanargmax(np.abs(values))]:.3g}, which no rock has"
        return ""

    def _property(self, array: StoredArray) -> str | None:
        """The one whose statistic or draws an array holds."""
        match = _STATISTIC.fullmatch(array.name)
        name = array.name if array.group in ("realisations", "cell_draws") else match and not match[3] and match[1]
        return str(name) if name in self._properties else None

    def _largest(self, array: StoredArray) -> float | None:
        name = self._property(array)
        if name in QUANTITIES and not array.name.endswith("_latent"):
            return _LARGEST_RATIO * QUANTITIES[str(name)].possible[1]
        return _LARGEST_RATIO if array.name.endswith("_probability") else None

    def _had_values(self, array: StoredArray, chunk: str) -> bool:
        region, group, name = array.region(chunk), array.group, array.name
        if np.dtype(array.zarray["dtype"]).kind != "f":
            return not self._may_be_zero(array)
        if _NEVER_NAN.fullmatch(array.path):
            return True
        if name == "observed" and "inline" in region:
            # A live trace has data all the way down, except that a tile's record may end early.
            first = region["data_sample"].start if self._is_tiled and "data_sample" in region else 0
            traces = {dim: region[dim] for dim in _CELL[:2]} | {"data_sample": range(first, 2**31)}
            return self._any_in([array.path], traces) or not self._any_in([array.path], {})
        if name.endswith("_spread_ratio") and not group:
            return self._any_in([name.replace("spread_ratio", "prior_std")], region, above=0)
        is_of_zone = self._property(array) or _IN_THE_ZONE.fullmatch(name) or array.path == "attributes/synthetic"
        if is_of_zone and "inline" in region:
            return self._is_in_zone({dim: own for dim, own in region.items() if dim in _CELL})
        return self._any_in([f"{group}/{own}".lstrip("/") for own in self._witnesses(array)], region)

    def _may_be_zero(self, array: StoredArray) -> bool:
        """The release wrote all chunks that are not floats, but for a tiled line's number; xarray leaves zeros out."""
        is_one_line = array.zarray["shape"] == [1] and (self._is_tiled or array.name not in _CELL[:2])
        return is_one_line or array.name == "converged" or (array.name == "survey" and "monitors" not in self._about)

    def _is_in_zone(self, region: Region) -> bool:
        if self._any_in([f"{name}_{key}" for name in self._properties for key in STATISTICS], region):
            return True
        # Times are stored outside the zone too, so without them it is the whole region that was lost.
        times = self._arrays["twt"]
        return not all((self._store / "twt" / chunk).is_file() for chunk in times.chunks_over(region))

    def _witnesses(self, array: StoredArray) -> list[str]:
        """Variables of its group that have a value only where this one has."""
        if array.group.startswith("wells/") and (self._property(array) or array.name == "depth"):
            return [f"{name}_mean" for name in self._properties]
        if match := _STATISTIC.fullmatch(array.name):
            prior = "prior_" * match[2].startswith("prior_")
            return [f"{match[1]}_{prior}{key}{match[3] or ''}" for key in STATISTICS]
        others = {"synthetic": "observed", "effective_draws": "unexplained", "unexplained": "effective_draws"}
        return [(others | {"md": "vp_log"}).get(array.name, f"{array.name}_p50")]

    def _any_in(self, paths: list[str], region: Region, above: float | None = None) -> bool:
        """Whether any of some arrays has a value in a region. A chunk that lies wholly in it need not be read."""
        for array in (self._arrays[path] for path in paths if path in self._arrays):
            for chunk in array.chunks_over(region):
                if not (file := self._store / array.path / chunk).is_file():
                    continue
                held = array.region(chunk)
                shared = [_within(region.get(dim, own), own) for dim, own in held.items()]
                if above is None and shared == [slice(0, len(own)) for own in held.values()]:
                    return True
                values = _decoded(array, file.read_bytes()) if _is_plain_blosc(array) else None
                if values is not None and np.any(values[tuple(shared)] > (-np.inf if above is None else above)):
                    return True
        return False


def _is_in_order(lines: Array) -> bool:
    return bool((lines[1:] > lines[:-1]).all() or (lines[1:] < lines[:-1]).all())


def _within(wanted: range, held: range) -> slice:
    return slice(max(wanted.start, held.start) - held.start, min(wanted.stop, held.stop) - held.start)


def _is_plain_blosc(array: StoredArray) -> bool:
    return (array.zarray["compressor"] or {}).get("id") == "blosc" and not array.zarray["filters"]


def _decoded(array: StoredArray, content: bytes) -> Array | None:
    """None if the frame is broken. Blosc believes its header, so that is checked first."""
    kind, shape = np.dtype(array.zarray["dtype"]), array.zarray["chunks"]
    sizes = kind.itemsize * int(np.prod(shape)), len(content)
    if len(content) < _BLOSC_HEADER.size or _BLOSC_HEADER.unpack_from(content) != sizes:
        return None
    try:
        return np.frombuffer(numcodecs.Blosc().decode(content), kind).reshape(shape, order=array.zarray["order"])
    except (RuntimeError, ValueError):
        return None
