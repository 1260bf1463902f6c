"""Measures what biased logs and calcite beds cost on the exam's fields, by the linear method.

usage: python benchmarks/well_logs.py SHARED [SEED...]

Each trouble's field is that of `none` with the same seed, so a cost is a mean of paired differences.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

import seisbayes

TROUBLES = ("none", "logs", "stringers")
SCORES = ("porosity_error", "clay_error", "sw_error", "pay_skill", "porosity_held")
SHAPE, BIN_M, REALISATIONS = (36, 30), 125.0, 50


def scores_of(trouble: str, seed: int) -> list[float]:
    """Writes one field, inverts it from its files, and scores the result as the exam does."""
    from earth import shoreface
    from exam import score
    from record import record

    rng = np.random.default_rng(seed)
    earth = shoreface(rng, SHAPE, BIN_M, [trouble])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        edges_ms, wells = record(earth, folder, rng, [trouble])
        project = seisbayes.load_project(folder / "project.yaml")
        tree = seisbayes.invert(
            seisbayes.calibrate(project.changed(method={"name": "linear", "realisations": REALISATIONS}))
        ).tree
        for group in ("/", "decisions"):  # all that is scored
            tree[group].to_dataset().to_zarr(folder / "result.zarr", group=group, mode="a", zarr_format=2)
        found = score(earth, edges_ms, wells, folder / "result.zarr")
    return [found[key] for key in SCORES]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("seeds", type=int, nargs="*", default=list(range(11, 21)))
    arguments = parser.parse_args()
    sys.path.insert(0, str(arguments.shared / "exam"))
    found = {trouble: np.array([scores_of(trouble, seed) for seed in arguments.seeds]) for trouble in TROUBLES}
    print(f"| Troubles | {' | '.join(SCORES)} |")
    print(f"| none | {' | '.join(f'{value:.3f}' for value in found['none'].mean(axis=0))} |")
    for trouble in TROUBLES[1:]:
        changes = found[trouble] - found["none"]
        errors = changes.std(axis=0) / np.sqrt(max(len(changes) - 1, 1))
        cells = (f"{mean:+.3f} ± {error:.3f}" for mean, error in zip(changes.mean(axis=0), errors, strict=True))
        print(f"| {trouble} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
