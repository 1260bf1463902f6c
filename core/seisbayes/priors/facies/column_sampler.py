"""A user's own Python function as the prior: how it is named, called and checked."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.physics import user_code
from seisbayes.physics.user_function import UserFunction
from seisbayes.priors.facies.columns import Columns, plain_transforms
from seisbayes.priors.transforms import Transform
from seisbayes.settings import suggestion
from seisbayes.survey import ELASTIC, QUANTITIES

_ARGUMENTS = ("rng", "below_top_ms", "thickness_ms", "depth_m")
_SMALL_MS, _SMALL_M = 4.0, 6.0
_FORM = "return a dictionary of arrays shaped like below_top_ms, which is on (column, sample)"


class ColumnSampler(UserFunction):
    """A user's function that draws columns of rock.

    It takes by name any of ``rng``, ``below_top_ms``, ``thickness_ms`` and ``depth_m``.
    """

    block, key, role, example = "facies", "sampler", "prior", "my_prior.py:columns"
    again = "pass it again as facies.sampler"

    @property
    def arguments(self) -> list[str]:
        parameters = inspect.signature(self._function).parameters.values()
        for own in parameters:
            is_required = own.default is own.empty and own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)
            if is_required and own.name not in _ARGUMENTS:
                mend = f"take by name any of {', '.join(_ARGUMENTS)}"
                raise InputError(repr(self), f"it needs '{own.name}', which cannot be given", mend)
        return [own.name for own in parameters if own.name in _ARGUMENTS]

    def __call__(self, **available: Any) -> Mapping[str, Any]:
        arguments = {name: available[name] for name in self.arguments}
        try:
            drawn = self._function(**arguments)
        except (Exception, SystemExit) as error:
            line = user_code.line_of(error, self.home) if self.home else ""
            raise InputError(repr(self), f"it raised {user_code.worded(error)}", "correct it", line) from error
        if not isinstance(drawn, Mapping):
            raise InputError(repr(self), f"it returned a {type(drawn).__name__}", _FORM)
        shape = available["below_top_ms"].shape
        for name, values in drawn.items():
            if np.shape(values) != shape:
                raise InputError(repr(self), f"its '{name}' has the shape {np.shape(values)}, not {shape}", _FORM)
        return drawn


@dataclass(frozen=True, eq=False)
class SampledPrior:
    """A `ColumnSampler` on a grid, as a `ColumnPrior`.

    Attributes
    ----------
    thickness_ms, depth_m
        On (trace,) and (sample, trace).
    physics
        From the ``reservoir`` fractions, the depth and a generator to ln vp, ln vs and ln density, for a sampler that
        does not give these.
    """

    sampler: ColumnSampler
    class_names: tuple[str, ...]
    reservoir: tuple[str, ...]
    below_top_ms: Array
    thickness_ms: Array
    depth_m: Array | None
    physics: Callable[[Array, Array | None, np.random.Generator], Array] | None

    @property
    def transforms(self) -> dict[str, Transform]:
        return plain_transforms(self.reservoir)

    def draw(self, traces: Array, rng: np.random.Generator) -> Columns:
        depth_m = None if self.depth_m is None else self.depth_m[:, traces]
        drawn = self.sampler(
            rng=rng,
            below_top_ms=np.tile(self.below_top_ms, (len(traces), 1)),
            thickness_ms=self.thickness_ms[traces, None],
            depth_m=None if depth_m is None else depth_m.T.copy(),
        )
        shape = (len(self.reservoir), len(self.below_top_ms), len(traces))
        fractions = np.reshape([self._values(drawn, name) for name in self.reservoir], shape)
        if self.physics is None or not drawn.keys().isdisjoint(ELASTIC):
            logs = np.log([self._values(drawn, name) for name in ELASTIC])
        else:
            logs = self.physics(fractions, depth_m, rng)
        latent = np.concatenate([fractions, logs], dtype=np.float32)
        if self.class_names or "facies" in drawn:
            return Columns(latent, self._classes(drawn))
        return Columns(latent, rock=latent)

    def centre(self, traces: Array) -> Array:
        """One typical rock in every cell, as a user's sampler has no known trend."""
        rock = np.r_[np.zeros(len(self.reservoir)), np.log([3000, 1500, 2300])].astype(np.float32)
        return np.tile(rock[:, None, None], (1, len(self.below_top_ms), len(traces)))

    def context(self, samples: slice, traces: Array) -> Array:
        depth_m = 0 * traces if self.depth_m is None else self.depth_m[samples, traces].mean(axis=0)
        varied = {"thickness_ms": self.thickness_ms[traces] / _SMALL_MS, "depth_m": depth_m / _SMALL_M}
        return np.column_stack([values * (name in self.sampler.arguments) for name, values in varied.items()])

    def proportions(self, sample: int, traces: Array) -> None:
        return None

    def _values(self, drawn: Mapping[str, Any], name: str) -> Array:
        if name not in drawn:
            raise InputError(repr(self.sampler), f"it returned no '{name}'", "add it, or change 'properties'")
        values, (_, unit, (low, high)) = np.asarray(drawn[name]), QUANTITIES[name]
        wrong = values if values.dtype.kind not in "fiu" else values[~((values >= low) & (values <= high))]
        if wrong.size:
            mend = f"keep it from {low:g} to {high:g} {unit}".rstrip()
            raise InputError(repr(self.sampler), f"it returned a {name} of {wrong.flat[0]}", mend)
        return values.T

    def _classes(self, drawn: Mapping[str, Any]) -> Array:
        source, names = repr(self.sampler), list(self.class_names)
        if "facies" not in drawn or not names:
            cause = "it returned no 'facies'" if names else "it returned 'facies', but no classes are named"
            raise InputError(source, cause, "return 'facies' and list facies.classes, or do neither")
        classes = np.asarray(drawn["facies"])
        found, places = np.unique(classes, return_inverse=True)
        known = names if classes.dtype.kind in "UO" else list(range(len(names)))
        for value in found:
            if value not in known:
                cause = f"it returned the class '{value}', which facies.classes does not list"
                raise InputError(source, cause, suggestion(str(value), list(map(str, known))))
        return np.array([known.index(value) for value in found], np.int8)[places].T
