"""The project file's ``prior`` block."""

from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from seisbayes.priors.correlation import CorrelationMatrix, LateralCorrelation, OwnLateral, VerticalCorrelation
from seisbayes.priors.lateral_terms import LOW_FREQUENCIES, NOISE, SCATTER
from seisbayes.priors.selection.settings import Selection
from seisbayes.priors.transforms import Clipped, Log, Logit, NormalScore, Transform
from seisbayes.priors.trends import DepthTrend, LayerTrend
from seisbayes.settings import Settings, suggestion
from seisbayes.survey import ELASTIC, RESERVOIR

MarginalKind = Literal["log", "logit", "normal_score", "linear"]
STD_KEYS = {"log": "log_std", "logit": "logit_std", "normal_score": "score_std", "linear": "std"}
_OWN_KEYS = {
    "log": ("log_std",),
    "logit": ("logit_std",),
    "linear": ("std",),
    "normal_score": ("values", "scores", "score_std"),
}


class Marginal(Settings):
    """One property's prior at a cell: a Gaussian latent value, and the transform that makes the property.

    The latent mean is one of `median`, `trend` and `trend_volume`.
    """

    kind: MarginalKind | None = None
    """By default whatever the other keys imply; else `log` for elastic and `normal_score` for reservoir."""
    median: float | None = None
    """The same everywhere, in place of a trend."""
    trend: LayerTrend | None = None
    """The median by time below the top."""
    trend_volume: Path | None = None
    """A SEG-Y file of the median, in the property's unit."""
    depth_trend: DepthTrend | None = None
    """Added to the latent mean."""
    log_std: PositiveFloat | None = None
    """Of a `log` marginal, whose latent value is the logarithm."""
    bounds: tuple[float, float] | None = None
    """The least and the greatest value of a `logit` or `linear` marginal; by default 0 and 1."""
    logit_std: PositiveFloat | None = None
    """Of a `logit` marginal, whose latent value is the logit of the place between the `bounds`."""
    values: list[float] | None = Field(None, min_length=2)
    """Of a `normal_score` marginal: the rising control values of a quadratic spline between the two `scores`."""
    scores: tuple[float, float] | None = None
    """Where the first and the last of `values` are reached. Beyond them the property is exactly that value."""
    score_std: PositiveFloat | None = None
    """Of a `normal_score` marginal, whose latent value is the score."""
    std: PositiveFloat | None = None
    """Of a `linear` marginal, which is the fraction itself, cut off at `bounds`."""
    selection: Selection | None = None
    """Makes the latent value the basis of a selection Gaussian. `{}` leaves it to be fitted."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self._implied_kinds()) > 1:
            raise ValueError(f"the keys mix {' and '.join(self._implied_kinds())}; keep those of one kind")
        if sum(mean is not None for mean in (self.median, self.trend, self.trend_volume)) > 1:
            raise ValueError("the mean is given twice; keep one of 'median', 'trend' and 'trend_volume'")
        for key in ("bounds", "scores", "values"):
            if np.any(np.diff(getattr(self, key) or []) <= 0):
                raise ValueError(f"'{key}' does not rise; put the lowest first")
        if (self.values is None) != (self.scores is None):
            raise ValueError("'values' and 'scores' go together; give both or neither")
        if self.selection and self.selection.lacks_centre and (self.trend or self.trend_volume):
            raise ValueError("with a trend the intervals have no origin; give selection.centre, in latent units")
        low, *_, high = self.bounds or self.values or (0.0, 1.0 if self.implied_kind == "linear" else np.inf)
        if self.median is not None and not (low < self.median < high or (self.values and self.median == high)):
            raise ValueError(f"the median {self.median:g} is out of range; put it between {low:g} and {high:g}")
        return self

    def _implied_kinds(self) -> list[str]:
        kinds = [
            kind
            for kind, keys in _OWN_KEYS.items()
            if kind == self.kind or any(getattr(self, key) is not None for key in keys)
        ]
        return [*kinds, "logit"] if self.bounds and not {"logit", "linear"} & set(kinds) else kinds

    @property
    def implied_kind(self) -> str | None:
        return next(iter(self._implied_kinds()), None)

    @property
    def latent_std(self) -> float | None:
        return self.log_std or self.logit_std or self.score_std or self.std

    @property
    def has_mean(self) -> bool:
        return any(mean is not None for mean in (self.median, self.trend, self.trend_volume))

    @property
    def transform(self) -> Transform:
        if self.values and self.scores:
            return NormalScore(tuple(self.values), *self.scores)
        bounds = self.bounds or (0.0, 1.0)
        if self.implied_kind == "linear":
            return Clipped(*bounds)
        return Logit(*bounds) if self.implied_kind == "logit" else Log()

    @property
    def centred_selection(self) -> Selection:
        """The selection of a complete marginal, with its centre."""
        assert self.selection is not None
        if self.selection.centre is not None:
            return self.selection
        return self.selection.model_copy(update={"centre": float(self.transform.inverse(np.array(self.median)))})


class PriorSettings(Settings):
    """Each property is a rising transform of a Gaussian latent field. What is left out is estimated."""

    kind: Literal["gaussian", "selection", "nonparametric"] = "gaussian"
    """`selection` keeps contacts sharp; a marginal with such a block implies it. `nonparametric` is for `newton`."""
    marginals: dict[str, Marginal] = Field(default_factory=dict)
    """By the name of the property."""
    correlation: CorrelationMatrix | None = None
    """Between the latent values, in the order of `properties`."""
    vertical: VerticalCorrelation = VerticalCorrelation()
    """The correlation down a trace."""
    lateral: LateralCorrelation = LateralCorrelation()
    """The correlation between traces, along the layers."""
    own_lateral: dict[str, OwnLateral] | None = None
    """For `hmc` and `linear`, in place of `lateral`: that of a property by its name, of all their `low_frequencies`
    below `background_hz`, of the rock's `scatter`, or of the coherent `noise`. Each needs its `range_m`. If left out,
    that of the noise is estimated along with `lateral` and `noise`; `{}` gives every term `lateral`."""
    background_hz: PositiveFloat = 6.0
    """Trends take only the logs' frequencies below this."""
    fine_scales: Literal["linear", "exact"] | None = None
    """How `hmc` models detail a few traces wide: `linear` under a prior from wells, `exact` under a given one."""
    constants: dict[str, float] = Field(default_factory=dict)
    """The values of reservoir properties that are not inverted for; by default the wells' mean."""

    @model_validator(mode="after")
    def _kind_fits(self) -> Self:
        if self.kind != "selection" and "kind" in self.model_fields_set and self.selected:
            raise ValueError(f"marginals.{self.selected[0]} has a selection; set kind: selection, or remove it")
        return self

    @field_validator("own_lateral")
    @classmethod
    def _terms_are_known(cls, given: dict[str, OwnLateral] | None) -> dict[str, OwnLateral] | None:
        known = [*RESERVOIR, *ELASTIC, LOW_FREQUENCIES, SCATTER, NOISE]
        for name, correlation in (given or {}).items():
            if name not in known:
                raise ValueError(f"'{name}' is no term of the covariance; {suggestion(name, known)}")
            if correlation.range_m is None:
                raise ValueError(f"'{name}' has no range; give its range_m, or remove it")
        return given

    @property
    def selected(self) -> list[str]:
        return [name for name, marginal in self.marginals.items() if marginal.selection is not None]
