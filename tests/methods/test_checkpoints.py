"""Every sampler that is stopped, again and again, ends with the result of an unbroken run."""

from dataclasses import replace

import numpy as np
import pytest

import tiny
from seisbayes import METHODS
from seisbayes.compute import checkpoints
from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.compute.threads import on_one_thread
from seisbayes.posterior.statistics import streams
from selection_problems import TWO_MODES, small_problem

SHORT = {"chains": 2, "most_draws": 30, "realisations": 10}
CASES = {
    "hmc": SHORT,
    "hmc on a trace": SHORT | {"most_draws": 400, "preset": "thorough"},
    "pcn": SHORT | {"iterations": 2000},
    "mala": SHORT | {"iterations": 2000},
    "newton": SHORT,
    "newton renewed": SHORT | {"jacobian": "renewed", "coefficients": (3, 2, 2)},
    "demc": SHORT | {"iterations": 2000},
    "sequential": {"paths": 10, "iterations": 16},
    "selection": SHORT | {"sweeps": 1},
}


class Stopped(Exception):
    pass


@pytest.mark.parametrize("case", CASES)
@on_one_thread
def test_a_stopped_sampler_goes_on_to_the_same_result(case, tmp_path, monkeypatch):
    method = METHODS[case.split()[0]]
    settings = method.settings(**CASES[case])
    problem = small_problem(TWO_MODES, (0, 1)) if case == "selection" else tiny.linear_problem(0, True, True)
    problem = tiny.reservoir_problem(0, (1, 1))[0] if case == "hmc on a trace" else problem
    unbroken = method.invert(problem, settings, 3)

    monkeypatch.setattr(streams, "MOST_BYTES_IN_MEMORY", 0 if case == "hmc" else 1e9)
    # Each run is stopped a little after its last save.
    slices, stops, count = [0], [], checkpoints.Stretch.count
    gap = {"sequential": 3, "hmc": 11, "selection": 11}.get(case, 151)

    def count_and_stop(stretch, steps):
        slices[0] += 1
        if slices[0] % gap == 0:
            stops.append(stretch.done)
            raise Stopped
        if slices[0] % gap == gap - 2:
            return count(stretch, steps)
        stretch.done += steps

    monkeypatch.setattr(checkpoints.Stretch, "count", count_and_stop)
    monkeypatch.setattr(checkpoints, "in_parallel", lambda items, work, n, _: [work(i) for i in items * n])
    for _ in range(40):
        try:
            resumed = method.invert(replace(problem, checkpoints=Checkpoints(tmp_path, 0)), settings, 3)
            break
        except Stopped:
            pass
    else:
        pytest.fail("the runs made no headway")
    assert len(stops) >= 2
    for name, statistics in unbroken.statistics.items():
        for key, values in statistics.items():
            np.testing.assert_array_equal(resumed.statistics[name][key], values)
    for name, draws in unbroken.realisations.items():
        np.testing.assert_array_equal(resumed.realisations[name], draws)
    np.testing.assert_array_equal(resumed.convergence.acceptance, unbroken.convergence.acceptance)


def test_a_damaged_checkpoint_is_done_again(tmp_path):
    def draw(rng):
        rng.random()

    first, second = np.random.default_rng(0), np.random.default_rng(0)
    Checkpoints(tmp_path, 0).in_parallel([first], draw, 3, lambda _: None)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:40])
    Checkpoints(tmp_path, 0).in_parallel([second], draw, 3, lambda _: None)
    assert first.random() == second.random()
