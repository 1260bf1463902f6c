"""The processor time of a report on one core, beside that of another checkout.

    python benchmarks/speed_report.py ../shared PEER [--repeats 3] [--keep DIR]

Both draw the same two results, each time in a new process that has already imported all that a run and its figures
need. The checkouts take turns, and the least of each one's times is given.

field
    The exam's field with no troubles, seed 1, inverted by `linear`. It is in memory, as at the end of a small run.
large
    That field repeated ten times each way, with 10 realisations. As at the end of a run in tiles, its overview is read
    from the store, and its calibration, wells and contacts are in memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import seisbayes
from seisbayes.posterior.store import LINES, STORE_NAME, write_store

REPEATS_EACH_WAY, KEPT_REALISATIONS = 10, 10
TIMED = """
import os, sys, time
import seisbayes
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.report.documents import result_report

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
folder, page = sys.argv[1:]
seisbayes.run, [getattr(seisbayes.figures, name) for name in seisbayes.figures.__all__]
result = seisbayes.open_result(folder)
result.volumes.x.compute()[0].to_numpy()  # xarray imports other libraries on first use
is_small = result.overview() is result
for path in ["/"] if is_small else ["calibration", "wells", "contacts"]:
    result.tree[path].load()
started = time.process_time()
text = result_report(Volume(), result.overview(), "")
print(time.process_time() - started, text.count("<img"), len(text))
open(page, "w", encoding="utf-8").write(text)
"""


def write_field(shared, folder):
    sys.path.insert(0, str(shared / "exam"))
    from earth import shoreface
    from record import record

    rng = np.random.default_rng(1)
    record(shoreface(rng, (36, 30), 125.0, []), folder / "inputs", rng, [])
    seisbayes.run(folder / "inputs" / "project.yaml", folder / "field", "linear", report=False)


def write_large(field, folder):
    """Each copy of the field mirrors its neighbours, on lines and coordinates that run on evenly."""
    tree = seisbayes.open_result(field).tree
    mirrored = {line: np.arange(tree.sizes[line]) for line in LINES}
    mirrored = {
        line: np.pad(own, (0, (REPEATS_EACH_WAY - 1) * len(own)), "symmetric") for line, own in mirrored.items()
    }

    def continued(values):
        room = [(0, (REPEATS_EACH_WAY - 1) * size) for size in values.shape]
        return values.dims, np.pad(values.values, room, "reflect", reflect_type="odd"), values.attrs

    groups = {}
    for node in tree.subtree:
        path, group = node.path, node.to_dataset(inherit=False)
        if path == "/realisations":
            group = group.isel(realisation=slice(KEPT_REALISATIONS))
        group = group.drop_encoding().load()
        if set(LINES) <= set(group.dims):
            places = {name: continued(group[name]) for name in (*LINES, "x", "y") if name in group.coords}
            group = group.isel(mirrored).assign_coords(places)
        groups[path] = group
    write_store(xr.DataTree.from_dict(groups), folder / STORE_NAME)


def time_report(checkout, result, page):
    """Its seconds, its count of figures and its size in bytes."""
    with tempfile.TemporaryDirectory() as links:
        Path(links, "seisbayes_resources").symlink_to(checkout / "resources")
        variables = {"PYTHONPATH": os.pathsep.join([str(checkout / "core"), links]), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", TIMED, result, page]
        done = subprocess.run(command, env=os.environ | variables, stdout=subprocess.PIPE, text=True, check=True)
    return tuple(map(float, done.stdout.split()))


def main(shared, peer, repeats, folder):
    if not (folder / "field").exists():
        write_field(shared, folder)
    if not (folder / "large").exists():
        write_large(folder / "field", folder / "large")
    checkouts = {"peer": peer.resolve(), "this": Path(__file__).resolve().parents[1]}
    for case in ("field", "large"):
        runs = {name: [] for name in checkouts}
        for _ in range(repeats):
            for name, checkout in checkouts.items():
                runs[name].append(time_report(checkout, folder / case, folder / f"{case}-{name}.html"))
        print("{}: {inline} x {xline} x {sample} cells".format(case, **seisbayes.open_result(folder / case).tree.sizes))
        for name, own in runs.items():
            (seconds, figures, size), each = min(own), ", ".join(f"{run[0]:.2f}" for run in own)
            print(f"  {name}: {seconds:.2f} s ({each}), {figures:.0f} figures, {size / 1e6:.1f} MB")
        print(f"  this / peer: {min(runs['this'])[0] / min(runs['peer'])[0]:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("peer", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--keep", type=Path, help="A folder for the results and the pages. Results in it are used again."
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.shared, given.peer, given.repeats, given.keep or Path(scratch))
