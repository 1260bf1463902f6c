"""Converts between marked log samples and intervals of measured depth."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.settings import Intervals


def intervals_of(md_m: Array, marked: Array, thinnest_m: float = 0.0, widest_gap_m: float = 0.0) -> Intervals:
    """Lists the runs of marked samples, joined across thin gaps. Each reaches half way to the next sample."""
    edges_m = np.r_[md_m[0] - 0.01, (md_m[1:] + md_m[:-1]) / 2, md_m[-1] + 0.01]
    runs: Intervals = []
    for top, base in edges_m[np.diff(marked, prepend=False, append=False)].reshape(-1, 2).round(2).tolist():
        if runs and top - runs[-1][1] <= widest_gap_m:
            top = runs.pop()[0]
        runs.append((top, base))
    return [(top, base) for top, base in runs if base > top and base - top >= thinnest_m]


def within(md_m: Array, intervals: Intervals) -> Array:
    """Marks the samples that lie in any of the intervals."""
    marked = np.zeros(len(md_m), bool)
    for top, base in intervals:
        marked[np.searchsorted(md_m, top) : np.searchsorted(md_m, base, "right")] = True
    return marked


def around(md_m: Array, marked: Array, reach_m: float) -> Array:
    """Marks the samples from this far above the first marked one to as far below the last."""
    return (md_m > md_m[marked].min(initial=np.inf) - reach_m) & (md_m < md_m[marked].max(initial=-np.inf) + reach_m)


def length_m(intervals: Intervals) -> float:
    """Adds up the intervals' lengths along the hole."""
    return float(sum(base - top for top, base in intervals))


def samples_in(md_m: Array, window_m: float) -> int:
    """Counts the samples of a centred window of about this length: an odd number."""
    return 2 * round(window_m / 2 / float(np.median(np.diff(md_m)))) + 1
