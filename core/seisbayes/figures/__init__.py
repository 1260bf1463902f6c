"""Matplotlib figures, drawn without pyplot so that any window or thread can hold them.

Each is a function from the datasets of a result to a `matplotlib.figure.Figure`. The other names in
``seisbayes.figures`` are the colours, scales and labels that the viewer shares with them.

Names are imported on first use, so that a run with no report does not load Matplotlib. ``__init__.pyi`` lists them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
