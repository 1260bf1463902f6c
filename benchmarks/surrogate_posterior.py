"""Whether a surrogate gives the exact model's posterior, on 6 x 8 traces of the demo.

The demo's fitted rock model is run as it is, and as a scalar Python function behind a surrogate, each with several
seeds of `hmc`. The spread between seeds gives the Monte Carlo error, so a ratio near 1 means agreement.

    python benchmarks/surrogate_posterior.py [--seeds 4] [--kind mars]
"""

import argparse
import tempfile
import time
from dataclasses import replace

import numpy as np

import seisbayes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--kind")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = seisbayes.load_project(seisbayes.write_example("demo", scratch))
        zone = project.zone.model_copy(update={"inlines": (112, 117), "xlines": (308, 315)})
        calibration = seisbayes.calibrate(project.changed(zone=zone, method={"name": "hmc", "preset": "quick"}))
        rock = calibration.project.rock_physics

        def elastic(porosity: float, sw: float, clay: float, depth_m: float) -> tuple[float, float, float]:
            return rock.elastic(float(porosity), float(sw), float(clay), float(depth_m))

        own = {"function": elastic, "scatter": rock.scatter, "surrogate": {"kind": options.kind}}
        groups = []
        for first_seed, (label, physics) in zip((0, 1000), {"exact": rock, "surrogate": own}.items(), strict=True):
            started = time.process_time()
            projects = [
                calibration.project.changed(rock_physics=physics, seed=first_seed + n) for n in range(options.seeds)
            ]
            groups.append([seisbayes.invert(replace(calibration, project=project)) for project in projects])
            seconds, converged = time.process_time() - started, sum(result.converged for result in groups[-1])
            print(f"{label}: {seconds / options.seeds:.1f} CPU s a run, {converged} of {options.seeds} converged")
    print(*(note.text for note in groups[1][0].notes if note.subject == "Surrogate"))
    print("statistic       RMS difference / Monte Carlo error   / posterior std")
    for name in project.inverted:
        for statistic in ("mean", "p10", "p90"):
            exact, other = (np.array([r.volumes[f"{name}_{statistic}"].values for r in group]) for group in groups)
            difference = np.nanmean((exact.mean(axis=0) - other.mean(axis=0)) ** 2)
            error = np.nanmean(exact.var(axis=0, ddof=1) + other.var(axis=0, ddof=1)) / options.seeds
            spread = np.nanmean(groups[0][0].volumes[f"{name}_std"].values ** 2)
            print(f"{name + ' ' + statistic:16}{np.sqrt(difference / error):34.2f}{np.sqrt(difference / spread):18.3f}")


if __name__ == "__main__":
    main()
