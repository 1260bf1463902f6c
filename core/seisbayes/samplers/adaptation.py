"""Tuning of a step size during warm-up."""

from dataclasses import dataclass

import numpy as np


@dataclass
class StepSizeTuner:
    """Moves a step size towards a target acceptance rate, by ever smaller corrections (Robbins-Monro)."""

    step_size: float
    target: float
    largest: float
    updates: int = 0

    def update(self, acceptance_probability: float) -> None:
        self.updates += 1
        gain = max(self.updates - 4, 1) ** -0.7
        corrected = self.step_size * np.exp(0.7 * gain * (acceptance_probability - self.target))
        self.step_size = float(min(corrected, self.largest))
