"""The array type used in annotations, and the number that keeps arithmetic on dead traces finite."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
TINY = 1e-300
"""Stands in for a power or norm of zero in a divisor or a logarithm, and is lost in rounding beside any other."""
