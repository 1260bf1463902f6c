"""Writes a tiny result of each kind, with its exports, for every later release to open.

At a release: ``python tests/release/write_results.py tests/release/<commit>``.
"""

import sys
import tarfile
import tempfile
from pathlib import Path

import seisbayes

FEW = {"name": "linear", "realisations": 10}
CASES = {
    "volume": ("demo", {"method": {"name": "hmc", "chains": 2, "most_draws": 12, "realisations": 10}}),
    "tiled": ("demo", {"method": FEW, "tiles": {"lines": (2, 3), "halo_m": 50}}),
    "map": ("map", {"method": FEW}),
    "facies": ("facies", {"method": {"name": "local", "draws": 2000, "realisations": 10}}),
    "timelapse": ("timelapse", {"method": FEW}),
}


def round_a_well(project):
    """The project on the few traces round its first well."""
    if project.map:
        inline, xline = project.map.wells[0].inline, project.map.wells[0].xline
    else:
        well = seisbayes.try_at_well(seisbayes.calibrate(project.changed(method=FEW)), project.wells[0].name, 0)
        inline, xline = int(well.volumes.inline[0]), int(well.volumes.xline[0])
    lines = {"inlines": (inline - 1, inline + 1), "xlines": (xline - 1, xline + 1)}
    return project.changed(zone=project.zone.model_copy(update=lines))


def write(archive, example, keys):
    with tempfile.TemporaryDirectory() as scratch:
        project = seisbayes.load_project(seisbayes.write_example(example, scratch))
        result = seisbayes.run(round_a_well(project).changed(**keys), out := Path(scratch) / "out")
        for format in seisbayes.export_formats(result):
            seisbayes.export(result, out / "exported" / format, format, [f"{result.inverted[0]}_p90"])
        (out / "report.html").unlink()
        with tarfile.open(archive, "w:xz") as packed:
            for file in sorted(file for file in out.rglob("*") if file.is_file()):
                packed.add(file, file.relative_to(out))


if __name__ == "__main__":
    for name, case in CASES.items():
        write(Path(sys.argv[1]) / f"{name}.txz", *case)
