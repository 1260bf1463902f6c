"""The forward model of one survey's angle stacks: the convolutional model, with its adjoint.

    d(angle) = w(angle) * R(angle; f(T(z)))

Each stack is its wavelet w convolved with the reflectivity R between neighbouring samples, as in Buland and Omre
(2003, Geophysics 68, 185-198), but with any rock model f and any formula for R.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from seisbayes.arrays import Array
from seisbayes.compute.kernels import CellFunction, Kernel
from seisbayes.model.forward import CellKernels, Rock, RockStep
from seisbayes.physics.reflectivity import Reflectivity
from seisbayes.priors.transforms import Transform


class VolumeModel:
    """Predicts the angle stacks of one survey. It meets `ConvolutionalModel`.

    Parameters
    ----------
    transforms, rock, depth_m
        As for `RockStep`.
    reflectivity
        The formula for one interface at one angle.
    angles_deg, convolutions
        For each stack, its angle of incidence, and its wavelet as a matrix on (data sample, interface).
    """

    is_map = has_monitors = False

    def __init__(
        self,
        transforms: Mapping[str, Transform],
        rock: Rock | CellFunction | None,
        reflectivity: Reflectivity,
        angles_deg: Sequence[float],
        convolutions: Sequence[Array],
        depth_m: Array | None = None,
    ) -> None:
        self.is_elastic, self.matrix = rock is None, block_diag(*convolutions)
        self.angles_deg, self.convolutions = tuple(angles_deg), tuple(convolutions)
        self._rock, self._interface = RockStep(transforms, rock, depth_m), _interface_kernel(reflectivity, angles_deg)

    @property
    def cell_kernels(self) -> CellKernels | None:
        """The formulas for `hmc` to compile; None if the rock is a surrogate."""
        rock = self._rock.function
        return (rock, self._interface, self._rock.fixed) if isinstance(rock, Kernel) else None

    def with_reflectivity(self, reflectivity: Reflectivity) -> Self:
        """Returns a copy that uses another formula for the reflectivity."""
        other = copy(self)
        other._interface = _interface_kernel(reflectivity, self.angles_deg)
        return other

    def elastic(self, latent: Array, traces: Array | None = None) -> Array:
        """Computes vp, vs and density on (3, sample, traces...), of the whole grid or of these flat ``traces``."""
        return self._rock(latent, traces)

    def reflect(self, elastic: Array) -> Array:
        """Computes the reflectivity between neighbouring samples, on (stack and interface, traces...)."""
        return self._interface(_sides(elastic)).reshape(-1, *elastic.shape[2:])

    def synthetic(self, elastic: Array) -> Array:
        """Convolves each stack's reflectivity with its wavelet, on (stack, data sample, traces...)."""
        by_stack = self.reflect(elastic).reshape(len(self.convolutions), self.convolutions[0].shape[1], -1)
        amplitudes = np.array(self.convolutions, elastic.dtype) @ by_stack
        return amplitudes.reshape(len(self.convolutions), -1, *elastic.shape[2:])

    def adjoint(self, latent: Array, elastic: Array, weights: Array, traces: Array | None = None) -> Array:
        """Computes the gradient of ``sum(weights * reflectivity)``, shaped like ``latent``.

        Each cell adds up the terms of the interfaces above and below it, and passes them back through the rock.
        """
        by_side = self._interface.adjoint(_sides(elastic), weights.reshape(-1, *elastic[0, 1:].shape))
        by_cell = np.empty_like(elastic)
        np.add(by_side[:3, 1:], by_side[3:, :-1], out=by_cell[:, 1:-1])
        by_cell[:, 0], by_cell[:, -1] = by_side[:3, 0], by_side[3:, -1]
        return self._rock.adjoint(latent, by_cell, traces)

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        """Computes ``left @ d reflectivity / d latent`` at each trace, on (trace, row, property and sample)."""
        return self._chain_rule(self._rock(latent, traces), self._rock.jacobian(latent, traces), left)

    def log_elastic_jacobians(self, elastic: Array, left: Array) -> Array:
        """Computes `jacobians` by ln vp, ln vs and ln density, for ``elastic`` on (3, sample, trace)."""
        return self._chain_rule(elastic, np.eye(3, dtype=elastic.dtype)[:, :, None, None] * elastic, left)

    def _chain_rule(self, elastic: Array, elastic_slopes: Array, left: Array) -> Array:
        """Multiplies ``left``, the reflectivity's slopes and ``elastic_slopes``, on (3, input, sample, trace)."""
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
    """Lists vp, vs and density above each interface, and then below it."""
    return [*elastic[:, :-1], *elastic[:, 1:]]
