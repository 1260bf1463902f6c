"""Processor time to an equal error and coverage: `hmc` beside NIFTy's MGVI and geoVI. One core each.

python benchmarks/speed_nifty.py KNOWN_TRUTH_FOLDER [--runs RUN ...] [--keep FOLDER] [--size TRACES]

NIFTy is under the GPL: only this script may import it.
"""

import argparse
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numba.core import event
from scipy import stats
from speed_cases import known_truth, tune_for_jax, use_cores

from seisbayes.arrays import Array
from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import hmc
from seisbayes.methods.shared.chains import Chain, sample
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem
from seisbayes.physics.rock_physics import RockPhysics

ERROR_TOLERANCE, COVERAGE_TOLERANCE = 0.01, 0.02
KEYS = ("mean", "p10", "p90")
FIRST_DRAWS = (8, 16, 24, 32, 48, 64, 96, 128, 192, 256)


class Iteration(NamedTuple):
    """The settings of one of NIFTy's iterations. Each count is a limit; its own tests may stop sooner."""

    pairs: int
    """Of mirrored samples. With none, it seeks the maximum of the posterior."""
    sample_cg: int
    newton_steps: int
    newton_cg: int
    curving_steps: int = 0
    """geoVI's Newton steps on each sample. With none, it is MGVI."""
    curving_cg: int = 0


TO_MAXIMUM = Iteration(pairs=0, sample_cg=0, newton_steps=20, newton_cg=50)
PEERS = {"MGVI": (Iteration(2, 50, 1, 25), 90), "geoVI": (Iteration(2, 60, 3, 25, 4, 20), 170)}
"""The iteration that each repeats after `TO_MAXIMUM`, and its budget in seconds.

A judgement from ten trials on 10 by 10 traces. There a start at the maximum did far better than one at the prior's
mean, MGVI gained nothing from longer steps, and geoVI did alike with less work an iteration and with more.
"""
RUNS = ("standard", "quick", *PEERS)


class Estimate(NamedTuple):
    label: str
    seconds: float
    fields: Array
    """On (`KEYS`, property, sample, inline, xline), without the padding."""


class Clock(event.Listener):
    """Counts processor time, less that between `on_start` and `on_end`. Those may nest, as compilers do."""

    def __init__(self) -> None:
        self.compile_s, self._depth, self._start = 0.0, 0, 0.0

    def on_start(self, *_, **__) -> None:
        if not self._depth:
            self._start = time.process_time()
        self._depth += 1

    def on_end(self, *_, **__) -> None:
        self._depth -= 1
        if not self._depth:
            self.compile_s += time.process_time() - self._start

    def __call__(self) -> float:
        return time.process_time() - self.compile_s


def from_moments(problem: Problem, mean: Array, variance: Array, freedom: int) -> Array:
    """Computes `Estimate.fields` of a normal latent value, whose variance has so many degrees of freedom.

    Student's quantile widens the interval for the doubt in that variance, so that few samples cost no coverage.
    """
    spread, (nodes, weights) = np.sqrt(variance), np.polynomial.hermite_e.hermegauss(7)
    scores = np.float32([*nodes, *stats.t.ppf([0.1, 0.9], freedom)])
    values = np.array([list(problem.prior.values(mean + score * spread).values()) for score in scores])
    return np.float32([np.tensordot(weights / weights.sum(), values[:-2], axes=1), *values[-2:]])


class Watched:
    """A chain that notes its first draws, and when each was made."""

    def __init__(self, chain: Chain, draws: list[tuple[float, Array]], clock: Clock) -> None:
        self.advance, self._chain, self._draws, self._clock = chain.advance, chain, draws, clock

    def latent(self) -> Array:
        latent = self._chain.latent()
        if len(self._draws) < FIRST_DRAWS[-1]:
            self._draws.append((self._clock(), latent.copy()))
        return latent


def run_hmc(problem: Problem, preset: str, seed: int, clock: Clock) -> Iterator[Estimate]:
    """Does what `hmc.invert` does. The last estimate is its result; those before summarise its first draws."""
    settings, rng, draws = hmc.HmcSettings(preset=preset), np.random.default_rng(seed), []
    with event.install_listener("numba:compiler_lock", clock):
        start = clock()
        chains = [Watched(chain, draws, clock) for chain in hmc.warmed_chains(problem, settings, rng)]
        warm_up_s = clock() - start
        posterior = sample(problem, chains, settings, rng, lambda *_: None)
        whole_s = clock() - start
    for count in (count for count in FIRST_DRAWS if count <= len(draws)):
        latents = np.array([latent[:, problem.grid.unpadded] for _, latent in draws[:count]])
        fields = from_moments(problem, latents.mean(axis=0), latents.var(axis=0, ddof=1) * (1 + 1 / count), count - 1)
        yield Estimate(f"{count} draws", draws[count - 1][0] - start, fields)
    mixing = posterior.convergence
    label = (
        f"whole call: warm-up {warm_up_s:.1f} s, then {mixing.gradients} gradients; R-hat {mixing.high_rhat:.3f}, "
        f"{mixing.low_effective_samples:.0f} effective samples"
    )
    fields = [[posterior.statistics[name][key] for name in posterior.properties] for key in KEYS]
    yield Estimate(label, whole_s, np.float32(fields))


class Nifty:
    """NIFTy's optimiser on the posterior of `jax_peer`."""

    def __init__(self, problem: Problem, rock: RockPhysics, clock: Clock) -> None:
        import jax
        import jax_peer
        import nifty.re as jft
        from jax.lax import optimization_barrier as barrier

        jft.logger.setLevel(logging.CRITICAL)  # it logs each limit that is reached as an error
        jax.monitoring.register_scalar_listener(lambda name, *_, **__: "/core/compile/" in name and clock.on_start())
        jax.monitoring.register_event_duration_secs_listener(
            lambda name, *_, **__: "/core/compile/" in name and clock.on_end()
        )
        peer, ours, angles_deg = jax_peer.posterior(problem, rock), Likelihood(problem), problem.forward.angles_deg
        stacks, interfaces = len(angles_deg), problem.grid.shape[0] - 1
        operator = np.einsum("scsk->sck", ours.operator.reshape(stacks, -1, stacks, interfaces))

        def whitened_seismic(modes: jax.Array) -> jax.Array:
            values = {
                name: to.low + (to.high - to.low) * jax.nn.sigmoid(field)
                for (name, to), field in zip(problem.prior.transforms.items(), peer.latent(modes), strict=True)
            }
            # Without the barriers XLA fuses the stages, and the metric takes four times as long.
            elastic = barrier(jax_peer.soft_sand(rock, **barrier(values)))
            return operator @ barrier(jax_peer.zoeppritz(*elastic, angles_deg)).reshape(stacks, interfaces, -1)

        data = jax.numpy.asarray(ours.data.reshape(*operator.shape[:2], -1))
        self.likelihood = jft.Gaussian(data, lambda x: x, lambda x: x).amend(jax.jit(whitened_seismic))
        self.optimiser = jft.OptimizeVI(self.likelihood, 0, kl_map="smap", linear_minimizer_jit=False)
        self.problem, self.clock = problem, clock
        self.latent = jax.jit(lambda modes: peer.latent(modes)[:, problem.grid.unpadded])

        modes = np.random.default_rng(0).standard_normal(problem.prior.mode_shape, np.float32)
        np.testing.assert_allclose(-self.likelihood(modes), ours.value(problem.prior.trace_factor @ modes), rtol=1e-4)

    def run(self, repeated: Iteration, budget_s: float, seed: int) -> Iterator[Estimate]:
        """Seeks the maximum, and iterates from there until the budget is spent. The summaries are not timed.

        Each iteration gives an estimate from its own samples, from those of the later half so far, and from all.
        """
        import jax
        import nifty.re as jft

        samples = jft.Samples(pos=jax.numpy.zeros(self.problem.prior.mode_shape), samples=None)
        key, seconds, moments = jax.random.key(seed), 0.0, []
        while seconds < budget_s:
            step = repeated if seconds else TO_MAXIMUM
            state = self.optimiser.init_state(
                key,
                n_samples=step.pairs,
                sample_mode="nonlinear_resample" if step.curving_steps else "linear_resample",
                draw_linear_kwargs={"cg_kwargs": {"maxiter": step.sample_cg, "absdelta": 1e-5 * samples.pos.size}},
                nonlinearly_update_kwargs=newton(step.curving_steps, step.curving_cg),
                kl_kwargs=newton(step.newton_steps, step.newton_cg),
            )
            start = self.clock()
            samples, state = self.optimiser.update(samples, state)
            jax.block_until_ready(samples)
            key, seconds = state.key, seconds + self.clock() - start
            if not step.pairs:
                continue
            latents = np.array([self.latent(modes) for modes in samples])
            moments.append((latents.mean(axis=0), latents.var(axis=0), step.pairs))
            for count in sorted({1, (len(moments) + 1) // 2, len(moments)}):
                means, variances, pairs = zip(*moments[-count:], strict=True)
                pooled = (np.average(each, axis=0, weights=np.float32(pairs)) for each in (means, variances))
                label = f"iteration {len(moments)}" + f", with the {count - 1} before" * (count > 1)
                yield Estimate(label, seconds, from_moments(self.problem, *pooled, sum(pairs)))


def newton(steps: int, cg_steps: int) -> dict:
    return {"minimize_kwargs": {"maxiter": steps, "xtol": 1e-4, "cg_kwargs": {"maxiter": cg_steps}}}


def scores(fields: Array, truth: Array) -> Array:
    """Computes the error, the coverage and the interval score, on (score, property).

    The interval score (Gneiting and Raftery, 2007) is the width, plus ten times the distance of a truth outside.
    """
    (mean, low, high), cells = fields, (1, 2, 3)
    outside, scale = np.maximum(low - truth, 0) + np.maximum(truth - high, 0), truth.std(axis=cells)
    error = np.sqrt(np.mean((mean - truth) ** 2, axis=cells)) / scale
    return np.array([error, np.mean(outside == 0, axis=cells), np.mean(high - low + 10 * outside, axis=cells) / scale])


def report(runs: dict[str, list[Estimate]], truth: Array) -> None:
    """Prints every estimate, and the first of each run to equal the result of the first run."""
    reference = next(iter(runs.values()))[-1].fields
    (our_error, our_coverage, _), our_width = scores(reference, truth), reference[2] - reference[1]
    print("run | estimate | s | error | coverage | interval score | miss of the mean, in P10-P90 widths")
    firsts = {}
    for name, estimates in runs.items():
        for label, seconds, fields in estimates:
            error, coverage, interval = scores(fields, truth)
            miss = np.sqrt(np.mean(((fields[0] - reference[0]) / our_width) ** 2, axis=(1, 2, 3)))
            if np.all(error <= our_error + ERROR_TOLERANCE):
                firsts.setdefault((name, "error"), seconds)
                if np.all(np.abs(coverage - 0.8) <= np.abs(our_coverage - 0.8) + COVERAGE_TOLERANCE):
                    firsts.setdefault((name, "error and coverage"), seconds)
            columns = (" ".join(f"{value:.3f}" for value in row) for row in (error, coverage, interval, miss))
            print(name, label, f"{seconds:.1f}", *columns, sep=" | ")
    for (name, estimates), goal in product(runs.items(), ("error", "error and coverage")):
        when = f"at {firsts[name, goal]:.1f} s" if (name, goal) in firsts else f"not in {estimates[-1].seconds:.0f} s"
        print(f"{name} reaches the {goal} of {next(iter(runs))}: {when}")


def true_fields(folder: Path, problem: Problem) -> Array:
    """Reads the truth at the zone's cells, on (property, sample, inline, xline)."""
    truth, (inlines, xlines) = np.load(folder / "truth.npz"), problem.live.shape
    below_top_ms = problem.grid.below_top_ms[problem.grid.unpadded]
    samples = np.abs(truth["below_top_ms"] - below_top_ms[:, None]).argmin(axis=1)
    return np.array([np.moveaxis(truth[name][:inlines, :xlines, samples], -1, 0) for name in problem.prior.properties])


@on_one_thread
def main(folder: Path, names: list[str], keep: Path, size: int | None) -> None:
    project, problem = known_truth(folder, size)
    truth, clock, peer, runs = true_fields(folder, problem), Clock(), None, {}
    print(f"{problem.grid.shape} cells with the padding, {problem.prior.mode_shape} modes", flush=True)
    keep.mkdir(parents=True, exist_ok=True)
    for name in names:
        if not (path := keep / f"{name}-{size or 'all'}.npz").exists():
            compiled_s = clock.compile_s
            if name in PEERS:
                peer = peer or Nifty(problem, project.rock_physics, clock)
                estimates = peer.run(*PEERS[name], project.seed)
            else:
                estimates = run_hmc(problem, name, project.seed, clock)
            columns = dict(zip(Estimate._fields, zip(*estimates, strict=True), strict=True))
            np.savez(path, **columns, compile_s=clock.compile_s - compiled_s)
        with np.load(path) as kept:
            runs[name] = [Estimate(*row) for row in zip(*(kept[key] for key in Estimate._fields), strict=True)]
            print(f"{name}: {runs[name][-1].seconds:.1f} s, and {kept['compile_s']:.1f} s compiling", flush=True)
    report(runs, truth)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=RUNS, help="the first is the one to equal")
    parser.add_argument("--keep", type=Path, help="a folder for the estimates; a run that is there is not repeated")
    parser.add_argument("--size", type=int, help="only so many traces along each side")
    given = parser.parse_args()
    use_cores(1)
    tune_for_jax()
    os.environ["XLA_FLAGS"] += " --xla_disable_hlo_passes=cse_barrier_expander"  # or it drops the barriers, then fuses
    with tempfile.TemporaryDirectory() as scratch:
        main(given.folder, given.runs, given.keep or Path(scratch), given.size)
