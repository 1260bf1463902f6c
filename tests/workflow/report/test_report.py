import base64
import dataclasses
import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from seisbayes import Note, Result, figures
from seisbayes.figures.drawing.style import value_range
from seisbayes.workflow.kinds.volume.kind import Volume
from seisbayes.workflow.report import page
from seisbayes.workflow.report.documents import result_report

AWKWARD = r"_<b>A&B</b> $\bad{$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.links, self.ids, self.words = html, set(), [], set(), []
        self.feed(html)
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]
        self.ids |= {value for key, value in attributes if key == "id"}

    def handle_data(self, data):
        self.words += data.split()


def altered(result, change):
    groups = {node.path: change(node.to_dataset(inherit=False).copy(deep=True)) for node in result.tree.subtree}
    return Result(xr.DataTree.from_dict(groups))


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def chains(rhat):
    draws = np.random.default_rng(0).normal(size=(1, 2, 50))
    return xr.Dataset(
        {
            "rhat": (("property", "watched"), np.full((1, 9), rhat)),
            "effective_samples": (("property", "watched"), np.full((1, 9), 432.0)),
            "zone_average": (("property", "chain", "draw"), draws),
            "acceptance": ("chain", [0.8, 0.7]),
        },
        {"property": ["sw"]},
        {"high_rhat": rhat, "rhat_limit": 1.05, "divergences": 0}
        | {"low_effective_samples": 432.0, "effective_samples_limit": 100, "acceptance_limit": 0.1},
    )


@pytest.fixture(scope="module")
def report(small_result):
    """With an awkward name for the project, a stack and the blind well."""

    def rename(group):
        if group.attrs.get("role") == "blind" or group.attrs.get("blind") or "method" in group.attrs:
            group.attrs["name"] = AWKWARD
        if "stack_name" in group.coords:
            group = group.assign_coords(stack_name=("stack", [AWKWARD, *group.stack_name.values[1:]]))
        return group

    return Page(result_report(Volume(), altered(small_result, rename), "name: </pre><script>"))


@pytest.fixture
def words_only(monkeypatch):
    """Skips the drawing, where only the words are under test."""
    for name in figures.__all__:
        if name.endswith("_figure"):
            monkeypatch.setattr(figures, name, lambda *_: matplotlib.figure.Figure((0.1, 0.1)))


def test_the_report_is_one_small_file(report):
    assert not report.tags & {"script", "iframe", "object"}
    assert not re.search(r"url\(|@import|https?://", report.html)
    assert all(link.startswith("data:") or link[1:] in report.ids for link in report.links)
    images = [link.split(",")[1] for link in report.links if link.startswith("data:image")]
    assert len(images) > 15 and len(report.html) < 6e6
    assert all(np.std(Image.open(io.BytesIO(base64.b64decode(image)))) > 10 for image in images)


def test_users_text_stays_text(report):
    assert AWKWARD in report.text and "name: </pre><script>" in report.text
    assert "<b>A&B" not in report.html


def test_the_numbers_shown_are_the_results(report, small_result):
    shown = re.search(r"Hydrocarbon pore volume (\S+) / (\S+) / (\S+) 10(.) m³", report.text)
    volume = small_result.group("decisions").hydrocarbon_pore_volume
    unit_m3 = {"³": 1e3, "⁶": 1e6}[shown[4]]
    expected = [volume.attrs[key] / unit_m3 for key in ("p10", "p50", "p90")]
    assert [float(shown[k]) for k in (1, 2, 3)] == pytest.approx(expected, rel=0.006)
    for well in small_result.wells.values():
        prior, posterior = well.scores.sel(property="porosity", score="correlation").values
        assert f"Porosity {prior:.2f} {posterior:.2f}" in report.text
    assert all(" ".join(note.text.split()) in report.text for note in small_result.notes)


def test_blind_wells_come_first(report):
    assert report.html.rindex('class="tag blind"') < report.html.index('class="tag conditioned"')
    assert "proves nothing" in report.text and "tie-split coverage" in report.text


@pytest.mark.parametrize(
    ("rhat", "notes", "verdict"),
    [
        (1.01, [], "Converged, and sound"),
        (1.01, [Note("Tie", "It is poor.", "check")], "Converged, with 1 thing to check"),
        (1.31, [], "NOT converged"),
    ],
)
def test_the_verdict(small_result, words_only, rhat, notes, verdict):
    tree = small_result.tree.copy()
    tree["diagnostics"] = xr.DataTree(chains(rhat))
    tree.attrs = tree.attrs | {
        "converged": rhat < 1.05,
        "notes": json.dumps([dataclasses.asdict(note) for note in notes]),
    }
    text = Page(result_report(Volume(), Result(tree), "")).text
    assert verdict in text[: text.index("Well ties")]
    assert f"R-hat {rhat:.3f} at most 1.05 {'passed' if rhat < 1.05 else 'FAILED'}" in text


def test_many_wells_are_all_scored_but_not_all_drawn(small_result, words_only):
    well = next(iter(small_result.wells.values())).assign_attrs(derived=["clay"], role="blind")
    left_out = {f"W{index}": well for index in range(page.MOST_WELLS_DRAWN + 2)}
    chapters = Volume().calibration_contents(small_result.tree, left_out).chapters
    html = page.render(name="Field", subtitle="", facts=[], chapters=chapters, notes=[], resolved="", status="")
    assert html.count('alt="Comparison at') == page.MOST_WELLS_DRAWN
    assert html.count("Clay †") == len(left_out)


@pytest.mark.parametrize("part", [{"xline": [2]}, {"inline": [1], "xline": [2]}], ids=["line", "trace"])
def test_a_bare_survey_with_one_stack_and_empty_or_constant_fields(small_result, part):
    def strip(group):
        group = group.isel(part | {"stack": [0]}, missing_dims="ignore")
        for name in group.data_vars:
            if name.startswith(("sw_", "net_pay", "observed")):
                group[name] = group[name] * (np.nan if name.startswith("sw_") else 0)
        return group

    tree = altered(small_result, strip).tree.drop_nodes("wells")
    tree["calibration"] = xr.DataTree(tree["calibration"].to_dataset(inherit=False))
    text = Page(result_report(Volume(), Result(tree), "")).text
    assert "no well is tied" in text and "not of a field" in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_names_in_figures_are_neither_mathtext_nor_hidden(small_result):
    calibration = small_result.group("calibration").isel(stack=[0])
    figure = figures.wavelet_figure(calibration.assign_coords(stack_name=("stack", [AWKWARD])))
    pixels(figure)
    assert any(text.get_text().startswith("_<b>A&B") for text in figure.legends[0].findobj(Text))


def test_sections_put_cells_at_their_true_time_and_leave_holes_empty(small_result):
    volumes = small_result.volumes.copy(deep=True)
    volumes["porosity_mean"] = volumes.twt.where(volumes.porosity_mean.notnull())
    volumes["porosity_mean"][:, 2] = np.nan
    line = figures.Line("inline", int(volumes.inline[0]))
    image = figures.section_figure(volumes, line, names=["porosity"]).axes[0].images[0]
    scale, (west, east, late_ms, early_ms) = figures.colour_scale(volumes, "porosity"), image.get_extent()
    colours, twt_ms = image.get_array(), float(volumes.twt[0, 0, 10])
    row = int((twt_ms - early_ms) / (late_ms - early_ms) * len(colours))
    first, missing = ((volumes.xline.values[[0, 2]] - west) / (east - west) * colours.shape[1]).astype(int)
    assert np.allclose(colours[row, first], scale.colours(scale.norm(twt_ms), bytes=True), atol=2)
    assert not colours[:, missing, 3].any()


def test_maps_are_in_true_coordinates(small_result):
    volumes = small_result.volumes
    axes = figures.survey_figure({}, volumes).axes[0]
    corners = axes.collections[0].get_coordinates()
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    assert np.allclose(centres, np.stack([volumes.x, volumes.y], axis=-1), rtol=0, atol=0.5)
    assert axes.get_aspect() == 1


def test_figures_repeat_in_any_thread_and_leave_no_global_state(small_result):
    well, before = next(iter(small_result.wells.values())), dict(matplotlib.rcParams.find_all("^(?!backend)"))
    with ThreadPoolExecutor(1) as pool:
        elsewhere = pool.submit(lambda: pixels(figures.well_figure(well))).result()
    assert np.array_equal(elsewhere, pixels(figures.well_figure(well)))
    assert all(matplotlib.rcParams[key] == value for key, value in before.items())


def test_the_chains_figure_shows_the_limits():
    figure = figures.convergence_figure(chains(1.31))
    assert [axes.lines[-1].get_xdata()[0] for axes in figure.axes[1:]] == [1.05, 100]


@pytest.mark.parametrize("values", [[np.nan], [0, 0], [-3.0, -3.0], [], [1] * 999 + [2]])
def test_a_display_range_is_never_empty(values):
    low, high = value_range(values, 0.01)
    assert low < high
