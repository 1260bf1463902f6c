"""Matplotlib figures, drawn without pyplot so that any window or thread can hold them.

Each is a function from the datasets of a result to a `matplotlib.figure.Figure`.
"""

from seisbayes.figures.convergence import convergence_figure
from seisbayes.figures.decisions import net_pay_figure, pay_section_figure, pore_volume_figure
from seisbayes.figures.lines import Line, lines_through
from seisbayes.figures.maps import most_varied_sample, property_maps_figure, survey_figure
from seisbayes.figures.residuals import residual_map_figure, residual_section_figure
from seisbayes.figures.rock import rock_fit_figure, rock_scores_figure, rock_template_figure
from seisbayes.figures.sections import realisations_figure, section_figure
from seisbayes.figures.style import (
    ColourScale,
    amplitude_scale,
    colour_map,
    colour_scale,
    featured_properties,
)
from seisbayes.figures.ties import tie_figure, wavelet_figure
from seisbayes.figures.wells import coverage_figure, well_figure, well_properties

__all__ = [
    "ColourScale",
    "Line",
    "amplitude_scale",
    "colour_map",
    "colour_scale",
    "convergence_figure",
    "coverage_figure",
    "featured_properties",
    "lines_through",
    "most_varied_sample",
    "net_pay_figure",
    "pay_section_figure",
    "pore_volume_figure",
    "property_maps_figure",
    "realisations_figure",
    "residual_map_figure",
    "residual_section_figure",
    "rock_fit_figure",
    "rock_scores_figure",
    "rock_template_figure",
    "section_figure",
    "survey_figure",
    "tie_figure",
    "wavelet_figure",
    "well_figure",
    "well_properties",
]
