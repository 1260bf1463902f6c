"""The figures of docs/timelapse.md, measured.

python benchmarks/timelapse.py plume METHOD SEED...    the timelapse example: CO2, with two monitors
python benchmarks/timelapse.py contact METHOD SEED...  an oil-water contact that rises
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import seisbayes
from seisbayes.posterior.comparison import LEVELS, calibration_curve
from seisbayes.posterior.decisions import cell_sizes
from seisbayes.project.file import project_from
from seisbayes.workflow.examples import timelapse

CASES = {"plume": timelapse.write, "contact": timelapse.write_rising_contact}


def coverage(result: seisbayes.Result, truth: xr.Dataset, name: str) -> str:
    values = truth[name].values
    draws = result.tree["realisations"][name].values.reshape(-1, values.size)
    split = calibration_curve(values.ravel(), draws)[list(LEVELS).index(0.8)]
    within = (values >= result.volumes[f"{name}_p10"].values) & (values <= result.volumes[f"{name}_p90"].values)
    text = f"{split:.0%} (plain {within[np.isfinite(values)].mean():.0%}"
    return text + (f", changed cells {within[np.abs(values) > 0.05].mean():.0%})" if "change" in name else ")")


def percentiles(draws: xr.DataArray) -> str:
    return " / ".join(f"{value:.4g}" for value in draws.quantile([0.1, 0.5, 0.9]).values)


def measure(case: str, method: str, seed: int, folder: Path) -> None:
    settings = {"name": method} | ({} if method == "linear" else {"preset": "quick"})
    project = project_from(CASES[case](folder, np.random.default_rng(seed)) | {"method": settings}, folder)
    wall, cpu = time.perf_counter(), time.process_time()
    result = seisbayes.invert(seisbayes.calibrate(project))
    print(f"\n{case}, {method}, seed {seed}: converged: {result.converged}, ", end="")
    print(f"{time.perf_counter() - wall:.0f} s ({time.process_time() - cpu:.0f} s of CPU)")
    truth, changes = xr.open_zarr(folder / "truth.zarr").load(), result.tree["changes"].to_dataset()
    print("  " + ", ".join(f"{name} {coverage(result, truth, name)}" for name in result.inverted))
    for key in changes.monitor.values:
        own, name = changes.sel(monitor=key), f"sw_change_{key}"
        true, mean = truth[name], result.volumes[f"{name}_mean"]
        found, real = own.change_probability.values >= 0.5, np.abs(true.values) >= changes.min_sw_change
        print(
            f"  {name}: correlation {float(xr.corr(true, mean)):.2f}, coverage {coverage(result, truth, name)}, "
            f"{found[real].mean():.0%} of the changed cells found, {real[found].mean():.0%} of those found are right\n"
            f"    water gained, 1000 m3: {percentiles(own.net_volume / 1e3)}, "
            f"true {truth.attrs[f'net_volume_{key}'] / 1e3:.0f}"
        )
        if case == "plume":
            thickness_m, bin_m2 = cell_sizes(result)
            area_km2 = np.sum(np.sum(real * thickness_m, axis=-1) >= changes.min_thickness_m) * bin_m2 / 1e6
            likely_km2 = float(own.plume_likely_area) / 1e6
            print(f"    area, km2: {percentiles(own.plume_area / 1e6)}, likely {likely_km2:.3g}, true {area_km2:.3g}")
        else:
            rise_m = truth[f"contact_rise_{key}"]
            within = (rise_m >= own.contact_rise_p10) & (rise_m <= own.contact_rise_p90)
            print(
                f"    typical rise, m: {percentiles(own.typical_contact_rise)}, true {float(rise_m.median()):.1f}; "
                f"its map's coverage {float(within.sum() / (rise_m + own.contact_rise_p50).count()):.0%}"
            )


if __name__ == "__main__":
    if len(sys.argv) < 4 or sys.argv[1] not in CASES:
        sys.exit(__doc__)
    for seed in sys.argv[3:]:
        with tempfile.TemporaryDirectory() as scratch:
            measure(sys.argv[1], sys.argv[2], int(seed), Path(scratch))
