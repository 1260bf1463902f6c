"""The forward model of a map: intercept and gradient of one interface, cap rock over reservoir.

    (intercept, gradient) = R(cap rock, f(T(z)))

at each location: equation 3 of Auestad, Mai, Spremic and Eidsvik, "A practical and efficient approach for Bayesian
reservoir inversion", with Shuey's first two terms as R.
"""

from collections.abc import Mapping

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.kernels import CellFunction, Kernel
from seisbayes.model.forward import Rock, RockStep
from seisbayes.physics.reflectivity import intercept_gradient
from seisbayes.priors.transforms import Transform


class InterfaceModel:
    """Predicts the intercept and the gradient on one horizon. It meets `ForwardModel`.

    Fields have one sample. The response is the data themselves, so ``matrix`` is the identity.

    Parameters
    ----------
    transforms, rock, depth_m
        Of the reservoir, as for `RockStep`.
    cap_rock
        vp, vs and density on (3, 1, inline, xline).
    """

    is_map, is_elastic, has_monitors, cell_kernels = True, False, False, None

    def __init__(
        self, transforms: Mapping[str, Transform], rock: Rock | CellFunction, cap_rock: Array, depth_m: Array | None
    ) -> None:
        self.matrix: Array = np.eye(2)
        self._rock, self._cap_rock = RockStep(transforms, rock, depth_m), cap_rock.astype(np.float32)
        self._interface = Kernel(lambda *layers: intercept_gradient(layers[3:], layers[:3]), 6, 3)

    def elastic(self, latent: Array, traces: Array | None = None) -> Array:
        """Computes vp, vs and density of the reservoir, followed by the cap rock's, on (6, 1, traces...)."""
        cap_rock = self._cap_rock if traces is None else self._cap_rock.reshape(3, 1, -1)[..., traces]
        return np.concatenate([self._rock(latent, traces), cap_rock])

    def reflect(self, elastic: Array) -> Array:
        """Computes the intercept and the gradient, on (2, traces...)."""
        return self._interface(elastic[:, 0])

    def synthetic(self, elastic: Array) -> Array:
        """Computes the intercept and the gradient in the shape of the data, on (2, 1, traces...)."""
        return self.reflect(elastic)[:, None]

    def adjoint(self, latent: Array, elastic: Array, weights: Array, traces: Array | None = None) -> Array:
        """Computes the derivative of ``sum(weights * attributes)``, shaped like ``latent``."""
        by_cell = self._interface.adjoint(elastic, weights.reshape(2, *elastic.shape[1:]))
        return self._rock.adjoint(latent, by_cell, traces)

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        """Computes ``left @ d attributes / d latent`` at each trace, on (trace, row, property)."""
        rock_slopes = self._rock.jacobian(latent, traces)[:, :, 0]
        return self._by_rock(self.elastic(latent, traces), left) @ rock_slopes.transpose(2, 0, 1)

    def log_elastic_jacobians(self, elastic: Array, left: Array) -> Array:
        """Computes `jacobians` by the reservoir's ln vp, ln vs and ln density, on (trace, row, 3)."""
        return self._by_rock(elastic, left) * elastic[:3, 0].T[:, None]

    def _by_rock(self, elastic: Array, left: Array) -> Array:
        return left.astype(elastic.dtype) @ self._interface.jacobian(elastic[:, 0]).transpose(2, 0, 1)
