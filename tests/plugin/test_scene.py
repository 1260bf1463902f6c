"""The scene without Qt: where things are drawn, in which colours, and what is read for them."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
import zarr
from PIL import Image

import seisbayes
from seisbayes import Geometry, InputError, PayCutoffs, Result, Stack
from seisbayes.posterior.store import VOLUME, write_store

pytest.importorskip("pyvista")

from seisbayes_plugin.scene import Beyond, off_screen
from seisbayes_plugin.scene.drawing.overlay import NOT_CONVERGED, on_screen
from seisbayes_plugin.scene.drawing.solids import bodies, voxels
from seisbayes_plugin.scene.picking import cell_at, nearest_hit

TURN = np.radians(25)


def rotated(inlines, xlines):
    i, j = 12.5 * np.indices((inlines, xlines))
    x, y = 612_345.6 + i * np.cos(TURN) - j * np.sin(TURN), 8_466_543.2 + i * np.sin(TURN) + j * np.cos(TURN)
    return Geometry(1000 + 2 * np.arange(inlines), 500 + np.arange(xlines), x, y)


def layered(inlines, xlines, samples):
    """A dipping zone whose porosity is 0.1 above its middle and 0.3 below, and is known better at low inlines."""
    geometry, (i, j, k) = rotated(inlines, xlines), np.indices((inlines, xlines, samples), dtype=np.float32)
    mean, twt_ms = np.where(k < samples // 2, 0.1, 0.3).astype(np.float32), 2000 + 0.2 * i + 0.1 * j + 4 * k
    statistics = {"mean": mean, "p10": mean - 0.05, "p90": mean + 0.05}
    if mean.size < 1e6:
        statistics |= {"prior_mean": mean * 0 + 0.2, "std": 0.1 * (i + 1) / inlines, "prior_std": mean * 0 + 0.1}
    maps = {"x": geometry.x, "y": geometry.y, "base": twt_ms[..., -1]}
    coordinates = {"inline": geometry.inlines, "xline": geometry.xlines, "twt": (VOLUME, twt_ms)}
    attributes = {"properties": ["porosity"], "inverted": ["porosity"], "step_ms": 4.0, "converged": True}
    volumes = xr.Dataset(
        {f"porosity_{key}": (VOLUME, values) for key, values in statistics.items()},
        coordinates | {name: (VOLUME[:2], values) for name, values in maps.items()},
        attributes | {"format": 1, "method": "linear"},
    )
    draws = xr.Dataset({"porosity": (("realisation", *VOLUME), np.stack([mean - 0.05, mean + 0.05]))})
    return Result(xr.DataTree.from_dict({"/": volumes, "realisations": draws}))


@pytest.fixture(scope="module")
def one_scene():
    with off_screen((640, 480)) as scene:
        scene.plotter.render_window.SetMultiSamples(0)
        yield scene


@pytest.fixture
def scene(one_scene):
    # Frames are slow without a graphics card, so only a screenshot draws one.
    one_scene.plotter.suppress_rendering = True
    one_scene.clear()
    return one_scene


def picture(scene):
    scene.plotter.suppress_rendering = False
    image = scene.screenshot()
    scene.plotter.suppress_rendering = True
    return image


def only(scene, *items, **settings):
    scene.show_items({item: item in items for item in scene.items()}, **settings)


def pixel_of(scene, i, j, below_top_ms):
    return on_screen(scene.plotter.renderer, scene.contents.fields.grid.points(scene.frame, i, j, below_top_ms))


def colour_at(image, pixel):
    return image[-1 - int(pixel[1]), int(pixel[0]), :3].astype(int)


def colour_of(scene, value):
    scale = scene.contents.paint(scene.look, False).scale
    return np.array(scale.colours(scale.norm(value), bytes=True)[:3])


@pytest.mark.parametrize(
    ("item", "settings", "cell"),
    [
        ("Inline", {"inline": 1010}, (5, 3, 2)),
        ("Crossline", {"xline": 509}, (8, 9, 2)),
        ("Time slice", {"twt_ms": 2012}, (7, 6, 2.5)),
        ("Horizon slice", {"below_top_ms": 8}, (2, 7, 2)),
    ],
)
def test_a_slice_shows_each_cell_in_its_place_and_colour_and_a_click_finds_it(scene, item, settings, cell):
    result = layered(12, 14, 20)
    i, j, k = cell
    result.volumes.porosity_mean.values[i, j, :5] = 0.22
    scene.show_result(result)
    only(scene, item, is_smooth=False, **settings)
    image, pixel = picture(scene), pixel_of(scene, i, j, 4 * k)
    assert colour_at(image, pixel) == pytest.approx(colour_of(scene, 0.22), abs=6)
    beside = pixel_of(scene, i + (item != "Inline"), j + (item == "Inline"), 4 * k)
    assert colour_at(image, beside) == pytest.approx(colour_of(scene, 0.1), abs=6)
    hit = nearest_hit(scene.plotter.renderer, scene.drawn, pixel)
    assert hit[0] == item
    assert cell_at(scene.contents.fields.grid, scene.frame, hit[1]) == pytest.approx(cell, abs=0.5)


def test_coordinates_are_true_to_a_centimetre_in_float32_and_time_runs_down(scene):
    scene.show_result(result := layered(12, 14, 20))
    only(scene, "Inline", inline=1010, m_per_ms=3.0)
    points = scene.drawn["Inline"].actors[0].mapper.dataset.points.astype(np.float32).astype(float).reshape(-1, 2, 3)
    x, y, twt_ms = scene.frame.position(points[1:-1, 0].T)
    assert (
        np.abs([x - result.geometry.x[5], y - result.geometry.y[5], twt_ms - result.volumes.twt[5, :, 0]]).max() < 0.01
    )
    assert points[:, 0, 2] - points[:, 1, 2] == pytest.approx(3.0 * 76, abs=0.01)


def test_a_hole_is_seen_and_clicked_through(scene):
    result = layered(12, 14, 20)
    result.volumes.porosity_mean.values[4:8, 5:9] = np.nan
    scene.show_result(result)
    only(scene, "Horizon slice", below_top_ms=60)
    image, hole, beside = picture(scene), pixel_of(scene, 5.5, 6.5, 60), pixel_of(scene, 2, 6.5, 60)
    assert colour_at(image, hole).max() < 80 < colour_at(image, beside).max()
    assert nearest_hit(scene.plotter.renderer, scene.drawn, hole) is None
    assert nearest_hit(scene.plotter.renderer, scene.drawn, beside)[0] == "Horizon slice"


def test_bodies_enclose_the_cells_that_enough_realisations_agree_on(scene):
    scene.show_result(layered(12, 14, 20))
    whole_m3 = 12 * 14 * 12.5**2 * 80
    # One realisation has 0.05 over 0.25, and the other 0.15 over 0.35.
    for probability, share in ((0.4, 1.0), (0.9, 0.5)):
        only(scene, "Bodies", event=Beyond("porosity", True, 0.1), probability=probability, m_per_ms=1.0)
        assert scene.drawn["Bodies"].actors[0].mapper.dataset.volume == pytest.approx(share * whole_m3, rel=0.1)
    only(scene, "Bodies", event=Beyond("porosity", False, 0.01))
    assert not scene.drawn["Bodies"].actors
    assert "nowhere" in scene.drawn["Bodies"].key[1]


def test_the_volume_is_opaque_where_the_estimate_is_certain(scene):
    scene.show_result(layered(12, 14, 20))
    fields = scene.contents.fields
    weights = voxels(fields.cube("porosity_mean"), fields)[1]
    assert np.nanmean(weights[::2], axis=(1, 2)) == pytest.approx(1 - np.arange(1, 13) / 12, abs=1e-5)
    only(scene, "Volume", volume_range=(0.6, 1.0), volume_opacity=0.8)
    scene.view_from("Crossline")
    image = picture(scene)
    sure, unsure, hidden = (colour_at(image, pixel_of(scene, i, 7, ms)) for i, ms in ((1, 60), (10.8, 60), (1, 20)))
    assert sure == pytest.approx(colour_of(scene, 0.3), abs=12)
    assert max(unsure.max(), hidden.max()) < 90


def test_the_first_view_is_labelled_and_wells_share_the_volumes_colours(scene, small_result):
    scene.show_result(small_result)
    picture(scene)
    assert {"Porosity · Mean", "Porosity", "Net pay, P50 (m)", "A-1", "B-1 (blind)"} <= set(scene.overlay.texts)
    assert {"Two-way time (ms)", "310"} <= set(scene.overlay.texts)
    assert NOT_CONVERGED not in scene.overlay.texts
    scene.change(field="clay_p90", colour_range=(0.1, 0.5))
    log = small_result.wells["A-1"].clay_log.dropna("sample").values
    colours = scene.drawn["Well A-1"].actors[0].mapper.dataset.cell_data["colours"]
    assert colours[[0, -1]] == pytest.approx(np.array([colour_of(scene, value) for value in log[[0, -1]]]), abs=4)
    scene.change(field="clay_std")
    assert scene.look.colour_range is None
    assert not scene.drawn["Well A-1"].scales


def test_every_field_and_map_that_is_offered_can_be_drawn(scene, small_result):
    scene.show_result(small_result)
    only(scene, "Inline")
    for fields in scene.contents.choices().values():
        for name in fields.values():
            scene.set_field(name)
            assert scene.drawn["Inline"].scales[0].low < scene.drawn["Inline"].scales[0].high
    for label, name in scene.contents.fields.maps().items():
        scene.set_field(name)
        assert scene.drawn["Top of zone"].scales[0].title.startswith(label)
    scene.drape("average")
    assert "zone average" in scene.drawn["Top of zone"].scales[0].title


def test_new_cutoffs_change_the_bodies_and_leave_the_sections(scene, small_result):
    scene.show_result(small_result)
    scene.set_visible("Bodies", True)
    before = dict(scene.drawn)
    scene.show_decisions(seisbayes.pay_and_volumes(small_result, PayCutoffs(min_porosity=0.9)))
    assert before["Bodies"].actors
    assert not scene.drawn["Bodies"].actors
    assert scene.drawn["Inline"] is before["Inline"]


def test_a_bad_setting_is_explained_and_changes_nothing(scene, small_result):
    scene.show_result(small_result)
    look, drawn = scene.look, scene.drawn
    for settings in ({"field": "porosty_mean"}, {"field": "sw_realisation_999"}, {"drape": "x"}, {"m_per_ms": 0}):
        with pytest.raises(InputError):
            scene.show_items({"Top of zone": True}, **settings)
    with pytest.raises(InputError, match="no such item"):
        scene.set_visible("Faults", True)
    assert (scene.look, scene.is_visible("Top of zone")) == (look, False)
    assert scene.drawn is drawn


@pytest.mark.parametrize(
    ("part", "sections"),
    [
        ({"inline": [2]}, ["Inline"]),
        ({"xline": [2]}, ["Crossline"]),
        ({"inline": [2], "xline": [3]}, ["Inline"]),
        ({"sample": [0]}, ["Inline", "Crossline"]),
    ],
)
def test_a_line_a_trace_and_a_map_show_their_values(scene, part, sections):
    tree = layered(12, 14, 20).tree.isel(part)
    tree.coords["base"] = tree.twt.variable[..., -1]
    scene.show_result(Result(tree))
    assert [item for item in scene.items() if item in ("Inline", "Crossline")] == sections
    only(scene, sections[0])
    grid = scene.contents.fields.grid
    image, pixel = picture(scene), pixel_of(scene, grid.index(0, scene.look.inline), grid.index(1, scene.look.xline), 2)
    assert colour_at(image, pixel) == pytest.approx(colour_of(scene, 0.1), abs=6)
    only(scene, *scene.items())
    assert scene.drawn.keys() == set(scene.items())


def test_a_well_far_from_the_survey_does_not_hide_it(scene):
    scene.show_result(layered(12, 14, 20))
    only(scene, "Horizon slice", below_top_ms=8)
    for x, y in ((0, 0), (9e6, 2e7)):
        scene.show_well(f"At {x}", x, y, [0, 3000])
    assert colour_at(picture(scene), pixel_of(scene, 6, 6, 8)) == pytest.approx(colour_of(scene, 0.1), abs=6)


def test_an_unconverged_result_says_so(scene):
    result = layered(4, 4, 6)
    result.tree.attrs["converged"] = False
    scene.show_result(result)
    image = picture(scene)
    assert NOT_CONVERGED in scene.overlay.texts
    assert (image[:80, :, :3] == (0xD1, 0x43, 0x2B)).all(axis=-1).sum() > 2000


def test_imported_data_show_before_any_result_under_their_own_names(scene, capfd):
    geometry, name = rotated(8, 9), r"$\bad{x}$ | <b>Ø</b>"
    amplitudes = np.sin(np.arange(50.0)) * np.ones((8, 9, 1))
    amplitudes[:2, :2] = np.nan
    scene.show_well(name, geometry.x[4, 4], geometry.y[4, 4], [0, 3000])
    scene.show_horizon("Top", geometry, np.full((8, 9), 1900.0))
    assert scene.items() == ["Horizon: Top", f"Well {name}", "Axes"]
    stack = Stack("near", 10, geometry, 1800, 4, amplitudes)
    scene.show_stack(stack)
    scene.show_stack(replace(stack, name="far $1$"))
    picture(scene)
    assert {name, "Imported seismic · far $1$", "Amplitude"} <= set(scene.overlay.texts)
    assert {"Inline", "Crossline", "Time slice", "Horizon: Top"} <= scene.drawn.keys()
    assert not capfd.readouterr().err
    scene.show_result(layered(8, 9, 10))
    scene.set_field("near")
    assert scene.extent.ends[2] == (1800, 1996)
    scene.clear()
    assert not scene.items()
    assert not scene.plotter.renderer.GetActors().GetNumberOfItems()


def test_a_large_result_is_read_only_where_it_is_shown(scene, tmp_path, monkeypatch):
    write_store(layered(200, 200, 100).tree, tmp_path / "result.zarr")
    asked, get = [], zarr.storage.LocalStore.get

    async def counting(store, key, *args, **kwargs):
        asked.append(key)
        return await get(store, key, *args, **kwargs)

    def chunks_read_by(action):
        asked.clear()
        action()
        return [key for key in asked if key.rpartition("/")[2].replace(".", "").isdigit() and key.count(".") >= 2]

    monkeypatch.setattr(zarr.storage.LocalStore, "get", counting)
    assert not chunks_read_by(lambda: seisbayes.open_result(tmp_path))
    first_view = set(chunks_read_by(lambda: scene.show_result(seisbayes.open_result(tmp_path))))
    stored = [
        file for name in ("porosity_*", "twt", "realisations/porosity") for file in tmp_path.glob(f"*/{name}/[0-9]*")
    ]
    assert len(first_view) < 0.4 * len(stored)
    assert not any(key.startswith("realisations") for key in first_view)

    def mean_chunks(inlines, xlines, samples):
        return sorted(f"porosity_mean/{i}.{j}.{k}" for i in inlines for j in xlines for k in samples)

    across, down = range(7), range(4)
    assert sorted(chunks_read_by(lambda: scene.change(inline=1000 + 2 * 170))) == mean_chunks([5], across, down)
    assert sorted(chunks_read_by(lambda: scene.change(xline=500 + 70))) == mean_chunks(across, [2], down)
    only(scene, "Horizon slice", "Time slice")
    assert sorted(chunks_read_by(lambda: scene.change(below_top_ms=4 * 70))) == mean_chunks(across, across, [2])
    # The zone dips by 15 samples, so this time slice runs from sample 55 to sample 40.
    assert sorted(chunks_read_by(lambda: scene.change(twt_ms=2220))) == mean_chunks(across, across, [1])
    only(scene, "Inline")
    drawn = chunks_read_by(lambda: scene.set_field("porosity_realisation_1"))
    assert sorted(drawn) == [f"realisations/porosity/1.2.{j}.0" for j in range(4)]
    assert not chunks_read_by(lambda: scene.view_from("Map"))


def test_a_wide_results_colour_scale_comes_from_a_few_chunks(tmp_path, monkeypatch):
    write_store(layered(640, 640, 4).tree, tmp_path / "result.zarr")
    volumes, asked, get = seisbayes.open_result(tmp_path).volumes, set(), zarr.storage.LocalStore.get
    monkeypatch.setattr(
        zarr.storage.LocalStore,
        "get",
        lambda store, key, *args, **keys: asked.add(key) or get(store, key, *args, **keys),
    )
    assert seisbayes.figures.colour_scale(volumes, "porosity")[1:3] == pytest.approx((0.05, 0.35))
    assert sum(key.startswith("porosity_mean") for key in asked) == 25  # of 400


def test_a_wide_results_bodies_and_average_are_found_in_parts(scene, monkeypatch):
    scene.show_result(layered(70, 40, 10))
    cube = scene.contents.fields.event_probability(Beyond("porosity", True, 0.2))
    whole = bodies(scene.frame, cube, 0.5, 1.0).actors[0].bounds
    monkeypatch.setattr("seisbayes_plugin.scene.drawing.solids._MOST_BODY_CELLS", 4000)
    np.testing.assert_allclose(bodies(scene.frame, cube, 0.5, 1.0).actors[0].bounds, whole, atol=1.0)
    np.testing.assert_allclose(scene.contents.fields.average("porosity_mean").values, np.full((70, 40), 0.2), 1e-6)


def test_a_script_renders_a_picture_without_qt(tmp_path):
    write_store(layered(6, 6, 10).tree, tmp_path / "result.zarr")
    script = (
        "import sys; from seisbayes_plugin.scene import render_png;"
        "render_png(sys.argv[1], sys.argv[2], (500, 400), field='porosity_p90');"
        "assert not {'qtpy', 'PySide6'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path, tmp_path / "view.png"], check=True)
    image = np.asarray(Image.open(tmp_path / "view.png"))
    assert image.shape[:2] == (400, 500)
    assert (np.ptp(image[..., :3], axis=-1) > 60).mean() > 0.05


def test_a_contact_is_a_surface_at_its_p50_that_takes_only_its_own_maps(scene, small_result):
    contacts = small_result.group("contacts")
    likely_ms = contacts.contact_twt_p50.values[contacts.contact_probability.values >= 0.5]
    scene.show_result(small_result)
    assert not scene.is_visible("Contact")
    only(scene, "Contact", field="porosity_mmap", drape="net_pay_p50")
    twt_ms = -scene.drawn["Contact"].actors[0].mapper.dataset.points[:, 2] / scene.look.m_per_ms
    assert (twt_ms.min(), twt_ms.max()) == pytest.approx((likely_ms.min(), likely_ms.max()), abs=0.01)
    assert scene.drawn["Contact"].scales[0].title == "Two-way time (ms)"
    scene.set_field("contact_depth_p90")
    assert [part.scales[0].title for part in scene.drawn.values()] == ["Contact, depth P90 (m)"]


def test_each_monitors_plume_can_be_draped(scene):
    result, chance = layered(6, 5, 8), np.random.default_rng(0).random((2, 6, 5))
    monitors = {"monitor": ["2020", "2024"], "monitor_name": ("monitor", ["2020", "2024"])}
    changes = xr.Dataset({"plume_probability": (("monitor", *VOLUME[:2]), chance, {"units": ""})}, monitors)
    result.tree["changes"] = xr.DataTree(changes)
    scene.show_result(result)
    scene.set_field("plume_probability_2024")
    assert scene.drawn["Base of zone"].scales[0][1:4] == (0, 1, "Plume, probability, 2024")
    np.testing.assert_array_equal(scene.contents.fields.map(scene.look.drape).values, chance[1])
