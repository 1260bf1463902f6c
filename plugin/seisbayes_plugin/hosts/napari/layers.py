"""Data as napari's layers, on axes (inline, time, crossline), so that the 2D view is an inline section.

Time is in ms. The other two are line numbers times the metres from one number to the next: distances are true,
and all that lies on one survey lines up, whatever part of it is covered.
"""

from functools import cached_property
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
_FROM_ABOVE = (1, 0, 2)
_STATISTICS = {"mmap": "MMAP", "p90": "P90", "p10": "P10", "mean": "mean"}
_BLOCK_INLINES, _MOST_PICKS, _WELL_STEP_MS = 32, 200_000, 4.0


def _spacing_m(geometry: Geometry) -> NDArray[Any]:
    """The bins' size to the millimetre: with rounding noise in it, napari's slider loses its last line."""
    return np.round(geometry.spacing_m, 3)


def _metres_a_number(geometry: Geometry) -> NDArray[Any]:
    steps = [lines[1] - lines[0] if len(lines) > 1 else 1 for lines in (geometry.inlines, geometry.xlines)]
    return _spacing_m(geometry) / steps


def _origin_m(geometry: Geometry) -> NDArray[Any]:
    return _metres_a_number(geometry) * (geometry.inlines[0], geometry.xlines[0])


def _points(survey: Geometry | None, x: Any, y: Any, twt_ms: Any, /, **settings: Any) -> Layer:
    """A layer of points. With no survey yet, they are placed by northing and easting."""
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
    """A layer's scale and offset. ``times_ms`` are the first sample's time and the interval."""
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
    """Moves cells from below the top horizon onto an image's one time axis. A block is read when it is shown."""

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


class VolumeLayers:
    """Makes the layers of a volume's result, and turns the viewer to them."""

    def __init__(self, result: Result) -> None:
        self.result, self.volumes = result, result.volumes

    def all(self) -> list[Layer]:
        """The last is on top, and alone is visible: the most likely class, or else the first property's mean."""
        decisions, names = stored_pay(self.result), figures.featured_properties(self.volumes)
        layers = [] if decisions is None else [self.pay(decisions, False)]
        layers += self._weights() if has_only_marginals(self.result) else []
        classes = self.result.group("facies")
        for name in reversed(names):
            layers += self._property(name, classes is None and name == names[0])
        return layers + ([] if classes is None else self._classes(classes))

    def pay(self, decisions: xr.Dataset, visible: bool) -> Layer:
        return self._layer("Pay probability", decisions.pay_probability, figures.share_scale(), visible)

    def face(self, viewer: Any) -> None:
        """Turns the 2D view back to an inline section, if a map left it looking down."""
        if viewer.dims.order == _FROM_ABOVE:
            viewer.dims.order, viewer.scene.camera.orientation2d = (0, 1, 2), ("down", "right")
            viewer.reset_view()

    @cached_property
    def _top_ms(self) -> NDArray[Any]:
        return self.volumes.twt.isel(sample=0).values

    def _samples(self, values: xr.DataArray) -> tuple[Any, tuple[float, float]]:
        """The values on napari's axes; and the first sample's time and the interval."""
        top_ms, step_ms = self._top_ms, float(self.result.tree.attrs["step_ms"])
        first_ms = np.floor(top_ms.min() / step_ms) * step_ms
        times_ms = np.arange(first_ms, top_ms.max() + step_ms * values.sizes["sample"], step_ms)
        return _in_time(values, top_ms, times_ms, step_ms), (first_ms, step_ms)

    def _layer(self, name: str, values: xr.DataArray, scale: figures.ColourScale, visible: bool = False) -> Layer:
        data, times_ms = self._samples(values)
        return _image(name, data, self.result.geometry, times_ms, scale, metadata={KEY: self.result}, visible=visible)

    def _property(self, name: str, shows_mean: bool) -> list[Layer]:
        scale, label = figures.colour_scale(self.volumes, name), seisbayes.QUANTITIES[name].label
        return [
            self._layer(f"{label}, {title}", self.volumes[f"{name}_{key}"], scale, shows_mean and key == "mean")
            for key, title in _STATISTICS.items()
            if f"{name}_{key}" in self.volumes
        ]

    def _weights(self) -> list[Layer]:
        scale = figures.effective_draws_scale(self.result.tree["local"].attrs["least_effective_draws"])
        effective = self._layer("Effective draws", self.volumes.effective_draws, scale)
        return [effective, self._layer("Unexplained", self.volumes.unexplained, figures.probability_scale("#b8437f"))]

    def _classes(self, classes: xr.Dataset) -> list[Layer]:
        """The classes' layers. The most likely is one of labels, which count from 1 as napari keeps 0 for none."""
        volumes, names, colours = self.volumes, classes.facies.values.tolist(), classes.colour.values.tolist()
        bits = figures.entropy_scale(len(names))
        layers = [self._layer("Entropy of the classes", volumes.facies_entropy, bits)]
        for name, key, colour in zip(names, classes.key.values, colours, strict=True):
            values, scale = volumes[f"facies_{key}_probability"], figures.probability_scale(colour)
            layers.append(self._layer(f"Probability of {name}", values, scale))
        data, settings, _ = self._layer("Most likely class", volumes.facies_most_likely, bits, True)
        settings = {key: value for key, value in settings.items() if key not in ("contrast_limits", "rgb")}
        palette = dict(enumerate(["transparent", *colours])) | {None: "transparent"}
        settings |= {"colormap": palette, "features": {"class": ["", *names]}, "opacity": 1.0}
        return [*layers, (dask.array.nan_to_num(data + 1).astype(np.uint8), settings, "labels")]


class MapLayers(VolumeLayers):
    """The same for a map's result, which also has the width of each interval, and its wells."""

    def all(self) -> list[Layer]:
        return super().all() + ([self._wells()] if self.result.wells else [])

    def face(self, viewer: Any) -> None:
        """Turns the 2D view to look down on the map."""
        viewer.dims.order = _FROM_ABOVE
        viewer.dims.set_point(1, self._slab_ms[0])
        # Crosslines run to the right. With the inlines the wrong way, a map would be its own mirror image.
        is_upwards = np.linalg.det(self.result.geometry.steps_m) < 0
        viewer.scene.camera.orientation2d = ("up" if is_upwards else "down", "right")
        viewer.reset_view()

    @cached_property
    def _slab_ms(self) -> tuple[float, float]:
        """The middle time and the thickness of a map's one sample, which spans its horizon's relief."""
        early_ms, late_ms = figures.value_range(self.volumes[self.result.vertical])
        return (early_ms + late_ms) / 2, late_ms - early_ms

    def _samples(self, values: xr.DataArray) -> tuple[Any, tuple[float, float]]:
        return values.values[:, None], self._slab_ms

    def _property(self, name: str, shows_mean: bool) -> list[Layer]:
        width, title = seisbayes.field(self.result, f"{name}_width"), f"{seisbayes.QUANTITIES[name].label}, P90 - P10"
        scale = figures.ColourScale(figures.colour_map("std"), 0.0, figures.value_range(width)[1], "")
        return [self._layer(title, width, scale), *super()._property(name, shows_mean)]

    def _wells(self) -> Layer:
        wells, geometry = self.result.wells, self.result.geometry
        i, j, _ = geometry.nearest(*(np.array([float(well[axis]) for well in wells.values()]) for axis in "xy"))
        look = {"size": 0.02 * max(geometry.shape), "face_color": "white", "border_color": figures.INK}
        text = {"string": "name", "color": "#00a0e0", "anchor": "upper_left"}  # legible at both ends of every scale
        names = {"name": "Wells on the map", "features": {"name": list(wells)}, "text": text}
        # In the images' own axes, so that a well is on show wherever they are.
        settings = {"metadata": {KEY: self.result}} | look | names | _placing(geometry, self._slab_ms)
        return np.column_stack([i, 0 * i, j]), settings, "points"


def layers_of(result: Result) -> VolumeLayers:
    return (MapLayers if result.is_map else VolumeLayers)(result)
