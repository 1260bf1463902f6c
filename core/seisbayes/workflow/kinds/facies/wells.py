"""The cells of wells, with what is needed to give them classes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.facies.classes import CODE_PREFIX, code_text
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.formats import read_facies_log
from seisbayes.messages import at_key
from seisbayes.project.wells import WellEntry


def with_facies_log(well: TimedWell, entry: WellEntry, mnemonic: str | None) -> tuple[TimedWell, str | None]:
    """The well with a curve for each value of its facies log, if it has one; and that log's name."""
    with at_key("wells", entry.name, "logs", "file"):
        if (found := read_facies_log(entry.logs.file, entry.logs, mnemonic)) is None:
            return well, None
    name, md_m, codes = found
    logs, codes = well.well.logs, np.array([code_text(code) for code in codes.tolist()])
    nearest = np.rint(np.interp(logs.md_m, md_m, np.arange(len(md_m)))).astype(int)
    codes = np.where((logs.md_m >= md_m[0]) & (logs.md_m <= md_m[-1]), codes[nearest], "")
    common = sorted(zip(*np.unique(codes[codes != ""], return_counts=True), strict=True), key=lambda own: -own[1])[:100]
    shares = {CODE_PREFIX + code: np.where(codes == "", np.nan, codes == code) for code, _ in common}
    return well.with_logs(replace(logs, curves=logs.curves | shares)), name


def zone_share(below_top_ms: Array, thickness_ms: Array) -> Array:
    """From 0 at the top horizon to just under 1 for a cell on the base."""
    return below_top_ms / (thickness_ms + 0.03)


def pooled(curves: Sequence[dict[str, Array]], chosen: Sequence[Array]) -> dict[str, Array]:
    """The chosen cells of each well, end to end; NaN where a well lacks a curve."""
    names = dict.fromkeys(name for own in curves for name in own)
    return {
        name: np.concatenate([own.get(name, np.nan * mask)[mask] for own, mask in zip(curves, chosen, strict=True)])
        for name in names
    }
