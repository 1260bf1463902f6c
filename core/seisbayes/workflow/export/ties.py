"""The files of the ties: each stack's wavelet, and each well's time-depth curve and synthetics."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from seisbayes.formats import write_las, write_segy, write_time_depth, write_wavelet
from seisbayes.messages import InputError
from seisbayes.posterior.store import named_groups
from seisbayes.settings import suggestion
from seisbayes.survey import Checkshots, Geometry, Wavelet
from seisbayes.survey.resampling import sinc_interpolate
from seisbayes.workflow.export.names import Files, stems_of

_PARTS = ("wavelets", "time_depth", "synthetics")


def tie_parts(tree: xr.DataTree) -> list[str]:
    """Those of the wavelets, time-depth curves and synthetics that a result holds. An early one has only wavelets."""
    has_wavelets = "/calibration" in tree.groups and "wavelet" in tree["calibration"]
    has_times = "/calibration/time_depth" in tree.groups
    held = has_wavelets, has_times, has_times and "/calibration/ties" in tree.groups
    return [part for part, is_held in zip(_PARTS, held, strict=True) if is_held]


def tie_files(tree: xr.DataTree, names: Sequence[str] | None) -> Files:
    """The files of the parts that are named, or else of all that there are."""
    parts, files = tie_parts(tree), Files()
    for name in names or ():
        if name not in parts:
            raise InputError("export", f"the ties have no '{name}' to write", suggestion(name, parts))
    parts, calibration = list(names or parts), tree["calibration"].to_dataset()
    stacks = stems_of(calibration.stack_name.values.tolist(), "stack") if "wavelet" in calibration else []
    curves = named_groups(tree, "calibration/time_depth")
    wells = dict(zip(curves, stems_of(list(curves), "well"), strict=True))
    for stack, stem in enumerate(stacks if "wavelets" in parts else ()):
        files[f"wavelet_{stem}.txt"] = partial(_write_wavelet, calibration.isel(stack=stack))
    for name, curve in curves.items() if "time_depth" in parts else ():
        files[f"{wells[name]}_time_depth.txt"] = partial(_write_time_depth, curve)
    for name, tie in named_groups(tree, "calibration/ties").items() if "synthetics" in parts else ():
        files[f"{wells[name]}_synthetics.las"] = partial(_write_las, tie, curves[name], stacks)
        for stack, stem in enumerate(stacks):
            files[f"{wells[name]}_synthetic_{stem}.sgy"] = partial(_write_trace, tie.isel(stack=stack))
    return files


def _write_wavelet(stack: xr.Dataset, path: Path) -> None:
    times_ms = stack.wavelet_time.values
    remarks = [
        f"Wavelet from seisbayes (stack {stack.stack_name.item()}, {stack.angle.item():g} degrees)",
        "The seismic's response to a reflection coefficient of +1, with its own polarity and scale",
    ]
    write_wavelet(path, Wavelet(stack.wavelet.values, times_ms[1] - times_ms[0], times_ms[0]), remarks)


def _write_time_depth(curve: xr.Dataset, path: Path) -> None:
    levels = Checkshots(curve.curve_twt.values, curve.curve_md.values, curve.curve_tvdss.values)
    remarks = [f"Times from seisbayes (well {curve.attrs['name']}, as tied)"]
    write_time_depth(path, levels, curve.attrs["depth_unit_m"], remarks)


def _write_las(tie: xr.Dataset, curve: xr.Dataset, stacks: Sequence[str], path: Path) -> None:
    twt_ms = tie.tie_twt.values
    md_m = np.interp(twt_ms, curve.curve_twt.values, curve.curve_md.values, left=np.nan, right=np.nan)
    rows = np.flatnonzero(np.isfinite(md_m))
    rows = rows[np.unique(md_m[rows], return_index=True)[1]]
    columns = {"TWT": (twt_ms[rows], "MS", "twt")}
    for stack, synthetic, observed in zip(stacks, tie.synthetic.values, tie.observed.values, strict=True):
        columns[f"SYNTHETIC_{stack.upper()}"] = np.where(tie.usable, synthetic, np.nan)[rows], "", f"synthetic, {stack}"
        columns[f"SEISMIC_{stack.upper()}"] = observed[rows], "", f"seismic along the well, {stack}"
    write_las(
        path, tie.attrs["name"], md_m[rows], columns, None, curve.attrs["depth_unit_m"], ["Synthetics from seisbayes"]
    )


def _write_trace(tie: xr.Dataset, path: Path) -> None:
    """One trace at the well's place in the zone, on whole multiples of the seismic's interval."""
    twt_ms, about = np.maximum.accumulate(tie.tie_twt.values), tie.attrs
    step_ms, samples = about["step_ms"], np.arange(len(twt_ms))
    times_ms = step_ms * np.arange(math.ceil(twt_ms[0] / step_ms), math.floor(twt_ms[-1] / step_ms) + 1)
    positions = np.interp(times_ms, twt_ms, samples)
    trace = sinc_interpolate(tie.synthetic.values, positions) * (np.interp(positions, samples, tie.usable.values) > 0)
    inlines, xlines, x, y = (np.array([about[key]]) for key in ("inline", "xline", "trace_x", "trace_y"))
    place = Geometry(inlines, xlines, x[None], y[None], xy_unit_m=about["xy_unit_m"])
    remarks = [f"Well {about['name']}, stack {tie.stack_name.item()}; 0 where it is not tied"]
    write_segy(path, place, times_ms[0], step_ms, trace[None, None], "synthetic from seisbayes", None, remarks)
