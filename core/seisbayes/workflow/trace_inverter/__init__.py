"""The posterior of one trace at a time, for hosts that send the amplitudes themselves."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar
from zipfile import BadZipFile

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.compute.disk import force_files
from seisbayes.compute.threads import on_one_thread
from seisbayes.messages import InputError
from seisbayes.progress import Progress, silent
from seisbayes.survey import Zone
from seisbayes.survey.resampling import SINC_HALF_WIDTH, sinc_interpolate

if TYPE_CHECKING:
    from seisbayes.model.problem import Problem
    from seisbayes.project.schema import Project
    from seisbayes.workflow.calibration import Calibration

STATISTICS = ("mean", "std", "p10", "p50", "p90")
_FORMAT = 2
_MODEL_NAME, _PRIORS_NAME = "trace_model.npz", "trace_priors.npy"
_TABLE_POINTS = 8192
_NEEDED_NEIGHBOURS = 4
"""A value between samples needs this many on each side; further ones weigh under 4% each."""


@dataclass(frozen=True, eq=False)
class TraceInverter(ABC):
    """A trace on its own, with no neighbours and no wells as hard data: by ``local`` if the project names that
    method, and otherwise by ``linear``.

    It holds only arrays, so that it is saved and used without the project's files.

    Examples
    --------
    >>> inverter = seisbayes.TraceInverter.of(seisbayes.calibrate("project.yaml"))
    >>> amplitudes = np.random.default_rng(0).normal(0, 500, (len(inverter.angles_deg), 142))
    >>> inverter.invert(112, 310, amplitudes, start_ms=1680, step_ms=4)["porosity_p10"].shape
    (142,)
    """

    method: ClassVar[str]

    stack_names: Array
    angles_deg: Array
    properties: Array
    inlines: Array
    xlines: Array
    data_below_top_ms: Array
    cell_below_top_ms: Array
    latent_limits: Array
    """On (2, property, 1)."""
    tables: Array
    """Each property at even steps between its latent limits. A table is far quicker than a spline."""
    priors: Array
    """A record for each bin: ``top_ms`` (NaN in a hole), ``base_ms``, and what the method needs."""
    prior_crcs: Array | None = field(default=None, kw_only=True)
    """The CRC-32 of each record as it was saved. NumPy checks an archive, but not a file that stays on disk."""

    @staticmethod
    @on_one_thread
    def of(calibration: "Calibration", progress: Progress = silent) -> "TraceInverter":
        """For the traces that a calibrated project inverts, in its base survey."""
        from seisbayes.workflow.kinds import kind_of  # slow to import, and no use to a host

        base = calibration.base_survey
        if not (kind := kind_of(base.project)).has_traces:
            cause = "it inverts a horizon map, which has no traces to take one at a time"
            raise InputError("project", cause, "use a volume's project, or run this one and export its maps", "map")
        inverter, problem = _class_of(base.project.method.takes_facies), kind.build_problem(base, [], silent)
        return inverter(
            stack_names=np.array([stack.name for stack in calibration.inputs.stacks]),
            angles_deg=np.array([stack.angle_deg for stack in calibration.inputs.stacks]),
            inlines=problem.grid.zone.geometry.inlines,
            xlines=problem.grid.zone.geometry.xlines,
            data_below_top_ms=problem.data_below_top_ms,
            **inverter._fit(problem, calibration.project, progress),
        )

    @staticmethod
    @abstractmethod
    def _fit(problem: "Problem", project: "Project", progress: Progress) -> dict[str, Any]:
        """The attributes that depend on the method."""

    @abstractmethod
    def _outputs(self, prior: Array, data: Array, below_top_ms: Array) -> Array:
        """On (output, time), from a bin's record and its flattened amplitudes."""

    def _arrays(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self) if own.name not in ("priors", "prior_crcs")}

    @staticmethod
    def _from_arrays(arrays: dict[str, Any]) -> dict[str, Any]:
        """The attributes that `_arrays` was made from."""
        return arrays

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Writes two NumPy files, which hold no code, into a folder that exists."""
        paths = [Path(folder, _MODEL_NAME), Path(folder, _PRIORS_NAME)]
        crcs = np.array([[zlib.crc32(record.tobytes()) for record in inline] for inline in self.priors], np.uint32)
        np.savez(paths[0], format=_FORMAT, method=self.method, prior_crcs=crcs, **self._arrays())
        np.save(paths[1], self.priors, allow_pickle=False)
        force_files(paths, Path(folder))
        return paths

    @staticmethod
    def load(folder: str | PathLike[str]) -> "TraceInverter":
        """What `save` wrote. The priors stay on disk until their trace is asked for."""
        try:
            with Path(folder, _MODEL_NAME).open("rb") as file:
                shared = dict(np.load(file, allow_pickle=False))
            if shared.pop("format") != _FORMAT:
                raise ValueError("another version of seisbayes wrote it")
            own = _class_of(str(shared.pop("method")) == "local")
            inverter = own(
                **own._from_arrays(shared), priors=np.load(Path(folder, _PRIORS_NAME), "r", allow_pickle=False)
            )
            if inverter.priors.shape != (len(inverter.inlines), len(inverter.xlines)):
                raise ValueError("its two files are of different surveys")
        except (OSError, EOFError, BadZipFile, KeyError, TypeError, ValueError) as error:
            raise InputError(folder, f"its trace model cannot be read ({error})", "write it again") from None
        return inverter

    @property
    def outputs(self) -> list[str]:
        """Named as the variables of a result are."""
        return [f"{name}_{key}" for name in self.properties for key in STATISTICS]

    @property
    def step_ms(self) -> float:
        """The sample interval of the stacks that were calibrated."""
        return float(np.diff(self.data_below_top_ms).min())

    @property
    def reach_ms(self) -> float:
        """No amplitude further than this from a cell of the zone bears on it."""
        return float(np.ptp(self.data_below_top_ms)) + (SINC_HALF_WIDTH + 1) * self.step_ms

    def invert(self, inline: int, xline: int, amplitudes: Array, start_ms: float, step_ms: float) -> dict[str, Array]:
        """The posterior at the times of the amplitudes.

        Parameters
        ----------
        amplitudes
            On (stack, sample), in the project's order and on its scale. Those that are NaN are left out,
            as is whatever of the zone they do not span. ``local`` leaves the cells that need them undefined.

        Returns
        -------
        dict
            The `outputs`. They are NaN outside the zone and the project's lines, and on a trace with no amplitude
            in or near the zone.
        """
        amplitudes = np.asarray(amplitudes, float)
        if amplitudes.ndim != 2 or len(amplitudes) != len(self.angles_deg) or not step_ms > 0:
            cause = f"they have shape {amplitudes.shape} and a step of {step_ms:g} ms"
            raise InputError("amplitudes", cause, f"give {len(self.angles_deg)} rows, one a stack, and a positive step")
        values = np.full((len(self.outputs), amplitudes.shape[1]), np.nan)
        i, j = np.flatnonzero(self.inlines == inline), np.flatnonzero(self.xlines == xline)
        if len(i) and len(j):
            prior = self.priors[i[0], j[0]]
            if self.prior_crcs is not None and zlib.crc32(prior.tobytes()) != self.prior_crcs[i[0], j[0]]:
                place = f"inline {inline}, crossline {xline}"
                raise InputError(_PRIORS_NAME, "it is not as it was saved", "copy or write it again", place)
            twt_ms = start_ms + step_ms * np.arange(amplitudes.shape[1])
            inside = (twt_ms > prior["top_ms"] - 1e-6) & (twt_ms < prior["base_ms"] + 1e-6)
            if inside.any():
                data = self._flattened(amplitudes, prior["top_ms"] - start_ms, step_ms)
                if np.isfinite(data).any():
                    values[:, inside] = self._outputs(prior, data, twt_ms[inside] - prior["top_ms"])
        return dict(zip(self.outputs, values, strict=True))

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

    def _between_cells(self, rows: Array, below_top_ms: Array) -> Array:
        """From (row, cell) to (row, time)."""
        return np.array([np.interp(below_top_ms, self.cell_below_top_ms[: len(row)], row) for row in rows])

    def _values(self, latent: Array) -> Array:
        """The properties for their latent values, on (..., property, any)."""
        (low, high), (count, points), table = self.latent_limits, self.tables.shape, self.tables.ravel()
        place = np.minimum(np.maximum((latent - low) * ((points - 1) / (high - low)), 0), points - 1.001)
        place += points * np.arange(count)[:, None]
        below = place.astype(np.intp)
        return table[below] + (place - below) * (table[below + 1] - table[below])


def _class_of(weights_draws: bool) -> type[TraceInverter]:
    """Only the one that is needed is imported, as a host waits for that."""
    if weights_draws:
        from seisbayes.workflow.trace_inverter.local import LocalTraceInverter

        return LocalTraceInverter
    from seisbayes.workflow.trace_inverter.linear import LinearTraceInverter

    return LinearTraceInverter


def tabulated(transforms: Mapping[str, Callable[[Array], Array]], low: Array, high: Array) -> dict[str, Any]:
    """An inverter's ``properties``, ``latent_limits`` and ``tables``."""
    limits = np.array([low, high], float)
    nodes = np.linspace(limits[0], limits[1], _TABLE_POINTS, axis=1)
    return {
        "properties": np.array(list(transforms)),
        "latent_limits": limits[..., None],
        "tables": np.stack([to(row) for to, row in zip(transforms.values(), nodes, strict=True)]),
    }


def trace_records(zone: Zone, **volumes: Array) -> Array:
    """An inverter's ``priors``, from arrays on (..., inline, xline)."""
    own = [(name, "i4" if values.dtype.kind == "i" else "f4", values.shape[:-2]) for name, values in volumes.items()]
    records = np.empty(zone.geometry.shape, [("top_ms", "f8"), ("base_ms", "f8"), *own])
    records["top_ms"], records["base_ms"] = np.where(zone.defined, zone.top_ms, np.nan), zone.base_ms
    for name, values in volumes.items():
        records[name] = np.moveaxis(values, (-2, -1), (0, 1))
    return records
