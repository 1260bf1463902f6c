"""The map wizard's pictures. They are drawn on the worker's thread."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import seisbayes
from seisbayes import InputError, figures
from seisbayes_plugin.wizards.page import Picture
from seisbayes_plugin.wizards.preview import NoPicture, Preview, changed

_LOOK_REALISATIONS = 100
_TRIAL_BUDGET = {"preset": "quick", "most_draws": 300, "iterations": 6000}
_CLICK = "Click a cell to see its saturations."


def _tree(preview: Preview) -> xr.DataTree:
    return preview.cached("map", lambda: seisbayes.calibration_tree(preview.calibration))


def _wells(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    wells = tree["wells"].children.values() if "wells" in tree.children else ()
    return {well.attrs["name"]: well.to_dataset() for well in wells}


def _data(preview: Preview) -> Figure:
    """Draws the attribute maps. Those from files are shown while a later page still lacks something."""
    try:
        tree = _tree(preview)
    except InputError:
        if not preview.draft.content:
            raise NoPicture("Choose the maps or add the angle stacks, and they appear here.") from None
        if not preview.draft.get(("map", "intercept")):
            raise
        project = preview.draft.project()
        maps = seisbayes.read_map_files(project, preview.progress)
        return figures.map_data_figure(maps, _placed(project, maps), columns=2)
    return figures.map_data_figure(tree.to_dataset(), _wells(tree), columns=2)


def _placed(project: seisbayes.Project, maps: xr.Dataset) -> dict[str, xr.Dataset]:
    wells = {}
    for well in project.map.wells if project.map else ():
        x, y = well.x, well.y
        if x is None or y is None:
            if well.inline not in maps.inline or well.xline not in maps.xline:
                continue
            x, y = (float(maps[axis].sel(inline=well.inline, xline=well.xline)) for axis in "xy")
        wells[well.name] = xr.Dataset({"x": x, "y": y}, attrs={"role": well.role})
    return wells


def _scaling(preview: Preview) -> Figure:
    scaling = _tree(preview)["calibration/scaling"].to_dataset()
    if not scaling.sizes["well"]:
        raise NoPicture("This picture needs a well on a cell with data.")
    return figures.scaling_figure(scaling)


def _trend(preview: Preview) -> Figure:
    if "trend" not in (tree := _tree(preview))["calibration"].children:
        raise NoPicture("The prior goes by depth only if the horizon has one. Give its map on the Horizon page.")
    return figures.trend_figure(tree["calibration/trend"].to_dataset(), _wells(tree))


def _trend_maps(preview: Preview) -> Figure:
    return figures.map_trends_figure(_tree(preview).to_dataset(), _wells(_tree(preview)))


def _cell(preview: Preview) -> tuple[int, int]:
    """The line numbers of the cell nearest to the click; before any, of the first well or the middle."""
    maps, wells = _tree(preview).to_dataset(), _wells(_tree(preview))
    usual = next(iter(wells.values()), maps)
    x, y = preview.place or (float(usual.x.mean()), float(usual.y.mean()))
    distance_m = np.hypot(maps.x - x, maps.y - y).where(maps.sw_trend.notnull())
    i, j = np.unravel_index(np.nanargmin(distance_m), distance_m.shape)
    return int(maps.inline[i]), int(maps.xline[j])


def _trial(preview: Preview, method: dict[str, Any]) -> seisbayes.Result:
    """Inverts the cells round the chosen one, with a small budget."""
    known = seisbayes.METHODS[method["name"]].settings.model_fields
    method, cell = {key: value for key, value in (method | _TRIAL_BUDGET).items() if key in known}, _cell(preview)
    quick = changed(preview.calibration, method=method)
    return preview.cached((cell, repr(method)), lambda: seisbayes.try_at_cell(quick, *cell, preview.progress))


def _ternary(preview: Preview) -> Figure:
    method = preview.draft.project().method
    result = _trial(preview, {"name": method.name if method.is_closed_form else "hmc"})
    return figures.ternary_figure(result, *_cell(preview), _tree(preview).to_dataset().intercept)


def _autocorrelation(preview: Preview) -> Figure:
    method = preview.draft.project().method
    if method.is_closed_form:
        raise NoPicture(f"The {method.name} method has a closed form, and runs no chains.")
    result = _trial(preview, method.model_dump(exclude_unset=True) | {"name": method.name})
    return figures.autocorrelation_figure(result.tree["diagnostics"].to_dataset())


def _quick_look(preview: Preview) -> seisbayes.Result:
    quick = changed(preview.calibration, method={"name": "linear", "realisations": _LOOK_REALISATIONS})
    return preview.cached("whole", lambda: seisbayes.invert(quick, preview.progress))


def _estimate(preview: Preview) -> Figure:
    result = _quick_look(preview)
    return figures.horizon_maps_figure(result.volumes, result.wells, result.inverted)


def _residuals(preview: Preview) -> Figure:
    result = _quick_look(preview)
    return figures.attribute_maps_figure(result.volumes, result.tree["attributes"].to_dataset(), result.wells)


DATA = Picture("Maps", _data, caption=_CLICK)
SCALING = Picture("Scaling", _scaling, caption="About two wells in three should lie in the band.")
TREND = Picture("By depth", _trend)
TREND_MAPS = Picture("Trend maps", _trend_maps, caption=_CLICK)
ESTIMATE = Picture("Quick look", _estimate, caption=f"The whole map, with the linear method. {_CLICK}")
RESIDUALS = Picture("Residuals", _residuals, caption=f"Of the linear method. {_CLICK}")
CELL = Picture(
    "At a cell",
    _ternary,
    caption="Click the map to choose the cell. Only the cells within the prior's range of it are inverted, by a "
    "short run of hmc unless the method is linear.",
)
AUTOCORRELATION = Picture(
    "Autocorrelation",
    _autocorrelation,
    caption="Of a short run of this method round the chosen cell. The sooner it falls to zero, the more each draw is "
    "worth. All but hmc mix worse on the whole map.",
)
