"""Picks the gamma ray of clean sand and of shale in each well, so that one rock gives one clay fraction in all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array

_PERCENTILES = (5, 95)
"""Sand and shale are picked at these percentiles. A judgement: the extremes would be spikes or hot streaks."""
LEAST_CONTRAST_API = 20.0
"""Sand and shale must differ by this much. A judgement: a smaller difference is the scatter within one lithology."""
_ALIKE = 0.12
"""Two picks are of like rock if they differ by less than this share of the shale's reading. A judgement: what tools,
muds and hole sizes leave after a change of gain or of offset."""
_MOST_GAIN = 1.5
"""No tool or mud changes a reading by more than this factor. A judgement: beyond it, the rock is another."""


class GammaLines(NamedTuple):
    """The readings of clean sand and of shale in one well, in API."""

    sand: float
    shale: float
    borrowed: str = ""
    """What the well lacks, and so takes from the others: "clean sand", "shale" or nothing."""


def own_lines(gamma_api: Array) -> GammaLines:
    """Picks the lines from one well's samples alone, as if they held both rocks."""
    return GammaLines(*np.nanpercentile(gamma_api, _PERCENTILES).tolist())


def normalised(
    picks: Sequence[GammaLines], is_evidence: Sequence[bool], has_clean_sand: Sequence[bool]
) -> list[GammaLines]:
    """Sets each well's own picks against the field's.

    A well with both rocks keeps its picks, which takes out its tool's gain and offset. In a well with only one, that
    would stretch silt into clean sand, or sand into shale; so it takes the missing line from the wells whose contrast
    is greatest, at its own gain.

    Parameters
    ----------
    is_evidence
        Whether each well may set the field's lines.
    has_clean_sand
        Whether other logs show that its lowest gamma ray is in clean sand, however high it reads.
    """
    full = [own for own, may in zip(picks, is_evidence, strict=True) if may and _has_contrast(own)]
    if not full:
        return list(picks)
    least = min(own.sand / own.shale for own in full)
    sand, shale = np.median([own[:2] for own in full if own.sand / own.shale <= least + _ALIKE], axis=0).tolist()

    def against_field(own: GammaLines, is_clean: bool) -> GammaLines:
        by_gain, by_offset = own.shale * sand / shale, own.shale - (shale - sand)
        is_in_line = own.sand <= max(by_gain, by_offset) + _ALIKE * own.shale
        if _has_contrast(own) and is_in_line:
            return own
        if own.shale < shale / _MOST_GAIN and own.sand <= sand + _ALIKE * shale:
            return GammaLines(own.sand, own.sand + shale - sand, "shale")
        if is_clean and _has_contrast(own):
            return own
        own_shale = own.shale if own.shale >= shale / _MOST_GAIN else shale
        return GammaLines(own_shale * sand / shale, own_shale, "clean sand")

    return [against_field(own, is_clean) for own, is_clean in zip(picks, has_clean_sand, strict=True)]


def _has_contrast(lines: GammaLines) -> bool:
    return lines.shale - lines.sand >= LEAST_CONTRAST_API
