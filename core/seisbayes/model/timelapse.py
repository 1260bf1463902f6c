"""The forward model of a base survey and its monitors: one rock, and a saturation for each survey.

    d = (g_0(z[rows_0]), g_1(z[rows_1]), ...)

Each survey's model g takes its own rows of the joint latent field z. That the surveys share the rock and differ in
saturation follows Forberg (2021, Paper II).
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from seisbayes.arrays import Array
from seisbayes.model.forward import ConvolutionalModel
from seisbayes.physics.reflectivity import Reflectivity


class TimeLapseModel:
    """Predicts the stacks of all surveys from one joint latent field. It meets `ConvolutionalModel`.

    The stacks are those of each survey in turn, and elastic fields have vp, vs and density of each in turn.

    Parameters
    ----------
    surveys
        A model for each, the base first.
    rows
        For each survey, which properties of the joint latent field its model takes.
    """

    has_monitors, is_elastic, is_map, cell_kernels = True, False, False, None

    def __init__(self, surveys: Sequence[ConvolutionalModel], rows: Sequence[Sequence[int]]) -> None:
        self.angles_deg = tuple(angle for survey in surveys for angle in survey.angles_deg)
        self.convolutions = tuple(matrix for survey in surveys for matrix in survey.convolutions)
        self.matrix = block_diag(*self.convolutions)
        ends = np.cumsum([survey.matrix.shape[1] for survey in surveys])
        self._parts = [
            (survey, list(own), slice(3 * index, 3 * index + 3), slice(end - survey.matrix.shape[1], end))
            for index, (survey, own, end) in enumerate(zip(surveys, rows, ends, strict=True))
        ]

    def with_reflectivity(self, reflectivity: Reflectivity) -> Self:
        """Returns a copy in which every survey uses another formula for the reflectivity."""
        surveys, rows, *_ = zip(*self._parts, strict=True)
        return type(self)([survey.with_reflectivity(reflectivity) for survey in surveys], rows)

    def elastic(self, latent: Array, traces: Array | None = None) -> Array:
        """Computes each survey's vp, vs and density, on (3 x survey, sample, traces...)."""
        return np.concatenate([survey.elastic(latent[rows], traces) for survey, rows, _, _ in self._parts])

    def reflect(self, elastic: Array) -> Array:
        """Computes each survey's reflectivity, on (stack and interface, traces...)."""
        return np.concatenate([survey.reflect(elastic[own]) for survey, _, own, _ in self._parts])

    def synthetic(self, elastic: Array) -> Array:
        """Computes each survey's amplitudes, on (stack, data sample, traces...)."""
        return np.concatenate([survey.synthetic(elastic[own]) for survey, _, own, _ in self._parts])

    def adjoint(self, latent: Array, elastic: Array, weights: Array, traces: Array | None = None) -> Array:
        """Computes the gradient of ``sum(weights * reflectivity)``, shaped like ``latent``.

        A property that surveys share gets the sum of their gradients.
        """
        gradient, weights = np.zeros_like(latent), weights.reshape(self.matrix.shape[1], -1)
        for survey, rows, own, response in self._parts:
            parts = survey.adjoint(latent[rows], elastic[own], weights[response], traces)
            for row, part in zip(rows, parts, strict=True):
                gradient[row] += part
        return gradient

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        """Computes ``left @ d reflectivity / d latent`` at each trace, on (trace, row, property and sample)."""
        result = np.zeros((len(traces), len(left), *latent.shape[:2]), latent.dtype)
        for survey, rows, _, response in self._parts:
            seen = np.flatnonzero(left[:, response].any(axis=1))
            part = survey.jacobians(latent[rows], traces, left[seen, response])
            result[:, seen[:, None], rows] += part.reshape(len(traces), len(seen), len(rows), -1)
        return result.reshape(len(traces), len(left), -1)

    def log_elastic_jacobians(self, elastic: Array, left: Array) -> Array:
        """Computes `jacobians` by ln vp, ln vs and ln density, on (trace, row, 3 x sample).

        The change is the same in all surveys, as the scatter about the rock model is.
        """
        parts = [survey.log_elastic_jacobians(elastic[own], left[:, rows]) for survey, _, own, rows in self._parts]
        return np.sum(parts, axis=0)
