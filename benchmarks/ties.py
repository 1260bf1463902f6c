"""Measures the well ties against known answers: Torosa's, the exam's truths, and samples hidden from F3's seismic.

usage: python benchmarks/ties.py ../shared [PART...] [--seeds FIRST LAST] [--keep DIR]

It uses only the public API, so that `torosa`, `single` and `f3` also run on an earlier version.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import segyio

import seisbayes
from seisbayes.arrays import Array
from seisbayes.formats import read_checkshots

QUARTER_PERIOD_MS = 9.0
"""At some 28 Hz. A well that is further than this from the truth is on another cycle."""
TOROSA_SHIFT_MS, TOROSA_LOGGED_MS = 10.0, (2480, 2990)
"""From the data's README: the shift, with reversed polarity; and where the well has both sonic and density."""


@dataclass
class Field:
    """One of the exam's fields, with the true depths and times down each well and the zone's levels among those."""

    folder: Path
    depth_m: Array
    twt_ms: Array
    zone: slice

    @property
    def project(self) -> seisbayes.Project:
        return seisbayes.load_project(self.folder).changed(properties=["vp", "vs", "density"])

    def errors_ms(self, calibration: seisbayes.Calibration, number: int) -> Array:
        """The tied less the true times of well ``number``, through the zone."""
        (well,) = (own for own in calibration.wells if own.name == f"W-{number + 1}")
        return np.interp(self.depth_m[number, self.zone], well.tvdss_m, well.twt_ms) - self.twt_ms[number, self.zone]


@dataclass
class Bench:
    shared: Path
    scratch: Path
    seeds: range

    def fields(self, troubles: str) -> Iterator[Field]:
        sys.path.insert(0, str(self.shared / "exam"))
        import earth
        import exam
        import record

        for seed in self.seeds:
            folder, chosen = self.scratch / f"{troubles}-{seed}", exam.TROUBLES * (troubles == "all")
            if not (folder / "truth.npz").exists():
                rng = np.random.default_rng(seed)
                made = earth.shoreface(rng, (36, 30), 125.0, chosen)
                edges_ms, places = record.record(made, folder, rng, chosen)
                np.savez(folder / "truth.npz", depth_m=made.edges_m[*places.T], twt_ms=edges_ms[*places.T])
            yield Field(folder, **np.load(folder / "truth.npz"), zone=earth.ZONE)


def is_warned(calibration: seisbayes.Calibration) -> bool:
    """Whether the report doubts the polarity or the cycle, or calls the tie bad. A weak correlation does not count."""
    return any(n.level == "check" and ("close" in n.text or "tie is bad" in n.text) for n in calibration.notes)


def say_cycles(title: str, outcomes: list[tuple[bool, bool]]) -> None:
    right, warned = np.array(outcomes).T
    print(
        f"{title}: polarity and cycle right in {right.sum()} of {len(right)}; wrong with no warning in "
        f"{np.sum(~right & ~warned)}; right with a warning in {np.sum(right & warned)}"
    )


def torosa(bench: Bench) -> None:
    """Polarity and cycle over random zones: from all the log, and from the zone's own samples alone."""
    project, rng = seisbayes.load_project(bench.shared / "data" / "torosa"), np.random.default_rng(bench.seeds[0])
    horizon, horizon_ms = project.zone.top.horizon, 2686
    lengths_ms = rng.uniform(150, 250, 30)
    tops_ms = rng.uniform(TOROSA_LOGGED_MS[0], TOROSA_LOGGED_MS[1] - lengths_ms) - horizon_ms
    choices: dict[str, Any] = {"Torosa, 30 zones": {}}
    if "margin_ms" in type(project.tie).model_fields:
        choices["The same, with no log beyond the zone"] = {"tie": {"margin_ms": 0}}
    for title, keys in choices.items():
        outcomes = []
        for top_ms, base_ms in zip(tops_ms, tops_ms + lengths_ms, strict=True):
            zone = {"top": {"horizon": horizon, "shift_ms": top_ms}, "base": {"horizon": horizon, "shift_ms": base_ms}}
            found = seisbayes.calibrate(project.changed(zone=zone, **keys))
            is_near = abs(found.wells[0].shift_ms - TOROSA_SHIFT_MS) < QUARTER_PERIOD_MS
            outcomes.append((found.project.polarity == "reversed" and is_near, is_warned(found)))
        say_cycles(title, outcomes)


def single(bench: Bench) -> None:
    """Polarity and cycle on the exam's fields, from each well alone."""
    for troubles in ("none", "all"):
        outcomes = []
        for field in bench.fields(troubles):
            for number, entry in enumerate(field.project.wells):
                found = seisbayes.calibrate(field.project.changed(wells=[entry]))
                is_near = abs(field.errors_ms(found, number).mean()) < QUARTER_PERIOD_MS
                outcomes.append((found.project.polarity == "normal" and is_near, is_warned(found)))
        say_cycles(f"Exam, {troubles}, one well", outcomes)


def say_errors(title: str, errors_ms: list[Array], limit_ms: float) -> None:
    rms_ms, largest_ms = np.array([(np.sqrt(np.mean(own**2)), np.abs(own).max()) for own in errors_ms]).T
    print(
        f"{title}: RMS error {np.median(rms_ms):.1f} ms in the median well and {rms_ms.max():.1f} ms in the worst; "
        f"within {limit_ms:g} ms in {np.sum(rms_ms <= limit_ms)} of {len(rms_ms)}, "
        f"and at every depth in {np.sum(largest_ms <= limit_ms)}"
    )


def with_time_errors(project: seisbayes.Project, folder: Path, rng: np.random.Generator) -> seisbayes.Project:
    """Adds to each well's checkshots a sine of 10 ms, with a period of 500 to 1,000 ms and any phase."""
    for entry in project.wells:
        assert entry.checkshots is not None
        shots, file = read_checkshots(entry.checkshots.file, entry.name), folder / f"{entry.name}.wrong.txt"
        twt_ms = shots.twt_ms + 10 * np.sin(2 * np.pi * (shots.twt_ms / rng.uniform(500, 1000) + rng.random()))
        np.savetxt(file, np.column_stack([np.array(shots.md_m), twt_ms]), "%.3f", header="MD TWT", comments="")
        project = project.with_well(entry.name, checkshots=entry.checkshots.model_copy(update={"file": file}))
    return project


def stretch(bench: Bench) -> None:
    """How well a known smooth error of the checkshots is undone."""
    rng = np.random.default_rng(bench.seeds[0])
    errors_ms: dict[str, list[Array]] = {"as they are": [], "with errors": [], "with errors, not stretched": []}
    stretched = dict.fromkeys(errors_ms, 0)
    for field in bench.fields("none"):
        wrong = with_time_errors(field.project, bench.scratch, rng)
        for title, project in zip(
            errors_ms, (field.project, wrong, wrong.changed(tie={"stretch": False})), strict=True
        ):
            found = seisbayes.calibrate(project)
            errors_ms[title] += [field.errors_ms(found, number) for number in range(len(found.wells))]
            stretched[title] += sum(bool(entry.stretch) for entry in found.project.wells)
    for title, own in errors_ms.items():
        say_errors(f"Exam, none, checkshots {title} ({stretched[title]} stretched)", own, 2)
    project = seisbayes.load_project(bench.shared / "data" / "torosa")
    right_ms = seisbayes.calibrate(project).wells[0].twt_ms
    logged = (right_ms > TOROSA_LOGGED_MS[0]) & (right_ms < TOROSA_LOGGED_MS[1])
    trials = [seisbayes.calibrate(with_time_errors(project, bench.scratch, rng)) for _ in range(10)]
    say_errors(
        "Torosa with errors, against its tie without", [(own.wells[0].twt_ms - right_ms)[logged] for own in trials], 2
    )


def with_traces(project: seisbayes.Project, folder: Path, change: Callable[[Array, Array], Array]) -> seisbayes.Project:
    """The project on copies of its stacks, whose amplitudes on (trace, time) are changed."""
    entries = []
    for entry in project.seismic:
        copy = Path(shutil.copyfile(entry.file, folder / f"changed-{entry.file.name}"))
        with segyio.open(copy, "r+", ignore_geometry=True) as file:
            file.trace[:] = change(file.trace.raw[:], file.samples).astype(np.float32)
        entries.append(entry.model_copy(update={"file": copy}))
    return project.changed(seismic=entries)


def unrelated(bench: Bench) -> None:
    """Ties to seismic of the same spectrum that is not the wells': scrambled, or another field's upside down.

    The second is the harder: it is bright where the logs are, so that a few reflectors decide.
    """
    fields = list(bench.fields("none"))
    for title in ("scrambled", "of another field"):
        rows = []
        for seed, field, other in zip(bench.seeds, fields, fields[1:] + fields[:1], strict=True):
            if title == "scrambled":
                project = with_traces(field.project, bench.scratch, partial(scrambled, seed=seed))
            else:
                project = with_traces(other.project, bench.scratch, partial(upside_down, folder=other.folder))
            found = seisbayes.calibrate(project.changed(wells=field.project.wells))
            for entry in found.project.wells:
                own = found.tie_evidence.wells[entry.name]
                doubts = " ".join(n.text for n in found.notes if n.subject == entry.name and n.level == "check")
                gain = own.left_out_stretched - own.left_out_bulk
                rows.append(("tie is bad" in doubts, "tie is doubtful" in doubts, bool(entry.stretch), gain))
        bad, doubtful, stretched, gains = np.array(rows).T
        print(
            f"Seismic {title}: of {len(rows)} ties {bad.sum():.0f} are called bad and {doubtful.sum():.0f} doubtful, "
            f"and {stretched.sum():.0f} are stretched; stretching changes the left-out correlation by "
            f"{gains.mean():+.3f} ± {gains.std() / len(rows) ** 0.5:.3f}"
        )


def scrambled(traces: Array, _: Array, seed: int) -> Array:
    """Gives each frequency a random phase, the same in all traces and stacks."""
    spectra = np.fft.rfft(traces)
    return np.fft.irfft(spectra * np.exp(2j * np.pi * np.random.default_rng(seed).random(spectra.shape[1])))


def upside_down(traces: Array, twt_ms: Array, folder: Path) -> Array:
    """Mirrors each trace of an exam's field about the middle of its zone."""
    sums_ms = sum(np.loadtxt(folder / f"{name}.txt")[:, 2] for name in ("top", "base"))
    mirrors = np.rint((sums_ms - 2 * twt_ms[0]) / (twt_ms[1] - twt_ms[0])).astype(int)
    return np.take_along_axis(traces, (mirrors[:, None] - np.arange(len(twt_ms))) % len(twt_ms), axis=1)


def sonic(bench: Bench) -> None:
    """Each of the exam's wells without its checkshots: anchored on the others, or alone on a top."""
    for troubles in ("none", "all"):
        on_others, on_top = [], []
        for field in bench.fields(troubles):
            for number, entry in enumerate(field.project.wells):
                bare = field.project.with_well(entry.name, checkshots=None)
                on_others.append(field.errors_ms(seisbayes.calibrate(bare), number))
                file = bench.scratch / "tops.csv"
                file.write_text(f"name,tvdss\ntop,{field.depth_m[number, field.zone.start]:.2f}\n")
                alone = bare.changed(wells=[bare.wells[number].model_dump(exclude_unset=True) | {"tops": file}])
                on_top.append(field.errors_ms(seisbayes.calibrate(alone), number))
        say_errors(f"Exam, {troubles}, no checkshots, anchored on the other wells", on_others, 4)
        say_errors(f"Exam, {troubles}, no checkshots, alone and anchored on a top", on_top, 4)


def f3(bench: Bench, folds: int = 4, block_ms: float = 60.0) -> None:
    """Mutes blocks of the seismic at the wells, ties, and correlates the synthetic with the muted samples alone."""
    project = seisbayes.load_project(bench.shared / "data" / "f3")
    whole = seisbayes.calibrate(project)
    traces = np.concatenate([tie.cells.xline_index[tie.cells.in_zone] for tie in whole.ties.values()])
    pairs: dict[str, list[Array]] = {name: [] for name in whole.ties}
    for fold in range(folds):

        def muted(amplitudes: Array, twt_ms: Array, fold: int = fold) -> Array:
            is_near = np.abs(np.arange(len(amplitudes))[:, None] - traces).min(axis=1) <= 8
            return amplitudes * ~(is_near[:, None] & (twt_ms // block_ms % folds == fold))

        fitted = seisbayes.calibrate(with_traces(project, bench.scratch, muted)).project
        files = [
            own.model_copy(update={"file": real.file})
            for own, real in zip(fitted.seismic, project.seismic, strict=True)
        ]
        for tie in seisbayes.calibration_tree(seisbayes.calibrate(fitted.changed(seismic=files)))[
            "calibration/ties"
        ].children.values():
            hidden = tie["usable"].values & (tie["tie_twt"].values // block_ms % folds == fold)
            pair = np.array([tie[key].values[0] for key in ("observed", "synthetic")])
            pairs[tie.attrs["name"]].append(pair[:, hidden] / pair[:, tie["usable"].values].std(axis=1, keepdims=True))
    for tie in seisbayes.calibration_tree(whole)["calibration/ties"].children.values():
        print(
            f"F3, {tie.attrs['name']}: {whole.project.polarity}, shifted by {tie.attrs['shift_ms']:+.1f} ms, ties at "
            f"{tie['correlation'].values[0]:.2f}, and on left-out samples at "
            f"{np.corrcoef(np.hstack(pairs[tie.attrs['name']]))[0, 1]:.2f}"
        )


PARTS: dict[str, Callable[[Bench], None]] = {
    own.__name__: own for own in (torosa, single, stretch, unrelated, sonic, f3)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, nargs=2, default=(11, 20))
    parser.add_argument("--keep", type=Path, help="a folder in which the exam's fields are kept for the next run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for part in given.parts or PARTS:
            PARTS[part](
                Bench(given.shared.resolve(), given.keep or Path(temporary), range(given.seeds[0], given.seeds[1] + 1))
            )
