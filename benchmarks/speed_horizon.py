"""`read_horizon` beside NumPy's `loadtxt`, on a million picks in several layouts.

    python benchmarks/speed_horizon.py [LINES]

Each read has a process of its own. It gives the CPU time and the peak of memory above that of the interpreter with
its imports. `loadtxt` is told the layout and only reads numbers; `read_horizon` also finds the layout, the nulls,
repeated picks and the grid. Last comes `Horizon.on`, for a survey with a bin at each pick. Needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from seisbayes.formats import read_horizon
from seisbayes.survey import Geometry

LAYOUTS = {
    "spaces": ("", "%d %d %.2f %.2f %.2f\n", {}),
    "CSV, CRLF, nulls": ("Inline,Xline,X,Y,TWT\r\n", "%d,%d,%.2f,%.2f,%.2f\r\n", {"delimiter": ",", "skiprows": 1}),
    "Charisma": ("", "INLINE : %5d XLINE : %5d %11.2f %11.2f %8.2f\n", {"usecols": (2, 5, 6, 7, 8)}),
    "OpendTect, named": (
        '# "Inline"\t"Crossline"\t"X"\t"Y"\t"Z"\n',
        '"Top 1"\t%d\t%d\t%.2f\t%.2f\t%.7g\n',
        {"delimiter": "\t", "usecols": range(1, 6)},
    ),
}


def survey(lines):
    i, j = np.indices((lines, lines))
    places = 452_000 + 6_701_000j + 12.5 * (j + 1j * i) * np.exp(0.4j)
    return Geometry(1000 + np.arange(lines), 2000 + np.arange(lines), places.real, places.imag)


def write(path, layout, lines):
    header, row, _ = LAYOUTS[layout]
    geometry = survey(lines)
    with path.open("w", newline="") as file:
        file.write(header)
        for at, inline in enumerate(geometry.inlines):
            twt_ms = 1500 + 100 * np.sin(at / 90) * np.cos(np.arange(lines) / 70)
            if "nulls" in layout:
                twt_ms[at % 11 :: 11] = -999.25
            picks = np.column_stack([np.full(lines, inline), geometry.xlines, geometry.x[at], geometry.y[at], twt_ms])
            file.write(row * lines % tuple(picks.ravel().tolist()))


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(path, layout, reader):
    """CPU seconds, megabytes and the sum of the defined times."""
    before_mb, start = peak_mb(), time.process_time()
    twt_ms = read_horizon(path).twt_ms if reader == "ours" else np.loadtxt(path, **LAYOUTS[layout][2])[:, -1]
    return time.process_time() - start, peak_mb() - before_mb, twt_ms[twt_ms > 0].sum()


def main(lines):
    print("| Layout | File | `read_horizon` | `numpy.loadtxt` |\n| --- | --- | --- | --- |")
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "top.txt"
        for layout in LAYOUTS:
            pool.apply(write, (path, layout, lines))  # A child begins with the peak of its parent.
            ours, peer = (pool.apply(measure, (path, layout, reader)) for reader in ("ours", "peer"))
            assert ours[2] == peer[2], "the two read different times"
            costs = " | ".join(f"{seconds:.1f} s, {mb:.0f} MB" for seconds, mb, _ in (ours, peer))
            print(f"| {layout} | {path.stat().st_size / 1e6:.0f} MB | {costs} |")
        horizon, geometry = read_horizon(path), survey(lines)
    start = time.process_time()
    horizon.on(geometry)
    print(f"\nHorizon.on: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
