"""The figures of docs/maps.md, measured.

python benchmarks/maps.py coverage SEED...   the example at full size, by `hmc`, against its truth
python benchmarks/maps.py proposals SEED     every proposal on 30 x 30 cells, on one core
python benchmarks/maps.py pcn SEED           how far `pcn` gets on the full map
python benchmarks/maps.py torosa FOLDER      attributes extracted from the Poseidon stacks
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

import seisbayes
from seisbayes.methods import hmc, proposals
from seisbayes.posterior.diagnostics import mixing
from seisbayes.workflow.examples import top_reservoir

PROPERTIES = ("sg", "so", "sw", "clay")
ON_THE_FULL_MAP = {"coverage": {"name": "hmc"}, "pcn": {"name": "pcn", "chains": 2, "iterations": 100_000}}
# The settings, the draws of each of two chains, the proposals between draws, and the paper's rate.
PROPOSALS = {
    "hmc": (hmc.HmcSettings(chains=2), 2000, 1, None),
    "q1 random_walk, white": (proposals.RandomWalkSettings(chains=2, shape="white"), 1000, 150, 0.0008),
    "q2 random_walk, prior": (proposals.RandomWalkSettings(chains=2), 1000, 200, 0.0057),
    "q3 pcn": (proposals.PcnSettings(chains=2), 1000, 200, 0.0186),
    "q4 mala, white": (proposals.MalaSettings(chains=2, shape="white"), 1000, 60, 0.0009),
    "mala, prior": (proposals.MalaSettings(chains=2), 1000, 60, None),
}


def example(folder: Path, seed: int, shape: tuple[int, int] = top_reservoir.SHAPE) -> seisbayes.Project:
    folder.mkdir()
    return seisbayes.project_from(top_reservoir.write(folder, np.random.default_rng(seed), shape), folder)


def timed_run(label: str, project: seisbayes.Project, out: Path) -> seisbayes.Result:
    wall, cpu = time.perf_counter(), time.process_time()
    result = seisbayes.run(project, out)
    attrs = result.tree["diagnostics"].attrs
    print(
        f"{label}: {time.perf_counter() - wall:.0f} s ({time.process_time() - cpu:.0f} s of CPU), "
        f"R-hat {attrs['high_rhat']:.3f}, {attrs['low_effective_samples']:.0f} effective samples, "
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


def full_map(seed: int, scratch: Path, method: dict) -> None:
    project = example(scratch / str(seed), seed).changed(method=method)
    against_truth(timed_run(f"Seed {seed}, {method['name']}", project, scratch / "out"), scratch / str(seed))


def compare_proposals(seed: int, scratch: Path, labels: tuple[str, ...] = tuple(PROPOSALS)) -> None:
    """Rates are by the CPU time of one thread, after warm-up, at every cell and for each latent field."""
    problem = seisbayes.build_problem(seisbayes.calibrate(example(scratch / "map", seed, (30, 30))))
    print("proposal | accepted | R-hat | effective, median and low | a second | of spreads | paper | miss of hmc")
    reference = None
    for label in labels:
        (settings, count, thinning, papers), rng = PROPOSALS[label], np.random.default_rng(seed)
        if label == "hmc":
            chains = hmc.warmed_chains(problem, settings, rng)
        else:
            chains = proposals.warmed_chains(problem, settings, rng)[0]
            for chain in chains:
                chain.thinning = thinning
        with threadpool_limits(1):
            started = time.process_time()
            steps = [(chain.advance().accepted, chain.latent().ravel()) for chain in chains for _ in range(count)]
            seconds = time.process_time() - started
        accepted, draws = (np.array(column) for column in zip(*steps, strict=True))
        rhat, effective = mixing(draws.T.reshape(-1, 2, count))
        mean, std, usual, low = draws.mean(axis=0), draws.std(axis=0), *np.quantile(effective, [0.5, 0.05])
        of_spreads = np.median(mixing(np.abs(draws - mean).T.reshape(-1, 2, count))[1])
        reference = reference or (mean, std, effective)
        # About 1 where the two differ by Monte Carlo error alone.
        miss = np.sqrt(np.mean(((mean - reference[0]) / reference[1]) ** 2 / (1 / effective + 1 / reference[2])))
        print(
            f"{label} | {accepted.mean():.1%} | {np.quantile(rhat, 0.95):.2f} | {usual:.0f}, {low:.0f} | "
            f"{usual / seconds:.3g}, {low / seconds:.3g} | {of_spreads / seconds:.3g} | {papers or ''} | "
            f"{miss:.2f} errors, spread x {np.median(std / reference[1]):.3f}",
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
                compare_proposals(int(argument), Path(temporary))
            else:
                full_map(int(argument), Path(temporary), ON_THE_FULL_MAP[case])
