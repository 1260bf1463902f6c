"""The figures of docs/sequential.md, measured.

python benchmarks/sequential.py trace FIRST END [S/N]  Grana's 1D example, for the noise seeds from FIRST up to END
python benchmarks/sequential.py line SEED...           the sequential example under each coupling
python benchmarks/sequential.py volume FOLDER          12 x 12 traces of a draw from a stated prior, with truth.npz
python benchmarks/sequential.py time                   the example with 10,000 iterations a trace
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import signal

import seisbayes
from seisbayes import invert
from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import hmc, sequential
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.posterior.comparison import scores
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Clipped
from seisbayes.survey import Grid, Wavelet, Zone
from seisbayes.workflow.examples import faulted_line
from seisbayes.workflow.examples.layout import example_geometry

LOGS = Path(__file__).parents[2] / "shared/data/grana/1Ddatalog.dat"
PAPER = {"porosity": (0.90, 0.94), "sw": (0.96, 0.70)}
"""The correlation of the mean, and the share of the truth in the 90% interval."""


def published_trace(signal_to_noise: float) -> tuple[Problem, dict[str, np.ndarray]]:
    """The problem with its data free of noise, and the logs. ``signal_to_noise`` is a ratio of powers."""
    table, project = np.loadtxt(LOGS), seisbayes.Project.model_validate(faulted_line.line_project())
    logs, geometry, cell_ms = {"porosity": table[:, 3], "sw": table[:, 5]}, example_geometry(1, 1), np.arange(99.0)
    grid = Grid(Zone(geometry, np.zeros((1, 1)), np.full((1, 1), 98.0), np.ones((1, 1), bool), 98.0), 1.0, 0)
    # A quarter of the saturation log is on its bound, where neither a truncated Gaussian nor a logit puts any weight.
    transforms = {"porosity": Clipped(0, 0.4), "sw": Clipped(0, 1)}
    latent = np.stack([to.inverse(logs[name]) for name, to in transforms.items()])
    mean = signal.filtfilt(*signal.butter(3, 0.04), latent)
    lateral = LateralFactor(project.prior.lateral, geometry)
    vertical = project.prior.vertical.matrix(cell_ms)
    # The paper's correlation of -0.6 is that of the whole logs, so the covariance is theirs too.
    prior = GaussianPrior(transforms, mean[..., None, None], np.cov(latent), vertical, lateral)

    rock, data_ms, angles = project.rock_physics.completed(), cell_ms[:-1] + 0.5, faulted_line.ANGLES_DEG.values()
    convolution = convolution_matrix(Wavelet.ricker(faulted_line.PEAK_HZ), data_ms, cell_ms)
    forward = VolumeModel(
        transforms, lambda **cell: rock.elastic(**cell, clay=0.2), aki_richards, list(angles), [convolution] * 3
    )
    clean = forward.synthetic(np.array(rock.elastic(**logs, clay=0.2)))
    white = np.diag(np.repeat(clean.var(axis=1) / signal_to_noise, len(data_ms)))
    return Problem(grid, clean[..., None, None], data_ms, prior, forward, Noise(0 * white, white)), logs


@on_one_thread
def trace(first: int, end: int, signal_to_noise: float = faulted_line.SIGNAL_TO_NOISE_POWER) -> None:
    clean, logs = published_trace(signal_to_noise)
    noise_std = np.sqrt(np.diag(clean.noise.incoherent)).reshape(clean.data.shape)
    print(f"{end - first} noise draws, signal over noise {signal_to_noise:g} in power")
    for name, truth in logs.items():
        background = clean.prior.values(clean.prior.mean)[name].ravel()
        print(f"paper {name:9} correlation {PAPER[name][0]}, coverage {PAPER[name][1]}", end="; ")
        print(f"the prior's median alone correlates by {np.corrcoef(background, truth)[0, 1]:.3f}")
    for method, settings in (
        (sequential, sequential.SequentialSettings(realisations=400)),
        (hmc, hmc.HmcSettings(realisations=400)),
    ):
        rows, converged, started = {name: [] for name in logs}, [], time.process_time()
        for seed in range(first, end):
            data = clean.data + noise_std * np.random.default_rng(seed).standard_normal(noise_std.shape)
            posterior = method.invert(replace(clean, data=data), settings, seed)
            converged.append(posterior.converged)
            for name, truth in logs.items():
                ends = np.quantile(posterior.realisations[name].reshape(-1, len(truth)), [0.05, 0.95], axis=0)
                found = scores(truth, posterior.statistics[name]["mean"].ravel(), *ends)
                rows[name].append([found["correlation"], found["coverage"]])
        seconds = (time.process_time() - started) / len(converged)
        print(f"{settings.name}: {np.mean(converged):.0%} converged, {seconds:.1f} s of CPU a draw")
        for name, values in rows.items():
            (correlation, coverage), spread = np.mean(values, axis=0), np.std(values, axis=0)
            print(
                f"  {name:9} correlation {correlation:.3f} ± {spread[0]:.3f}, coverage {coverage:.3f} ± {spread[1]:.3f}"
            )


def timed(calibration: seisbayes.Calibration, **method: object) -> seisbayes.Result:
    project = calibration.project.changed(method={"name": "sequential"} | method)
    wall, cpu = time.perf_counter(), time.process_time()
    result = invert(replace(calibration, project=project))
    about = result.group("divergence").attrs
    print(
        f"{method}: {about['paths']} paths of {about['iterations']} iterations of {about['leapfrog_steps']} gradients, "
        f"{time.perf_counter() - wall:.0f} s ({time.process_time() - cpu:.0f} s of CPU), converged: {result.converged}"
    )
    return result


def print_scores(result: seisbayes.Result, truth: dict[str, np.ndarray]) -> None:
    for name in result.inverted:
        own = scores(truth[name], *(result.volumes[f"{name}_{key}"].values for key in ("mean", "p10", "p90")))
        print(f"  {name:9} correlation {own['correlation']:.3f}, RMSE {own['rmse']:.4f}, P10-P90 {own['coverage']:.1%}")


def against_truth(result: seisbayes.Result, truth: xr.Dataset) -> None:
    print_scores(result, {name: truth[name].values for name in result.inverted})
    maps = result.group("divergence").isel(inline=0)
    if maps.attrs["coupling"] != "none":
        away = np.abs(maps.xline - truth.attrs["fault_xline"])
        print(
            f"  the divergence peaks {float(away[maps.coupled.values.argmax()]):g} traces from the fault, at "
            f"{float(maps.coupled.max()):.1f} nats (median {float(maps.coupled.median()):.1f}, uncoupled "
            f"{float(maps.uncoupled.median()):.1f}); dropped by {float(maps.dropped[away < 1].mean()):.0%} of the "
            f"paths beside it and {float(maps.dropped[away > 3].mean()):.1%} beyond three traces",
            flush=True,
        )


def line(seed: int, runs: list[dict[str, object]]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        calibration = seisbayes.calibrate(seisbayes.write_example("sequential", folder, seed))
        print(f"Seed {seed}")
        for method in runs:
            against_truth(timed(calibration, **method), xr.open_zarr(Path(folder) / "truth.zarr"))


def volume(folder: Path, lines: int = 12) -> None:
    project, truth = seisbayes.load_project(folder / "project.yaml"), np.load(folder / "truth.npz")
    whole, part = seisbayes.calibrate(project), (slice(lines), slice(lines))
    calibration = whole.limited_to(part, whole.project)
    for coupling in ("none", "kriging", "similarity", None):
        if coupling is None:
            print("hmc")
        result = timed(calibration, coupling=coupling) if coupling else invert(calibration)
        twt_ms = result.volumes.twt.values[0, 0]
        samples = np.abs(truth["below_top_ms"] - (twt_ms - twt_ms[0])[:, None]).argmin(axis=1)
        print_scores(result, {name: truth[name][part][..., samples] for name in result.inverted})
        if coupling:
            print(f"  the coupling was dropped at {float(result.group('divergence').dropped.mean()):.1%} of the visits")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["trace", first, end, *signal_to_noise]:
            trace(int(first), int(end), *map(float, signal_to_noise))
        case ["line", *seeds] if seeds:
            for seed in seeds:
                line(int(seed), [{"coupling": coupling} for coupling in ("none", "kriging", "similarity")])
        case ["volume", folder]:
            volume(Path(folder))
        case ["time"]:
            walk = {"proposal": "random_walk", "paths": 10, "iterations": 10_000}
            line(0, [{"paths": 100, "iterations": 100}, walk])
        case _:
            sys.exit(__doc__)
