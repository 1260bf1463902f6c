"""The figures of docs/accuracy.md, measured.

python benchmarks/accuracy.py torosa FOLDER       the Poseidon stacks and Torosa-1
python benchmarks/accuracy.py known-truth FOLDER  a draw from a stated prior, with truth.npz
python benchmarks/accuracy.py field SEED...       the generated turbidite field
python benchmarks/accuracy.py fine-scales SEED    the demo, with each choice of prior.fine_scales
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import seisbayes
from seisbayes.posterior.comparison import LEVELS, calibration_curve, scores


def timed_run(label: str, project: seisbayes.Project | Path, out: Path) -> seisbayes.Result:
    wall, cpu = time.perf_counter(), time.process_time()
    result = seisbayes.run(project, out)
    mixing = result.tree["diagnostics"].attrs
    print(f"\n{label}: {time.perf_counter() - wall:.0f} s ({time.process_time() - cpu:.0f} s of CPU)", end="")
    if mixing:
        print(f", R-hat {mixing['high_rhat']:.3f}, {mixing['low_effective_samples']:.0f} effective samples", end="")
    print(f", converged: {result.converged}")
    return result


def against_truth(result: seisbayes.Result, truth: dict[str, np.ndarray]) -> None:
    blind = [well for well in result.wells.values() if well.attrs["role"] == "blind"]
    for name, values in truth.items():
        prior, posterior = (
            scores(values, *(result.volumes[f"{prefix}_{key}"].values for key in ("mean", "p10", "p90")))
            for prefix in (f"{name}_prior", name)
        )
        draws = result.tree["realisations"][name].values.reshape(-1, values.size)
        tie_split = calibration_curve(values.ravel(), draws)[list(LEVELS).index(0.8)]
        line = (
            f"  {name:9} correlation {posterior['correlation']:.2f}, "
            f"RMSE {prior['rmse']:.3f} > {posterior['rmse']:.3f}, "
            f"in P10-P90 {posterior['coverage']:.1%} (ties split {tie_split:.1%})"
        )
        if blind:
            plain, split = np.mean([well.scores.sel(property=name, estimate="posterior")[2:] for well in blind], axis=0)
            line += f", at the blind wells {plain:.0%} ({split:.0%})"
        print(line, flush=True)


def torosa(folder: Path, scratch: Path) -> None:
    project = seisbayes.load_project(folder)
    for method in ("linear", "hmc"):
        result = timed_run(f"Torosa, {method}", project.changed(method=method), scratch)
        well, tie = result.wells["Torosa-1"], result.ties["Torosa-1"]
        posterior, prior = (
            np.sqrt((np.log(well.ai_log / well[key]) ** 2).mean()) for key in ("ai_mean", "ai_prior_mean")
        )
        coverage = well.scores.sel(property="ai", estimate="posterior", score="coverage")
        print(
            f"  {result.tree['calibration'].attrs['polarity']}, "
            f"{tie.shift_ms:+} ms, ties {tie.correlation.values.round(2)}"
        )
        print(f"  ln impedance: RMSE {posterior / prior:.3f} of the background's, in P10-P90 {coverage:.1%}")
    top = {"horizon": project.zone.base.horizon}
    reservoir = project.changed(
        zone={"top": top, "base": top | {"shift_ms": 120}}, properties=["porosity", "sw", "clay"], method="hmc"
    )
    well = timed_run("Torosa reservoir, hmc", reservoir, scratch).wells["Torosa-1"]
    print(f"  {float(well.md.min()):.0f}-{float(well.md.max()):.0f} m")
    print(well.scores.sel(property=["porosity", "sw", "clay"]).to_series().unstack().round(3).to_string())


def known_truth(folder: Path, scratch: Path) -> None:
    result, truth = timed_run("Known truth", folder / "project.yaml", scratch), np.load(folder / "truth.npz")
    twt_ms = result.volumes.twt.values[0, 0]
    samples = np.abs(truth["below_top_ms"] - (twt_ms - twt_ms[0])[:, None]).argmin(axis=1)
    against_truth(result, {name: truth[name][..., samples] for name in result.inverted})


def field(seed: int, scratch: Path) -> None:
    result = timed_run(f"Field, seed {seed}", seisbayes.write_example("field", scratch, seed), scratch / "out")
    truth = xr.open_zarr(scratch / "truth.zarr")
    against_truth(result, {name: truth[name].values for name in result.inverted})
    volumes, true_m3 = result.tree["decisions"].hydrocarbon_pore_volume, truth.attrs["hydrocarbon_pore_volume"]
    spread = " / ".join(f"{volumes.attrs[key] / 1e6:.1f}" for key in ("p10", "p50", "p90"))
    print(
        f"  pore volume {spread} million m3; "
        f"the truth, {true_m3 / 1e6:.1f}, is P{100 * np.mean(volumes.values < true_m3):.0f}",
        flush=True,
    )


def fine_scales(seed: int, scratch: Path) -> None:
    project = seisbayes.load_project(seisbayes.write_example("demo", scratch, seed))
    truth = xr.open_zarr(scratch / "truth.zarr")
    for choice in ("linear", "exact"):
        method = {"name": "hmc", "preset": "quick", "most_draws": 150}
        result = timed_run(
            f"Demo, {choice}", project.changed(prior={"fine_scales": choice}, method=method), scratch / "out"
        )
        against_truth(result, {name: truth[name].values for name in result.inverted})


if __name__ == "__main__":
    cases = {
        "torosa": (torosa, Path),
        "known-truth": (known_truth, Path),
        "field": (field, int),
        "fine-scales": (fine_scales, int),
    }
    if len(sys.argv) < 3 or sys.argv[1] not in cases:
        sys.exit(__doc__)
    case, parse = cases[sys.argv[1]]
    for argument in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as temporary:
            case(parse(argument), Path(temporary))
