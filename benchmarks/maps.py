"""The figures of docs/maps.md, measured.

python benchmarks/maps.py coverage SEED...   the example at full size, by `hmc`, against its truth
python benchmarks/maps.py proposals SEED     every proposal on 30 x 30 cells, on one core
python benchmarks/maps.py pcn SEED           how far `pcn` gets on the full map
python benchmarks/maps.py torosa FOLDER      attributes extracted from the Poseidon stacks
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import seisbayes
from seisbayes.workflow.examples import top_reservoir

PROPERTIES = ("sg", "so", "sw", "clay")
PROPOSALS = {
    "hmc": ({"name": "hmc", "preset": "thorough"}, None),
    "q1 random_walk, white": ({"name": "random_walk", "shape": "white", "iterations": 150_000}, 0.0008),
    "q2 random_walk, prior": ({"name": "random_walk", "iterations": 150_000}, 0.0057),
    "q3 pcn": ({"name": "pcn", "iterations": 150_000}, 0.0186),
    "q4 mala, white": ({"name": "mala", "shape": "white", "iterations": 60_000}, 0.0009),
    "mala, prior": ({"name": "mala", "iterations": 60_000}, None),
}


def example(folder: Path, seed: int, shape: tuple[int, int] = top_reservoir.SHAPE) -> seisbayes.Project:
    folder.mkdir()
    return seisbayes.project_from(top_reservoir.write(folder, np.random.default_rng(seed), shape), folder)


def timed_run(label: str, project: seisbayes.Project, out: Path) -> seisbayes.Result:
    wall, cpu = time.perf_counter(), time.process_time()
    result = seisbayes.run(project, out)
    mixing = result.tree["diagnostics"].attrs
    print(
        f"{label}: {time.perf_counter() - wall:.0f} s ({time.process_time() - cpu:.0f} s of CPU), "
        f"R-hat {mixing['high_rhat']:.3f}, {mixing['low_effective_samples']:.0f} effective samples, "
        f"converged: {result.converged}"
    )
    return result


def against_truth(result: seisbayes.Result, folder: Path) -> None:
    truth, maps = xr.open_zarr(folder / "truth.zarr").load(), result.volumes
    for name in PROPERTIES:
        inside = float(((truth[name] >= maps[f"{name}_p10"]) & (truth[name] <= maps[f"{name}_p90"])).mean())
        prior, posterior = (
            float(((maps[name + k] - truth[name]) ** 2).mean()) ** 0.5 for k in ("_prior_mean", "_mean")
        )
        print(f"  {name:5} RMSE {prior:.3f} > {posterior:.3f}, in P10-P90 {inside:.1%}", flush=True)


def full_map(seed: int, scratch: Path, method: str) -> None:
    project = example(scratch / str(seed), seed).changed(method=method)
    against_truth(timed_run(f"Seed {seed}, {method}", project, scratch / "out"), scratch / str(seed))


def proposals(seed: int, scratch: Path) -> None:
    """Rates leave warm-up out, and count CPU time."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    project = example(scratch / "map", seed, (30, 30))
    problem, reference = seisbayes.build_problem(seisbayes.calibrate(project)), None
    print("proposal | accepted | R-hat | effective samples, median and low | a second | the paper's | miss of hmc")
    for label, (method, papers) in PROPOSALS.items():
        settings, ends = project.changed(method=method).method, {}
        posterior = seisbayes.METHODS[settings.name].invert(
            problem, settings, 0, lambda stage, *_, ends=ends: ends.update({stage: time.process_time()})
        )
        mixing, seconds = posterior.convergence, ends["Sampling"] - ends["Warming up"]
        usual, low = np.median(mixing.effective_samples), mixing.low_effective_samples
        means, stds = (np.array([posterior.statistics[name][key] for name in PROPERTIES]) for key in ("mean", "std"))
        reference = reference or (means, stds, usual)
        # About 1 where the two differ by Monte Carlo error alone.
        miss = np.sqrt(np.mean(((means - reference[0]) / reference[1]) ** 2) / (1 / usual + 1 / reference[2]))
        print(
            f"{label} | {mixing.acceptance.mean():.1%} | {mixing.high_rhat:.2f} | {usual:.0f}, {low:.0f} | "
            f"{usual / seconds:.3g}, {low / seconds:.3g} | {papers or ''} | "
            f"{miss:.2f} errors, spread x {np.median(stds / reference[1]):.3f}",
            flush=True,
        )


def torosa(folder: Path, scratch: Path) -> None:
    project = seisbayes.load_project(folder)
    horizon = {"horizon": project.zone.base.horizon}
    as_map = project.changed(map={}, zone={"top": horizon}, properties=["sg", "clay"], method="hmc")
    result = timed_run("Torosa", as_map, scratch)
    print(*(f"  {note.text}" for note in result.notes if note.subject == "Map" or "residual" in note.text), sep="\n")
    well = result.wells["Torosa-1"]
    for name in result.inverted:
        print(f"  {name} at the well:", *(f"{key} {well[f'{name}_{key}']:.2f}" for key in ("log", "p10", "p90")))


if __name__ == "__main__":
    case, *arguments = sys.argv[1:]
    with tempfile.TemporaryDirectory() as temporary:
        for argument in arguments:
            if case == "torosa":
                torosa(Path(argument), Path(temporary))
            elif case == "proposals":
                proposals(int(argument), Path(temporary))
            else:
                full_map(int(argument), Path(temporary), {"coverage": "hmc", "pcn": "pcn"}[case])
