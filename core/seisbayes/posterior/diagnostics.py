"""Whether Markov chains have converged."""

from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import Array


@dataclass(frozen=True)
class Limits:
    rhat: float
    effective_samples: float
    acceptance: float = 0.2
    """R-hat and the effective sample size can both miss a chain that hardly moves."""


@dataclass(frozen=True, eq=False)
class Convergence:
    """Rank-normalised split R-hat and bulk effective sample size, at cells spread over the zone.

    For each property, 95% of the cells must meet the limits; over hundreds of cells the very worst is mostly
    the noise of the estimate. The property's average over the zone, on which volumes rest, must meet them too.

    Attributes
    ----------
    rhat, effective_samples
        On (property, cell). The last cell is the zone's average.
    averages
        The zone's average latent value, on (property, chain, draw).
    acceptance
        The share of accepted proposals in each chain.
    """

    properties: tuple[str, ...]
    rhat: Array
    effective_samples: Array
    averages: Array
    acceptance: Array
    limits: Limits
    divergences: int = 0
    gradients: int = 0
    autocorrelation: Array | None = None
    """Averaged over the cells and the chains, on (property, lag in draws)."""
    own_failures: tuple[str, ...] = ()
    """What a method's own tests found, such as a chain that never changed mode."""
    rhat_history: tuple[Array, Array] | None = None
    """Numbers of iterations after warm-up, and each property's `high_rhats` by then, on (property, number)."""

    @property
    def high_rhat(self) -> float:
        return float(high_rhats(self.rhat).max())

    @property
    def low_effective_samples(self) -> float:
        samples = self.effective_samples
        return float(min(np.quantile(samples, 0.05, axis=1).min(), samples[:, -1].min()))

    @property
    def failures(self) -> list[str]:
        failures = list(self.own_failures)
        if self.high_rhat > self.limits.rhat:
            failures.append(f"R-hat is {self.high_rhat:.3f}, above {self.limits.rhat:g}")
        if self.low_effective_samples < self.limits.effective_samples:
            failures.append(
                f"there are {self.low_effective_samples:.0f} effective samples, under {self.limits.effective_samples:g}"
            )
        if self.acceptance.min() < self.limits.acceptance:
            failures.append(f"a chain accepted only {self.acceptance.min():.0%} of its proposals")
        return failures

    @property
    def passed(self) -> bool:
        return not self.failures


def high_rhats(rhat: Array) -> Array:
    """What the limit is held against, for R-hat on (property, cell, ...) with the zone's average as the last cell."""
    return np.maximum(np.quantile(rhat, 0.95, axis=1), rhat[:, -1])


def autocorrelation(draws: Array) -> Array:
    """Of draws on (..., chain, draw), at lags up to half their length. Chains that lie apart never reach zero."""
    count, offsets = draws.shape[-1], draws - draws.mean(axis=(-2, -1), keepdims=True)
    products = np.fft.irfft(np.abs(np.fft.rfft(offsets, 2 * count)) ** 2)[..., : count // 2].mean(axis=-2)
    products /= count - np.arange(count // 2)
    return np.divide(products, products[..., :1], out=np.ones_like(products), where=products[..., :1] > 0)


def mixing(draws: Array) -> tuple[Array, Array]:
    """R-hat and the effective sample size of draws on (..., chain, draw). A frozen chain gets the worst."""
    from arviz_stats.base import array_stats  # slow to import

    with np.errstate(all="ignore"):
        rhat, effective = array_stats.rhat(draws), array_stats.ess(draws)
    # Draws that alternate about the mean can be worth more than their number for it, but not for P10 or P90.
    count = draws.shape[-2] * draws.shape[-1]
    frozen = (np.ptp(draws, axis=-1) == 0).any(axis=-1) | ~np.isfinite(rhat)
    return np.where(frozen, 99.0, rhat), np.where(frozen, 0.0, np.minimum(effective, count))
