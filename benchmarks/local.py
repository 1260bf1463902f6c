"""The local method: against enumeration, against two steps on the facies example, at a real well, and its speed.

python benchmarks/local.py exact | example | well PROJECT | speed
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
import xarray as xr
from scipy import special
from scipy.linalg import blas
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from threadpoolctl import threadpool_limits

import seisbayes
from seisbayes.compute.threads import in_parallel
from seisbayes.methods import local
from seisbayes.posterior.classes import CLASS_SCORES
from seisbayes.survey import ELASTIC

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from facies_columns import enumerated, facies_problem

app = typer.Typer(add_completion=False, help=__doc__)
Seeds = Annotated[list[int], typer.Argument()]


@app.command()
def exact(seeds: Seeds, cells: int = 10) -> None:
    """The mean gap to the exact probabilities over 100 columns a seed, as the windows grow."""
    windows = [(4, 24), (12, 40), (20, 56), (36, 80), (52, 100), (80, 140), (None, None)]
    gaps = np.zeros((len(windows) + 1, len(seeds)))
    for column, seed in enumerate(seeds):
        problem, _ = facies_problem(seed, cells)
        truth = enumerated(problem)[0]
        for row, (rock_ms, data_ms) in enumerate(windows):
            found = local.invert(problem, local.LocalSettings(rock_window_ms=rock_ms, data_window_ms=data_ms), seed)
            gaps[row, column] = np.abs(found.probabilities.reshape(truth.shape) - truth).mean()
        gaps[-1, column] = np.abs(found.prior_probabilities.reshape(truth.shape) - truth).mean()
    labels = [f"rock {rock_ms} ms, data {data_ms} ms" for rock_ms, data_ms in windows[:-1]]
    for label, own in zip([*labels, "chosen automatically", "the prior"], gaps, strict=True):
        print(f"{label:26} {own.mean():.4f}   by seed: {own.round(4)}")


def two_steps(calibration: seisbayes.Calibration, result: seisbayes.Result) -> dict[str, np.ndarray]:
    """Linear inversion for the elastic properties, and then three ways to classify each cell on its own.

    All have the local method's classes and proportions, and the linear method's coupling between traces.
    """
    project, problem = calibration.project, seisbayes.build_problem(calibration)
    prior = seisbayes.class_probabilities(result, estimate="prior").values
    given = project.changed(method="linear", properties=list(ELASTIC), prior={}, rock_physics=None)
    linear = seisbayes.calibrate(given)
    depth_m = result.volumes.depth.values.ravel()

    def classified(logs: np.ndarray) -> np.ndarray:
        fits = []
        for rock in problem.columns.rocks:
            offsets = logs.reshape(3, -1) - rock.latent(np.zeros((len(rock.mean), len(depth_m))), depth_m)[-3:]
            covariance = rock.covariance[-3:, -3:]
            distance = np.sum(offsets * (np.linalg.inv(covariance) @ offsets), axis=0)
            fits.append(-(distance + np.linalg.slogdet(covariance)[1]) / 2)
        return special.softmax(np.reshape(fits, prior.shape) + np.log(prior), axis=0)

    inverted = seisbayes.invert(linear)
    draws = np.log([inverted.group("realisations")[name].values for name in ELASTIC])
    found = {
        "two steps: classify the estimate": classified(np.log([inverted.volumes[f"{n}_p50"] for n in ELASTIC])),
        "two steps: classify each realisation": np.mean([classified(own) for own in draws.swapaxes(0, 1)], axis=0),
    }
    # The estimate is smoother than the logs, so it is best classified by how it looks at the wells when they are out.
    unconditioned = [entry.model_copy(update={"condition": False}) for entry in linear.project.wells]
    inverted = seisbayes.invert(replace(linear, project=linear.project.changed(wells=unconditioned)))
    taught = [name for name, well in seisbayes.classed_wells(result).items() if well.attrs["role"] != "blind"]
    labels = np.concatenate([result.wells[name].facies_log.values for name in taught])
    at_wells = np.log(np.hstack([[inverted.wells[name][f"{n}_p50"].values for n in ELASTIC] for name in taught])).T
    model = LinearDiscriminantAnalysis().fit(at_wells[labels >= 0], labels[labels >= 0].astype(int))
    logs = np.log([inverted.volumes[f"{name}_p50"].values.ravel() for name in ELASTIC]).T
    trained = np.zeros((len(prior), len(logs)))
    trained[model.classes_] = model.predict_proba(np.nan_to_num(logs)).T
    return found | {"two steps: trained on the estimate": trained.reshape(prior.shape)}


def show(rows: dict[str, list[xr.Dataset]]) -> None:
    print(f"{'':38}" + "".join(f"{name:>19}" for name in CLASS_SCORES))
    for label, scores in rows.items():
        print(f"{label:38}" + "".join(f"{np.mean([own[name] for own in scores]):19.3f}" for name in CLASS_SCORES))


@app.command()
def example(seeds: Seeds) -> None:
    """The scores of all cells against the truth of ``seisbayes example facies``, for each seed and on average."""
    rows: dict[str, list[xr.Dataset]] = {}
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            calibration = seisbayes.calibrate(seisbayes.write_example("facies", folder, seed))
            result, truth = seisbayes.invert(calibration), xr.open_zarr(Path(folder) / "truth.zarr").load()
            stated = {own: seisbayes.class_probabilities(result, estimate=own).values for own in ("prior", "posterior")}
            stated = {"prior": stated["prior"], "local": stated["posterior"]} | two_steps(calibration, result)
        scores = {label: seisbayes.class_scores(truth.facies.values, own) for label, own in stated.items()}
        print(f"\nSeed {seed}: {result.group('local').attrs}")
        show({label: [own] for label, own in scores.items()})
        gaps = np.abs(scores["local"].stated - scores["local"].observed).where(scores["local"].cases >= 30)
        print(f"Gap of the reliability curve, with all bins of 30 cases or more alike: {float(gaps.mean()):.3f}")
        for name in ("porosity", "sw", "clay", "ai", "vp_vs"):
            values, found = truth[name].values, {key: result.volumes[f"{name}_{key}"].values for key in ("p10", "p90")}
            held = (values >= found["p10"] - 1e-3) & (values <= found["p90"] + 1e-3)
            errors = [
                np.sqrt(np.nanmean((result.volumes[f"{name}_{k}"].values - values) ** 2))
                for k in ("prior_mean", "mean")
            ]
            print(
                f"{name:9} RMSE {errors[0]:.3g} > {errors[1]:.3g}; P10-P90 holds {held[np.isfinite(values)].mean():.0%}"
            )
        for label, own in scores.items():
            rows.setdefault(label, []).append(own)
    print("\nOn average")
    show(rows)


@app.command()
def well(project: Path, source: str | None = None) -> None:
    """The scores at a project's wells, with the classes that their logs give."""
    given = seisbayes.load_project(project, "local")
    result = seisbayes.invert(seisbayes.calibrate(given.changed(facies={"source": source}) if source else given))
    scores = seisbayes.scores_at_wells(result, list(seisbayes.classed_wells(result).values()))
    classes = result.group("facies")[["well_cells", "well_thickness", "prior_share", "share"]]
    print(classes.reset_coords(drop=True).to_pandas().round(2), result.group("local").attrs, sep="\n")
    show({str(own): [scores.sel(estimate=own)] for own in scores.estimate.values})
    print(scores.confusion.sel(estimate="posterior").to_pandas())
    for own in result.wells.values():
        print(own.scores.sel(score=["correlation", "rmse", "coverage"]).to_series().unstack().round(3))


def product_rate() -> float:
    """Of one core on large square single-precision matrices, in GFLOP/s: the best of either library's BLAS."""
    matrix, seconds = np.asfortranarray(np.random.default_rng(0).random((2048, 2048), np.float32)), []
    for product in (lambda: blas.sgemm(1.0, matrix, matrix), lambda: matrix @ matrix) * 3:
        started = time.process_time()
        product()
        seconds.append(time.process_time() - started)
    return 2 * 2048**3 / min(seconds) / 1e9


def timed(work, *arguments) -> tuple[object, float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    return work(*arguments), time.perf_counter() - wall, time.process_time() - cpu


@app.command()
def speed(most_cells: int = 1_000_000) -> None:
    """Whole inversions of 18,000 cells with 50,000 draws; then the weighting alone, for more and more cells.

    A facies prior repeats its windows, which are then weighted once. So the weighting is timed on a continuous
    prior, in which all 50,000 are distinct.
    """
    facies, _ = facies_problem(0, 20, (30, 30), padding=10)
    continuous = replace(
        facies, columns=None, prior=replace(facies.prior, covariance=facies.prior.covariance + 1e-4 * np.eye(3))
    )
    fixed = local.LocalSettings(rock_window_ms=12, data_window_ms=100)
    local.invert(facies_problem(0, 2, (2, 2))[0], fixed.model_copy(update={"draws": 2000}), 0)  # compiles
    for label, problem in (("facies", facies), ("continuous", continuous)):
        _, wall, cpu = timed(local.invert, problem, local.LocalSettings(), 0)
        print(f"All of a {label} inversion of 18,000 cells, with the choice of windows: {wall:.1f} s ({cpu:.1f} CPU s)")

    with threadpool_limits(1):
        rate, rng = product_rate(), np.random.default_rng(0)
        fitter, windows, _ = local.prepare(continuous, fixed, 0)
        (region,) = fitter.regions(10)
        likelihood = fitter.fit(region, windows)
    mixture = likelihood.mixtures[0]
    channels = fitter.simulated.signal[likelihood.rows, :750].T @ likelihood.to_channels - likelihood.offset
    channels = (channels + rng.standard_normal(channels.shape))[:, : mixture.whiteners.shape[1]]
    print(f"{len(mixture.means):,} draws, {channels.shape[1]} channels; one core multiplies at {rate:.0f} GFLOP/s")
    print(
        f"{'cells':>10} {'seconds':>9} {'CPU s':>8} {'CPU µs a cell':>14} {'GFLOP/s a core':>15} {'of that rate':>13}"
    )
    for cells in (count for count in (18_000, 72_000, 288_000, 1_000_500) if count < 1.01 * most_cells):
        _, wall, cpu = timed(
            in_parallel,
            range(cells // len(channels)),
            lambda _: mixture.weights(channels, np.zeros((len(channels), 1)), 256, rng),
            1,
            lambda _: None,
        )
        reached = 2 * cells * mixture.means.size / cpu / 1e9
        print(f"{cells:10,} {wall:9.2f} {cpu:8.2f} {1e6 * cpu / cells:14.1f} {reached:15.0f} {reached / rate:13.0%}")


if __name__ == "__main__":
    app()
