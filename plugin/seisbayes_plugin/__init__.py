"""The wizards and 3D views of seisbayes, in a window of their own, in a host program, or from a script.

>>> from seisbayes_plugin import actions, view
>>> window = view(block=False)  # doctest: +SKIP
>>> actions.invert_volume("project.yaml", "out", host=window)  # doctest: +SKIP

Names are imported on first use, so that importing this package loads neither Qt nor VTK.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, ["actions"], {"host": ["Host"], "hosts.standalone": ["view"], "scene": ["render_png"]}
)
