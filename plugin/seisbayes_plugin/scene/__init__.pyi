from .look import Beyond, Look
from .pictures import off_screen, render_png
from .scene import Scene
from .view import ResultView

__all__ = ["Beyond", "Look", "ResultView", "Scene", "off_screen", "render_png"]
