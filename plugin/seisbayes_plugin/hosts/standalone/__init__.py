"""seisbayes in a window of its own."""

from seisbayes_plugin.hosts.standalone.application import view
from seisbayes_plugin.hosts.standalone.window import MainWindow

__all__ = ["MainWindow", "view"]
