"""The 3D scene. `Scene` and `render_png` need no Qt; `ResultView` is the scene with its controls, as a widget."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
