"""A calibration as datasets, for figures and for the stored result."""

import numpy as np
import xarray as xr

from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.tie.scan import PHASES_DEG
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey import ELASTIC, RESERVOIR, Wavelet
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.shared.log_group import log_group
from seisbayes.workflow.kinds.shared.wavelets import wavelets_of
from seisbayes.workflow.kinds.shared.well_datasets import beside_tracks, tie_evidence, time_depth


def calibration_groups(calibration: Calibration) -> dict[str, xr.Dataset]:
    """``calibration`` holds the wavelets and the weights of their phase.

    Below it are each well's ``time_depth/<n>`` and ``ties/<n>`` and, if it was fitted, ``rock``.
    """
    project, stacks = calibration.project, calibration.inputs.stacks
    curves = {f"calibration/time_depth/{index}": time_depth(well) for index, well in enumerate(calibration.wells)}
    if not stacks:  # a map read from files
        return {"calibration": xr.Dataset(), **curves, **log_group(calibration), **_rock_group(calibration)}
    wavelets = wavelets_of(project)
    reach_ms = np.ceil(max(np.abs(wavelet.times_ms).max() for wavelet in wavelets))
    times_ms = np.arange(-reach_ms, reach_ms + 0.5)
    labels = {
        "stack_name": ("stack", [stack.name for stack in stacks]),
        "angle": ("stack", [float(stack.angle_deg) for stack in stacks]),
    }
    groups = {
        "calibration": xr.Dataset(
            {
                "wavelet": (
                    ("stack", "wavelet_time"),
                    np.stack([wavelet.at(times_ms) for wavelet in wavelets]),
                )
            },
            {"wavelet_time": ("wavelet_time", times_ms, {"units": "ms"}), **labels},
            {"polarity": project.polarity},
        )
    }
    if (weights := calibration.tie_evidence.phase_weights) is not None:
        phases = xr.DataArray(weights, {"phase": ("phase", PHASES_DEG, {"units": "degrees"})})
        groups["calibration"] = groups["calibration"].assign(phase_weight=phases)
    for index, well in enumerate(calibration.wells):
        if well.name in calibration.ties:
            groups[f"calibration/ties/{index}"] = _tie(calibration, index, wavelets).assign_coords(labels)
    return groups | curves | log_group(calibration) | _rock_group(calibration)


def _tie(calibration: Calibration, index: int, wavelets: list[Wavelet]) -> xr.Dataset:
    well, entry, geometry = calibration.wells[index], calibration.project.wells[index], calibration.inputs.zone.geometry
    tie = calibration.ties[well.name]
    cells, synthetic = tie.cells, tie.synthetic(wavelets)
    path = np.unique(np.linspace(0, len(well.twt_ms) - 1, 200).astype(int))
    i, j, _ = geometry.nearest(*cells.place)
    evidence = tie_evidence(calibration.tie_evidence.wells[well.name])
    return xr.Dataset(
        {
            "observed": (("stack", "tie_sample"), tie.seismic),
            "synthetic": (("stack", "tie_sample"), synthetic),
            "usable": ("tie_sample", tie.usable),
            "correlation": ("stack", tie.correlations(synthetic)),
            "in_zone": ("cell", cells.in_zone),
            **{name: ("cell", values) for name, values in cells.curves.items() if name in (*ELASTIC, *RESERVOIR)},
            **{f"{name}_derived": ("cell", share) for name, share in cells.derived.items()},
            **beside_tracks(well, cells.twt_ms).variables,
            **evidence.variables,
        },
        {
            "tie_twt": ("tie_sample", np.interp(tie.below_top_ms, cells.below_top_ms, cells.twt_ms)),
            "cell_twt": ("cell", cells.twt_ms),
            "path_x": ("station", well.x[path]),
            "path_y": ("station", well.y[path]),
            "path_twt": ("station", well.twt_ms[path]),
        },
        {
            "name": well.name,
            "shift_ms": well.shift_ms,
            "blind": well.well.blind,
            "stretch_ms": float(np.ptp(well.stretch_ms)),
            "is_anchored": bool(entry.anchors),
            "wavelet_weight": 0.0 if well.well.blind else 1.0 if entry.wavelet_weight is None else entry.wavelet_weight,
            "inline": int(geometry.inlines[i]),
            "xline": int(geometry.xlines[j]),
            "trace_offset": list(well.well.trace_offset),
            "trace_x": float(geometry.x[i, j]),
            "trace_y": float(geometry.y[i, j]),
            "xy_unit_m": geometry.xy_unit_m,
            "depth_unit_m": well.well.logs.depth_unit_m,
            "step_ms": calibration.inputs.step_ms,
            **evidence.attrs,
        },
    )


def _rock_group(calibration: Calibration) -> dict[str, xr.Dataset]:
    project, fit = calibration.project, calibration.rock_fit
    if fit is None or project.rock_physics is None:
        return {}
    rock = _rock(project.rock_physics, calibration.cells, project.prior.constants)
    scores = {name: float(score) for name, score in fit.scores.items()}
    return {"calibration/rock": rock.assign_attrs(chosen=fit.chosen, scores=scores)}


def _rock(rock: RockPhysics, cells: list[WellCells], constants: dict[str, float]) -> xr.Dataset:
    """The upscaled logs, the model's values for them, and its template for each fluid."""
    logs = {name: np.concatenate([well.curves[name] for well in cells]) for name in (*RESERVOIR, *ELASTIC)}
    depth_m = np.concatenate([well.depth_m for well in cells])
    modelled = rock.elastic(**{name: logs[name] for name in RESERVOIR} | constants, depth_m=depth_m)
    assert rock.fluids is not None
    depths_m = dict.fromkeys([name for name in rock.fluids.listed if name != "brine"][:1], float(np.nanmedian(depth_m)))
    if rock.gas_oil_contact_m is not None:
        depths_m = {"gas": rock.gas_oil_contact_m - 10, "oil": rock.gas_oil_contact_m + 10}
    axes = {
        "template_clay": np.round(
            np.quantile(logs["clay"][np.isfinite(logs["clay"])], 0.98) * np.array([0.1, 0.55, 1]), 3
        )
        + np.array([0, 1e-3, 2e-3]),
        "template_sw": np.array([1.0, 0.9, 0.6, 0.2]),
        "template_porosity": np.linspace(0.0, np.ceil(np.nanmax(logs["porosity"]) * 20) / 20, 41),
    }
    depth, clay, sw, porosity = np.meshgrid(list(depths_m.values()), *axes.values(), indexing="ij")
    template = rock.elastic(porosity, sw, clay, depth)
    return xr.Dataset(
        {name: ("point", values) for name, values in logs.items()}
        | {f"{name}_model": ("point", values) for name, values in zip(ELASTIC, modelled, strict=True)}
        | {
            f"{name}_template": (("template_fluid", *axes), values)
            for name, values in zip(ELASTIC, template, strict=True)
        },
        {
            "well": ("point", [well.name for well in cells for _ in well.depth_m]),
            "point_depth": ("point", depth_m),
            "template_fluid": list(depths_m),
            **axes,
        },
        {"model": rock.model, "scatter_std": list(rock.scatter.std or ()) if rock.scatter else []},
    )
