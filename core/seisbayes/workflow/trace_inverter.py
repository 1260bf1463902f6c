"""The closed-form posterior of one trace at a time, for hosts that send the amplitudes themselves."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self
from zipfile import BadZipFile

import numpy as np
from scipy import linalg, ndimage

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.methods.gauss_linear import GaussLinear
from seisbayes.posterior.summaries import Statistics, gaussian_statistics
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import LateralFactor
from seisbayes.survey import Geometry
from seisbayes.survey.resampling import SINC_HALF_WIDTH, sinc_interpolate
from seisbayes.threads import on_one_thread

if TYPE_CHECKING:
    from seisbayes.workflow.calibrate import Calibration

_FORMAT = 1
_MODEL_NAME, _PRIORS_NAME = "trace_model.npz", "trace_priors.npy"
_TABLE_POINTS, _TABLE_REACH = 8192, 10.0
"""A transform's table reaches this many prior standard deviations beyond the prior's means."""
_NEEDED_NEIGHBOURS = 4
"""A value between samples needs this many on each side; further ones weigh under 4% each."""
_KEPT_SOLVERS = 128
_STATISTICS = ("mean", "std", "p10", "p50", "p90")


@dataclass(frozen=True, eq=False)
class TraceInverter:
    """The ``linear`` method for a trace on its own: no neighbours, and no wells as hard data.

    It holds only arrays, so that it is saved and used without the project's files.

    Examples
    --------
    >>> inverter = TraceInverter.of(seisbayes.calibrate("project.yaml"))  # doctest: +SKIP
    >>> inverter.invert(112, 310, amplitudes, start_ms=1680, step_ms=4)["porosity"]["p10"]  # doctest: +SKIP
    """

    stack_names: Array
    angles_deg: Array
    properties: Array
    """Those inverted for; with ``ai`` and ``vp_vs`` if they are the elastic ones."""
    inlines: Array
    xlines: Array
    data_below_top_ms: Array
    cell_below_top_ms: Array
    jacobian: Array
    """On (stack and data sample, mode)."""
    noise: Array
    """The covariance of all that the Jacobian does not explain, over (stack and data sample)."""
    factor: Array
    """From the modes to latent values, on (property and cell, mode)."""
    latent_limits: Array
    """On (2, property, 1)."""
    tables: Array
    """Each property at even steps between its latent limits. A table is far quicker than a spline."""
    priors: Array
    """A record for each bin: ``top_ms`` (NaN in a hole), ``base_ms``, the ``latent`` mean and its ``data``."""

    @classmethod
    @on_one_thread
    def of(cls, calibration: "Calibration") -> Self:
        """For the traces that a calibrated project inverts, in its base survey."""
        # These take seconds to import, which a host would pay each time that it loads an inverter.
        from seisbayes.methods.linearisation import linearise
        from seisbayes.methods.outputs import gaussian_outputs
        from seisbayes.workflow.problem_setup import build_problem

        problem = build_problem(calibration.base_survey)
        prior, grid, zone = problem.prior, problem.grid, problem.grid.zone
        linear = linearise(problem)
        noise = problem.total_noise.plus_coherent(linear.error_covariance)
        expected = linear.expected_data(problem)

        # The base may lie below the zone's last cell.
        cells = slice(grid.padding, grid.padding + grid.zone_samples + 1)
        outputs = gaussian_outputs(problem)
        weights = np.stack([weight for _, weight in outputs.values()])
        factors = np.tensordot(weights, prior.trace_factor.reshape(*prior.mean.shape[:2], -1)[:, cells], axes=1)
        means = np.tensordot(weights, prior.mean[:, cells], axes=1)
        reach = _TABLE_REACH * np.linalg.norm(factors[:, 0], axis=1)
        low, high = means.min(axis=(1, 2, 3)) - reach, means.max(axis=(1, 2, 3)) + reach
        nodes = np.linspace(low, high, _TABLE_POINTS, axis=1)

        record = [("top_ms", "f8"), ("base_ms", "f8"), ("latent", "f4", means.shape[:2])]
        priors = np.empty(zone.geometry.shape, [*record, ("data", "f4", expected.shape[:2])])
        priors["top_ms"], priors["base_ms"] = np.where(zone.defined, zone.top_ms, np.nan), zone.base_ms
        priors["latent"], priors["data"] = means.transpose(2, 3, 0, 1), expected.transpose(2, 3, 0, 1)
        return cls(
            stack_names=np.array([stack.name for stack in calibration.inputs.stacks]),
            angles_deg=np.array(problem.forward.angles_deg),
            properties=np.array(list(outputs)),
            inlines=zone.geometry.inlines,
            xlines=zone.geometry.xlines,
            data_below_top_ms=problem.data_below_top_ms,
            cell_below_top_ms=grid.below_top_ms[cells],
            jacobian=linear.jacobian,
            noise=noise.coherent + noise.incoherent,
            factor=factors.reshape(-1, factors.shape[-1]),
            latent_limits=np.stack([low, high])[..., None],
            tables=np.stack([to(row) for (to, _), row in zip(outputs.values(), nodes, strict=True)]),
            priors=priors,
        )

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Writes two NumPy files, which hold no code, into a folder that exists."""
        paths = [Path(folder, _MODEL_NAME), Path(folder, _PRIORS_NAME)]
        shared = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "priors"}
        np.savez(paths[0], format=_FORMAT, **shared)
        np.save(paths[1], self.priors, allow_pickle=False)
        return paths

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """What `save` wrote. The priors stay on disk until their trace is asked for."""
        try:
            with Path(folder, _MODEL_NAME).open("rb") as file:
                shared = dict(np.load(file, allow_pickle=False))
            if shared.pop("format") != _FORMAT:
                raise ValueError("another version of seisbayes wrote it")
            inverter = cls(**shared, priors=np.load(Path(folder, _PRIORS_NAME), "r", allow_pickle=False))
            if inverter.priors.shape != (len(inverter.inlines), len(inverter.xlines)):
                raise ValueError("its two files are of different surveys")
        except (OSError, EOFError, BadZipFile, KeyError, TypeError, ValueError) as error:
            raise InputError(folder, f"its trace model cannot be read ({error})", "write it again") from None
        return inverter

    @property
    def step_ms(self) -> float:
        """The sample interval of the stacks that were calibrated."""
        return float(np.diff(self.data_below_top_ms).min())

    @property
    def reach_ms(self) -> float:
        """No amplitude further than this from a cell of the zone bears on it."""
        return float(np.ptp(self.data_below_top_ms)) + (SINC_HALF_WIDTH + 1) * self.step_ms

    def invert(
        self, inline: int, xline: int, amplitudes: Array, start_ms: float, step_ms: float
    ) -> dict[str, Statistics]:
        """The posterior at the times of the amplitudes.

        Parameters
        ----------
        amplitudes
            On (stack, sample), in the project's order and on its scale. Those that are NaN are left out,
            as is whatever of the zone they do not span.

        Returns
        -------
        dict
            For each property, its ``mean``, ``std``, ``p10``, ``p50`` and ``p90``. They are NaN outside the
            zone and the project's lines, and on a trace with no amplitude in or near the zone.
        """
        amplitudes = np.asarray(amplitudes, float)
        if amplitudes.ndim != 2 or len(amplitudes) != len(self.angles_deg) or not step_ms > 0:
            cause = f"they have shape {amplitudes.shape} and a step of {step_ms:g} ms"
            raise InputError("amplitudes", cause, f"give {len(self.angles_deg)} rows, one a stack, and a positive step")
        values = np.full((len(_STATISTICS), len(self.properties), amplitudes.shape[1]), np.nan)
        i, j = np.flatnonzero(self.inlines == inline), np.flatnonzero(self.xlines == xline)
        if len(i) and len(j):
            prior = self.priors[i[0], j[0]]
            twt_ms = start_ms + step_ms * np.arange(amplitudes.shape[1])
            inside = (twt_ms > prior["top_ms"] - 1e-6) & (twt_ms < prior["base_ms"] + 1e-6)
            if inside.any():
                data = self._flattened(amplitudes, prior["top_ms"] - start_ms, step_ms)
                if np.isfinite(data).any():
                    mean, std = self._posterior(data - prior["data"])
                    values[..., inside] = self._statistics(
                        prior["latent"] + mean, std, twt_ms[inside] - prior["top_ms"]
                    )
        return {
            name: dict(zip(_STATISTICS, values[:, row], strict=True))
            for row, name in enumerate(self.properties.tolist())
        }

    def _flattened(self, amplitudes: Array, top_ms: float, step_ms: float) -> Array:
        """On (stack, data sample), NaN where too little is known. ``top_ms`` counts from the first sample."""
        known = np.isfinite(amplitudes)
        positions = (top_ms + self.data_below_top_ms) / step_ms
        nearest, last = np.rint(positions).astype(int), known.shape[1] - 1
        # This window reaches from a sample's third neighbour above to its fourth below.
        surrounded = ndimage.minimum_filter1d(known, 2 * _NEEDED_NEIGHBOURS, mode="constant", origin=-1)
        apart = np.abs(positions - nearest)
        usable = np.where(
            apart < 0.02, known[:, nearest.clip(0, last)], surrounded[:, positions.astype(int).clip(0, last)]
        )
        # Values filled in between coarser samples are no new data.
        usable &= (nearest >= 0) & (nearest <= last) & (apart * step_ms <= self.step_ms / 2 + 1e-6)
        return np.where(usable, sinc_interpolate(np.where(known, amplitudes, 0), positions), np.nan)

    def _posterior(self, surprise: Array) -> tuple[Array, Array]:
        """The change of the latent mean and the latent standard deviation, on (property, cell)."""
        known = np.isfinite(surprise)
        whitening, solver, std = self._solver(known.tobytes())
        modes = solver.mean((whitening @ surprise[known])[:, None, None])
        return (self.factor @ modes).reshape(std.shape), std

    @cached_property
    def _solver(self) -> Callable[[bytes], tuple[Array, GaussLinear, Array]]:
        """All but the mean depends only on which samples are known, and few patterns of them occur."""
        line, place = np.zeros(1, int), np.zeros((1, 1))
        alone = LateralFactor(LateralCorrelation(range_m=1.0), Geometry(line, line, place, place))

        @lru_cache(_KEPT_SOLVERS)
        def for_pattern(pattern: bytes) -> tuple[Array, GaussLinear, Array]:
            known = np.frombuffer(pattern, bool)
            whitening = linalg.inv(linalg.cholesky(self.noise[np.ix_(known, known)], lower=True))
            solver = GaussLinear(whitening @ self.jacobian[known], np.zeros(len(whitening)), alone)
            std = np.sqrt(np.maximum(solver.variance(self.factor), 0))
            return whitening, solver, std.reshape(len(self.properties), -1)

        return for_pattern

    def _statistics(self, mean: Array, std: Array, below_top_ms: Array) -> Array:
        """On (statistic, property, time)."""
        low, high = self.latent_limits
        count, points = self.tables.shape
        firsts, table = points * np.arange(count)[:, None], self.tables.ravel()

        def look_up(place: Array) -> Array:
            place = np.minimum(np.maximum(place, 0), points - 1.001) + firsts
            below = place.astype(np.intp)
            return table[below] + (place - below) * (table[below + 1] - table[below])

        place, width = (
            np.array([np.interp(below_top_ms, self.cell_below_top_ms, row) for row in field * (points - 1)])
            for field in ((mean - low) / (high - low), std / (high - low))
        )
        statistics = gaussian_statistics(look_up, place, width)
        return np.array([statistics[name] for name in _STATISTICS])
