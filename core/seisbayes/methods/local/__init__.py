"""Inverts cell by cell, by weighting draws from any prior with the data near each cell.

    weight_j = N(data window; mean(rock window j), covariance(group of j))

The draws' values at the target cell, so weighted, stand for its posterior. This is the local Gaussian likelihood of
Jullum and Kolbjørnsen (2015), whose windows B and D are the rock window and the data window here. We fit the Gaussians
to the draws' synthetic data directly, so there is no window of elastic properties.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat

from seisbayes.compute.threads import in_parallel, on_one_thread
from seisbayes.messages import Note
from seisbayes.methods.local.draws import simulate
from seisbayes.methods.local.layers import FALSE_ALARMS, HELD_OUT, LayerFitter, Region, Windows
from seisbayes.methods.local.likelihood import LayerLikelihood
from seisbayes.methods.local.outputs import LocalFields
from seisbayes.methods.local.windows import choose_windows
from seisbayes.methods.shared.settings import Cost, MethodSettings, Workload
from seisbayes.model.problem import Problem
from seisbayes.posterior.cellwise import ONLY_MARGINALS, CellwisePosterior
from seisbayes.progress import Progress, silent

_MOST_UNEXPLAINED = 0.02
_MOST_COLLAPSED = 0.01


class LocalSettings(MethodSettings):
    """Facies and fluid probabilities cell by cell, by weighting draws from the prior."""

    prior_kinds = ("gaussian", "selection", "nonparametric")
    inverts_monitors, takes_facies = False, True
    name: Literal["local"] = "local"
    realisations: int | None = Field(None, ge=10, le=5000)
    """Draws to store at each cell. They are independent between cells."""
    prior: Literal["facies", "continuous"] | None = None
    """`continuous` draws from the project's `prior`. By default facies, unless there is no `facies` block and either
    no well or a given `prior.marginals` or `prior.kind`."""
    draws: int = Field(50_000, ge=2000, le=2_000_000)
    """Columns of rock to draw from the prior."""
    rock_window_ms: float | None = Field(None, ge=0, le=400)
    """The length of rock about a cell that is drawn in detail. Chosen on synthetic data if left out."""
    data_window_ms: PositiveFloat | None = None
    """The length of seismic that a cell is weighted by. Chosen on synthetic data if left out."""
    least_effective_draws: float = Field(20.0, ge=1)
    """A cell with fewer is done again with half the rock window, then a quarter, and reported if that does not help."""

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory. Each core fits a layer's likelihood to all draws, however few the traces."""
        seconds, size = (4e-6, 2500) if work.has_facies else (8e-6, 3000) if work.is_elastic else (3e-5, 7500)
        columns = self.draws * work.layers
        return Cost(
            seconds_a_cell=2e-9 * self.draws,
            seconds=seconds * columns,
            bytes_a_cell=300,
            bytes=50 * columns,
            cores=work.layers,
            bytes_a_core=size * self.draws,
        )

    @property
    def couples_traces(self) -> bool:
        """Never: each trace stands alone."""
        return False

    @property
    def wants_facies(self) -> bool | None:
        """Whether its prior is the facies prior. None leaves that to what the project describes."""
        return None if self.prior is None else self.prior == "facies"

    def settled(self, problem: Problem, seed: int, progress: Progress = silent) -> Self:
        """Returns these settings with both windows chosen, so that all tiles use the same."""
        if self.rock_window_ms is not None and self.data_window_ms is not None:
            return self
        return self.model_copy(update=prepare(problem, self, seed, progress)[1].lengths_ms(problem.grid.step_ms))


def prepare(
    problem: Problem, settings: LocalSettings, seed: int, progress: Progress = silent
) -> tuple[LayerFitter, Windows, dict[Windows, float]]:
    """Draws from the prior and chooses the windows. Returns the fitter, the windows, and the loss of all tried."""
    simulated = simulate(problem, settings.draws + HELD_OUT, np.random.default_rng(seed), progress)
    fitter = LayerFitter(problem, simulated, settings.least_effective_draws)
    rock_ms, data_ms = settings.rock_window_ms, settings.data_window_ms
    rock_cells = None if rock_ms is None else int(rock_ms / problem.grid.step_ms / 2 + 1e-6)
    return fitter, *choose_windows(fitter, rock_cells, data_ms and data_ms / 2, seed, progress)


def fitted(
    fitter: LayerFitter, layer: int, windows: Windows, rng: np.random.Generator
) -> Iterator[tuple[Region, LayerLikelihood]]:
    """Fits a likelihood to each of a layer's regions. Between them they cover all its cells in the zone."""
    for region in fitter.regions(layer):
        if len(region.traces):
            yield region, fitter.fit_with_threshold(region, windows, rng)


@on_one_thread
def invert(problem: Problem, settings: LocalSettings, seed: int, progress: Progress = silent) -> CellwisePosterior:
    """Computes each cell's own posterior, a layer at a time.

    Each trace stands alone, so there are no joint realisations. Wells inform only the prior.
    """
    fitter, windows, losses = prepare(problem, settings, seed, progress)
    fields = LocalFields(fitter, settings.realisation_count(problem))

    def invert_layer(layer: int) -> None:
        rng = np.random.default_rng([seed, layer])
        for region, likelihood in fitted(fitter, layer, windows, rng):
            fields.fill(region, likelihood, rng)

    in_parallel(range(problem.grid.zone_samples), invert_layer, 1, lambda done: progress("Weighting", done, ""))
    step_ms, effective = problem.grid.step_ms, fields.effective_draws[np.isfinite(fields.effective_draws)]
    record = xr.Dataset(
        {
            "rock_window": ("trial", [own.lengths_ms(step_ms)["rock_window_ms"] for own in losses], {"units": "ms"}),
            "data_window": ("trial", [own.lengths_ms(step_ms)["data_window_ms"] for own in losses], {"units": "ms"}),
            "loss": ("trial", list(losses.values())),
        },
        attrs={
            "draws": settings.draws,
            **windows.lengths_ms(step_ms),
            "least_effective_draws": settings.least_effective_draws,
            "median_effective_draws": float(np.median(effective)),
            "remedied_share": float(np.nanmean(fields.remedied)),
            "collapsed_share": float(np.mean(effective < settings.least_effective_draws)),
            "unexplained_share": float(np.nanmean(fields.unexplained)),
        },
    )
    return replace(fields.posterior(record), notes=tuple(_notes(record, problem)))


def _notes(record: xr.Dataset, problem: Problem) -> list[Note]:
    found = record.attrs
    text = "The rock window is {rock_window_ms:g} ms and the data window {data_window_ms:g} ms".format(**found)
    text += f", the best of {record.sizes['trial']} on synthetic data." if record.sizes["trial"] else ", as given."
    notes = [Note("Method", text), Note("Method", f"There are no realisations or volume ranges: {ONLY_MARGINALS}.")]
    if problem.hard_data is not None:
        notes.append(Note("Wells", "The local method learns its prior from the wells, but does not honour their logs."))
    few = f"under {found['least_effective_draws']:g} effective draws"
    if found["remedied_share"]:
        text = f"{_share(found['remedied_share'])} of the cells had {few}, and took a shorter rock window."
        notes.append(Note("Weights", text))
    if share := found["collapsed_share"]:
        text = f"{_share(share)} of the cells are left with {few}, and are surer than they should be."
        mend = "See effective_draws. Raise method.draws, or shorten method.rock_window_ms."
        notes.append(Note("Weights", f"{text} {mend}", "check" if share > _MOST_COLLAPSED else "info"))
    if share := found["unexplained_share"]:
        text = f"At {_share(share)} of the cells the data are unlike the prior's (chance: up to {FALSE_ALARMS:.1%})."
        mend = " Do not trust the cells flagged as unexplained: the prior may lack a rock, or the noise be too low."
        is_many = share > _MOST_UNEXPLAINED
        notes.append(Note("Unexplained", text + mend * is_many, "check" if is_many else "info"))
    return notes


def _share(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"
