"""Data as napari's layers, on axes (inline, time, crossline), so that the 2D view is an inline section.

Time is in ms. The other two are line numbers times the metres from one number to the next: distances are true,
and all that lies on one survey lines up, whatever part of it is covered.
"""

from functools import lru_cache, partial
from typing import Any
from uuid import uuid4

import dask.array
import numpy as np
import xarray as xr
from matplotlib.colors import Colormap, to_hex
from numpy.typing import NDArray

import seisbayes
from seisbayes import Geometry, Result, figures
from seisbayes_plugin.loaded import Loaded, LoadedHorizon, LoadedStack
from seisbayes_plugin.pay import has_only_marginals, stored_pay

Layer = tuple[Any, dict[str, Any], str]
KEY = "seisbayes"
"""A layer's metadata holds under this key the item, the result or the maps that it shows."""

_AXES = ("Inline (m)", "Time (ms)", "Crossline (m)")
_STATISTICS = {"mmap": "MMAP", "p90": "P90", "p10": "P10", "mean": "mean"}
_BLOCK_INLINES, _MOST_PICKS, _WELL_STEP_MS = 32, 200_000, 4.0


def _spacing_m(geometry: Geometry) -> NDArray[Any]:
    """To the millimetre: with rounding noise in it, napari's slider loses its last line."""
    return np.round(geometry.spacing_m, 3)


def _metres_a_number(geometry: Geometry) -> NDArray[Any]:
    steps = [lines[1] - lines[0] if len(lines) > 1 else 1 for lines in (geometry.inlines, geometry.xlines)]
    return _spacing_m(geometry) / steps


def _origin_m(geometry: Geometry) -> NDArray[Any]:
    return _metres_a_number(geometry) * (geometry.inlines[0], geometry.xlines[0])


def _points(survey: Geometry | None, x: Any, y: Any, twt_ms: Any, /, **settings: Any) -> Layer:
    """With no survey yet, they are placed by northing and easting."""
    settings = {"axis_labels": _AXES} | settings
    if survey is None:
        return np.column_stack([y, twt_ms, x]), settings, "points"
    indices = np.column_stack([x - survey.x[0, 0], y - survey.y[0, 0]]) @ np.linalg.inv(survey.steps_m)
    (inline_m, xline_m), origin_m = _spacing_m(survey), _origin_m(survey)
    # On whole inlines and in their scale, or napari's slider would step a metre at a time.
    points = np.column_stack([np.rint(indices[:, 0]), twt_ms, indices[:, 1] * xline_m + origin_m[1]])
    return points, settings | {"scale": (inline_m, 1, 1), "translate": (origin_m[0], 0, 0)}, "points"


def _colours(colours: Colormap) -> dict[str, Any]:
    # napari takes two maps of one name for the same.
    name = colours.name + (f" {to_hex(colours(0.7))}" if colours.name == "probability" else "")
    return {"name": name, "colors": colours(np.linspace(0, 1, 64))}


def _placing(geometry: Geometry, times_ms: Any) -> dict[str, Any]:
    """``times_ms`` are the first sample's time and the interval."""
    (inline_m, xline_m), origin_m = _spacing_m(geometry), _origin_m(geometry)
    return {
        "scale": (inline_m, times_ms[1], xline_m),
        "translate": (origin_m[0], times_ms[0], origin_m[1]),
        "axis_labels": _AXES,
    }


def _image(name: str, data: Any, geometry: Geometry, times_ms: Any, scale: figures.ColourScale, **more: Any) -> Layer:
    colours = {"colormap": _colours(scale.colours), "contrast_limits": (scale.low, scale.high), "rgb": False}
    return data, {"name": name} | _placing(geometry, times_ms) | colours | more, "image"


def loaded_layer(item: Loaded, survey: Geometry | None) -> Layer:
    metadata = {KEY: item}
    if isinstance(item, LoadedStack):
        stack = item.stack
        scale = figures.amplitude_scale(stack.amplitudes[:: len(stack.amplitudes) // 8 + 1])
        data, times_ms = stack.amplitudes.transpose(0, 2, 1), (stack.start_ms, stack.step_ms)
        return _image(item.name, data, stack.geometry, times_ms, scale, metadata=metadata, interpolation2d="linear")
    if isinstance(item, LoadedHorizon):
        bins, twt_ms = item.surface(survey)
        shown = np.isfinite(twt_ms) & (np.arange(bins.shape[1]) % (twt_ms.size // _MOST_PICKS + 1) == 0)
        x, y, twt_ms, colour = bins.x[shown], bins.y[shown], twt_ms[shown], "#ffd23f"
    else:
        twt_ms, colour = np.arange(item.well.twt_ms[0], item.well.twt_ms[-1], _WELL_STEP_MS), "#00b35f"
        x, y = (np.interp(twt_ms, item.well.twt_ms, at) for at in (item.well.x, item.well.y))
    look = {"size": 10, "face_color": colour, "border_color": figures.INK, "border_width": 0.15}
    return _points(survey, x, y, twt_ms, name=item.name, metadata=metadata, **look)


def _in_time(values: xr.DataArray, top_ms: NDArray[Any], times_ms: NDArray[Any], step_ms: float) -> Any:
    """Cells hang from the top horizon, but an image needs one time axis. A block is read when it is shown."""

    def block(block_info: Any) -> NDArray[Any]:
        inlines = slice(*block_info[None]["array-location"][0])
        cells = np.rint((times_ms - top_ms[inlines, :, None]) / step_ms).astype(int)
        padded = np.pad(values.variable[inlines].values, ((0, 0), (0, 0), (1, 1)), constant_values=np.nan)
        picked = np.take_along_axis(padded, np.clip(cells + 1, 0, padded.shape[-1] - 1), axis=-1)
        return picked.transpose(0, 2, 1).astype(np.float32)

    shape = (top_ms.shape[0], len(times_ms), top_ms.shape[1])
    chunks = dask.array.core.normalize_chunks((_BLOCK_INLINES, -1, -1), shape)
    # dask would otherwise name the array by hashing, and so reading, all of it.
    name = f"seisbayes-{uuid4().hex}"
    return dask.array.map_blocks(block, name=name, chunks=chunks, meta=np.empty((0, 0, 0), np.float32))


def map_slab(result: Result) -> tuple[float, float]:
    """A map is an image of one sample, as thick as its horizon's relief: its middle time, and that thickness."""
    early_ms, late_ms = figures.value_range(result.volumes[result.vertical])
    return (early_ms + late_ms) / 2, late_ms - early_ms


def _map_wells(result: Result) -> list[Layer]:
    if not (wells := result.wells):
        return []
    x, y = (np.array([float(well[axis]) for well in wells.values()]) for axis in "xy")
    look = {"size": 0.02 * max(result.geometry.shape), "face_color": "white", "border_color": figures.INK}
    text = {"string": "name", "color": "#00a0e0", "anchor": "upper_left"}  # legible at both ends of every scale
    names = {"features": {"name": list(wells)}, "text": text}
    # In the images' own axes, so that a well is on show wherever they are.
    placing = _placing(result.geometry, map_slab(result))
    i, j, _ = result.geometry.nearest(x, y)
    settings = {"name": "Wells on the map", "metadata": {KEY: result}} | look | names | placing
    return [(np.column_stack([i, 0 * i, j]), settings, "points")]


@lru_cache(maxsize=1)
def _top_ms(result: Result) -> NDArray[Any]:
    """Read once for all of a result's layers."""
    return result.volumes.twt.isel(sample=0).values


def volume_layer(result: Result, name: str, values: xr.DataArray, scale: figures.ColourScale, visible: bool) -> Layer:
    if result.is_map:
        more = {"metadata": {KEY: result}, "visible": visible}
        return _image(name, values.values[:, None], result.geometry, map_slab(result), scale, **more)
    top_ms, step_ms = _top_ms(result), float(result.tree.attrs["step_ms"])
    first_ms = np.floor(top_ms.min() / step_ms) * step_ms
    times_ms = np.arange(first_ms, top_ms.max() + step_ms * values.sizes["sample"], step_ms)
    data = _in_time(values, top_ms, times_ms, step_ms)
    return _image(name, data, result.geometry, (first_ms, step_ms), scale, metadata={KEY: result}, visible=visible)


def pay_layer(result: Result, decisions: xr.Dataset, visible: bool) -> Layer:
    return volume_layer(result, "Pay probability", decisions.pay_probability, figures.share_scale(), visible)


def _weight_layers(result: Result) -> list[Layer]:
    effective, flags = result.volumes.effective_draws, result.volumes.unexplained
    scale = figures.effective_draws_scale(result.tree["local"].attrs["least_effective_draws"])
    return [
        volume_layer(result, "Effective draws", effective, scale, False),
        volume_layer(result, "Unexplained", flags, figures.probability_scale("#b8437f"), False),
    ]


def _class_layers(result: Result, classes: xr.Dataset) -> list[Layer]:
    """The most likely class is a layer of labels, which count from 1 as napari keeps 0 for none."""
    volumes, names, colours = result.volumes, classes.facies.values.tolist(), classes.colour.values.tolist()
    bits = figures.entropy_scale(len(names))
    layers = [volume_layer(result, "Entropy of the classes", volumes.facies_entropy, bits, False)]
    for name, key, colour in zip(names, classes.key.values, colours, strict=True):
        values, scale = volumes[f"facies_{key}_probability"], figures.probability_scale(colour)
        layers.append(volume_layer(result, f"Probability of {name}", values, scale, False))
    data, settings, _ = volume_layer(result, "Most likely class", volumes.facies_most_likely, bits, True)
    settings = {key: value for key, value in settings.items() if key not in ("contrast_limits", "rgb")}
    settings |= {
        "colormap": dict(enumerate(["transparent", *colours])) | {None: "transparent"},
        "features": {"class": ["", *names]},
        "opacity": 1.0,
    }
    return [*layers, (dask.array.nan_to_num(data + 1).astype(np.uint8), settings, "labels")]


def result_layers(result: Result) -> list[Layer]:
    """The last is on top, and alone is visible: the most likely class, or else the first property's mean."""
    decisions, names = stored_pay(result), figures.featured_properties(result.volumes)
    layers = [] if decisions is None else [pay_layer(result, decisions, False)]
    layers += _weight_layers(result) if has_only_marginals(result) else []
    classes = result.group("facies")
    for name in reversed(names):
        scale = figures.colour_scale(result.volumes, name)
        if result.is_map:
            width = seisbayes.field(result, f"{name}_width")
            spread = figures.ColourScale(figures.colour_map("std"), 0.0, figures.value_range(width)[1], "")
            layers.append(volume_layer(result, f"{seisbayes.QUANTITIES[name].label}, P90 - P10", width, spread, False))
        for key, title in _STATISTICS.items():
            if f"{name}_{key}" not in result.volumes:
                continue
            layer = partial(volume_layer, result, f"{seisbayes.QUANTITIES[name].label}, {title}")
            layers.append(
                layer(result.volumes[f"{name}_{key}"], scale, classes is None and (name, key) == (names[0], "mean"))
            )
    layers += [] if classes is None else _class_layers(result, classes)
    return layers + (_map_wells(result) if result.is_map else [])
