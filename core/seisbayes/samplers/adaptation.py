"""Tuning of step sizes during warm-up."""

import math
from dataclasses import dataclass

import numpy as np

_TYPICAL_LOG_ERROR = -1.6
"""The mean logarithm of the energy error's size at which about four full paths in five are accepted."""
_ORDER = 3.5
"""The energy error grows as about this power of the step."""


@dataclass
class StepSizeTuner:
    """Tunes a Hamiltonian step towards a typical energy error, by ever smaller corrections (Robbins-Monro).

    The error says how far off the step is, in either direction; an acceptance near 1 does not.
    """

    step_size: float
    largest: float
    updates: int = 0

    def update(self, energy_error: float) -> None:
        self.updates += 1
        size = np.log(np.clip(np.nan_to_num(abs(energy_error), nan=np.inf), 0.02, 50))
        # Near the limit of stability the typical error is still small, and only the large ones tell: they count twice.
        excess = size + max(size, 0) - _TYPICAL_LOG_ERROR
        self.step_size = float(min(self.step_size * np.exp(-excess / _ORDER / (1 + self.updates / 2)), self.largest))


@dataclass
class AcceptanceTuner:
    """Tunes a proposal's step towards a rate of acceptance, by ever smaller corrections."""

    step: float
    rate: float
    largest: float
    updates: int = 0
    average_log_step: float = 0.0
    """Weighted to the later updates; steadier than the last step."""

    def restart(self) -> None:
        self.updates = 0

    def update(self, chance: float) -> None:
        self.updates += 1
        self.step = min(self.step * math.exp((chance - self.rate) / self.updates**0.55), self.largest)
        self.average_log_step += 3 * (math.log(self.step) - self.average_log_step) / (self.updates + 2)
