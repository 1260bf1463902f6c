"""Matplotlib figures, drawn without pyplot so that any window or thread can hold them.

Each is a function from the datasets of a result to a `matplotlib.figure.Figure`. The other names in
``seisbayes.figures`` are the colours, scales and labels that the viewer shares with them.
"""

from seisbayes.figures.calibration.logs import log_agreement_figure
from seisbayes.figures.calibration.rock import rock_fit_figure, rock_scores_figure, rock_template_figure
from seisbayes.figures.calibration.surrogate import surrogate_figure
from seisbayes.figures.calibration.ties import tie_figure, wavelet_figure
from seisbayes.figures.contacts import (
    contact_axes,
    contact_histogram_figure,
    contact_labels,
    contact_maps_figure,
    contact_scale,
)
from seisbayes.figures.convergence import autocorrelation_figure, convergence_figure, rhat_figure
from seisbayes.figures.decisions import (
    net_pay_figure,
    pay_area_figure,
    pay_section_figure,
    pore_volume_figure,
    three_figures,
    volume_unit,
)
from seisbayes.figures.distributions import distributions_figure
from seisbayes.figures.divergence import DIVERGENCE_MAPS, divergence_figure, divergence_scale
from seisbayes.figures.drawing.lines import Line, lines_through
from seisbayes.figures.drawing.sheet import TIME_LABEL, Sheet, add_colour_bar, add_grid, hide_axis, label_axis, narrowed
from seisbayes.figures.drawing.style import (
    BACKING,
    HALO,
    INK,
    POSTERIOR,
    PRIOR,
    SYNTHETIC,
    ColourScale,
    amplitude_scale,
    colour_map,
    colour_scale,
    display_title,
    display_unit,
    featured_properties,
    literal,
    series_colour,
    share_scale,
    stack_labels,
    value_range,
)
from seisbayes.figures.facies import (
    class_maps_figure,
    class_scores_figure,
    class_section_figure,
    class_wells_figure,
    effective_draws_scale,
    entropy_scale,
    probability_scale,
    weight_maps_figure,
    weights_figure,
)
from seisbayes.figures.horizon.maps import (
    MAP_AXES,
    attribute_maps_figure,
    attribute_scale,
    horizon_maps_figure,
    map_data_figure,
    map_draws_figure,
    map_pay_figure,
    map_trends_figure,
)
from seisbayes.figures.horizon.ternary import ternary_figure
from seisbayes.figures.horizon.wells import map_wells_figure, scaling_figure, trend_figure
from seisbayes.figures.maps import map_grid, most_varied_sample, property_maps_figure, survey_figure
from seisbayes.figures.residuals import residual_map_figure, residual_section_figure
from seisbayes.figures.scores import ScoreTable, well_scores
from seisbayes.figures.sections import realisations_figure, section_figure
from seisbayes.figures.wells import coverage_figure, well_figure, well_properties

__all__ = [
    "BACKING",
    "DIVERGENCE_MAPS",
    "HALO",
    "INK",
    "MAP_AXES",
    "POSTERIOR",
    "PRIOR",
    "SYNTHETIC",
    "TIME_LABEL",
    "ColourScale",
    "Line",
    "ScoreTable",
    "Sheet",
    "add_colour_bar",
    "add_grid",
    "amplitude_scale",
    "attribute_maps_figure",
    "attribute_scale",
    "autocorrelation_figure",
    "class_maps_figure",
    "class_scores_figure",
    "class_section_figure",
    "class_wells_figure",
    "colour_map",
    "colour_scale",
    "contact_axes",
    "contact_histogram_figure",
    "contact_labels",
    "contact_maps_figure",
    "contact_scale",
    "convergence_figure",
    "coverage_figure",
    "display_title",
    "display_unit",
    "distributions_figure",
    "divergence_figure",
    "divergence_scale",
    "effective_draws_scale",
    "entropy_scale",
    "featured_properties",
    "hide_axis",
    "horizon_maps_figure",
    "label_axis",
    "lines_through",
    "literal",
    "log_agreement_figure",
    "map_data_figure",
    "map_draws_figure",
    "map_grid",
    "map_pay_figure",
    "map_trends_figure",
    "map_wells_figure",
    "most_varied_sample",
    "narrowed",
    "net_pay_figure",
    "pay_area_figure",
    "pay_section_figure",
    "pore_volume_figure",
    "probability_scale",
    "property_maps_figure",
    "realisations_figure",
    "residual_map_figure",
    "residual_section_figure",
    "rhat_figure",
    "rock_fit_figure",
    "rock_scores_figure",
    "rock_template_figure",
    "scaling_figure",
    "section_figure",
    "series_colour",
    "share_scale",
    "stack_labels",
    "surrogate_figure",
    "survey_figure",
    "ternary_figure",
    "three_figures",
    "tie_figure",
    "trend_figure",
    "value_range",
    "volume_unit",
    "wavelet_figure",
    "weight_maps_figure",
    "weights_figure",
    "well_figure",
    "well_properties",
    "well_scores",
]
