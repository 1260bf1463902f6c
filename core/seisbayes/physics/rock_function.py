"""A user's own Python function as rock physics: how it is named, called and checked."""

import inspect
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.physics import user_code
from seisbayes.physics.user_function import UserFunction
from seisbayes.survey.quantities import ELASTIC, QUANTITIES

ARGUMENTS = ("porosity", "sw", "clay", "sg", "so", "depth_m")

_PROBES = 5  # not 3, which would hide an array of the three results the wrong way round
_UNITS = "return vp and vs in m/s and density in kg/m3, in that order"


class RockFunction(UserFunction):
    """A user's rock physics. It takes by name any of `ARGUMENTS`, and gives vp, vs and density."""

    block, key, role, example = "rock_physics", "function", "rock physics", "my_rock.py:elastic"
    again = "pass it again with rock_physics.with_function"

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """Those of `ARGUMENTS` that it takes. One with nothing but ``**keywords`` gets porosity, sw and clay."""
        function = self._function
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(repr(self), "its arguments have no names", "wrap it in a Python function") from None
        named = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        for p in parameters:
            is_required = p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
            if is_required and p.name not in set(named) & set(ARGUMENTS):
                mend = f"take by name any of {', '.join(ARGUMENTS)}, and give the rest defaults"
                raise InputError(repr(self), f"its argument '{p.name}' cannot be supplied", mend)
        taken = tuple(name for name in ARGUMENTS if name in named)
        if not taken and not any(p.kind == p.VAR_KEYWORD for p in parameters):
            raise InputError(repr(self), "it takes no property", f"take by name any of {', '.join(ARGUMENTS)}")
        return taken or ARGUMENTS[:3]

    def __call__(self, values: Mapping[str, Any], strict: bool = True) -> Array:
        """vp, vs and density on a new first axis, and NaN where an argument is.

        Raises
        ------
        InputError
            With the arguments at which the function fails, or gives what no rock has. If not ``strict``, such
            places are NaN, unless all are.
        """
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        points = np.array([np.broadcast_to(values[name], shape).ravel() for name in self.arguments], float)
        elastic, defined = np.full((3, points.shape[1]), np.nan), np.isfinite(points).all(axis=0)
        if defined.any():
            with np.errstate(all="ignore"):
                elastic[:, defined] = self._checked(points[:, defined], strict)
        return elastic.reshape(3, *shape)

    def _checked(self, points: Array, strict: bool) -> Array:
        elastic, errors = self._all_at_once(points), []
        if elastic is None:
            elastic = np.full((3, points.shape[1]), np.nan)
            for index, point in enumerate(points.T):
                try:
                    elastic[:, index] = self._at(point)
                    if not _is_possible(elastic[:, index]):
                        raise self._impossible(point, elastic[:, index])
                except InputError as error:
                    if strict:
                        raise
                    errors.append(error)
        wrong = ~_is_possible(elastic)
        if wrong.all() or (strict and wrong.any()):
            raise errors[0] if errors else self._impossible(points.T[wrong][0], elastic.T[wrong][0])
        return np.where(wrong, np.nan, elastic)

    def _all_at_once(self, points: Array) -> Array | None:
        """Calls it on whole arrays. None if it takes none, or if a point's answer then differs from its own."""
        if points.shape[1] <= _PROBES:
            return None
        try:
            elastic = self._called(points.copy(), points.shape[1:])
            probes = np.linspace(0, points.shape[1] - 1, _PROBES).astype(int)
            alone = np.transpose([self._at(point) for point in points.T[probes]])
        except Exception:
            return None
        return elastic if np.allclose(alone, elastic[:, probes], rtol=1e-5, equal_nan=True) else None

    def _at(self, point: Array) -> Array:
        try:
            return self._called(point.tolist(), ())
        except (Exception, SystemExit) as error:
            try:  # some functions take only arrays
                return self._called(point[:, None].copy(), (1,))[:, 0]
            except (Exception, SystemExit):
                line = user_code.line_of(error, self.home) if self.home else ""
                if isinstance(error, _WrongForm):
                    raise InputError(repr(self), f"at {self._worded(point)} it returned {error}", _UNITS) from None
                cause = f"at {self._worded(point)} it raised {user_code.worded(error)}"
                raise InputError(repr(self), cause, "make it work there, or narrow the prior's bounds", line) from error

    def _called(self, arguments: Any, shape: tuple[int, ...]) -> Array:
        result = self._function(**dict(zip(self.arguments, arguments, strict=True)))
        try:
            vp, vs, density = (result[name] for name in ELASTIC) if isinstance(result, Mapping) else result
            if any(np.iscomplexobj(value) for value in (vp, vs, density)):
                raise TypeError
            return np.array([np.broadcast_to(np.squeeze(value), shape) for value in (vp, vs, density)], float)
        except (TypeError, ValueError, KeyError):
            raise _WrongForm(f"{result!r:.80}, not three real numbers") from None

    def _impossible(self, point: Array, elastic: Array) -> InputError:
        found = ", ".join(f"{name} {value:.4g}" for name, value in zip(ELASTIC, elastic, strict=True))
        cause = f"at {self._worded(point)} it returned {found}"
        if not np.isfinite(elastic).all():
            return InputError(repr(self), cause, "make it give numbers there, or narrow the prior's bounds")
        for name, value in zip((*ELASTIC, "vp_vs"), (*elastic, elastic[0] / elastic[1]), strict=True):
            _, unit, (low, high) = QUANTITIES[name][:3]
            if not low <= value <= high:
                cause += f", but a rock's {name} is from {low:g} to {high:g} {unit}".rstrip()
                break
        return InputError(repr(self), cause, f"{_UNITS}, or narrow the prior's bounds if no rock is like that")

    def _worded(self, point: Array) -> str:
        return ", ".join(f"{name}={value:.6g}" for name, value in zip(self.arguments, point, strict=True))


class _WrongForm(Exception):
    """What a function returned, if that was not vp, vs and density."""


def _is_possible(elastic: Array) -> Array:
    values = dict(zip(ELASTIC, elastic, strict=True)) | {"vp_vs": elastic[0] / elastic[1]}
    limits = {name: QUANTITIES[name].possible for name in values}
    return np.all([(limits[name][0] <= v) & (v <= limits[name][1]) for name, v in values.items()], axis=0)
