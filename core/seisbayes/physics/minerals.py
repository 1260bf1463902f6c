"""The moduli of a mixture of two minerals. Plain NumPy, so `Kernel` can compile it."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

Moduli = tuple[Any, Any]
"""Bulk and shear modulus, in GPa."""

MineralMixing = Literal["hill", "hashin_shtrikman"]


def bound_stiffness(coating: Moduli) -> Moduli:
    """The terms, in GPa, that the coating phase adds to each modulus in a Hashin-Shtrikman bound."""
    bulk, shear = coating
    return shear * (4 / 3), shear * (1.5 * bulk + (4 / 3) * shear) / (bulk + 2 * shear)


def _bound(first: Any, second: Any, share: Any, stiffness: Any) -> Any:
    return first + share * ((second - first) * (first + stiffness)) / ((second + stiffness) + share * (first - second))


def hill(first: Moduli, second: Moduli, share: Any) -> Moduli:
    """The mean of the Voigt and Reuss averages.

    Parameters
    ----------
    first, second
        Bulk and shear modulus of each mineral, in GPa.
    share
        The second mineral's fraction of the solid.

    Examples
    --------
    >>> [round(modulus, 2) for modulus in hill((37, 44), (21, 7), 0.5)]
    [27.9, 18.79]
    """
    bulk, shear = (
        0.5 * a + share * (0.5 * (b - a)) + 0.5 * a * b / (b + share * (a - b))
        for a, b in zip(first, second, strict=True)
    )
    return bulk, shear


def hashin_shtrikman(first: Moduli, second: Moduli, share: Any) -> Moduli:
    """The mean of the two Hashin-Shtrikman-Walpole bounds. Arguments as for `hill`."""
    upper = bound_stiffness((np.maximum(first[0], second[0]), np.maximum(first[1], second[1])))
    lower = bound_stiffness((np.minimum(first[0], second[0]), np.minimum(first[1], second[1])))
    bulk, shear = (
        0.5 * (_bound(a, b, share, stiff) + _bound(a, b, share, soft))
        for a, b, stiff, soft in zip(first, second, upper, lower, strict=True)
    )
    return bulk, shear


MINERAL_MIXINGS: dict[str, Callable[[Moduli, Moduli, Any], Moduli]] = {
    "hill": hill,
    "hashin_shtrikman": hashin_shtrikman,
}
