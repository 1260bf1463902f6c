"""The quick ways of drawing give the pictures that Matplotlib's own give."""

import gc
import io
import weakref

import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from scipy import ndimage

from seisbayes import figures
from seisbayes.figures.drawing import sheet
from seisbayes.figures.drawing.colour_bar import colour_bar_of
from seisbayes.figures.drawing.panel import add_raster
from seisbayes.figures.drawing.pixels import pixels_of
from seisbayes.workflow.report import page

DPI = 100
SCALE = figures.ColourScale(figures.colour_map("pay"), 0.0, 250.0, "Net pay (m)")
CHANGES = {
    "plain": lambda axes: None,
    "grid, downwards": lambda axes: (figures.add_grid(axes), axes.set_ylim(2100, 1950)),
    "no labels": lambda axes: axes.tick_params(labelleft=False, labelsize=14),
    "other sides": lambda axes: (axes.yaxis.tick_right(), axes.yaxis.set_label_position("right")),
    "hidden": lambda axes: (figures.hide_axis(axes.xaxis), figures.hide_axis(axes.yaxis)),
    "names": lambda axes: axes.set_xticks([0, 2], ["sand", "shale"], rotation=20),
    "one tick styled": lambda axes: axes.get_xticklabels()[2].set_color("red"),
    "logarithmic": lambda axes: axes.set_yscale("log"),
    "minor ticks": lambda axes: axes.minorticks_on(),
    "label placed": lambda axes: axes.xaxis.set_label_coords(0.2, 0.5),
}


def usual_pixels(figure):
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba()).astype(int)


def one_panel():
    own = figures.Sheet(1, 1, 1.5, sides_in=(1.0, 6.0))
    return own.figure, own.panel(0, 0, "Title", "Across (m)", "Down (ms)")


@pytest.mark.parametrize("change", CHANGES)
def test_a_panel_looks_like_plain_axes(change, monkeypatch):
    def drawn():
        figure, axes = one_panel()
        axes.plot([-1, 3], [5, 2200])
        CHANGES[change](axes)
        return usual_pixels(figure)

    ours = drawn()
    monkeypatch.setattr(sheet, "Panel", Axes)
    assert np.array_equal(ours, drawn())


@pytest.mark.parametrize("limits", [(0, 8, 60, 10), (2.2, 5.1, 45, 20), (9, -1, 0, 70), (20, 30, 60, 10)])
def test_a_raster_looks_like_imshow_however_it_is_zoomed(limits):
    colours, drawn = np.random.default_rng(0).integers(0, 256, (5, 8, 4), np.uint8), []
    colours[..., 3] = 255 * (colours[..., 3] > 60)
    for show in (add_raster, lambda axes, own, extent: axes.imshow(own, extent=extent, aspect="auto")):
        figure, axes = one_panel()
        show(axes, colours, (0, 8, 60, 10))
        axes.axis(limits)
        drawn.append(usual_pixels(figure))
    differs = np.abs(drawn[0] - drawn[1]).max(axis=-1) > 2
    assert not ndimage.binary_erosion(differs, np.ones((3, 3))).any()  # an edge may fall on the next pixel


@pytest.mark.parametrize("angle", [0, 90, 30])
@pytest.mark.parametrize("text", ["Jagged Åy 10⁶ kg/m²s", "   \N{MINUS SIGN}0.5", "two\nlines", "$x^2$"])
def test_stamped_text_has_all_its_ink_in_its_place(text, angle):
    figure = Figure((3, 3))
    figure.text(0.503, 0.497, text, size=14, color="#1765ad", rotation=angle, ha="center", va="center")
    ours, usual = (255 - own[..., 0].astype(int) for own in (pixels_of(figure, DPI), usual_pixels(figure)))
    assert ours.sum() == pytest.approx(usual.sum(), rel=0.01)
    assert ndimage.center_of_mass(ours) == pytest.approx(ndimage.center_of_mass(usual), abs=0.6)


def test_a_colour_bar_has_matplotlibs_colours_and_its_marks_at_their_values():
    figure, axes = one_panel()
    figures.add_colour_bar(axes, SCALE)
    bar, pixels = colour_bar_of(axes), usual_pixels(figure)[::-1]
    assert bar.marks == {value: str(value) for value in range(0, 251, 50)}
    box, values = axes.bbox, np.array([5.0, 50, 100, 200, 245])
    rows = np.rint(box.y0 + box.height * values / 250).astype(int)
    expected = ScalarMappable(SCALE.norm, SCALE.colours).to_rgba(values, bytes=True)
    assert np.allclose(pixels[rows, int(box.x1 + 0.12 * DPI)], expected, atol=6)
    beside = ndimage.minimum_filter1d(pixels[:, int(box.x1 + 0.19 * DPI), 0], 3)
    assert (beside[rows] < 200).tolist() == [False, True, True, True, False]


def test_a_cropped_picture_keeps_the_colour_bars_title():
    figure, axes = one_panel()
    figures.add_colour_bar(axes, SCALE)
    last_inked = np.flatnonzero((usual_pixels(figure) < 200).any(axis=(0, 2)))[-1]
    assert figure.get_tightbbox().x1 * DPI == pytest.approx(last_inked, abs=4)


@pytest.mark.parametrize("format", ["svg", "pdf"])
def test_a_section_can_be_saved_as_a_drawing(small_result, format):
    volumes, stream = small_result.volumes, io.BytesIO()
    figure = figures.section_figure(volumes, figures.Line("inline", int(volumes.inline[0])), names=["porosity"])
    figure.savefig(stream, format=format, dpi=200)
    assert stream.getvalue().count({"svg": b"<image", "pdf": b"/Subtype /Image"}[format]) >= 4


def test_each_figure_is_freed_and_the_collector_is_left_as_it_was():
    made = []

    def figure():
        made.append(weakref.ref(own := one_panel()[0]))
        return own

    def chapter():
        for _ in range(3):
            yield page.picture(figure(), "A panel")
            assert made[-1]() is None
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        page.render(name="", subtitle="", facts=[], chapters={"One": chapter()}, notes=[], resolved="", status="")
    assert gc.isenabled()
