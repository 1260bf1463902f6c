"""An elastic volume of the size of Aleardi's, sampled by `hmc` as one problem, with no tiles and no compression.

python benchmarks/speed_aleardi.py [LINES]
"""

import resource
import sys
import time

import numpy as np
from speed_cases import aleardi_volume, use_cores

from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import hmc


@on_one_thread
def main(lines: int = 91) -> None:
    use_cores(2)
    problem, truth = aleardi_volume(lines)
    print(f"{sum(values.size for values in truth.values()):,} unknowns, {problem.prior.mean.size:,} with the padding")
    clocks, shown = (time.perf_counter, time.process_time, time.thread_time), set()
    started = np.array([clock() for clock in clocks])

    def show(stage: str, share_done: float, status: str) -> None:
        if (stage, status) not in shown:
            shown.add((stage, status))
            print(f"  {time.process_time() - started[1]:5.0f} s of CPU: {stage} {status}", flush=True)

    posterior = hmc.invert(problem, hmc.HmcSettings(), 1, show)
    wall_s, cpu_s, serial_s = np.array([clock() for clock in clocks]) - started
    mixing, peak_gb = posterior.convergence, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{wall_s:.0f} s; {cpu_s:.0f} s of CPU, of which {serial_s:.0f} s is not in chains, "
        f"so {(cpu_s + serial_s) / 2:.0f} s on two idle cores; {peak_gb:.2f} GB\n"
        f"converged: {posterior.converged}, R-hat {mixing.high_rhat:.3f}, "
        f"{mixing.low_effective_samples:.0f} effective samples (median {np.median(mixing.effective_samples):.0f}) "
        f"of {mixing.averages[0].size} draws, {mixing.gradients} gradients, {mixing.acceptance.mean():.0%} accepted"
    )
    for name, values in truth.items():
        found, prior = posterior.statistics[name], posterior.prior[name]
        error = np.linalg.norm(found["mean"] - values) / np.linalg.norm(prior["mean"] - values)
        inside, before = (np.mean((own["p10"] < values) & (values < own["p90"])) for own in (found, prior))
        print(f"  {name}: error {error:.2f} of the prior's; P10-P90 holds {inside:.1%}, the prior's {before:.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
