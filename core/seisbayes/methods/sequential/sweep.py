"""Takes all paths through the traces side by side. At each visit a chain is run under the prior that the path gives.

A trace is uncoupled where its `Divergence` under that prior exceeds that under the uncoupled one by `DROP_MARGIN_NATS`.
Grana and others (2022) use the divergence to reveal discontinuities; the rule is ours.
"""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.compute.threads import in_parallel
from seisbayes.methods.sequential.divergence import Divergence
from seisbayes.methods.sequential.likelihood import Predicted, TraceLikelihood, TraceModel
from seisbayes.methods.sequential.paths import Path
from seisbayes.methods.sequential.pilot import Pilot
from seisbayes.progress import Progress

DROP_MARGIN_NATS = math.log(10)
"""Far from its neighbours a trace has two priors that are nearly one, and chance alone would drop half of them."""
_COLUMNS = 128
"""Chains in one batch: enough to hide Python's overhead, and few enough to stay in the cache."""
_MOST_DRIFT, _MOST_STUCK = 0.25, 0.02

_Batch = tuple[Array, Array, np.random.Generator]


class Sweep:
    """Runs the paths, and holds their draws. Arrays are on (path, trace, ...).

    Attributes
    ----------
    modes
        Also on (draw, mode). The last draw is the one that later traces were given, so only the last draws of a
        path make a joint realisation.
    """

    moving = ("modes", "_noise", "_coupled", "_dropped", "_rise", "_stuck")

    def __init__(self, model: TraceModel, paths: Sequence[Path], pilot: Pilot, draws: int, may_drop: bool) -> None:
        self._model, self._pilot, self._may_drop = model, pilot, may_drop
        self._paths = Path(*map(np.stack, zip(*paths, strict=True)))
        shape = self._paths.wave.shape
        self.modes = np.zeros((*shape, draws, model.mode_count), np.float32)
        self._noise = np.zeros((*shape, len(model.data)), np.float32)
        self._divergence = Divergence(model)
        self._uncoupled = self._divergence(model.uncoupled(np.arange(shape[1])))
        self._coupled, self._dropped = np.zeros(shape), np.zeros(shape, bool)
        self._rise, self._stuck = np.zeros(shape), np.zeros(shape, bool)

    def run(self, rng: np.random.Generator, progress: Progress) -> None:
        """Visits every trace of every path, a wave at a time, and fills in ``modes``.

        Each batch has its own generator, so the result does not depend on the number of cores.
        """
        waves, stretch = self._paths.wave, self._model.problem.checkpoints.stretch([self, rng])
        order = np.argsort(waves, axis=None, kind="stable")
        done = int(np.sum(waves < stretch.done))
        for visits in np.split(order, np.cumsum(np.bincount(waves.ravel()))[:-1])[stretch.done :]:
            paths, traces = np.unravel_index(visits, waves.shape)
            wells, batches = self._model.well[traces], []
            for well in np.unique(wells):
                own = np.flatnonzero(wells == well)
                count = 2 * math.ceil(len(own) / (2 * _COLUMNS)) if len(own) > _COLUMNS / 2 else 1
                batches += [(paths[part], traces[part], rng.spawn(1)[0]) for part in np.array_split(own, count)]

            def report(share: float, done: int = done, size: int = len(visits)) -> None:
                progress("Sampling", (done + share * size) / waves.size, "")

            in_parallel(batches, self._visit, 1, report)
            done += len(visits)
            stretch.count(1)
        stretch.end()

    def _visit(self, batch: _Batch) -> None:
        paths, traces, rng = batch
        target = TraceLikelihood(self._model, self._prior(paths, traces))
        chains, kept = self._pilot.warmed_chains(target, rng), self._pilot.iterations // 2
        for draw, length in enumerate(np.diff(np.linspace(0, kept, self.modes.shape[2] + 1).round().astype(int))):
            chains.advance(length)
            self.modes[paths, traces, draw] = target.modes(chains.position).T
        self._noise[paths, traces] = target.coherent_noise(chains.position, rng).T
        self._rise[paths, traces], self._stuck[paths, traces] = chains.rise, chains.accepted == 0

    def _prior(self, paths: Array, traces: Array) -> Predicted:
        neighbours, weights, share, _ = (field[paths, traces] for field in self._paths)
        earlier = paths[:, None], neighbours
        states = np.concatenate([self.modes[:, :, -1][earlier], self._noise[earlier]], axis=-1)
        state = np.einsum("cn,cns->sc", weights, states, order="C").astype(np.float32)
        prior = Predicted(traces, state, share.astype(np.float32))
        self._coupled[paths, traces] = nats = self._divergence(prior)
        self._dropped[paths, traces] = dropped = self._may_drop & (nats > self._uncoupled[traces] + DROP_MARGIN_NATS)
        prior.state[:, dropped], prior.share[dropped] = 0, 1
        return prior

    def failures(self) -> tuple[str, ...]:
        """Lists the signs of drifting or stuck chains, which the pilot cannot see from its few traces."""
        failures = []
        drift = abs(self._rise.mean())
        if not drift <= _MOST_DRIFT + 3 * math.sqrt(2 / self._rise.size):
            failures.append(f"after warm-up the fit still drifted by {drift:.1f} standard deviations")
        if self._stuck.mean() > _MOST_STUCK:
            failures.append(f"{self._stuck.mean():.0%} of the chains never moved after warm-up")
        return tuple(failures)

    def divergence_maps(self) -> xr.Dataset:
        """Maps the divergence with and without coupling, and the share of paths uncoupled, on (inline, xline)."""
        live = self._model.problem.live
        maps = {
            "uncoupled": (self._uncoupled, "Divergence from the uncoupled prior", "nats"),
            "coupled": (self._coupled.mean(axis=0), "Divergence from the coupled prior, mean of the paths", "nats"),
            "dropped": (self._dropped.mean(axis=0), "Share of the paths that dropped the coupling", ""),
        }
        dataset = xr.Dataset(attrs={"margin_nats": DROP_MARGIN_NATS})
        for name, (values, label, unit) in maps.items():
            on_grid = np.where(live, values.reshape(live.shape), np.nan).astype(np.float32)
            dataset[name] = ("inline", "xline"), on_grid, {"long_name": label, "units": unit}
        return dataset
