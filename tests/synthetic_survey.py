"""A synthetic survey of any size, as files. Its truth is filtered noise, and shares no code with the engine's prior."""

import numpy as np
import yaml
from scipy import ndimage, signal

import tiny
from seisbayes.formats import write_segy

STEP_MS, TOP_MS, BIN_M, PADDING = 4.0, 2000.0, 25.0, 16
ANGLES, RICKER_HZ, NOISE_STD, VERTICAL_RANGE_MS = (8, 20, 32), 25, 0.015, 20
ELASTIC = {"vp": (3000, 0.07), "vs": (1500, 0.1), "density": (2300, 0.03)}
RESERVOIR = {"porosity": (0.24, 0.5, 0.38), "sw": (0.75, 1.2, 1.0), "clay": (0.2, 0.7, 1.0)}
CORRELATIONS = {
    "vp": [[1, 0.6, 0.4], [0.6, 1, 0.3], [0.4, 0.3, 1]],
    "porosity": [[1, -0.4, -0.5], [-0.4, 1, 0.4], [-0.5, 0.4, 1]],
}


def gaussian_field(rng, shape, ranges):
    """Of unit variance, with a Gaussian correlation that falls to 0.05 at ``ranges`` cells."""
    field = rng.standard_normal(
        [count + 2 * int(reach) for count, reach in zip(shape, ranges, strict=True)], np.float32
    )
    for axis, (count, reach) in enumerate(zip(shape, ranges, strict=True)):
        kernel = 0.05 ** (2 * (np.arange(-int(reach), int(reach) + 1) / reach) ** 2)
        field = ndimage.convolve1d(field, kernel / np.linalg.norm(kernel), axis)
        field = field.take(range(int(reach), int(reach) + count), axis)
    return field


def write_survey(folder, shape, range_lines, reservoir=False, seed=0, live=None, defined=None):
    """The project file, and the truth on (inline, xline, sample). The top steps down by whole samples."""
    rng, names = np.random.default_rng(seed), list(RESERVOIR if reservoir else ELASTIC)
    size, ranges = (*shape[:2], shape[2] + 2 * PADDING), (range_lines, range_lines, VERTICAL_RANGE_MS / STEP_MS)
    root = np.linalg.cholesky(CORRELATIONS[names[0]]).astype(np.float32)
    scores = np.tensordot(root, [gaussian_field(rng, size, ranges) for _ in names], axes=1)
    if reservoir:
        truth = {
            name: top / (1 + (top / median - 1) * np.exp(-std * own))
            for (name, (median, std, top)), own in zip(RESERVOIR.items(), scores, strict=True)
        }
        marginals = {name: {"bounds": [0, top], "median": m, "logit_std": s} for name, (m, s, top) in RESERVOIR.items()}
        vp, vs, density = tiny.SOFT_SAND.elastic(**truth, depth_m=0.0)
    else:
        truth = {name: m * np.exp(s * own) for (name, (m, s)), own in zip(ELASTIC.items(), scores, strict=True)}
        marginals = {name: {"median": median, "log_std": std} for name, (median, std) in ELASTIC.items()}
        vp, vs, density = truth.values()

    folder.mkdir(parents=True, exist_ok=True)
    geometry, down = tiny.geometry(shape[:2], BIN_M), np.add.outer(*map(np.arange, shape[:2])) * 4 // sum(shape[:2])
    steps = [np.diff(np.log(own), axis=-1) for own in (vp, vs, density)]
    squared_ratio = ((vs[..., 1:] + vs[..., :-1]) / (vp[..., 1:] + vp[..., :-1])) ** 2
    phase = (np.pi * RICKER_HZ * (np.arange(-15, 15) + 0.5) * STEP_MS / 1000) ** 2
    wavelet = ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)[None, None]
    for angle in ANGLES:
        sine, tangent = (float(function(np.radians(angle)) ** 2) for function in (np.sin, np.tan))
        shear = 4 * squared_ratio * sine
        reflectivity = (1 + tangent) / 2 * steps[0] - shear * steps[1] + (1 - shear) / 2 * steps[2]
        traces = signal.oaconvolve(reflectivity, wavelet, axes=-1)[..., 14 : 14 + size[2]]
        for samples in np.unique(down):
            traces[down == samples] = np.roll(traces[down == samples], samples, axis=-1)
        traces += NOISE_STD * rng.standard_normal(traces.shape, np.float32)
        write_segy(folder / f"{angle}.sgy", geometry, TOP_MS - PADDING * STEP_MS, STEP_MS, traces, live=live)
    i, j = np.nonzero(np.ones(shape[:2]) if defined is None else defined)
    picks = np.column_stack([geometry.inlines[i], geometry.xlines[j], TOP_MS + STEP_MS * down[i, j]])
    np.savetxt(folder / "top.txt", picks, "%g", header="inline xline twt", comments="")
    project = {
        "seismic": [{"file": f"{angle}.sgy", "angle": angle} for angle in ANGLES],
        "zone": {"top": {"horizon": "top.txt"}, "base": {"horizon": "top.txt", "shift_ms": (shape[2] - 1) * STEP_MS}},
        "properties": names,
        "wavelet": {"ricker_hz": RICKER_HZ},
        "noise": {"std": NOISE_STD},
        "reflectivity": "aki_richards",
        "prior": {
            "marginals": marginals,
            "correlation": CORRELATIONS[names[0]],
            "vertical": {"model": "gaussian", "range_ms": VERTICAL_RANGE_MS},
            "lateral": {"model": "gaussian", "range_m": range_lines * BIN_M},
        },
        "method": {"name": "linear"},
    }
    project["zone"]["step_ms"] = STEP_MS
    if reservoir:
        project["rock_physics"] = tiny.SOFT_SAND.model_dump(exclude_none=True, mode="json")
    (folder / "project.yaml").write_text(yaml.safe_dump(project, sort_keys=False))
    return folder / "project.yaml", {name: own[..., PADDING:-PADDING] for name, own in truth.items()}
