"""Effective samples a second: `hmc` beside NumPyro's NUTS, and on a trace the random walk too. One core each.

python benchmarks/speed_hmc.py trace KNOWN_TRUTH_FOLDER
python benchmarks/speed_hmc.py volume KNOWN_TRUTH_FOLDER
"""

import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from speed_cases import known_truth, tune_for_jax, use_cores

from seisbayes.arrays import Array
from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import hmc, proposals
from seisbayes.model.problem import Problem
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.posterior.diagnostics import mixing

CHAINS, MOST_CELLS = 2, 1500
# Traces along each side, the first line, each chain's draws by `hmc`, and its warm-up and draws by NUTS.
CASES = {"trace": (1, 27, 10_000, 1000, 2500), "volume": (8, 24, 1500, 400, 400)}


class Run(NamedTuple):
    draws: Array
    """Of the latent field, on (chain, draw, property, sample, inline, xline)."""
    evaluations: int
    compile_s: float
    warm_up_s: float
    sampling_s: float


def run_chains(warm_up, draw_count: int, thinning: int | None = None) -> Run:
    """The warm-up is run twice: what the first takes longer is compilation, or loading it from the cache."""
    marks = [time.process_time()]
    for _ in range(2):
        chains = warm_up(np.random.default_rng(0))
        marks.append(time.process_time())
    for chain in chains if thinning else ():
        chain.thinning = thinning
    steps = [(chain.advance().gradients, chain.latent()) for chain in chains for _ in range(draw_count)]
    first, second, sampling = np.diff([*marks, time.process_time()])
    gradients, draws = zip(*steps, strict=True)
    draws = np.reshape(draws, (len(chains), draw_count, *draws[0].shape))
    return Run(draws, thinning * len(steps) if thinning else sum(gradients), max(first - second, 0), second, sampling)


def run_nuts(problem: Problem, rock: RockPhysics, warm_up: int, draw_count: int) -> Run:
    """With its default adaptation, on the whitened prior. Each phase is one compiled loop."""
    import jax
    import jax_peer
    from numpyro.infer import NUTS

    peer = jax_peer.posterior(problem, rock)
    kernel = NUTS(potential_fn=lambda modes: -peer.log_density(modes))
    starts = np.random.default_rng(0).standard_normal((CHAINS, *problem.prior.mode_shape), np.float32)
    marks = [time.process_time()]
    states = [kernel.init(jax.random.key(index), warm_up, start, (), {}) for index, start in enumerate(starts)]

    def step(state, _):
        state = kernel.sample(state, (), {})
        return state, (state.z, state.num_steps)

    warm, sample = (
        jax.jit(lambda state, count=count: jax.lax.scan(step, state, length=count)).lower(states[0]).compile()
        for count in (warm_up, draw_count)
    )
    marks.append(time.process_time())
    states = jax.block_until_ready([warm(state)[0] for state in states])
    marks.append(time.process_time())
    modes, steps = zip(*jax.block_until_ready([sample(state)[1] for state in states]), strict=True)
    marks.append(time.process_time())
    return Run(np.array([jax.vmap(peer.latent)(chain) for chain in modes]), int(np.sum(steps)), *np.diff(marks))


def report(problem: Problem, runs: dict[str, Run]) -> None:
    print(
        "sampler | compile, warm-up, sampling (s) | R-hat | effective: median, 5th percentile | a second | "
        "of spreads | evaluations each | hmc is faster by | with warm-up | miss of hmc"
    )
    reference = None
    for label, run in runs.items():
        cells = run.draws[:, :, :, problem.grid.unpadded].reshape(*run.draws.shape[:2], -1).transpose(2, 0, 1)
        cells = cells[np.random.default_rng(0).permutation(len(cells))[:MOST_CELLS]]
        (rhat, effective), mean, std = mixing(cells), cells.mean(axis=(1, 2)), cells.std(axis=(1, 2))
        samples = np.quantile(effective, [0.5, 0.05])
        rates, overall = samples / run.sampling_s, samples / (run.sampling_s + run.warm_up_s)
        of_spreads = np.quantile(mixing(np.abs(cells - mean[:, None, None]))[1], [0.5, 0.05]) / run.sampling_s
        reference = reference or (mean, std, effective, rates, overall)
        # About 1 where the two differ by Monte Carlo error alone.
        miss = np.sqrt(np.mean(((mean - reference[0]) / reference[1]) ** 2 / (1 / effective + 1 / reference[2])))
        pairs = (samples, rates, of_spreads, run.evaluations / samples, reference[3] / rates, reference[4] / overall)
        print(
            f"{label} | {run.compile_s:.1f}, {run.warm_up_s:.2f}, {run.sampling_s:.2f} | {np.quantile(rhat, 0.95):.3f}",
            *(f"{usual:.4g}, {low:.4g}" for usual, low in pairs),
            f"{miss:.2f} errors, spread x {np.median(std / reference[1]):.3f}",
            sep=" | ",
        )


@on_one_thread
def main(case: str, folder: Path) -> None:
    size, corner, draw_count, *for_nuts = CASES[case]
    project, problem = known_truth(folder, size, corner)
    print(f"{problem.grid.shape} cells with the padding, {problem.prior.mode_shape} modes")
    settings, walk = hmc.HmcSettings(chains=CHAINS), proposals.RandomWalkSettings(chains=CHAINS, iterations=30_000)
    runs = {"hmc": run_chains(lambda rng: hmc.warmed_chains(problem, settings, rng), draw_count)}
    runs["NUTS"] = run_nuts(problem, project.rock_physics, *for_nuts)
    if case == "trace":
        runs["random_walk"] = run_chains(lambda rng: proposals.warmed_chains(problem, walk, rng)[0], 1000, 200)
    report(problem, runs)


if __name__ == "__main__":
    use_cores(1)
    tune_for_jax()
    main(sys.argv[1], Path(sys.argv[2]))
