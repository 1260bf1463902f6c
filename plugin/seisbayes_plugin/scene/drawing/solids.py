"""The views of a whole volume: probability bodies, and rendering by certainty."""

from functools import partial

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonDataModel import vtkPiecewiseFunction
from vtkmodules.vtkRenderingVolumeOpenGL2 import vtkSmartVolumeMapper

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.drawing.actors import Drawn, solid
from seisbayes_plugin.scene.drawing.legend import entries_of
from seisbayes_plugin.scene.drawing.raster import coloured
from seisbayes_plugin.scene.fields.sources import Fields
from seisbayes_plugin.scene.grid import Array, Cube, Frame, most_likely_class

_MOST_VOXELS = 128
"""Along each axis."""
_FINE_CELLS = 200_000
_MOST_BODY_CELLS = 10_000_000
"""Beyond this, bodies are found on every few lines."""


def bodies(frame: Frame, chance: Cube, probability: float, opacity: float) -> Drawn:
    """Closed surfaces round the cells of at least this probability."""
    event = chance.scale.title.removeprefix("Probability of ")
    key = chance.body_colour, f"Bodies: {event}, probability ≥ {probability:.0%}"
    stride = int(np.ceil(np.sqrt(chance.values.size / _MOST_BODY_CELLS)))
    # A border of zeros closes the bodies. It lies a cell away, or a high threshold would draw them back from the edge.
    values = np.pad(np.pad(np.nan_to_num(chance.values[::stride, ::stride].values), 1, mode="edge"), 1)
    block = pv.ImageData(dimensions=values.shape, origin=(-2, -2, -2))
    block["chance"] = values.ravel(order="F").astype(np.float32)
    mesh = block.contour([float(np.clip(probability - 1e-4, 1e-4, 1))], method="flying_edges")
    if not mesh.n_points:
        return Drawn([], key=(key[0], f"{key[1]} (nowhere)"))
    if values.size < _FINE_CELLS:
        # Taubin's filter rounds the facets off without shrinking the body.
        mesh = mesh.subdivide(1, "linear").smooth_taubin(n_iter=12, pass_band=0.1)
    i, j, k = np.clip(mesh.points * [stride, stride, 1], -0.5, np.array(chance.values.shape) - 0.5).T
    mesh.points = chance.grid.points(frame, i, j, chance.step_ms * k)
    actor = solid(mesh.compute_normals(cell_normals=False), chance.body_colour)
    actor.prop.interpolation, actor.prop.specular, actor.prop.specular_power, actor.prop.ambient = (
        "phong",
        0.3,
        25,
        0.15,
    )
    actor.prop.opacity = opacity
    return Drawn([actor], is_solid=opacity > 0.5, key=key)


def _in_time(values: Array, samples: Array) -> Array:
    """Flattened traces, put back at fractional ``samples``."""
    last = values.shape[2] - 1
    upper, share = np.divmod(samples.clip(0, last), 1)
    above, below = (np.take_along_axis(values, np.minimum(upper + k, last).astype(int), 2) for k in (0, 1))
    inside = np.where(np.isnan(below), above, above + share * (below - above))
    return np.where((samples > -0.5) & (samples < last + 0.5), inside, np.nan)


def voxels(cube: Cube, fields: Fields | None) -> tuple[Array, Array, Array, Array]:
    """Values and weights from 0 to 1 on a block that is regular in time; its times; and its steps in bins.

    A property weighs by its certainty, a probability by itself, and anything else by its size.
    """
    grid = cube.grid
    strides = [int(np.ceil(count / _MOST_VOXELS)) for count in grid.geometry.shape]
    every = tuple(slice(None, None, stride) for stride in strides)
    values = cube.values[every].values
    if fields is not None and cube.log in fields.properties:
        weights = fields.std_reduction(cube.log, every)
    else:
        weights = np.abs(values / cube.scale.high).clip(0, 1)
    top_ms, steps = grid.whole_top_ms[every], np.array(strides, dtype=float)
    if values.size < _FINE_CELLS:
        # On few traces, dipping layers would be a staircase.
        values, weights, top_ms = (_halved(_halved(part, 0), 1) for part in (values, weights, top_ms))
        steps /= 2
    times_ms = np.linspace(*grid.span_ms, int(np.clip(2 * values.shape[2], _MOST_VOXELS, 2 * _MOST_VOXELS)))
    in_time = partial(_in_time, samples=cube.samples(times_ms - top_ms[..., None]))
    return in_time(values), in_time(weights), times_ms, steps


def _class_voxels(cube: Cube) -> tuple[Array, Array, Array, Array, int]:
    """As `voxels`, weighted by the likeliest class's probability; and the commonest class, which is left clear."""
    parts = [voxels(share, None) for share in cube.shares]
    shares = np.array([part[0] for part in parts])
    classes, host = most_likely_class(shares), int(np.nansum(shares, axis=(1, 2, 3)).argmax())
    # Clear voxels lend their colour to those beside them, so they take that of the runner-up.
    weights, shares[host] = np.where(classes == host, 0, shares.max(axis=0)), shares[host] * 0
    return most_likely_class(shares), weights, *parts[0][2:], host


def _halved(values: Array, axis: int) -> Array:
    at = np.arange(2 * values.shape[axis] - 1)
    return (values.take(at // 2, axis) + values.take((at + 1) // 2, axis)) / 2


def volume(
    frame: Frame, cube: Cube, scale: ColourScale, fields: Fields | None, opacity: float, shown: tuple[float, float]
) -> Drawn:
    """The field as a cloud. ``shown`` is the part of the colour bar that is not clear."""
    if cube.shares:
        values, weights, times_ms, steps, host = _class_voxels(cube)
        shown, key = (0, 1), f"Volume: all but {list(entries_of(scale))[host]}, opaque where likely"
    else:
        values, weights, times_ms, steps = voxels(cube, fields)
        key = _volume_key(scale, shown, fields is not None and cube.log in fields.properties)
    image, share = coloured(values, scale), ((values - scale.low) / (scale.high - scale.low)).clip(0, 1)
    image[..., 3] = 255 * np.where((share >= shown[0]) & (share <= shown[1]), np.nan_to_num(weights), 0)
    steps_m = cube.grid.geometry.steps_m * steps[:, None]
    spacing_m = [*np.hypot(*steps_m.T), (times_ms[1] - times_ms[0]) * frame.m_per_ms]
    block = pv.ImageData(dimensions=values.shape, spacing=spacing_m)
    block["colours"] = image.transpose(2, 1, 0, 3).reshape(-1, 4)
    placing = np.diag([1.0, 1.0, -1.0, 1.0])
    placing[:2, :2] = steps_m.T / spacing_m[:2]
    placing[:3, 3] = frame.points(*cube.grid.xy(0, 0), times_ms[0])

    mapper, cloud, ramp = vtkSmartVolumeMapper(), pv.Volume(), vtkPiecewiseFunction()
    mapper.SetInputData(block)
    cloud.SetMapper(mapper)
    cloud.user_matrix = placing
    for weight in np.linspace(0, 1, 17):
        ramp.AddPoint(255 * weight, weight**2)
    style = cloud.GetProperty()
    style.IndependentComponentsOff()
    style.SetInterpolationTypeToLinear()
    style.SetScalarOpacity(ramp)
    mapper.UseJitteringOn()
    style.SetScalarOpacityUnitDistance(block.length * 10 ** (-0.3 - 2.4 * opacity))
    return Drawn([cloud], (scale,), key=("", key))


def _volume_key(scale: ColourScale, shown: tuple[float, float], is_by_certainty: bool) -> str:
    low, high = np.interp(shown, (0, 1), scale[1:3]) / scale.divisor
    part = (
        f" above {low:.3g}" * (shown[0] > 0)
        + " and" * (shown[0] > 0 and shown[1] < 1)
        + f" below {high:.3g}" * (shown[1] < 1)
    )
    return f"Volume: values{part}, opaque where {'certain' if is_by_certainty else 'large'}"
