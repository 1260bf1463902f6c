"""Fields at real bins and ranges, through the multi-scale engine. SHARED is the folder that holds `exam`.

python benchmarks/real_bins.py field SHARED       the exam's field at 25 m, beside the same at 125 m
python benchmarks/real_bins.py large SHARED       500 x 500 traces at 25 m, beside a tenth of their area
python benchmarks/real_bins.py agreement SHARED   a channel and a fault, beside the exact engine; writes agreement.png
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import typer
from matplotlib.figure import Figure
from scipy.interpolate import make_interp_spline
from surveys import measure, planned

import seisbayes
from seisbayes.formats import index_segy, read_stack, write_segy
from seisbayes.survey import Geometry

app = typer.Typer(add_completion=False)
_NOISE_SHARE = 0.25
"""Of the stacks' root mean square: as much as differs from trace to trace in the exam."""


def exam_field(
    shared: Path, folder: Path, size: tuple[int, int, int], seed: int, troubles: Any = (), change: Any = None
):
    """Writes a field's files. Returns its earth, its levels' times and its wells' traces."""
    sys.path.append(str(shared / "exam"))
    from earth import shoreface
    from record import record

    rng = np.random.default_rng(seed)
    earth = shoreface(rng, size[:2], float(size[2]), troubles)
    if change:
        change(earth)
    return earth, *record(earth, folder, rng, troubles)


def run_beside_plan(file: Path, label: str) -> Any:
    plan, run = planned(file), measure(file)
    result = seisbayes.open_result(file.parent / "out")
    chains = result.tree["diagnostics"].attrs
    print(f"{label}: {plan.describe()}\n  measured {run}")
    print(
        f"  planned over measured: time {plan.seconds / run.seconds:.2f}, memory {plan.memory_gb / run.memory_gb:.2f}"
    )
    print(f"  converged: {result.converged}, R-hat {chains['high_rhat']:.3f}", flush=True)
    return run


@app.command()
def field(shared: Path, seed: int = 1) -> None:
    seconds = []
    for size in ((36, 30, 125), (180, 150, 25)):
        with tempfile.TemporaryDirectory() as folder:
            truth = exam_field(shared, Path(folder), size, seed)
            from exam import score

            seconds.append(run_beside_plan(Path(folder) / "project.yaml", f"{size[2]} m").seconds)
            scores = score(*truth, Path(folder) / "out" / "result.zarr")
            print(" ", ", ".join(f"{key} {value:.2f}" for key, value in scores.items()), flush=True)
    print(f"25 m takes {seconds[1] / seconds[0]:.1f} times as long")


def refine(folder: Path, lines: int, factor: int) -> None:
    """Interpolates a field's stacks and horizons to bins ``factor`` times finer, with new noise on each trace."""
    rng, coarse = np.random.default_rng(0), index_segy(folder / "near.sgy").geometry
    nodes = np.arange(coarse.shape[0])
    weights = make_interp_spline(nodes, np.eye(len(nodes)))(np.arange(lines) / factor)

    def finer(values: np.ndarray) -> np.ndarray:
        own = weights.astype(values.dtype)
        return np.einsum("ia,jb,ab...->ij...", own, own, values, optimize=True)

    step = (coarse.inlines[1] - coarse.inlines[0]) // factor
    numbers = (own[0] + step * np.arange(lines) for own in (coarse.inlines, coarse.xlines))
    geometry = Geometry(*numbers, finer(coarse.x), finer(coarse.y))
    for file in folder.glob("*.sgy"):
        stack = read_stack(index_segy(file), angle_deg=0)
        amplitudes = finer(stack.amplitudes)
        spectrum = np.sqrt(np.mean(np.abs(np.fft.rfft(stack.amplitudes)) ** 2, axis=(0, 1)) / amplitudes.shape[2])
        for line in amplitudes:
            line += _NOISE_SHARE * np.fft.irfft(np.fft.rfft(rng.standard_normal(line.shape)) * spectrum)
        file.unlink()
        write_segy(file, geometry, stack.start_ms, stack.step_ms, amplitudes)
    for name in ("top", "base"):
        times = finer(np.loadtxt(folder / f"{name}.txt")[:, 2].reshape(coarse.shape))
        columns = (*np.meshgrid(geometry.inlines, geometry.xlines, indexing="ij"), times)
        np.savetxt(
            folder / f"{name}.txt",
            np.column_stack([own.ravel() for own in columns]),
            "%d %d %.2f",
            header="inline xline twt",
        )


@app.command()
def large(shared: Path, lines: int = 500, range_m: float = 3000, seed: int = 1) -> None:
    """The exam's earth is made at 100 m, as it would not fit in the memory at 25 m.

    The prior is fitted, but its range is at least ``range_m``.
    """
    with tempfile.TemporaryDirectory() as name:
        folder, count = Path(name), (lines + 2) // 4 + 1
        earth, edges_ms, _ = exam_field(shared, folder, (count, count, 100), seed)
        from exam import true_cells

        refine(folder, lines, 4)
        project = seisbayes.load_project(file := folder / "project.yaml")
        fitted = seisbayes.calibrate(project).project.prior
        lateral = fitted.lateral.model_copy(update={"range_m": max(fitted.lateral.range_m, range_m)})
        project = project.changed(prior={"lateral": lateral, "own_lateral": fitted.own_lateral})
        seisbayes.save_project(project, file)
        print("Lateral:", lateral.model_dump(exclude_none=True))
        whole = run_beside_plan(file, f"{lines} x {lines}")
        volumes = seisbayes.open_result(folder / "out").volumes.isel(inline=slice(0, None, 4), xline=slice(0, None, 4))
        known = (slice(volumes.sizes["inline"]),) * 2
        earth.edges_m, earth.curves = earth.edges_m[known], {key: own[known] for key, own in earth.curves.items()}
        truth = true_cells(earth, edges_ms[known], volumes.twt.values)["porosity"]
        mean, low, high = (volumes[f"porosity_{key}"].values for key in ("mean", "p10", "p90"))
        zone = np.isfinite(mean)
        error, held = (
            np.sqrt(np.mean((mean - truth)[zone] ** 2)) / truth[zone].std(),
            ((low <= truth) & (truth <= high))[zone],
        )
        print(f"  porosity: error {error:.2f}, held {held.mean():.2f}", flush=True)

        side = round(lines / 10**0.5)
        firsts = {key: int(volumes[key[:-1]][0]) + (lines - side) // 2 for key in ("inlines", "xlines")}
        part = project.zone.model_copy(update={key: (first, first + side - 1) for key, first in firsts.items()})
        seisbayes.save_project(project.changed(zone=part), file)
        tenth = run_beside_plan(file, f"{side} x {side}")
    print("Ten times the area takes {:.1f} times as long, and {:.1f} times the CPU".format(*np.divide(whole, tenth)))


def channel(shape: tuple[int, ...]) -> np.ndarray:
    """A winding belt six bins wide, on (inline, xline)."""
    i, j = np.indices(shape[:2])
    return np.abs(j - shape[1] * (0.5 + 0.18 * np.sin(7 * i / shape[0]))) < 3


def cut_channel(earth: Any) -> None:
    """Fills 22 m of the zone with its best oil sand."""
    best = np.unravel_index(np.argmax(earth.curves["porosity"] * (1 - earth.curves["sw"])), earth.curves["sw"].shape)
    for curve in earth.curves.values():
        curve[channel(curve.shape), 225:255] = curve[best]


def contrast(volume: np.ndarray, inside: np.ndarray) -> float:
    """The largest mean step, at any sample, between the two traces on either side of an edge."""
    steps = [np.diff(volume, axis=a) * np.diff(1.0 * inside, axis=a)[..., None] for a in (0, 1)]
    across = np.vstack([own[np.diff(inside, axis=a)] for a, own in enumerate(steps)])
    return float(np.abs(across[:, np.isfinite(across).all(axis=0)].mean(axis=0)).max())


@app.command()
def agreement(
    shared: Path, inlines: int = 56, xlines: int = 48, bin_m: int = 25, draws: int = 600, seed: int = 1
) -> None:
    """Every term has the prior's correlation, as the exact engine knows no other."""
    with tempfile.TemporaryDirectory() as folder:
        earth, *_ = exam_field(shared, Path(folder), (inlines, xlines, bin_m), seed, ["fault"], cut_channel)
        project = seisbayes.load_project(Path(folder) / "project.yaml").changed(prior={"own_lateral": {}}, method="hmc")
        calibration, results = seisbayes.calibrate(project), {}
        steps = seisbayes.plan_run(calibration).lattice.steps
        print(f"Nodes every {steps} lines; lateral: {calibration.project.prior.lateral.model_dump(exclude_none=True)}")
        for method in ("linear", "hmc"):
            for lattice in (False, steps):
                started = time.process_time()
                results[method, bool(lattice)] = seisbayes.invert(
                    calibration.changed(method={"name": method, "realisations": draws}, tiles={"lattice": lattice})
                )
                print(f"{method}, lattice {lattice}: {time.process_time() - started:.0f} s of CPU", flush=True)
            exact, found = results[method, False], results[method, True]
            for name in found.properties:
                std = np.sqrt((exact.volumes[f"{name}_std"] ** 2).mean())
                gaps = (
                    np.sqrt(((found.volumes[key] - exact.volumes[key]) ** 2).mean()) / std
                    for key in (f"{name}_mean", f"{name}_std")
                )
                print("  {}: means differ by {:.3f} std, and spreads by {:.3f}".format(name, *map(float, gaps)))
            low, high = np.transpose(
                [np.percentile(own.group("decisions").hydrocarbon_pore_volume, [10, 90]) for own in (exact, found)]
            )
            print(
                "  the volume's P10 and P90 move by {:+.3f} and {:+.3f} of their distance".format(
                    *np.diff([low, high])[:, 0] / (high - low)[0]
                )
            )
            for label, inside, key in (
                ("channel", channel(earth.block.shape), "porosity_mean"),
                ("fault", earth.block, "sw_mean"),
            ):
                print(
                    "  step in {} across the {}: {:.4f} exact, {:.4f} on the lattice".format(
                        key, label, *(contrast(own.volumes[key].values, inside) for own in (exact, found))
                    ),
                    flush=True,
                )
    _draw_agreement(results["hmc", False], results["hmc", True])


def _draw_agreement(exact: seisbayes.Result, found: seisbayes.Result) -> None:
    figure = Figure(figsize=(13, 6.4), layout="constrained")
    for row, label, result in zip(figure.subplots(2, 4), ("Exact", "Lattice"), (exact, found), strict=True):
        for axes, key in zip(row, ("porosity_mean", "porosity_std", "sw_mean", "one realisation"), strict=True):
            own, reference = (
                r.volumes[key] if "_" in key else r.group("realisations").porosity[0] for r in (result, exact)
            )
            sample = 18 if key == "sw_mean" else 5
            low, high = np.nanpercentile(reference[..., sample], [1, 99])
            figure.colorbar(axes.imshow(own[..., sample], vmin=low, vmax=high, origin="lower"), shrink=0.85)
            axes.set(title=f"{label}: {key}", xlabel="Crossline", ylabel="Inline")
    figure.savefig("agreement.png", dpi=80)


if __name__ == "__main__":
    app()
