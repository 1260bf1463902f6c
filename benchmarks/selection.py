"""The figures of docs/selection.md, measured.

python benchmarks/selection.py paper FIRST END [HZ]  Forberg's cases A and B, for the seeds from FIRST up to END
python benchmarks/selection.py sweeps                100,000 sweeps of case A with each sampler
python benchmarks/selection.py contact SEED...       the contact example, coupled and trace by trace
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from accuracy import timed_run
from forberg_cases import CELLS, CONTACTS, PEAK_HZ, Case

import seisbayes
from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import linear, selection
from seisbayes.methods.selection.posterior import SelectionPosterior
from seisbayes.posterior.comparison import scores
from seisbayes.posterior.contacts import contact_times
from seisbayes.posterior.statistics.modes import highest_density_set, in_set, marginal_maximum

FOUND_WITHIN_CELLS = 4
"""About 3 m, the error of the contacts that the paper counts as found."""


@on_one_thread
def paper(first: int, end: int, peak_hz: float = PEAK_HZ) -> None:
    for name, contacts in CONTACTS.items():
        case, rows, converged = Case(name, peak_hz), {"selection": [], "gaussian": []}, []
        for seed in range(first, end):
            rng = np.random.default_rng(seed)
            truth = case.truth(rng)
            data = case.data(truth, rng)
            settings = selection.SelectionSettings(realisations=400)
            sampled = selection.invert(replace(case.selection, data=data), settings, seed)
            closed = linear.invert(replace(case.gaussian, data=data), linear.LinearSettings(realisations=400), seed)
            converged.append(sampled.converged)
            for prior, posterior, mode in (
                ("selection", sampled, marginal_maximum(sampled.realisations["sw"])),
                ("gaussian", closed, closed.statistics["sw"]["p50"]),
            ):
                mode, draws = np.clip(mode.ravel(), 0, 1), posterior.realisations["sw"].reshape(-1, CELLS)
                picks = contact_times(mode, np.arange(CELLS), 3)
                found = all(np.any(np.abs(picks - contact) <= FOUND_WITHIN_CELLS) for contact in contacts)
                porosity_error = np.abs(posterior.statistics["porosity"]["mean"].ravel() - truth[0]).mean()
                held = in_set(truth[1], highest_density_set(draws)).mean()
                rows[prior].append([np.abs(mode - truth[1]).mean(), porosity_error, held, found])
        print(f"Case {name}, {end - first} draws at {peak_hz:g} Hz, {np.mean(converged):.0%} converged")
        for prior, values in rows.items():
            (sw, porosity, held, found), spread = np.mean(values, axis=0), np.std(values, axis=0)[0]
            print(
                f"  {prior:9} MMAP error of sw {sw:.3f} ± {spread / np.sqrt(end - first):.3f}, "
                f"of porosity {porosity:.4f}; in the 80% set {held:.0%}; all contacts found in {found:.0%}"
            )
        errors = [np.mean(values, axis=0)[0] for values in rows.values()]
        print(f"  the selection prior's error is {1 - errors[0] / errors[1]:.0%} lower", flush=True)


@on_one_thread
def sweeps() -> None:
    case, rng = Case("A"), np.random.default_rng(0)
    problem = replace(case.selection, data=case.data(case.truth(rng), rng))
    for sampler in ("gibbs", "block", "both"):
        target = SelectionPosterior(problem, problem.prior, sampler, selection.SelectionSettings().block_cells)
        stage, state = target.stage(1.0, is_independent=True), problem.prior.field.start(0)
        target.advance(state, stage, rng)  # compiles
        started = time.perf_counter()
        accepted = target.advance(state, stage, rng, repeats=100_000)
        print(f"{sampler}: {time.perf_counter() - started:.1f} s, {accepted:.0%} accepted")


def contact(seed: int, scratch: Path) -> None:
    project = seisbayes.calibrate(seisbayes.write_example("contact", scratch, seed)).project
    truth, method = xr.open_zarr(scratch / "truth.zarr"), project.method.model_dump(exclude_unset=True)
    for label, is_independent in (("coupled", False), ("trace by trace", True)):
        changed = project.changed(method=method | {"name": "selection", "trace_by_trace": is_independent})
        result = timed_run(f"Contact, seed {seed}, {label}", changed, scratch / "out")
        for name in result.inverted:
            own = scores(
                truth[name].values, *(result.volumes[f"{name}_{key}"].values for key in ("mean", "p10", "p90"))
            )
            std = float(np.sqrt((result.volumes[f"{name}_std"] ** 2).mean()))
            print(f"  {name:9} RMSE {own['rmse']:.4f}, std {std:.4f}, in P10-P90 {own['coverage']:.1%}", flush=True)
        _flat_and_sharp(result, truth)


def _flat_and_sharp(result: seisbayes.Result, truth: xr.Dataset) -> None:
    twt_ms, mode = result.volumes.twt.values, result.volumes.sw_mmap.values
    picked_ms, true_ms = contact_times(mode, twt_ms), contact_times(truth.sw.values, twt_ms)
    has_one = np.isfinite(true_ms)
    errors_ms = (picked_ms - true_ms)[has_one]
    between = [np.sum((sw > 0.4) & (sw < 0.75), axis=-1)[has_one].mean() for sw in (mode, truth.sw.values)]
    print(
        f"  contact found in {np.isfinite(errors_ms).mean():.0%} of its {has_one.sum()} traces, "
        f"off by {np.nanmean(errors_ms):+.1f} ± {np.nanstd(errors_ms):.1f} ms; "
        f"{between[0]:.2f} cells a trace lie between the fluids (truly {between[1]:.2f})"
    )
    if (contacts := result.group("contacts")) is not None and "contact_depth" in contacts:
        depths = " / ".join(f"{contacts.contact_depth.attrs[key]:.1f}" for key in ("p10", "p50", "p90"))
        print(f"  at {depths} m; truly {truth.attrs['contact_m']:.1f} m", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["paper", first, end, *peak_hz]:
            paper(int(first), int(end), *map(float, peak_hz))
        case ["sweeps"]:
            sweeps()
        case ["contact", *seeds] if seeds:
            for seed in seeds:
                with tempfile.TemporaryDirectory() as temporary:
                    contact(int(seed), Path(temporary))
        case _:
            sys.exit(__doc__)
