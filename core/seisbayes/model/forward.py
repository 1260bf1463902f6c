"""From a latent field to seismic amplitudes, with the adjoint."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from scipy.linalg import block_diag

from seisbayes.arrays import Array
from seisbayes.compute.kernels import CellFunction, Kernel
from seisbayes.physics.reflectivity import Reflectivity
from seisbayes.priors.transforms import Transform, property_values
from seisbayes.survey import ELASTIC

Rock = Callable[..., Sequence[Any]]
"""Takes the inverted properties and ``depth_m`` by name, and gives vp, vs and density."""


class ForwardModel:
    """latent -> properties -> elastic -> reflectivity, cell by cell; then ``matrix`` takes that to the data.

    Latent fields are on (property, sample, traces...), with any shape of traces. The *response* is the
    reflectivity on (stack and interface, traces...).

    Parameters
    ----------
    rock
        None if the properties are vp, vs and density themselves. A `CellFunction`, such as a surrogate, takes
        the latent values, and then the depth if there is one.
    convolutions
        For each stack, the matrix from interfaces to data samples.
    depth_m
        On (sample, inline, xline); needed if the rock depends on depth.
    """

    elastic_count = 3

    def __init__(
        self,
        transforms: Mapping[str, Transform],
        rock: Rock | CellFunction | None,
        reflectivity: Reflectivity,
        angles_deg: Sequence[float],
        convolutions: Sequence[Array],
        depth_m: Array | None = None,
    ) -> None:
        def elastic(*inputs: Any) -> Sequence[Any]:
            values = property_values(transforms, inputs[: len(transforms)])
            if rock is None:
                return [values[name] for name in ELASTIC]
            assert not isinstance(rock, CellFunction)
            return rock(**values, depth_m=0.0 if depth_m is None else inputs[-1])

        self.is_elastic = rock is None
        self.angles_deg, self.convolutions = tuple(angles_deg), tuple(convolutions)
        self.matrix = block_diag(*convolutions)
        self.fixed = [] if depth_m is None else [depth_m.astype(np.float32)]
        fixed_count = len(self.fixed)
        self._rock = (
            rock if isinstance(rock, CellFunction) else Kernel(elastic, len(transforms) + fixed_count, fixed_count)
        )
        self._interface = _interface_kernel(reflectivity, angles_deg)

    @property
    def cell_kernels(self) -> tuple[Kernel, Kernel] | None:
        """The rock and the interface between neighbouring samples, if the model is just these two formulas."""
        return (self._rock, self._interface) if isinstance(self._rock, Kernel) else None

    def with_reflectivity(self, reflectivity: Reflectivity) -> Self:
        other = copy(self)
        other._interface = _interface_kernel(reflectivity, self.angles_deg)
        return other

    def _inputs(self, latent: Array, traces: Array | None) -> list[Array]:
        if traces is None:
            return [*latent, *self.fixed]
        return [*latent, *(field.reshape(len(field), -1)[:, traces] for field in self.fixed)]

    def elastic(self, latent: Array, traces: Array | None = None) -> Array:
        """vp, vs and density of the whole grid, or of the ``traces`` with these flat indices."""
        return self._rock(self._inputs(latent, traces))

    def reflect(self, elastic: Array) -> Array:
        """The response of elastic properties."""
        return self._interface(_sides(elastic)).reshape(-1, *elastic.shape[2:])

    def synthetic(self, elastic: Array) -> Array:
        """Amplitudes on (stack, data sample, traces...)."""
        by_stack = self.reflect(elastic).reshape(len(self.convolutions), self.convolutions[0].shape[1], -1)
        amplitudes = np.array(self.convolutions, elastic.dtype) @ by_stack
        return amplitudes.reshape(len(self.convolutions), -1, *elastic.shape[2:])

    def adjoint(self, latent: Array, elastic: Array, weights: Array, traces: Array | None = None) -> Array:
        """The derivative of ``sum(weights * response)`` by the latent field: all of it, or these ``traces``."""
        by_side = self._interface.adjoint(_sides(elastic), weights.reshape(-1, *elastic[0, 1:].shape))
        by_cell = np.empty_like(elastic)
        np.add(by_side[:3, 1:], by_side[3:, :-1], out=by_cell[:, 1:-1])
        by_cell[:, 0], by_cell[:, -1] = by_side[:3, 0], by_side[3:, -1]
        return self._rock.adjoint(self._inputs(latent, traces), by_cell)

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        """``left @ d response / d latent`` for each of some traces, on (trace, row, property and sample)."""
        inputs = self._inputs(latent, traces)
        return self._chain(self._rock(inputs), self._rock.jacobian(inputs), left)

    def log_elastic_jacobians(self, elastic: Array, left: Array) -> Array:
        """The same by the logarithms of vp, vs and density, for ``elastic`` on (3, sample, trace)."""
        return self._chain(elastic, np.eye(3, dtype=elastic.dtype)[:, :, None, None] * elastic, left)

    def _chain(self, elastic: Array, elastic_slopes: Array, left: Array) -> Array:
        slopes = self._interface.jacobian(_sides(elastic))
        left = left.reshape(len(left), len(slopes), -1).astype(elastic.dtype)
        _, count, samples, traces = elastic_slopes.shape
        result = np.zeros((samples, len(left), traces * count), elastic.dtype)
        for side, cells in ((slopes[:, :3], slice(None, -1)), (slopes[:, 3:], slice(1, None))):
            by_latent = np.einsum("sekt,epkt->kstp", side, elastic_slopes[:, :, cells])
            result[cells] += left.transpose(2, 0, 1) @ by_latent.reshape(samples - 1, len(slopes), -1)
        return result.reshape(samples, len(left), traces, count).transpose(2, 1, 3, 0).reshape(traces, len(left), -1)


def _interface_kernel(reflectivity: Reflectivity, angles_deg: Sequence[float]) -> Kernel:
    return Kernel(lambda *sides: [reflectivity(sides[:3], sides[3:], angle) for angle in angles_deg], 6)


def _sides(elastic: Array) -> list[Array]:
    return [*elastic[:, :-1], *elastic[:, 1:]]
