"""The forward model of a map: intercept and gradient of one interface, cap rock over reservoir."""

from collections.abc import Mapping

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.kernels import CellFunction, Kernel
from seisbayes.model.forward import ForwardModel, Rock
from seisbayes.physics.reflectivity import intercept_gradient, shuey
from seisbayes.priors.transforms import Transform


class InterfaceModel(ForwardModel):
    """Fields have one sample, and the two attributes stand where a volume has its stacks.

    Elastic fields have six rows: vp, vs and density of the reservoir, and then of the cap rock.

    Parameters
    ----------
    cap_rock
        vp, vs and density on (3, 1, inline, xline).
    """

    def __init__(
        self, transforms: Mapping[str, Transform], rock: Rock | CellFunction, cap_rock: Array, depth_m: Array | None
    ) -> None:
        super().__init__(transforms, rock, shuey, (0.0,), [np.eye(1)] * 2, depth_m)
        self._cap_rock = cap_rock.astype(np.float32)
        self._interface = Kernel(lambda *layers: intercept_gradient(layers[3:], layers[:3]), 6, 3)

    @property
    def cell_kernels(self) -> None:
        return None

    def elastic(self, latent: Array, traces: Array | None = None) -> Array:
        cap_rock = self._cap_rock if traces is None else self._cap_rock.reshape(3, 1, -1)[..., traces]
        return np.concatenate([super().elastic(latent, traces), cap_rock])

    def reflect(self, elastic: Array) -> Array:
        return self._interface(elastic[:, 0])

    def adjoint(self, latent: Array, elastic: Array, weights: Array, traces: Array | None = None) -> Array:
        by_cell = self._interface.adjoint(elastic, weights.reshape(2, *elastic.shape[1:]))
        return self._rock.adjoint(self._inputs(latent, traces), by_cell)

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        rock_slopes = self._rock.jacobian(self._inputs(latent, traces))[:, :, 0]
        return self._by_rock(self.elastic(latent, traces), left) @ rock_slopes.transpose(2, 0, 1)

    def log_elastic_jacobians(self, elastic: Array, left: Array) -> Array:
        return self._by_rock(elastic, left) * elastic[:3, 0].T[:, None]

    def _by_rock(self, elastic: Array, left: Array) -> Array:
        return left.astype(elastic.dtype) @ self._interface.jacobian(elastic[:, 0]).transpose(2, 0, 1)
