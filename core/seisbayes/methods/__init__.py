"""Lists the methods by name. The project file, the command line and the wizard all read this table.

A method is imported when it is first used, so that the help lists them all at once. The notation is that of
`seisbayes.model`. These are the papers that the methods follow, and whose equations they cite:

Aleardi
    "A gradient-based Markov chain Monte Carlo algorithm for elastic pre-stack inversion with data and model space
    reduction", Geophysical Prospecting, manuscript GP-2020-3420.
Auestad, Mai, Spremic and Eidsvik
    "A practical and efficient approach for Bayesian reservoir inversion: Insights from the Alvheim field data".
Buland and Omre (2003)
    "Bayesian linearized AVO inversion", Geophysics 68, 185-198.
Buland, Kolbjørnsen and Omre (2003)
    "Rapid spatially coupled AVO inversion in the Fourier domain", Geophysics 68, 824-836.
Forberg (2021)
    "Bayesian inversion of seismic data using multimodal selection Gaussian prior models", doctoral thesis, NTNU.
Grana, de Figueiredo and Mosegaard (2022)
    "Markov chain Monte Carlo for petrophysical inversion", Geophysics.
Jullum and Kolbjørnsen (2015)
    "An approximate Bayesian geophysical inversion framework based on local-Gaussian likelihoods", slides.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from seisbayes.methods.shared.settings import MethodSettings
    from seisbayes.model.problem import Problem
    from seisbayes.posterior.posterior import Posterior
    from seisbayes.progress import Progress


class Method(NamedTuple):
    """Names a method's module and its class of settings, and imports them on demand."""

    module: str
    """In this package."""
    settings_name: str
    summary: str

    @property
    def invert(self) -> "Callable[[Problem, Any, int, Progress], Posterior]":
        """Takes the problem, an instance of `settings`, a seed and a progress callback."""
        return self._member("invert")

    @property
    def settings(self) -> "type[MethodSettings]":
        """The method's class of settings."""
        return self._member(self.settings_name)

    def _member(self, name: str) -> Any:
        return getattr(import_module(f"{__package__}.{self.module}"), name)


METHODS = {
    "hmc": Method("hmc", "HmcSettings", "The joint nonlinear posterior, sampled until it converges"),
    "linear": Method("linear", "LinearSettings", "The closed form for a linearised model, in seconds"),
    "pcn": Method("proposals", "PcnSettings", "Preconditioned Crank-Nicolson: no gradient, and slow"),
    "random_walk": Method("proposals", "RandomWalkSettings", "Random-walk Metropolis, for comparison"),
    "mala": Method("proposals", "MalaSettings", "Metropolis-adjusted Langevin, for comparison"),
    "newton": Method("newton", "NewtonSettings", "Stochastic Newton on the low orders of the DCT"),
    "demc": Method("demc", "DemcSettings", "Differential evolution on the low orders of the DCT: slow"),
    "local": Method("local", "LocalSettings", "Facies and fluid probabilities, cell by cell"),
    "sequential": Method(
        "sequential", "SequentialSettings", "Trace by trace, coupled to those before; it finds faults"
    ),
    "selection": Method("selection", "SelectionSettings", "Sharp contacts, from a prior with modes"),
}
"""Each method's ``summary`` and its class of ``settings``, by its name."""
DEFAULT_METHOD = "hmc"
"""That of a project that names none."""
