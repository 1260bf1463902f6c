"""One method on one truth of one problem, under its own assumptions."""

import time
from typing import Any

import numpy as np

from scoreboard_parts import scores
from scoreboard_parts.problems import PROBLEMS
from seisbayes.arrays import Array
from seisbayes.compute.threads import on_one_thread
from seisbayes.methods import METHODS
from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import silent

Outcome = dict[str, Any]
"""Plain numbers and lists, so that it can be kept as JSON."""


@on_one_thread
def own_trial(problem_name: str, settings: dict[str, Any], seed: int) -> Outcome:
    """All methods meet the same truth for a seed. Lists run over the properties."""
    problem, truth = PROBLEMS[problem_name](np.random.default_rng([seed, 1]))
    method, started = METHODS[settings["name"]], time.process_time()
    posterior = method.invert(problem, method.settings(**settings), seed, silent)
    outcome = {"seconds": time.process_time() - started, "converged": bool(posterior.converged)}
    if "facies" in truth:
        assert isinstance(posterior, CellwisePosterior)
        return outcome | _of_classes(truth["facies"], posterior)
    rows = [_of_property(name, values, posterior) for name, values in truth.items()]
    return outcome | {key: [row[key] for row in rows] for key in rows[0]}


def _of_property(name: str, truth: Array, posterior: Posterior) -> Outcome:
    draws, prior = posterior.realisations[name].astype(float), posterior.prior[name]
    outcome = {
        "ranks": scores.rank_histogram(truth, draws).tolist(),
        "square_error": float(np.mean((posterior.statistics[name]["mean"] - truth) ** 2)),
        "prior_square_error": float(np.mean((prior["mean"] - truth) ** 2)),
        "score": float(scores.crps(truth, draws).mean() / np.mean(prior["std"])),
    }
    if not isinstance(posterior, CellwisePosterior):  # whose draws are no earths
        outcome["average_ranks"] = scores.rank_histogram(truth.mean(), draws.mean(axis=(1, 2, 3))).tolist()
    return outcome


def _of_classes(classes: Array, posterior: CellwisePosterior) -> Outcome:
    """The error is that of the probabilities, against 0 or 1."""
    is_class = classes == np.arange(len(posterior.class_names))[:, None, None, None]
    return {
        "ranks": [scores.class_rank_histogram(classes, posterior.probabilities).tolist()],
        "square_error": [float(np.mean((posterior.probabilities - is_class) ** 2))],
        "prior_square_error": [float(np.mean((posterior.prior_probabilities - is_class) ** 2))],
        "score": [scores.log_score(classes, posterior.probabilities)],
    }
