"""Makes the pictures in docs/images from the `field`, `facies` and `map` examples.

    xvfb-run -a -s "-screen 0 1920x1200x24" python docs/make_screenshots.py [RESULT | facies | map]

RESULT is the folder of a run of that example. Without it, the example is inverted with the linear method.
With `facies` or `map`, only that example's picture is made.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import xarray as xr
from PIL import Image, ImageOps
from qtpy.QtWidgets import QApplication, QWidget

import seisbayes
from seisbayes_plugin import view
from seisbayes_plugin.wizards.import_dialogs import WellDialog
from seisbayes_plugin.workbench import MAP_WIZARD

IMAGES = Path(__file__).parent / "images"
MOST_BYTES = 400_000


def wait_until(condition: Callable[[], object], then_s: float = 1.0) -> None:
    """The time afterwards lets the window lay itself out and draw."""
    ready_at = None
    while ready_at is None or time.monotonic() < ready_at + then_s:
        QApplication.processEvents()
        time.sleep(0.02)
        ready_at = (ready_at or time.monotonic()) if condition() else None


def save(window: QWidget, file: Path) -> None:
    # From the screen, since a widget's own picture lacks what OpenGL drew.
    window.raise_()
    wait_until(window.isVisible, 0.5)
    window.screen().grabWindow(window.winId()).save(str(file))
    picture = Image.open(file).convert("RGB")
    for bits in (8, 7, 6, 5, 4):  # a palette would band the colour bars
        ImageOps.posterize(picture, bits).save(file, optimize=True)
        if file.stat().st_size < MOST_BYTES:
            break


def picture_map_wizard(folder: Path) -> None:
    window = view(seisbayes.write_example("map", folder), block=False)
    wait_until(lambda: not window.workbench.is_waiting)
    wizard, truth = window.workbench.wizard(MAP_WIZARD), xr.open_zarr(folder / "truth.zarr").sel(inline=200, xline=365)
    wizard.pane.place = float(truth.x), float(truth.y)
    wizard.go_to(4)
    wizard.show_trial()
    wait_until(lambda: wizard.is_settled)
    save(wizard, IMAGES / "map-wizard.png")
    window.close()


def picture_facies_wizard(folder: Path) -> None:
    window = view(seisbayes.write_example("facies", folder), block=False)
    wait_until(lambda: not window.workbench.is_waiting)
    wizard = window.workbench.wizard()
    wizard.go_to(5)
    wait_until(lambda: wizard.is_settled)
    save(wizard, IMAGES / "facies-wizard.png")
    window.close()


def picture_volumes(folder: Path, result_folder: str | None = None) -> None:
    IMAGES.mkdir(exist_ok=True)
    project = seisbayes.write_example("field", folder)
    result = seisbayes.open_result(result_folder) if result_folder else seisbayes.run(project, folder / "out", "linear")
    window = view(project, block=False)
    wait_until(lambda: not window.workbench.is_waiting)
    wizard = window.workbench.wizard()
    for page, name in ((2, "wizard"), (4, "prior")):
        wizard.go_to(page)
        wait_until(lambda: wizard.is_settled)
        save(wizard, IMAGES / f"{name}.png")
    wizard.hide()

    dialog = WellDialog(window, wizard.draft.get(("wells", 1)), window.loaded(), print)
    dialog.show()
    wait_until(dialog.import_button.isEnabled)
    save(dialog, IMAGES / "import.png")
    dialog.reject()

    window.show_result(result)
    wait_until(window.isVisible, 2.0)
    save(window, IMAGES / "viewer.png")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        wizards = {"facies": picture_facies_wizard, "map": picture_map_wizard}
        if not (chosen := wizards.keys() & sys.argv[1:]):
            picture_volumes(Path(scratch, "field"), *sys.argv[1:2])
        for name in chosen or wizards:
            wizards[name](Path(scratch, name))
