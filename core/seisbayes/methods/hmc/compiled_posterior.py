"""Computes the gradient of `PreconditionedPosterior` in a few compiled passes that cores can share.

The passes, in `volume_code`, take a position to latent traces by lateral mode, then to lines of traces, through the
physics and its adjoint, and back. Coherent noise takes three more. The layout is ours.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.matrix_code import aligned_zeros, padded
from seisbayes.compute.threads import on_spare_cores
from seisbayes.methods.hmc import volume_code
from seisbayes.methods.hmc.preconditioner import PreconditionedPosterior
from seisbayes.methods.hmc.trace_code import Lines, Scratch, padded_samples
from seisbayes.methods.hmc.volume_code import MODES_AT_ONCE, Products, Rotations
from seisbayes.model.likelihood import Likelihood

_LEAST_SHARED_CELLS = 50_000
"""On fewer, waking another thread for each pass takes longer than it saves."""


class CompiledPosterior(PreconditionedPosterior):
    """Is a faster `PreconditionedPosterior`, for a forward model with `cell_kernels`.

    It works in single precision. Threads can share it.
    """

    def __init__(
        self, likelihood: Likelihood, latents: Sequence[Array], seismic_weight: float = 1.0, least_mass: float = 1.0
    ) -> None:
        super().__init__(likelihood, latents, seismic_weight, least_mass)
        self._lines, self._products = Lines.of(likelihood), Products.of(likelihood.lateral)
        self._packed = self._pack()
        self._is_shared = np.prod(likelihood.problem.grid.shape) >= _LEAST_SHARED_CELLS
        self._diagonal, by_mode = likelihood.residual_precision()
        self._by_mode = None if by_mode is None else padded(by_mode.T)
        self._threads = threading.local()

    def _pack(self) -> Rotations:
        likelihood, fine = self.likelihood, self.likelihood.fine
        pieces = [
            (first, min(first + MODES_AT_ONCE, group.stop), index, first >= likelihood.exact_modes)
            for index, group in enumerate(self.groups)
            for first in range(group.start, group.stop, MODES_AT_ONCE)
        ]
        factors = np.array(self.factors)
        to_traces = padded_samples(factors.swapaxes(1, 2), len(likelihood.problem.prior.mean))
        to_fine = (factors[:, :0] if fine is None else fine.jacobian @ factors).swapaxes(1, 2)
        by_channel = (self.scale[:, :0],) * 2 if fine is None else (fine.data.T, fine.precision.T)
        arrays = (self.scale, to_traces, to_traces.swapaxes(1, 2), -to_fine, padded(to_fine).swapaxes(1, 2))
        return Rotations(np.array(pieces, np.intp), *(padded(array) for array in (*arrays, *by_channel)))

    def _own(self, kind: type["_Fields"] | type["_Buffers"]) -> Any:
        """Returns this thread's arrays of one kind, and makes them on first use."""
        if kind.__name__ not in vars(self._threads):
            setattr(self._threads, kind.__name__, kind(self))
        return getattr(self._threads, kind.__name__)

    def _pass(self, function: Callable[..., None], buffer: str, *arguments: Any) -> None:
        def run(part: int, parts: int) -> None:
            function(*arguments, getattr(self._own(_Buffers), buffer), part, parts)

        if self._is_shared:
            on_spare_cores(run)
        else:
            run(0, 1)

    def _expand(self, by_mode: Array, by_line: Array) -> None:
        self.likelihood.lateral.mix(by_mode)
        self._pass(volume_code.to_lines, "products", self._products, by_mode, by_line)

    def _project(self, by_mode: Array, by_line: Array) -> None:
        self._pass(volume_code.from_lines, "products", self._products, by_mode, by_line)
        self.likelihood.lateral.mix(by_mode, transposed=True)

    def __call__(self, position: Array) -> tuple[float, Array]:
        """Computes the log-posterior and its gradient, at a position on (lateral mode, trace mode)."""
        fields, weight = self._own(_Fields), self.seismic_weight
        position = np.ascontiguousarray(position if self.wells is None else self.wells.shrink(position), np.float32)
        self._pass(volume_code.to_traces, "rotated", self._packed, position, fields.traces)
        self._expand(fields.traces, fields.latent)
        model = (self._lines, self._products.xline, fields.latent, fields.residual, fields.correlated)
        if self._by_mode is not None:
            self._pass(volume_code.residuals, "scratch", *model)
            self._project(fields.channels, fields.correlated)
            fields.channels *= self._by_mode
            self._expand(fields.channels, fields.correlated)
        self._pass(volume_code.gradients, "scratch", *model, self._diagonal, weight, fields.line_misfits)
        self._project(fields.traces, fields.latent)
        gradient = np.empty_like(position)
        results = (gradient, fields.mode_misfits)
        self._pass(volume_code.from_traces, "modes", self._packed, position, fields.traces, weight, *results)
        return -float(fields.misfits.sum()) / 2, gradient if self.wells is None else self.wells.shrink(gradient)


class _Fields:
    """What one pass of a gradient leaves for the next."""

    def __init__(self, posterior: CompiledPosterior) -> None:
        lines, traces, channels = posterior._lines.data.shape
        modes, columns = len(posterior.scale), posterior._packed.to_traces.shape[2]
        xline_modes, is_coupled = len(posterior._products.counts), posterior._by_mode is not None
        self.traces, self.latent = aligned_zeros(modes, columns), aligned_zeros(lines, xline_modes, columns)
        self.residual = aligned_zeros(lines * is_coupled, traces, channels)
        self.correlated = aligned_zeros(lines * is_coupled, xline_modes, channels)
        self.channels = aligned_zeros(modes * is_coupled, channels)
        self.misfits = np.zeros(lines + len(posterior._packed.pieces))
        self.line_misfits, self.mode_misfits = np.split(self.misfits, [lines])


class _Buffers:
    """What a thread needs within a pass."""

    def __init__(self, posterior: CompiledPosterior) -> None:
        packed, lines = posterior._packed, posterior._lines
        self.scratch = Scratch.of(lines)
        self.rotated, slopes = aligned_zeros(2, MODES_AT_ONCE, packed.scale.shape[1])
        self.modes = (self.rotated, slopes, aligned_zeros(MODES_AT_ONCE, packed.fine_data.shape[1]))
        columns = max(packed.to_traces.shape[2], lines.data.shape[2])
        self.products = aligned_zeros(posterior._products.modes.shape[1], columns)
