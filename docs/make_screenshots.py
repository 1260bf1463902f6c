"""Makes the pictures in docs/images from the examples.

    xvfb-run -a -s "-screen 0 1920x1200x24" python docs/make_screenshots.py [NAME [RESULT]]

NAME is `demo` (the tutorials), `field`, `facies` or `map`; without it all are made. RESULT is the folder of a run of
`demo` or `field`. Without it, that example is inverted with the linear method.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr
from PIL import Image, ImageOps
from qtpy.QtWidgets import QApplication, QWidget

import seisbayes
from seisbayes_plugin import view, views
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


def open_with_result(name: str, folder: Path, result_folder: str | None) -> tuple[Any, seisbayes.Result]:
    project = seisbayes.write_example(name, folder)
    result = seisbayes.open_result(result_folder) if result_folder else seisbayes.run(project, folder / "out", "linear")
    window = view(project, block=False)
    wait_until(lambda: not window.workbench.is_waiting)
    return window, result


def picture_tutorials(folder: Path, result_folder: str | None = None) -> None:
    window, result = open_with_result("demo", folder, result_folder)
    wizard = window.workbench.wizard()
    for page, name in ((0, "data"), (2, "wizard"), (4, "prior")):
        wizard.go_to(page)
        wait_until(lambda: wizard.is_settled)
        save(wizard, IMAGES / f"{name}.png")
    wizard.hide()
    window.show_result(result)
    window.workbench.views.get(views.SCENE).scene.set_field("pay_probability")
    window.workbench.pay_and_volumes()
    wait_until(window.isVisible, 4.0)
    save(window, IMAGES / "pay.png")
    window.close()

    pay = seisbayes.pay_and_volumes(result, seisbayes.PayCutoffs(min_porosity=0.15, max_sw=0.5))
    section = pay.pay_probability.sel(inline=112).plot(x="xline", y="twt", yincrease=False, figsize=(8, 3.5))
    section.figure.savefig(IMAGES / "pay-section.png", bbox_inches="tight")


def picture_field(folder: Path, result_folder: str | None = None) -> None:
    window, result = open_with_result("field", folder, result_folder)
    wizard = window.workbench.wizard()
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
    makers = {"demo": picture_tutorials, "field": picture_field}
    makers |= {"facies": picture_facies_wizard, "map": picture_map_wizard}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:2] or makers:
            makers[name](Path(scratch, name), *sys.argv[2:3])
