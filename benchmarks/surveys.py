"""Whole surveys, from SEG-Y to the report. Each run is `seisbayes run` in a process of its own, with one worker.

python benchmarks/surveys.py large            500 x 500 x 100 through `linear`
python benchmarks/surveys.py scaling METHOD   ten times the traces at the same tile size
python benchmarks/surveys.py plans [METHOD]   the planned time, memory and disk beside the measured ones
python benchmarks/surveys.py seams METHOD     tiles beside the whole; writes seams.png
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import typer
from matplotlib.figure import Figure

import seisbayes

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from synthetic_survey import write_survey

app = typer.Typer(add_completion=False)


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    memory_gb: float
    disk_gb: float
    scratch_gb: float
    """The most that was beside the result, looked at every two seconds."""

    def __str__(self) -> str:
        return "{:.0f} s ({:.0f} s of CPU), {:.2f} GB of memory, {:.2f} GB of disk and {:.2f} of scratch".format(*self)


@contextmanager
def survey(shape: tuple[int, int, int], range_lines: int, reservoir: bool, **keys: Any) -> Iterator[tuple[Path, dict]]:
    """A project file and its truth."""
    with tempfile.TemporaryDirectory() as folder:
        file, truth = write_survey(Path(folder), shape, range_lines, reservoir)
        seisbayes.save_project(seisbayes.load_project(file).changed(**keys), file)
        yield file, truth


def measure(file: Path) -> Measured:
    """A small process starts the run, since a child's peak memory counts that of the parent that it forked from."""
    command = [sys.executable, "-c", "from seisbayes.cli import app; app()", "run", file, "--out", file.parent / "out"]
    starter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    started, scratch = time.perf_counter(), 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(
            subprocess.run, [sys.executable, "-c", starter, *map(os.fspath, command)], capture_output=True, text=True
        )
        while wait([running], timeout=2).not_done:
            with suppress(OSError):  # a file went while it was counted
                scratch = max(
                    scratch, sum(path.stat().st_size for path in file.parent.glob("out/unfinished*/*/[bt]*/**/*"))
                )
    done = running.result()
    if not (store := file.parent / "out" / "result.zarr").exists():
        raise RuntimeError(done.stderr)
    seconds, (cpu_seconds, memory_kib) = time.perf_counter() - started, map(float, done.stdout.split())
    disk_gb = sum(path.stat().st_size for path in store.rglob("*")) / 1e9
    return Measured(seconds, cpu_seconds, memory_kib * 1024 / 1e9, disk_gb, scratch / 1e9)


def planned(file: Path) -> seisbayes.Plan:
    return seisbayes.plan_run(seisbayes.calibrate(file))


def coverages(file: Path, truth: dict) -> str:
    volumes = seisbayes.open_result(file.parent / "out").volumes
    held = {
        name: np.mean((volumes[f"{name}_p10"].values <= own) & (own <= volumes[f"{name}_p90"].values))
        for name, own in truth.items()
    }
    return "P10-P90 holds " + ", ".join(f"{share:.1%} of {name}" for name, share in held.items())


@app.command()
def large(lines: int = 500, reservoir: bool = False) -> None:
    with survey((lines, lines, 100), 12, reservoir) as (file, truth):
        print(planned(file).describe(), measure(file), coverages(file, truth), sep="\n", flush=True)


# Lines in a tile, tiles each way, samples, the range in lines, and the method's settings.
_SCALING = {
    "linear": (48, (3, 3), (9, 10), 30, 8, {"realisations": 20}),
    "local": (24, (2, 2), (5, 8), 12, 4, {"realisations": 20, "draws": 10_000}),
    "hmc": (8, (3, 3), (9, 10), 16, 2, {"realisations": 20, "preset": "quick"}),
}


@app.command()
def scaling(method: str) -> None:
    (lines, *counts, samples, range_lines, settings), runs = _SCALING[method], []
    keys = {"method": {"name": method, **settings}, "tiles": {"lines": (lines, lines)}}
    with survey((2 * lines, lines, samples), range_lines, method != "linear", **keys) as (file, _):
        measure(file)  # compiles, which would flatter the ratio
    for inlines, xlines in counts:
        with survey((inlines * lines, xlines * lines, samples), range_lines, method != "linear", **keys) as (
            file,
            truth,
        ):
            runs.append(measure(file))
            print(planned(file).describe(), runs[-1], coverages(file, truth), sep="\n", flush=True)
    print("Ratios: time {:.1f}, CPU {:.1f}, memory {:.2f}".format(*np.divide(runs[1], runs[0])))


# Lines each way of an elastic and of a reservoir survey, and the settings that keep a slow method short.
_PLANS = {
    "linear": (100, 60, {}),
    "hmc": (24, 12, {}),
    "local": (24, 24, {}),
    "sequential": (6, 6, {}),
    "newton": (8, 8, {}),
    "demc": (4, 4, {"iterations": 10_000}),
    "pcn": (6, 6, {"iterations": 10_000}),
    "random_walk": (6, 6, {"iterations": 10_000}),
    "mala": (6, 6, {"iterations": 10_000}),
    "selection": (0, 8, {}),
}


@app.command()
def plans(methods: list[str] = typer.Argument(None), scale: float = 1.0) -> None:  # noqa: B008
    for method in methods or _PLANS:
        *sides, settings = _PLANS[method]
        for lines, reservoir in zip((round(scale * side) for side in sides), (False, True), strict=True):
            if lines:
                with survey((lines, lines, 50), 6, reservoir, method={"name": method, **settings}) as (file, _):
                    if method == "selection":
                        _give_two_modes(file)
                    plan = planned(file)
                    expected = f"{plan.seconds:.0f} s, {plan.memory_gb:.2f} GB, {plan.disk_gb:.2f} GB"
                    kind = "reservoir" if reservoir else "elastic"
                    print(f"{method}, {kind}, {lines} x {lines} x 50: planned {expected}; {measure(file)}", flush=True)


def _give_two_modes(file: Path) -> None:
    project = seisbayes.load_project(file)
    prior = project.prior.model_dump(exclude_none=True, exclude_unset=True) | {"kind": "selection"}
    prior["marginals"]["sw"]["selection"] = {"intervals": [[None, -0.5], [0.5, None]], "gamma": 0.9}
    seisbayes.save_project(project.changed(prior=prior), file)


# The survey's shape, its range and the lines in a tile.
_SEAMS = {"linear": ((72, 72, 12), 8, 24), "hmc": ((20, 20, 8), 4, 10)}


@app.command()
def seams(method: str) -> None:
    shape, range_lines, lines = _SEAMS[method]
    with survey(shape, range_lines, True, method={"name": method, "realisations": 400}) as (file, _):
        project = seisbayes.load_project(file)
        whole, again = (seisbayes.invert(seisbayes.calibrate(project.changed(seed=seed))) for seed in (1, 2))
        tiled = seisbayes.run(project.changed(tiles={"lines": (lines, lines)}), file.parent / "out")
        tiled.tree.load()
    for label, other in (("another seed", again), ("tiles", tiled)):
        gaps = []
        for key in ("porosity_mean", "porosity_std", "sw_mean", "sw_p10"):
            gap = (other.volumes[key] - whole.volumes[key]) / whole.volumes[key.partition("_")[0] + "_std"]
            gaps.append(f"{key} {float(np.sqrt((gap**2).mean())):.3f}")
        print(f"{label} against the whole, root mean square in posterior std: {', '.join(gaps)}")
    for label, result in (("whole", whole), ("another seed", again), ("tiles", tiled)):
        draws, volume = result.group("realisations").porosity.values, result.group("decisions").hydrocarbon_pore_volume
        steps = np.diff(draws - draws.mean(axis=0), axis=1).std(axis=(0, 2, 3))
        across = steps[lines - 1 :: lines].mean() / np.median(steps)
        print(f"{label}: hydrocarbon pore volume {volume.mean():.5g} ± {volume.std():.3g} m3; ", end="")
        print(f"steps across the tiles' edges are {across:.3f} of the usual")
    _draw_seams(whole, tiled, shape[2] // 2)


def _draw_seams(whole: seisbayes.Result, tiled: seisbayes.Result, sample: int) -> None:
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    for row, label, result in zip(figure.subplots(2, 3), ("Whole", "In tiles"), (whole, tiled), strict=True):
        for axes, title in zip(row, ("mean", "std", "one realisation"), strict=True):
            own, reference = (
                own.volumes[f"porosity_{title}"] if title in ("mean", "std") else own.group("realisations").porosity[0]
                for own in (result, whole)
            )
            low, high = np.percentile(reference[..., sample], [1, 99])
            figure.colorbar(axes.imshow(own[..., sample], vmin=low, vmax=high, origin="lower"), shrink=0.85)
            axes.set(title=f"{label}: porosity, {title}", xlabel="Crossline", ylabel="Inline")
    figure.savefig("seams.png", dpi=90)


if __name__ == "__main__":
    app()
