"""The views of a whole volume: probability bodies, and rendering by certainty."""

from functools import partial

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonDataModel import vtkPiecewiseFunction
from vtkmodules.vtkRenderingVolumeOpenGL2 import vtkSmartVolumeMapper

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.actors import Drawn, solid
from seisbayes_plugin.scene.fields import Fields
from seisbayes_plugin.scene.grid import Array, Cube, Frame
from seisbayes_plugin.scene.raster import coloured

BODY_COLOUR = "#ff7a45"
_MOST_VOXELS = 128
"""Along each axis."""
_FINE_CELLS = 200_000


def bodies(frame: Frame, chance: Cube, probability: float) -> Drawn:
    """Closed surfaces round the cells of at least this probability."""
    key = BODY_COLOUR, f"{chance.scale.title.removeprefix('Probability of ').capitalize()}: P ≥ {probability:.0%}"
    # A border of zeros closes the bodies where they meet the edge of the zone.
    values = np.pad(np.nan_to_num(chance.values.values), 1)
    block = pv.ImageData(dimensions=values.shape, origin=(-1, -1, -1))
    block["chance"] = values.ravel(order="F").astype(np.float32)
    mesh = block.contour([float(np.clip(probability - 1e-4, 1e-4, 1))], method="flying_edges")
    if not mesh.n_points:
        return Drawn([], key=(key[0], f"{key[1]} (nowhere)"))
    if values.size < _FINE_CELLS:
        # Taubin's filter rounds the facets off without shrinking the body.
        mesh = mesh.subdivide(1, "linear").smooth_taubin(12, 0.1)
    i, j, k = np.clip(mesh.points, -0.5, np.array(chance.values.shape) - 0.5).T
    mesh.points = chance.grid.points(frame, i, j, chance.step_ms * k)
    actor = solid(mesh.compute_normals(cell_normals=False), BODY_COLOUR)
    actor.prop.interpolation, actor.prop.specular, actor.prop.specular_power, actor.prop.ambient = (
        "phong",
        0.3,
        25,
        0.15,
    )
    return Drawn([actor], is_solid=True, key=key)


def _in_time(values: Array, samples: Array) -> Array:
    """Flattened traces, put back at fractional ``samples``."""
    last = values.shape[2] - 1
    upper, share = np.divmod(samples.clip(0, last), 1)
    above, below = (np.take_along_axis(values, np.minimum(upper + k, last).astype(int), 2) for k in (0, 1))
    inside = np.where(np.isnan(below), above, above + share * (below - above))
    return np.where((samples > -0.5) & (samples < last + 0.5), inside, np.nan)


def voxels(cube: Cube, fields: Fields | None) -> tuple[Array, Array, Array, list[int]]:
    """Values and weights from 0 to 1 on a block that is regular in time; its times; and its steps in bins.

    A property weighs by its certainty, a probability by itself, and anything else by its size.
    """
    grid = cube.grid
    strides = [int(np.ceil(count / _MOST_VOXELS)) for count in grid.geometry.shape]
    every = tuple(slice(None, None, stride) for stride in strides)
    values = cube.values[every].values
    if fields is not None and cube.log:
        weights = fields.certainty(cube.log, every)
    else:
        weights = np.abs(values / cube.scale.high).clip(0, 1)
    times_ms = np.linspace(*grid.span_ms, 2 * _MOST_VOXELS if values.size < _FINE_CELLS else _MOST_VOXELS)
    in_time = partial(_in_time, samples=cube.samples(times_ms - grid.whole_top_ms[every][..., None]))
    return in_time(values), in_time(weights), times_ms, strides


def volume(
    frame: Frame, cube: Cube, scale: ColourScale, fields: Fields | None, opacity: float, shown: tuple[float, float]
) -> Drawn:
    """The field as a cloud. ``shown`` is the part of the colour bar that is not clear."""
    values, weights, times_ms, strides = voxels(cube, fields)
    image, share = coloured(values, scale), ((values - scale.low) / (scale.high - scale.low)).clip(0, 1)
    image[..., 3] = 255 * np.where((share >= shown[0]) & (share <= shown[1]), np.nan_to_num(weights), 0)
    steps_m = cube.grid.geometry.steps_m * np.array(strides)[:, None]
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
    style.SetScalarOpacityUnitDistance(block.length * 10 ** (-0.7 - 2 * opacity))
    return Drawn([cloud], (scale,), key=("", "Opacity: certainty" if cube.log else "Opacity: size of the value"))
