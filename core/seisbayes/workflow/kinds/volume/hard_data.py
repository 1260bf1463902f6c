"""Well logs as observations of the latent field."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.cutoffs import FULLY_WET
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.marginals import mean_above, to_latent
from seisbayes.messages import Note
from seisbayes.model.problem import HardData
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.priors.transforms import Clipped, Logit, NormalScore, Transform
from seisbayes.project.schema import Project
from seisbayes.survey import QUANTITIES, Grid

_DERIVED_ERROR = 0.5
"""The error of a computed curve as hard data, in prior standard deviations."""
_MODE_SHARE = 0.2
"""Of the distance between a selection's modes, the share that stands for the prior's standard deviation."""
_HARD_DATA_MARGIN_MS = 20.0
"""Logs further from the zone add cost, and say next to nothing about it."""


def hard_data_of(
    project: Project, wells: Sequence[WellCells], grid: Grid, prior: GaussianPrior, notes: list[Note]
) -> HardData | None:
    entries, thickest_ms = [], (grid.zone_samples - 1) * grid.step_ms
    for entry, cells in zip(project.wells, wells, strict=True):
        if entry.condition and entry.role != "blind":
            values, std = _latent_logs(cells, prior, entry.log_error)
            notes += _beyond_bounds(cells, prior)
            traces = np.ravel_multi_index((cells.inline_index, cells.xline_index), grid.shape[1:])
            near = np.abs(grid.below_top_ms - thickest_ms / 2) <= thickest_ms / 2 + _HARD_DATA_MARGIN_MS
            rows = np.flatnonzero(np.isfinite(values) & near)
            entries.append((rows, traces[rows % grid.shape[0]], values.ravel()[rows], std.ravel()[rows]))
    columns = [np.concatenate(column) for column in zip(*entries, strict=True)]
    return HardData(*columns) if columns and len(columns[0]) else None


def _latent_logs(cells: WellCells, prior: GaussianPrior, log_error: float) -> tuple[Array, Array]:
    """Latent values and their errors, on (property, sample)."""
    spread = np.sqrt(np.diag(prior.covariance))[:, None]
    values = np.stack([to_latent(to, cells.curves[name]) for name, to in prior.transforms.items()])
    std = spread * np.hypot(log_error, _DERIVED_ERROR * np.stack([cells.derived_share(n) for n in prior.properties]))
    mean = prior.mean[:, np.arange(values.shape[1]), cells.inline_index, cells.xline_index]
    for row, to in enumerate(prior.transforms.values()):
        if isinstance(to, Logit):
            # Near a bound the logit runs off to infinity, while the log's error stays as it is.
            tamed = np.clip(values[row], mean[row] - 3 * spread[row], mean[row] + 3 * spread[row])
            std[row], values[row] = (
                np.where(tamed == values[row], std[row], np.maximum(std[row], spread[row] / 2)),
                tamed,
            )
    selections = prior.selections if isinstance(prior, SelectionPrior) else {}
    for name, selection in selections.items():
        row = prior.properties.index(name)
        modes = selection.centre + spread[row] * selection.mode_scores
        if isinstance(to := prior.transforms[name], NormalScore | Clipped):
            values[row] = _among_modes(to, cells.curves[name], modes)
        if len(modes) > 1:
            # The basis spans the gaps between the modes, and a log is far surer than that.
            std[row] *= min(_MODE_SHARE * np.diff(modes).min() / spread[row, 0], 1)
    if "sw" not in selections and isinstance(transform := prior.transforms.get("sw"), NormalScore):
        # A wet cell only says that its score is high. It gets the score expected of a wet cell of its rock,
        # with an error that keeps it wet.
        row, limit = prior.properties.index("sw"), transform.high_score
        precision = np.linalg.inv(prior.covariance)[row]
        others = np.delete(precision, row) @ np.nan_to_num(np.delete(values - mean, row, axis=0))
        centre, width = mean[row] - others / precision[row], precision[row] ** -0.5
        wet = cells.curves["sw"] > FULLY_WET
        values[row, wet] = np.maximum(centre + width * mean_above((limit - centre) / width), limit + std[row])[wet]
        std[row, wet] = np.maximum(std[row], (values[row] - limit) / 2.5)[wet]
    return values, std


def _among_modes(transform: Transform, logs: Array, modes: Array) -> Array:
    """A log on a bound stands for the whole of a mode that lies beyond it."""
    low, high = transform(np.array([-np.inf, np.inf]))
    latent = transform.inverse(logs)
    return np.select([logs <= low, logs >= high], [np.minimum(latent, modes[0]), np.maximum(latent, modes[-1])], latent)


def _beyond_bounds(cells: WellCells, prior: GaussianPrior) -> list[Note]:
    notes = []
    for name, to in prior.transforms.items():
        logged = cells.curves[name][cells.in_zone & np.isfinite(cells.curves[name])]
        if isinstance(to, Logit) and len(logged) and (share := np.mean((logged < to.low) | (logged > to.high))) > 0.02:
            text = f"{QUANTITIES[name].label} is outside the prior's bounds in {share:.0%} of the zone. Widen them."
            notes.append(Note(cells.name, text, "check"))
    return notes
