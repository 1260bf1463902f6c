"""The methods by name. The project file, the command line and the wizard all read this table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from seisbayes.methods import demc, hmc, linear, local, newton, proposals, selection, sequential
from seisbayes.methods.problem import Problem
from seisbayes.methods.settings import MethodSettings
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress


class Method(NamedTuple):
    invert: Callable[[Problem, Any, int, Progress], Posterior]
    """Takes the problem, an instance of `settings`, a seed and a progress callback."""
    settings: type[MethodSettings]
    summary: str


METHODS = {
    "hmc": Method(hmc.invert, hmc.HmcSettings, "The joint nonlinear posterior, sampled until it converges"),
    "linear": Method(linear.invert, linear.LinearSettings, "The closed form for a linearised model, in seconds"),
    "pcn": Method(proposals.invert, proposals.PcnSettings, "Preconditioned Crank-Nicolson: no gradient, and slow"),
    "random_walk": Method(proposals.invert, proposals.RandomWalkSettings, "Random-walk Metropolis, for comparison"),
    "mala": Method(proposals.invert, proposals.MalaSettings, "Metropolis-adjusted Langevin, for comparison"),
    "newton": Method(newton.invert, newton.NewtonSettings, "Stochastic Newton on the low orders of the DCT"),
    "demc": Method(demc.invert, demc.DemcSettings, "Differential evolution on the low orders of the DCT: slow"),
    "local": Method(local.invert, local.LocalSettings, "Facies and fluid probabilities, cell by cell"),
    "sequential": Method(
        sequential.invert, sequential.SequentialSettings, "Trace by trace, coupled to those before; it finds faults"
    ),
    "selection": Method(selection.invert, selection.SelectionSettings, "Sharp contacts, from a prior with modes"),
}
"""Each method's ``summary`` and its class of ``settings``, by its name."""
DEFAULT_METHOD = "hmc"
"""That of a project that names none."""
