"""Maps of a thin window about a horizon."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import seisbayes
from seisbayes import figures

USUAL_REACH_MS = 16.0
_MAP = ("inline", "xline")


def window_maps(result: seisbayes.Result, horizon_below_top_ms: float) -> xr.Dataset:
    """``<property>_<statistic>`` of each property's average down the zone, with the horizon as ``twt``.

    Each joint realisation is averaged first: the P10 of an average is not the average of the P10s.
    """
    volumes, count = result.volumes, result.tree["realisations"].sizes["realisation"]
    top = volumes.isel(sample=0, drop=True)
    twt_ms = np.where(np.isnan(top.vp_mean), np.nan, top.twt + horizon_below_top_ms)
    maps = xr.Dataset(coords={"x": top.x.variable, "y": top.y.variable, "twt": (_MAP, twt_ms)})
    maps = maps.assign_coords(inline=top.inline.values, xline=top.xline.values)
    for name in result.inverted if result.inverted[0] in seisbayes.RESERVOIR else figures.featured_properties(volumes):
        averages = [seisbayes.field(result, f"{name}_realisation_{n}").mean("sample") for n in range(count)]
        for statistic, values in seisbayes.draw_statistics(np.array(averages)).items():
            maps[f"{name}_{statistic}"] = _MAP, values, {"units": seisbayes.QUANTITIES[name].unit}
    return maps


def maps_figure(maps: xr.Dataset, wells: dict[str, xr.Dataset]) -> Figure:
    """The low, the mean and the high map of the first property, on one scale. The scene offers the others."""
    name, titles = figures.featured_properties(maps)[0], {"p10": "P10", "mean": "mean", "p90": "P90"}
    label, scale = seisbayes.QUANTITIES[name].label, figures.colour_scale(maps, name)
    return figures.map_grid(
        [[(f"{label}, {title}", maps[f"{name}_{key}"], scale) for key, title in titles.items()]], wells
    )
