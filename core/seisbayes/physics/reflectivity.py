"""PP reflection coefficients between an upper and a lower layer.

Each takes the two layers as (vp, vs, density) and one angle of incidence in the upper layer. They are plain
NumPy, so `seisbayes.compute.kernels.Kernel` can compile them and their adjoints.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from seisbayes.arrays import Array

Layer = Sequence[Any] | Array
Reflectivity = Callable[[Layer, Layer, float], Any]
"""A function of the layers above and below, and the angle in degrees."""
ReflectivityName = Literal["zoeppritz", "aki_richards", "shuey"]

_LEAST_COSINE_SQUARED = 1e-3


def _cosine(sine_squared: Any) -> Any:
    return np.sqrt(np.maximum(1 - sine_squared, _LEAST_COSINE_SQUARED))


def zoeppritz(upper: Layer, lower: Layer, angle_deg: float) -> Any:
    """The exact plane-wave coefficient, in the explicit form of Aki and Richards.

    Past the critical angle the true coefficient is complex, which no convolutional model can hold. From
    a transmission angle of 88.2 degrees on, that angle is held fixed: the coefficient stays real,
    continuous and large, with a finite slope, but it is no longer exact.

    Examples
    --------
    >>> round(float(zoeppritz((2000, 1000, 2000), (3000, 1500, 2000), 0)), 3)
    0.2
    """
    sine_squared, cosine = float(np.sin(np.radians(angle_deg)) ** 2), float(np.cos(np.radians(angle_deg)))
    # In units of the upper layer's vp and density, which keeps single precision accurate.
    vs1, vp2, vs2, density2 = upper[1] / upper[0], lower[0] / upper[0], lower[1] / upper[0], lower[2] / upper[2]
    s_slowness1 = _cosine(sine_squared * vs1**2) / vs1
    p_slowness2 = _cosine(sine_squared * vp2**2) / vp2
    s_slowness2 = _cosine(sine_squared * vs2**2) / vs2
    d = 2 * (density2 * vs2**2 - vs1**2)
    shear_term = d * sine_squared
    b, c = density2 - shear_term, 1 + shear_term
    a = b - 1
    f = b * s_slowness1 + c * s_slowness2
    h = (a - d * p_slowness2 * s_slowness1) * sine_squared
    even = (b * f - d * s_slowness2 * h) * cosine
    odd = c * p_slowness2 * f + a * h
    return (even - odd) / (even + odd)


def _three_terms(upper: Layer, lower: Layer, vs_vp: float | None) -> tuple[Any, Any, Any]:
    vp, vs, density = (np.log(below / above) for above, below in zip(upper, lower, strict=True))
    ratio = (upper[1] + lower[1]) / (upper[0] + lower[0]) if vs_vp is None else vs_vp
    return (vp + density) / 2, vp / 2 - 2 * ratio**2 * (density + 2 * vs), vp / 2


def intercept_gradient(upper: Layer, lower: Layer) -> tuple[Any, Any]:
    """The two terms of `shuey`."""
    return _three_terms(upper, lower, None)[:2]


def shuey(upper: Layer, lower: Layer, angle_deg: float, vs_vp: float | None = None) -> Any:
    """Shuey's two terms, intercept plus gradient times sin², with contrasts as differences of logarithms.

    With a fixed ``vs_vp`` it is linear in the logarithms; otherwise the ratio is the interface's own.
    """
    intercept, gradient, _ = _three_terms(upper, lower, vs_vp)
    return intercept + gradient * float(np.sin(np.radians(angle_deg)) ** 2)


def aki_richards(upper: Layer, lower: Layer, angle_deg: float, vs_vp: float | None = None) -> Any:
    """The three-term weak-contrast form of Buland and Omre: `shuey` plus a curvature term.

    The angle of incidence stands for the mean of it and the transmission angle, so there is no critical angle.
    """
    intercept, gradient, curvature = _three_terms(upper, lower, vs_vp)
    angle = np.radians(angle_deg)
    return intercept + (gradient + curvature * float(np.tan(angle) ** 2)) * float(np.sin(angle) ** 2)


REFLECTIVITIES: dict[str, Reflectivity] = {"zoeppritz": zoeppritz, "aki_richards": aki_richards, "shuey": shuey}


def past_critical(upper_vp: Any, lower_vp: Any, angle_deg: float) -> Any:
    """Whether an interface is at or past its critical angle, where `zoeppritz` is not exact."""
    return (np.sin(np.radians(angle_deg)) * lower_vp / upper_vp) ** 2 > 1 - _LEAST_COSINE_SQUARED
