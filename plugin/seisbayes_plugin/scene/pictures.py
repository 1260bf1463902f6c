"""Pictures of a scene, with no window and no Qt."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pyvista as pv

from seisbayes import Result, open_result
from seisbayes_plugin.scene.scene import Scene

_SIZE_PX = 1500, 1000


@contextmanager
def off_screen(size_px: tuple[int, int] = _SIZE_PX) -> Iterator[Scene]:
    """An empty scene that is never shown; its `Scene.screenshot` gives the picture."""
    # With no display VTK warns, and then draws through EGL all the same.
    with pv.vtk_verbosity("error"):
        plotter = pv.Plotter(off_screen=True, window_size=list(size_px))
    with closing(Scene(plotter)) as scene:
        scene.overlay.zoom = max(min(size_px) / 800, 1.0)
        yield scene


def render_png(
    result: Result | str | PathLike[str],
    path: str | PathLike[str],
    size_px: tuple[int, int] = _SIZE_PX,
    **settings: Any,
) -> Path:
    """Writes the first view of a result, changed by any of the fields of `Look`."""
    with off_screen(size_px) as scene:
        scene.show_result(result if isinstance(result, Result) else open_result(result))
        scene.change(**settings)
        scene.screenshot(path)
    return Path(path)
