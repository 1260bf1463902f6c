"""Colours, labels and display ranges, shared by the figures and the 3D viewer.

The chapters of the report import it, so it loads Matplotlib only when a colour is asked for.
"""

from __future__ import annotations

from functools import cache
from importlib.metadata import distribution
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seisbayes.arrays import Array
from seisbayes.survey.quantities import QUANTITIES, RESERVOIR, family

if TYPE_CHECKING:
    from matplotlib.colors import Colormap, Normalize

INK, MUTED, RULE, BLANK = "#1c2530", "#5b6673", "#c5ccd4", "#f3f4f6"
PRIOR, POSTERIOR, SYNTHETIC = "#8a929c", "#1765ad", "#d1432b"
MODE, CONTACT = "#d97a00", "#16876a"
SERIES = ("#1765ad", "#e08a00", "#16876a", "#b8437f", "#5aaede", "#7a5230", "#6c56b3", "#7d8a20")
"""For stacks and chains."""
SMALL_PT, TEXT_PT = 8.0, 9.0
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.0}
"""Keeps a label legible over any colour."""
PERCENTILES = ("p10", "p50", "p90")
PORE_VOLUMES = {"hydrocarbon_pore_volume": "Whole zone", "pay_pore_volume": "Pay only"}
AXIS_LABELS = {"twt": "Two-way time (ms)", "depth": "Depth (m)"}

_MOST_SPREAD_LINES = 320
_COLOUR_MAPS = {
    "sw": "roma",
    "sg": "lajolla_r",
    "so": "navia_r",
    "sw_change": "vik_r",
    "changed": "lajolla_r",
    "clay": "bamako_r",
    "vp_vs": "lipari",
    "density": "lapaz_r",
    "std": "acton_r",
    "spread_ratio": "davos",
    "seismic": "vik",
    "residual": "bilbao_r",
    "pay": "lajolla_r",
    "time": "navia_r",
}


class ColourScale(NamedTuple):
    """``low`` and ``high`` are in the data's units; divided by ``divisor``, in those that ``title`` names."""

    colours: Colormap
    low: float
    high: float
    title: str
    divisor: float = 1.0

    @property
    def norm(self) -> Normalize:
        from matplotlib.colors import Normalize

        return Normalize(self.low, self.high)


@cache
def colour_map(subject: str) -> Colormap:
    """Crameri's map for a property, or for std, spread_ratio, seismic, residual, pay or time."""
    from matplotlib.colors import ListedColormap

    name = _COLOUR_MAPS.get(family(subject), "batlow")
    # Importing cmcrameri would load pyplot and a hundred other tables.
    table = distribution("cmcrameri").locate_file(f"cmcrameri/cmaps/{name.removesuffix('_r')}.txt")
    colours = np.loadtxt(str(table))
    return ListedColormap(colours[::-1] if name.endswith("_r") else colours, name)


def display_unit(name: str) -> tuple[str, float]:
    """The unit a property is shown in, and what to divide it by: impedance has too many digits."""
    unit = QUANTITIES[name].unit
    return ("10⁶ kg/m²s", 1e6) if name == "ai" else (unit, 1.0)


def display_title(name: str) -> str:
    unit, label = display_unit(name)[0], "AI" if name == "ai" else QUANTITIES[name].label
    return f"{label} ({unit})" if unit else label


def value_range(values: ArrayLike, tail: float = 0.0) -> tuple[float, float]:
    """The range of the finite values, less the share ``tail`` at each end. It is never empty."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = map(float, np.quantile(values, [tail, 1 - tail]) if tail else (values.min(), values.max()))
    if high - low > 1e-5 * max(abs(low), abs(high)):
        return low, high
    if tail:
        return value_range(values)
    return (low - 0.05 * abs(low), high + 0.05 * abs(high)) if low else (0.0, 1.0)


def thinned(traces: xr.DataArray) -> xr.DataArray:
    """At most 40 lines each way: enough to set a scale by.

    Of a large survey they are five runs of neighbours, as lines spread evenly would touch every chunk of a store.
    """

    def chosen(count: int) -> slice | Array:
        if count <= _MOST_SPREAD_LINES:
            return slice(None, None, count // 40 + 1)
        return (8 * (np.linspace(0.1, 0.9, 5) * count // 8).astype(int)[:, None] + np.arange(8)).ravel()

    return traces.isel({line: chosen(traces.sizes[line]) for line in ("inline", "xline")})


def scale_statistics(name: str) -> tuple[str, ...]:
    """Those that a property is drawn and scaled by. Water saturation and its changes take their whole range."""
    return ("mean", "std") if family(name) in ("sw", "sw_change", "changed") else ("mean", "std", "p10", "p90")


def colour_scale(volumes: xr.Dataset, name: str, statistic: str = "mean") -> ColourScale:
    """How to colour a property. Its mean, percentiles, realisations and logs all share one scale.

    ``std`` and ``spread_ratio`` have their own. Only a thinned set of traces is read.
    """
    if statistic == "spread_ratio":
        return ColourScale(colour_map(statistic), 0.0, 1.0, "Posterior / prior spread")

    def span(key: str, tail: float) -> tuple[float, float]:
        return value_range(thinned(volumes[f"{name}_{key}"]), tail)

    unit, divisor = display_unit(name)
    if statistic.endswith("std"):
        title = f"Std. dev. ({unit})" if unit else "Std. dev."
        low, high = span("std", 0.005)
        # An almost even spread is not stretched until its ripples look like structure.
        return ColourScale(colour_map("std"), min(low, 0.6 * high), high, title, divisor)
    ends: tuple[float, ...] = QUANTITIES[name].possible
    if "p10" in scale_statistics(name):
        ends = *span("mean", 0.003), span("p10", 0.1)[0], span("p90", 0.1)[1]
    return ColourScale(colour_map(name), min(ends), max(ends), display_title(name), divisor)


def share_scale(title: str = "Probability") -> ColourScale:
    """For the probability of pay or of any other event."""
    return ColourScale(colour_map("pay"), 0.0, 1.0, title)


def amplitude_scale(amplitudes: ArrayLike) -> ColourScale:
    """Symmetric about zero, and clipped so that a few bright events do not wash out the rest."""
    clip = value_range(np.abs(np.asarray(amplitudes)), 0.003)[1]
    divisor = 1.0 if 0.1 <= clip < 1000 else 10.0 ** np.floor(np.log10(clip))
    title = "Amplitude" if divisor == 1 else f"Amplitude / {divisor:g}"
    return ColourScale(colour_map("seismic"), -clip, clip, title, divisor)


def featured_properties(statistics: xr.Dataset) -> list[str]:
    """What an interpreter looks at first: the reservoir properties, or else impedance, Vp/Vs and density."""
    reservoir = [name for name in ("sg", "so", *RESERVOIR) if f"{name}_mean" in statistics]
    return reservoir or [name for name in ("ai", "vp_vs", "density") if f"{name}_mean" in statistics]


def literal(text: object) -> str:
    """A user's text, safe from being read as mathtext."""
    return str(text).replace("$", r"\$")


def stack_labels(stacks: xr.Dataset) -> list[str]:
    return [f"{name} {angle:.3g}°" for name, angle in zip(stacks.stack_name.values, stacks.angle.values, strict=True)]


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]
