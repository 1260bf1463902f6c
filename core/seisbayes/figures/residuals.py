"""What the posterior's synthetic leaves of the seismic."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from seisbayes.figures.drawing.lines import Line
from seisbayes.figures.drawing.style import ColourScale, amplitude_scale, colour_map, stack_labels
from seisbayes.figures.maps import map_grid
from seisbayes.figures.sections import SectionPanel, section_grid, spread_picks

_MOST_STACKS = 3


def residual_section_figure(volumes: xr.Dataset, seismic: xr.Dataset, line: Line) -> Figure:
    """Seismic, synthetic and their difference on one scale, for up to three stacks."""
    cut, labels, rows = line.cut(seismic), stack_labels(seismic), []
    for stack in spread_picks(len(labels), _MOST_STACKS):
        observed, synthetic = cut.observed.values[stack], cut.synthetic.values[stack]
        panels = {f"Seismic, {labels[stack]}": observed, "Synthetic": synthetic, "Residual": observed - synthetic}
        scale, below_top_ms = amplitude_scale(observed), seismic.below_top.values
        rows.append([SectionPanel(title, values, scale, "", below_top_ms) for title, values in panels.items()])
    return section_grid(rows, volumes, line, {}, bar_a_row=True)


def residual_map_figure(
    volumes: xr.Dataset, seismic: xr.Dataset, wells: Mapping[str, xr.Dataset] | None = None
) -> Figure:
    """Each trace's RMS residual over the noise that was assumed, for up to three stacks."""
    scale = ColourScale(colour_map("residual"), 0.0, 2.0, "RMS residual / noise")
    labels, panels = stack_labels(seismic), []
    for stack in spread_picks(len(labels), _MOST_STACKS):
        one = seismic.isel(stack=stack)
        ratio = ((one.observed - one.synthetic) ** 2).mean("data_sample") ** 0.5 / one.noise_std
        panels.append((labels[stack], volumes.base.copy(data=ratio.values), scale))
    return map_grid([panels], wells or {})
