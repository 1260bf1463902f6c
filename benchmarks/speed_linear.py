"""`linear` beside PyLops' pre-stack inversion, on one problem and one thread.

    python benchmarks/speed_linear.py [LINES]

The data come from PyLops' own operator, so both have the right physics. `linear` is given the prior that the truth
was drawn from. PyLops takes no such prior, so its weights are tuned against the truth on a corner of the volume, and
that time is not counted. LSQR is stopped in two ways, both found on the corner:

solved
    Its update is within 1% of that of its own least-squares solution. `linear` solves its problem to rounding.
stopped early
    Its error against the truth is within 1% of the least that it ever reaches, which a user could not know.
"""

import itertools
import sys
import time
import warnings
from functools import partial

import numpy as np
from pylops.avo.prestack import PrestackInversion, PrestackLinearModelling
from threadpoolctl import threadpool_limits

from seisbayes.methods import linear
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.priors.correlation import LateralCorrelation, VerticalCorrelation
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Log
from seisbayes.survey import ELASTIC, Geometry, Grid, Wavelet, Zone

SAMPLES, STEP_MS, BIN_M, VS_VP, NOISE_STD, CORNER = 100, 4.0, 25.0, 0.5, 0.015, 20
MOST_ITERATIONS = 400
ANGLES = np.array([8.0, 20.0, 32.0], np.float32)
STD = np.array([0.07, 0.1, 0.03])
COVARIANCE = np.array([[1, 0.6, 0.4], [0.6, 1, 0.3], [0.4, 0.3, 1]]) * np.outer(STD, STD)
WAVELET = Wavelet.ricker(30)
TAPS = WAVELET.at(STEP_MS * np.arange(-12, 13)).astype(np.float32)
RANGES_M = {"Without lateral coupling": 1.0, "With lateral coupling": 300.0}


def prior_on(grid, mean, range_m):
    vertical = VerticalCorrelation(model="exponential", range_ms=20).matrix(grid.below_top_ms)
    lateral = LateralFactor(LateralCorrelation(range_m=range_m), grid.zone.geometry)
    return GaussianPrior(dict.fromkeys(ELASTIC, Log()), mean, COVARIANCE, vertical, lateral)


class Case:
    """Fields are logarithms on (property, sample, inline, xline), and the data on (angle, sample, inline, xline)."""

    def __init__(self, lines, range_m):
        rng, (i, j), top = np.random.default_rng(0), np.indices((lines, lines)), np.zeros((lines, lines))
        geometry, thickness_ms = Geometry(i[:, 0], j[0], BIN_M * j, BIN_M * i), STEP_MS * (SAMPLES - 1)
        self.grid = Grid(Zone(geometry, top, top + thickness_ms, top == 0, thickness_ms), STEP_MS, 0)
        self.range_m = range_m
        trend = np.linspace(-0.05, 0.05, SAMPLES)[:, None, None] + 0.02 * np.sin(i / 30 + j / 50)
        self.background = np.log([3000, 1500, 2300])[:, None, None, None] + trend
        self.truth = prior_on(self.grid, self.background, range_m).draw(rng)
        operator = PrestackLinearModelling(TAPS, ANGLES.astype(float), VS_VP, SAMPLES, top.shape, kind="forward")
        clean = (operator @ self.truth.swapaxes(0, 1)).swapaxes(0, 1)
        self.data = np.ascontiguousarray(clean + NOISE_STD * rng.standard_normal(clean.shape), np.float32)

    def problem(self):
        prior, cell_ms = prior_on(self.grid, self.background, self.range_m), self.grid.below_top_ms
        data_ms = cell_ms + STEP_MS / 2  # where a forward difference puts the reflections
        convolutions = [convolution_matrix(WAVELET, data_ms, cell_ms)] * len(ANGLES)
        reflectivity = partial(aki_richards, vs_vp=VS_VP)
        forward = VolumeModel(prior.transforms, None, reflectivity, ANGLES.tolist(), convolutions)
        white = NOISE_STD**2 * np.eye(len(ANGLES) * SAMPLES)
        return Problem(self.grid, self.data, data_ms, prior, forward, Noise(0 * white, white))

    def error(self, estimate):
        """The root mean square over the three logarithms, as a share of the background's."""
        part = np.s_[..., : estimate.shape[-2], : estimate.shape[-1]]
        return np.linalg.norm(estimate - self.truth[part]) / np.linalg.norm((self.background - self.truth)[part])


class Peer:
    """PyLops on the first ``lines`` lines each way, with its inputs already in its own order and single precision."""

    def __init__(self, case, lines):
        self.data, self.start = (
            np.ascontiguousarray(field[..., :lines, :lines].swapaxes(0, 1), np.float32)
            for field in (case.data, case.background)
        )

    def __call__(self, start=None, **options):
        start = self.start if start is None else np.ascontiguousarray(start.swapaxes(0, 1))
        found = PrestackInversion(self.data, ANGLES, TAPS, m0=start, kind="forward", vsvp=VS_VP, **options)
        return found.swapaxes(0, 1)


def fewest(is_enough):
    """The least count of iterations that is enough, by bisection."""
    low, high = 0, MOST_ITERATIONS
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def tuned_peers(case):
    """Options of `Peer` by the name of the run."""
    corner, exact = Peer(case, CORNER), {"atol": 0, "btol": 0}

    def best(candidates, **fixed):
        return min(candidates, key=lambda options: case.error(corner(**options, **fixed)))

    dampings = NOISE_STD / STD.mean() * 2 ** np.arange(-2, 1.1, 0.5)
    explicit = best([{"explicit": True, "epsI": float(damp**2), "lapack_driver": "gelsy"} for damp in dampings])
    if case.range_m < BIN_M:
        lsqr = best([{"damp": damp, **exact} for damp in dampings], iter_lim=40)
    else:
        pairs = itertools.product(dampings[:5:2], (0.1, 0.2, 0.4, 0.8))
        lsqr = best([{"damp": damp, "epsR": smoothing, **exact} for damp, smoothing in pairs], iter_lim=100)
    solution = corner(**lsqr, iter_lim=MOST_ITERATIONS)
    update = np.linalg.norm(solution - corner.start.swapaxes(0, 1))
    solved = fewest(lambda count: np.linalg.norm(corner(**lsqr, iter_lim=count) - solution) < 0.01 * update)
    early = fewest(lambda count: case.error(corner(**lsqr, iter_lim=count)) < 1.01 * case.error(solution))
    return {
        "LSQR, solved": lsqr | {"iter_lim": solved},
        "LSQR, stopped early": lsqr | {"iter_lim": early},
        "explicit, trace by trace": explicit,
    }


def timed(work):
    """The result, and the least time of up to five runs in about four seconds."""
    seconds = []
    while len(seconds) < 5 and sum(seconds) < 4:
        found, started = None, time.perf_counter()
        found = work()
        seconds.append(time.perf_counter() - started)
    return found, min(seconds)


def compare(case, lines):
    statistics, ours = timed(lambda: linear.ClosedForm(case.problem()).statistics())
    low, middle, high = (np.log([statistics[name][key] for name in ELASTIC]) for key in ("p10", "p50", "p90"))
    inside = np.mean((low < case.truth) & (case.truth < high))
    print(f"  linear, statistics: {ours:.3f} s, error {case.error(middle):.3f}, P10-P90 holds {inside:.1%}")
    whole = timed(lambda: linear.invert(case.problem(), linear.LinearSettings(realisations=20), 0).method)[1]
    print(f"  linear, with 20 realisations, their synthetic and the prior's statistics: {whole:.2f} s")
    peer = Peer(case, lines)
    for name, options in tuned_peers(case).items():
        estimate, seconds = timed(partial(peer, **options))
        shown = ", ".join(f"{key} {options[key]:.3g}" for key in ("iter_lim", "damp", "epsI", "epsR") if key in options)
        print(
            f"  PyLops {name} ({shown}): {seconds:.2f} s, {seconds / ours:.1f} times ours, "
            f"error {case.error(estimate):.3f}"
        )


def main(lines=100):
    warnings.simplefilter("ignore", FutureWarning)
    small = Case(4, 300.0)
    started = time.perf_counter()
    linear.invert(small.problem(), linear.LinearSettings(realisations=10), 0)
    print(f"Compiling, or loading compiled code: {time.perf_counter() - started:.1f} s")
    for title, range_m in RANGES_M.items():
        print(f"{title}, {lines} x {lines} x {SAMPLES}")
        compare(Case(lines, range_m), lines)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*map(int, sys.argv[1:]))
