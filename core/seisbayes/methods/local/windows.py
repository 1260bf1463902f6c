"""Chooses the windows by how well they recover draws from the prior from their synthetic data.

Jullum and Kolbjørnsen (2015) also tune them on synthetic data. The loss and the search are ours.
"""

from collections.abc import Iterable

import numpy as np

from seisbayes.compute.threads import in_parallel
from seisbayes.methods.local.layers import LayerFitter, Windows
from seisbayes.model.forward import convolutional
from seisbayes.progress import Progress

_ROCK_REACHES = (0, 1, 2, 3, 5, 7, 10, 14, 20)
_DATA_PERIODS = (0.25, 0.5, 1.0, 1.5, 2.5)
"""How far the data window may reach beyond the rock window, in periods of the signal."""
_LEAST_GAIN = 0.005
"""A longer window is slower and collapses sooner, so it must lower the loss by this share."""
_TRIAL_DRAWS = 64


def choose_windows(
    fitter: LayerFitter, rock_cells: int | None, data_ms: float | None, seed: int, progress: Progress
) -> tuple[Windows, dict[Windows, float]]:
    """Chooses whichever windows are None. Returns the windows, and the loss of each trial.

    It grows first the rock window and then the data window, for as long as that lowers the loss in three layers.
    """
    grid, period_ms = fitter.problem.grid, _period_ms(fitter)
    losses: dict[Windows, float] = {}
    usual_samples = np.median(fitter.simulated.zone_samples[fitter.simulated.traces])
    layers = sorted({int(share * usual_samples) for share in (0.2, 0.5, 0.8)})

    def windows_of(cells: int, periods: float) -> Windows:
        return Windows(cells, data_ms or float(round(cells * grid.step_ms + periods * period_ms)))

    def loss(windows: Windows) -> float:
        if windows not in losses:
            found: dict[int, float] = {}
            in_parallel(
                layers,
                lambda layer: found.update({layer: _loss(fitter, layer, windows, seed)}),
                1,
                lambda done: progress("Choosing the windows", min((len(losses) + done) / 9, 0.99), ""),
            )
            losses[windows] = float(np.mean([found[layer] for layer in layers]))
        return losses[windows]

    def shortest_good(candidates: Iterable[Windows]) -> Windows:
        best, *others = dict.fromkeys(candidates)
        misses = 0
        for windows in others:
            best, misses = (windows, 0) if loss(windows) < (1 - _LEAST_GAIN) * loss(best) else (best, misses + 1)
            if misses == 2 or loss(windows) > loss(best):
                break
        return best

    if rock_cells is None:
        reaches = _ROCK_REACHES[fitter.simulated.columns.classes is not None :]
        rock_cells = shortest_good(windows_of(cells, 1.0) for cells in reaches).rock_cells
    chosen = shortest_good(windows_of(rock_cells, periods) for periods in _DATA_PERIODS)
    progress("Choosing the windows", 1.0, "")
    return chosen, losses


def _loss(fitter: LayerFitter, layer: int, windows: Windows, seed: int) -> float:
    """Computes the log score of the classes; or the squared error of the latent values, in prior variances."""
    columns, sample, losses = fitter.simulated.columns, layer + fitter.problem.grid.padding, []
    for part, region in enumerate(fitter.regions(layer)):
        rng = np.random.default_rng([seed, layer, part])  # the same noise for all windows, so that they compare closely
        found, draws = fitter.trial(region, fitter.fit(region, windows), _TRIAL_DRAWS, rng), region.held_out
        if columns.classes is not None:
            given = found.probabilities[np.arange(len(draws)), columns.classes[sample, draws]]
            losses.append(-np.log(np.maximum(given, 1e-4)))
        else:
            truth = columns.latent[:, sample, draws].T
            errors = found.draws[..., : truth.shape[1]].mean(axis=1) - truth
            losses.append(np.mean(errors**2 / (truth.var(axis=0) + 1e-12), axis=1))
    return float(np.concatenate(losses).mean())


def _period_ms(fitter: LayerFitter) -> float:
    """Computes the period at the mean frequency of the wavelets' power."""
    convolutions = convolutional(fitter.problem.forward).convolutions
    power = sum(np.abs(np.fft.rfft(matrix[len(matrix) // 2], 1024)) ** 2 for matrix in convolutions)
    return float(1 / np.average(np.fft.rfftfreq(1024, fitter.problem.grid.step_ms), weights=power))
