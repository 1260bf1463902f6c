from .look import Beyond, InClass, Look
from .pictures import off_screen, render_png
from .scene import Scene
from .widgets.view import ResultView

__all__ = ["Beyond", "InClass", "Look", "ResultView", "Scene", "off_screen", "render_png"]
