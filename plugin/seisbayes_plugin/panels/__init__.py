"""Panels that show a result beside the scene, in any host."""

from seisbayes_plugin.panels.cell import CellPanel
from seisbayes_plugin.panels.figure_view import FigureView
from seisbayes_plugin.panels.pay import PayPanel
from seisbayes_plugin.panels.well import WellPanel

__all__ = ["CellPanel", "FigureView", "PayPanel", "WellPanel"]
