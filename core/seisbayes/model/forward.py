"""What a forward model must offer, and the rock step with which each one begins.

    latent field -> properties -> vp, vs and density -> response -> data

    d = W R(f(T(z)))

T transforms the latent field z to properties, f is the rock model, R gives the *response* (the reflectivity of a
volume, or the attributes of a map) and the matrix W takes that to the data. Methods reach the physics only through
`ForwardModel`, as SimPEG's misfit reaches it only through a prediction and an adjoint.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.kernels import CellFunction, Kernel
from seisbayes.physics.reflectivity import Reflectivity
from seisbayes.priors.transforms import Transform, property_values
from seisbayes.survey import ELASTIC

Rock = Callable[..., Sequence[Any]]
"""Takes the inverted properties and ``depth_m`` by name, and gives vp, vs and density."""
CellKernels = tuple[Kernel, Kernel, list[Array]]
"""The rock's formula, that of the interface between two samples, and the rock's fixed inputs, such as depth."""


class ForwardModel(Protocol):
    """Predicts the data of a latent field, and gives the derivatives of that prediction.

    Latent fields are on (property, sample, traces...), with any shape of traces. They cover the whole grid, unless
    ``traces`` gives their flat indices over (inline, xline). Traces do not affect each other, and row k of a stack's
    response depends only on samples k and k + 1. A map has one sample, and two attributes in place of stacks.

    Attributes
    ----------
    matrix
        W, on (stack and data sample, stack and interface). It is block diagonal, with one block for each stack, all
        of one shape.
    is_elastic
        Whether the inverted properties are vp, vs and density themselves.
    is_map
        Whether the data are attributes of one horizon. If not, this is a `ConvolutionalModel`.
    has_monitors
        Whether the data include later surveys of the same rock.
    """

    matrix: Array
    is_elastic: bool
    is_map: bool
    has_monitors: bool

    @property
    def cell_kernels(self) -> CellKernels | None:
        """The formulas for `hmc` to compile, if the model is just one rock formula and one reflectivity."""

    def elastic(self, latent: Array, traces: Array | None = None) -> Array:
        """Computes f(T(z)), on (row, sample, traces...).

        The first three rows are vp, vs and density. Any more are those of the monitors, or of a map's cap rock.
        """

    def reflect(self, elastic: Array) -> Array:
        """Computes the response R of an `elastic` field, on (stack and interface, traces...)."""

    def synthetic(self, elastic: Array) -> Array:
        """Computes the noise-free data W R of an `elastic` field, on (stack, data sample, traces...)."""

    def adjoint(self, latent: Array, elastic: Array, weights: Array, traces: Array | None = None) -> Array:
        """Computes ``(dR/dz)' weights``: the gradient of ``sum(weights * response)``, shaped like ``latent``.

        ``elastic`` must be that of ``latent``, and ``weights`` are shaped like the response.
        """

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        """Computes ``left @ dR/dz`` at each trace, on (trace, row of ``left``, property and sample).

        ``latent`` is on (property, sample, trace), and ``left`` on (row, stack and interface).
        """

    def log_elastic_jacobians(self, elastic: Array, left: Array) -> Array:
        """Computes `jacobians` by ln vp, ln vs and ln density, on (trace, row of ``left``, 3 x sample).

        ``elastic`` is on (row, sample, trace). Every survey's rock changes alike, and a cap rock not at all.
        """


@runtime_checkable
class ConvolutionalModel(ForwardModel, Protocol):
    """A forward model whose data are traces: at each angle, a wavelet convolved with the reflectivity.

    Attributes
    ----------
    angles_deg
        Each stack's angle of incidence.
    convolutions
        Each stack's block of ``matrix``, on (data sample, interface).
    """

    angles_deg: tuple[float, ...]
    convolutions: tuple[Array, ...]

    def with_reflectivity(self, reflectivity: Reflectivity) -> Self:
        """Returns a copy that uses another formula for the reflectivity."""


def convolutional(forward: ForwardModel) -> ConvolutionalModel:
    """Returns the same model, for code that needs its angles or wavelets. A map's has none, and is a TypeError."""
    if not isinstance(forward, ConvolutionalModel):
        raise TypeError(f"{type(forward).__name__} has no angles or wavelets")
    return forward


class RockStep:
    """Takes latent values to vp, vs and density, cell by cell: the f(T(z)) of every forward model.

    Shapes, and ``traces``, are as in `ForwardModel`.

    Parameters
    ----------
    transforms
        For each inverted property, in order, the map from its latent value.
    rock
        None if the properties are vp, vs and density themselves. A `CellFunction`, such as a surrogate, takes
        the latent values, and then the depth if there is one.
    depth_m
        On (sample, inline, xline); needed if the rock depends on depth.
    """

    def __init__(self, transforms: Mapping[str, Transform], rock: Rock | CellFunction | None, depth_m: Array | None):
        def elastic(*inputs: Any) -> Sequence[Any]:
            values = property_values(transforms, inputs[: len(transforms)])
            if rock is None:
                return [values[name] for name in ELASTIC]
            assert not isinstance(rock, CellFunction)
            return rock(**values, depth_m=0.0 if depth_m is None else inputs[-1])

        self.fixed = [] if depth_m is None else [depth_m.astype(np.float32)]
        count = len(self.fixed)
        self.function = rock if isinstance(rock, CellFunction) else Kernel(elastic, len(transforms) + count, count)

    def _inputs(self, latent: Array, traces: Array | None) -> list[Array]:
        return [*latent, *(own if traces is None else own.reshape(len(own), -1)[:, traces] for own in self.fixed)]

    def __call__(self, latent: Array, traces: Array | None) -> Array:
        """Computes vp, vs and density, on (3, sample, traces...)."""
        return self.function(self._inputs(latent, traces))

    def adjoint(self, latent: Array, weights: Array, traces: Array | None) -> Array:
        """Computes the gradient of ``sum(weights * elastic)``, shaped like ``latent``."""
        return self.function.adjoint(self._inputs(latent, traces), weights)

    def jacobian(self, latent: Array, traces: Array | None) -> Array:
        """Computes each cell's derivatives, on (3, property, sample, traces...)."""
        return self.function.jacobian(self._inputs(latent, traces))
