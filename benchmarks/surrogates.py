"""The figures of docs/surrogates.md, measured.

python benchmarks/surrogates.py table   accuracy and speed on Auestad's map model: (gas, oil, clay, depth) to (R0, G)
python benchmarks/surrogates.py map     posteriors of the exact model and of surrogates, on 30 x 30 cells
python benchmarks/surrogates.py volume  the same on 6 x 8 traces of the demo

Times are CPU times on one thread.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cell_rock
import numpy as np

import seisbayes
from seisbayes.arrays import Array
from seisbayes.compute.kernels import Kernel
from seisbayes.compute.threads import on_one_thread
from seisbayes.physics.reflectivity import intercept_gradient
from seisbayes.priors.transforms import property_values
from seisbayes.workflow.examples import top_reservoir
from seisbayes.workflow.kinds.map.prior import latent_covariance, latent_mean_map, transforms_of
from seisbayes.workflow.kinds.map.problem import map_depth_m
from seisbayes.workflow.kinds.shared.forward_rock import rock_of

TRAINING_COUNT, TEST_COUNT = 20_000, 44_144  # the paper's
KERNEL_TEST_COUNT = 4000
"""Kernel regression is too slow to be given them all."""


def small_map(folder: Path, seed: int) -> seisbayes.Calibration:
    content = top_reservoir.write(folder, np.random.default_rng(seed), (30, 30))
    content["rock_physics"] |= {"fluids": cell_rock.FLUIDS, "gas_share": 0.0}
    return seisbayes.calibrate(seisbayes.project_from(content, folder))


def prior_points(calibration: seisbayes.Calibration, count: int, rng: np.random.Generator) -> Array:
    """On (input, point). As in the paper the depth is uniform, and the rest is from the prior at that depth."""
    project, depths_m = calibration.project, map_depth_m(calibration)
    depth_m = rng.uniform(depths_m.min(), depths_m.max(), count)
    offsets = rng.multivariate_normal(np.zeros(3), latent_covariance(project), count).T
    return np.vstack([latent_mean_map(project, depth_m, (count,)) + offsets, depth_m])


def cell_by_cell(points: Array, porosity: float, cap: Sequence[float]) -> Array:
    attributes = []
    for x_gas, x_oil, x_clay, depth_m in points.T.tolist():
        gas, oil = math.exp(x_gas), math.exp(x_oil)
        sw = 1 / (1 + gas + oil)
        vp, vs, density = cell_rock.elastic(porosity, gas * sw, oil * sw, 1 / (1 + math.exp(-x_clay)), depth_m)
        a, b, c = math.log(vp / cap[0]), math.log(vs / cap[1]), math.log(density / cap[2])
        attributes.append(((a + c) / 2, a / 2 - 2 * ((vs + cap[1]) / (vp + cap[0])) ** 2 * (c + 2 * b)))
    return np.transpose(attributes)


def timed(function: Callable[[Array], Array], points: Array) -> tuple[Array, float]:
    """The answer, and the least CPU nanoseconds a point that it took."""
    function(points[:, :100].copy())  # compiles it
    seconds: list[float] = []
    while len(seconds) < 3 or sum(seconds) < 0.3:
        started = time.process_time()
        answer = function(points)
        seconds.append(time.process_time() - started)
    return answer, 1e9 * min(seconds) / points.shape[1]


def agreement(exact: Array, other: Array) -> str:
    """The correlation and the mean squared error, each averaged over the rows as in the paper."""
    exact = exact[..., : other.shape[-1]]
    rows = zip(exact.reshape(-1, other.shape[-1]), other.reshape(-1, other.shape[-1]), strict=True)
    return f"{np.mean([np.corrcoef(a, b)[0, 1] for a, b in rows]):12.4f}{np.mean((exact - other) ** 2):10.1e}"


def values_of(models: Sequence[Any], points: Array) -> Array:
    return np.vstack([model.evaluate(points) for model in models])


def slopes_of(models: Sequence[Any], points: Array) -> Array:
    """On (attribute, latent input, point), from one model for each attribute."""
    return np.array([model.adjoint(points, np.ones((1, points.shape[1])))[:3] for model in models])


def table(folder: Path, options: argparse.Namespace) -> None:
    calibration, rng = small_map(folder, options.seed), np.random.default_rng(options.seed)
    project = calibration.project
    cap = [float(project.map.cap_rock.column(name)[0]) for name in seisbayes.ELASTIC]

    def attributes(*inputs: Any) -> Sequence[Any]:
        values = property_values(transforms_of(project), inputs[:3]) | project.prior.constants
        return intercept_gradient(cap, project.rock_physics.elastic(**values, depth_m=inputs[3]))

    exact = Kernel(attributes, 4, 1)
    train, test = (prior_points(calibration, count, rng) for count in (TRAINING_COUNT, TEST_COUNT))
    targets, truth, true_slopes = exact(train), exact(test), exact.jacobian(test)
    python, python_ns = timed(partial(cell_by_cell, porosity=project.prior.constants["porosity"], cap=cap), test)
    np.testing.assert_allclose(python, truth, atol=1e-6, err_msg="cell_rock.py is not the example's model")
    compiled_ns = timed(exact, test)[1]

    models, few = {}, test[:, :KERNEL_TEST_COUNT].copy()
    for terms in (25, 40):
        pair = [seisbayes.Mars(terms).fit(train.T, row) for row in targets]
        models[f"MARS, {pair[0].term_count_} and {pair[1].term_count_} terms"] = pair, test
    models["MARS, 25 terms each, smoothed"] = [seisbayes.Mars(25, smooth=True).fit(train.T, r) for r in targets], test
    for count in (1000, 4000):
        pair = [seisbayes.NadarayaWatson().fit(train.T[:count], row[:count]) for row in targets]
        models[f"Nadaraya-Watson, {count} samples"] = pair, few
    rows = {"Exact, cell by cell in Python": (python, python_ns), "Exact, compiled": (truth, compiled_ns)}
    rows |= {label: timed(partial(values_of, pair), points) for label, (pair, points) in models.items()}
    shared = seisbayes.Mars(40).fit(train.T, targets.T)
    rows[f"MARS, {shared.term_count_} terms shared by both"] = timed(shared.evaluate, test)
    problem, own = seisbayes.build_problem(calibration), project.changed(rock_physics=cell_rock.elastic)
    rock = rock_of(own, problem.prior, problem.grid, map_depth_m(calibration)[None], []).model
    interface = Kernel(lambda *reservoir: intercept_gradient(cap, reservoir), 3)
    rows["A project's default, and Shuey"] = timed(lambda points: interface(rock(points)), test)
    print(f"{'Intercept and gradient':36} correlation       MSE   ns a cell   x Python   x compiled")
    for label, (values, ns) in rows.items():
        print(f"{label:36}{agreement(truth, values)}{ns:12.0f}{python_ns / ns:11.2f}{compiled_ns / ns:13.3f}")

    slopes = np.concatenate([exact.jacobian(train), np.full((2, 1, TRAINING_COUNT), np.nan)], axis=1)
    pair = [seisbayes.Mars(25).fit(train.T, row, own.T) for row, own in zip(targets, slopes, strict=True)]
    models["MARS fitted to derivatives, 25 terms"] = pair, test
    rows = {"Exact, compiled": timed(exact.jacobian, test)}
    rows |= {label: timed(partial(slopes_of, pair), points) for label, (pair, points) in models.items()}
    print(f"\n{'Their six derivatives':36} correlation       MSE   ns a cell")
    for label, (values, ns) in rows.items():
        print(f"{label:36}{agreement(true_slopes, values)}{ns:12.0f}")


def compare_posteriors(calibration: seisbayes.Calibration, others: Mapping[str, Any], runs: int) -> None:
    """The spread between runs gives the Monte Carlo error. The exact model, run again, shows what agreement is."""
    project, names = calibration.project, calibration.project.inverted
    physics = {"exact": project.rock_physics, "exact, other seeds": project.rock_physics, **others}
    statistics = ("mean", "p10", "p90", "std")
    groups = {}  # on (run, statistic, property, cell)
    for index, (label, rock) in enumerate(physics.items()):
        started, seeds = time.process_time(), range(index * runs, (index + 1) * runs)
        results = [
            seisbayes.invert(replace(calibration, project=project.changed(rock_physics=rock, seed=seed)))
            for seed in seeds
        ]
        seconds, converged = (time.process_time() - started) / runs, sum(result.converged for result in results)
        notes = [note.text for note in results[0].notes if note.subject == "Surrogate"]
        print(f"{label}: {seconds:.1f} s a run, {converged} of {runs} converged.", *notes, flush=True)
        groups[label] = np.array(
            [[[r.volumes[f"{name}_{key}"].values.ravel() for name in names] for key in statistics] for r in results]
        )
    exact = groups.pop("exact")
    spread = np.nanmean(exact[:, -1] ** 2, axis=(0, 2))
    print("\nRMS difference from the exact model over the Monte Carlo error (and over the posterior's std)")
    print(" " * 40 + "".join(f"{key:>16}" for key in statistics))
    for label, other in groups.items():
        difference = np.nanmean((exact.mean(axis=0) - other.mean(axis=0)) ** 2, axis=-1)
        error = np.nanmean(exact.var(axis=0, ddof=1) + other.var(axis=0, ddof=1), axis=-1) / runs
        ratios = np.sqrt([difference / error, difference / spread]).T
        for name, row in zip(names, ratios, strict=True):
            print(f"{label:30}{name:10}" + "".join(f"{a:8.2f} ({b:.3f})" for a, b in row))


def map_posteriors(folder: Path, options: argparse.Namespace) -> None:
    calibration = small_map(folder, options.seed)
    built_in = calibration.project.rock_physics.model_dump(exclude_none=True)
    others = {"Python function": cell_rock.elastic}
    others |= {f"built-in, {kind}": built_in | {"surrogate": {"kind": kind, "tolerance": 1}} for kind in options.kinds}
    compare_posteriors(calibration, others, options.runs)


def volume_posteriors(folder: Path, options: argparse.Namespace) -> None:
    project = seisbayes.load_project(seisbayes.write_example("demo", folder, options.seed))
    zone = project.zone.model_copy(update={"inlines": (112, 117), "xlines": (308, 315)})
    calibration = seisbayes.calibrate(project.changed(zone=zone, method={"name": "hmc", "preset": "quick"}))
    rock = calibration.project.rock_physics

    def elastic(porosity: Array, sw: Array, clay: Array, depth_m: Array) -> tuple[Array, Array, Array]:
        return rock.elastic(porosity, sw, clay, depth_m)

    own = seisbayes.RockPhysics(function=elastic, scatter=rock.scatter).completed().model_dump(exclude_none=True)
    others = {f"function, {kind}": own | {"surrogate": {"kind": kind, "tolerance": 1}} for kind in options.kinds}
    compare_posteriors(calibration, {"Python function": own} | others, options.runs)


if __name__ == "__main__":
    parts = {"table": table, "map": map_posteriors, "volume": volume_posteriors}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seed", type=int, default=0, help="of the example, and of the table's points")
    parser.add_argument("--runs", type=int, default=4, help="of hmc, for each model")
    parser.add_argument("--kinds", nargs="*", default=[], help="of surrogate, besides the default")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        on_one_thread(parts[arguments.part])(Path(scratch), arguments)
