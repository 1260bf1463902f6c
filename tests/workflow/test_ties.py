"""Ties from files, on a layered earth whose true times are known. Its seismic is made here, by a plain convolution."""

from dataclasses import replace

import lasio
import numpy as np
import pytest
import segyio
from scipy import ndimage

import seisbayes
from seisbayes import InputError, figures, formats
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.survey import Geometry, WellLogs
from seisbayes.workflow.kinds.shared.tying import tie_wells

MD_M, BIN_M, TOP_M, TIMES_MS = np.arange(1000, 2100, 0.5), 25.0, 1500.0, np.arange(800, 2000, 4.0)


def ricker(times_ms, peak_hz=28):
    phase = (np.pi * peak_hz * times_ms / 1000) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


class Site:
    """Flat beds under 9 x 9 traces. ``varies`` is how much of their density differs from trace to trace."""

    def __init__(self, folder, shape=(9, 9), noise=0.4, sign=1, varies=0.0, cycle_ms=None):
        rng, self.folder = np.random.default_rng(3), folder
        beds = np.cumsum(rng.random(len(MD_M)) < 0.08)
        self.vp = 2600 * np.exp(0.06 * rng.standard_normal(beds[-1] + 1)[beds])
        if cycle_ms:
            self.vp = 2600 * np.exp(0.06 * np.sin(2 * np.pi * MD_M / (1.3 * cycle_ms)))
        lateral = ndimage.gaussian_filter(rng.standard_normal((*shape, beds[-1] + 1)), (0.7, 0.7, 0))
        self.density = 310 * self.vp**0.25 * np.exp(varies * lateral / lateral.std())[..., beds]
        self.twt_ms = 1000 + np.cumsum(1000 / self.vp)
        pulses = ricker(TIMES_MS - self.twt_ms[:-1, None])
        signal = sign * np.diff(np.log(self.vp * self.density)) / 2 @ pulses
        random = rng.standard_normal((*shape, len(pulses))) @ pulses
        i, j = np.indices(shape)
        self.geometry = Geometry(
            100 + 2 * np.arange(shape[0]), 200 + np.arange(shape[1]), 5000 + BIN_M * j, 8000 + BIN_M * i
        )
        self.amplitudes = 1000 * (signal + noise * signal.std() * random / random.std())
        self.write_seismic(self.amplitudes)
        formats.write_map_columns(folder / "horizon.txt", self.geometry, np.full(shape, self.time_at(TOP_M)))
        (folder / "tops.csv").write_text(f"name,md\nSeal,1440\nTop Sand,{TOP_M}\nBase $and,1620\n")

    def time_at(self, md_m):
        return np.interp(md_m, MD_M, self.twt_ms)

    def write_seismic(self, amplitudes):
        formats.write_segy(self.folder / "stack.sgy", self.geometry, TIMES_MS[0], 4.0, amplitudes)

    def well(self, name="W", early_ms=0.0, at=(4, 4), logs_at=None, without=(), upside_down=False, **keys):
        """An entry. Its checkshots are early by ``early_ms``: a number, or a function of time."""
        curves = {"VP": self.vp, "VS": self.vp / 2, "RHOB": self.density[logs_at or at] / 1000, "GR": 2e5 / self.vp}
        units = {"VP": "M/S", "VS": "M/S", "RHOB": "G/CM3", "GR": "GAPI"}
        logs = {
            key: (own[:: -1 if upside_down else 1], units[key], "") for key, own in curves.items() if key not in without
        }
        formats.write_las(self.folder / f"{name}.las", name, MD_M, logs)
        shots_ms = self.twt_ms[::60] - (early_ms(self.twt_ms[::60]) if callable(early_ms) else early_ms)
        np.savetxt(self.folder / f"{name}.txt", np.c_[MD_M[::60], shots_ms], "%.3f", header="MD TWT", comments="")
        head = {"x": self.geometry.x[at], "y": self.geometry.y[at], "kb_m": 0}
        return {"name": name, "logs": f"{name}.las", "checkshots": f"{name}.txt", "head": head} | keys

    def calibrate(self, *wells, **keys):
        zone = {"top": "horizon.txt", "base": {"horizon": "horizon.txt", "shift_ms": 100}}
        content = {
            "seismic": [{"file": "stack.sgy", "angle": 0}],
            "zone": zone,
            "wells": list(wells),
            "method": "linear",
        }
        return seisbayes.calibrate(seisbayes.project_from(content | keys, self.folder))

    def error_ms(self, calibration, number=0, between=(1100, 2000)):
        """The largest, away from the ends of the logs."""
        inside = (between[0] < MD_M) & (between[1] > MD_M)
        return np.abs(calibration.wells[number].twt_ms - self.twt_ms)[inside].max()


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def wavy(twt_ms):
    return 8 * np.sin(2 * np.pi * twt_ms / 700)


def said(calibration, level="check"):
    return " ".join(
        f"{note.subject}: {note.text}" for note in calibration.notes if note.level == level and note.subject != "Prior"
    )


def tie_of(calibration, number=0):
    return seisbayes.calibration_tree(calibration)[f"calibration/ties/{number}"].to_dataset()


def test_the_log_beyond_the_zone_decides_where_the_zone_misleads(tmp_path):
    site = Site(tmp_path, sign=-1)
    about_zone = np.abs(TIMES_MS - site.time_at(TOP_M) - 50) < 110
    site.write_seismic(np.where(about_zone, -site.amplitudes, site.amplitudes))
    assert site.calibrate(site.well(early_ms=9), tie={"margin_ms": 60}).project.polarity == "normal"
    found = site.calibrate(site.well(early_ms=9), tie={"stretch": False})
    assert found.project.polarity == "reversed"
    assert found.tie_evidence.wells["W"].cycles[0].shift_ms == pytest.approx(9, abs=4)


def test_rival_cycles_are_weighed_kept_and_warned_of_until_a_top_decides(tmp_path):
    site = Site(tmp_path, cycle_ms=32)
    site.write_seismic(site.amplitudes * (np.abs(TIMES_MS - 1420) < 300))  # the ends of the cycles would tell
    keys = {"polarity": "normal", "wavelet": {"ricker_hz": 28}}
    found = site.calibrate(site.well(early_ms=18), **keys)
    tie = tie_of(found)
    assert "W: Another cycle is close" in said(found)
    np.testing.assert_allclose(tie.cycle_shift[:2], [-14, 18], atol=1.5)
    assert tie.cycle_weight.sum() == pytest.approx(1, abs=0.01) and tie.cycle_weight[1] > 0.1
    decided = site.calibrate(site.well(early_ms=18, tops="tops.csv"), tie={"top_marker": "top sand"}, **keys)
    assert site.error_ms(decided) < 1.5 and "Another cycle" not in said(decided)


def test_an_unsure_polarity_is_warned_of_and_its_weights_are_kept(tmp_path):
    site = Site(tmp_path, cycle_ms=32)
    found = site.calibrate(site.well(early_ms=8, window_ms=[1300, 1550]))
    weights = seisbayes.calibration_tree(found)["calibration"]["phase_weight"]
    assert "The opposite is close" in said(found)
    assert weights.sum() == pytest.approx(1) and 0.2 < weights[weights.phase > 90].sum() < 0.8


def test_a_smooth_error_is_stretched_out_and_the_resolved_project_repeats_it(site, tmp_path):
    found = site.calibrate(site.well(early_ms=wavy))
    assert site.error_ms(found) < 2 and "It is stretched by" in said(found, "info")
    seisbayes.save_project(found.project, tmp_path / "resolved.yaml")
    again = seisbayes.calibrate(tmp_path / "resolved.yaml")
    np.testing.assert_array_equal(again.wells[0].twt_ms, found.wells[0].twt_ms)
    assert again.project.wells == found.project.wells and again.project.prior == found.project.prior


@pytest.mark.parametrize(
    ("own", "tie"),
    [({"stretch": []}, {}), ({}, {"stretch": False}), ({"shift_ms": 2}, {})],
    ids=["own", "all", "shift"],
)
def test_one_key_leaves_a_well_unstretched(site, own, tie):
    found = site.calibrate(site.well(early_ms=wavy, **own), tie=tie)
    assert np.ptp(found.wells[0].twt_ms - found.inputs.wells[0].twt_ms) < 1e-9
    assert ("Its times seem to drift" in said(found)) == bool(tie)


def test_right_checkshots_are_only_shifted_and_a_stretch_keeps_its_bound(site):
    found = site.calibrate(site.well(early_ms=-11))
    assert found.project.wells[0].stretch is None and site.error_ms(found) < 1 and not said(found)
    bounded = site.calibrate(site.well(early_ms=wavy), tie={"largest_velocity_change": 0.03})
    changes = np.diff(bounded.inputs.wells[0].twt_ms) / np.diff(bounded.wells[0].twt_ms) - 1
    assert 0.02 < np.abs(changes).max() < 0.035  # the knots are rounded to 0.1 ms


def test_a_wrong_datum_is_found_once_the_largest_shift_allows(site):
    assert "W: Shifted" in said(site.calibrate(site.well(early_ms=70)))
    assert site.error_ms(site.calibrate(site.well(early_ms=70), tie={"largest_shift_ms": 100})) < 1.5


def test_a_well_of_another_earth_is_called_bad_and_hardly_counts(site):
    wells = site.well("A", 5), site.well("X", at=(2, 6), upside_down=True)
    alone, found = site.calibrate(wells[0]), site.calibrate(*wells)
    entry = found.project.wells[1]
    assert "The tie is bad" in said(found) and (entry.stretch, entry.trace_offset) == (None, None)
    plain = site.calibrate(*wells, tie={"weigh_wells": False})
    peaks = [max(own.project.seismic[0].wavelet.samples) for own in (alone, found, plain)]
    assert peaks[0] == pytest.approx(1000, rel=0.15) and peaks[1] == pytest.approx(peaks[0], rel=0.05)
    assert peaks[2] < 0.7 * peaks[0]


@pytest.mark.parametrize("keys", [{"role": "blind"}, {"wavelet_weight": 0}], ids=["blind", "no weight"])
def test_a_well_that_is_left_out_changes_nothing_of_the_others_tie(site, keys):
    first, bare = site.well("A", 5), site.well("N", at=(6, 2), checkshots=None)
    left_out = site.well("B", wavy, at=(6, 3), **keys)
    wells = [first, bare][: 1 + ("role" in keys)]  # a blind well's checkshots anchor no other well
    without, found = site.calibrate(*wells).project, site.calibrate(*wells, left_out)
    assert (found.project.seismic, found.project.noise) == (without.seismic, without.noise)
    assert found.project.wells[:-1] == without.wells and site.error_ms(found, -1) < 2.5


def test_anchors_pin_depths_and_tops_to_times(site):
    anchors = [{"top": "Top Sand", "twt_ms": 1391}, {"md_m": 1200, "twt_ms": 1150}]
    found = site.calibrate(site.well(tops="tops.csv", anchors=anchors))
    added_ms = found.wells[0].twt_ms - seisbayes.put_in_time(found.wells[0].well).twt_ms
    np.testing.assert_allclose(np.interp([1200, TOP_M], MD_M, found.wells[0].twt_ms), [1150, 1391], atol=1e-6)
    assert np.ptp(added_ms[MD_M < 1200]) < 1e-9 and np.ptp(added_ms[MD_M > TOP_M]) < 1e-9
    again = seisbayes.calibrate(found.project)
    np.testing.assert_array_equal(again.wells[0].twt_ms, found.wells[0].twt_ms)
    assert "anchors" not in said(again)
    steep = site.calibrate(site.well(anchors=[{"md_m": 1400, "twt_ms": 1320}, {"md_m": 1500, "twt_ms": 1370}]))
    assert "change the velocity between them by +5" in said(steep)


@pytest.mark.parametrize(
    ("own", "keys", "words", "key"),
    [
        (
            {"anchors": [{"top": "Top Snad", "twt_ms": 1}], "tops": "tops.csv"},
            {},
            "mean 'Top Sand'",
            ("wells", 0, "anchors"),
        ),
        ({"anchors": [{"md_m": 5000, "twt_ms": 1400}]}, {}, "beyond its logs", ("wells", 0, "anchors")),
        (
            {"anchors": [{"md_m": 1200, "twt_ms": 1400}, {"md_m": 1300, "twt_ms": 1300}]},
            {},
            "later with depth",
            ("wells", 0, "anchors"),
        ),
        ({"trace_offset": {"inline": 1}}, {}, "multiple of 2", ("wells", 0, "trace_offset", "inline")),
        ({"trace_offset": {"xline": 40}}, {}, "off the survey", ("wells", 0, "trace_offset")),
        ({"stretch": [[1200, 0], [1210, -30]]}, {}, "later with depth", ("wells", 0, "stretch")),
        ({"window_ms": [1.3, 1.6]}, {}, "the tie's window", ("wells",)),
        ({"checkshots": None}, {}, "nothing else puts it in time", ("wells", 0, "checkshots")),
        ({"wavelet_weight": 0}, {}, "wavelet_weight above 0", ("wavelet",)),
        ({"tops": "tops.csv"}, {"tie": {"top_marker": "Seals"}}, "mean 'Seal'", ("tie", "top_marker")),
    ],
)
def test_a_mistake_is_named_with_its_key(site, own, keys, words, key):
    with pytest.raises(InputError, match=words) as caught:
        site.calibrate(site.well(**own), **keys)
    assert caught.value.key == key


def test_a_misplaced_well_finds_its_trace_and_a_right_one_stays(tmp_path):
    site = Site(tmp_path, varies=0.1, noise=0.3)
    found = site.calibrate(site.well(logs_at=(5, 3)), site.well("R", at=(2, 2)))
    assert [well.well.trace_offset for well in found.wells] == [(2, -1), (0, 0)]
    tie = tie_of(seisbayes.calibrate(found.project))
    assert (tie.inline, tie.xline) == (110, 203) and tie.correlation > 0.9
    for own, keys in (({"trace_offset": {}}, {}), ({}, {"search_m": 0})):
        kept = tie_of(site.calibrate(site.well(logs_at=(5, 3), **own), tie=keys))
        assert (kept.inline, kept.xline) == (108, 204)


@pytest.mark.parametrize("source", ["checkshots of A", "on the horizon", "time_depth", "given"])
def test_a_well_with_no_checkshots_is_anchored_and_then_tied(site, source):
    own = {"on the horizon": {"tops": "tops.csv"}, "given": {"sonic_start": {"md_m": 1000, "twt_ms": 1014}}}
    keys = {
        "on the horizon": {"tie": {"top_marker": "Top Sand"}},
        "time_depth": {"time_depth": {"twt_ms": [985, 1835], "depth_m": [1000, 2100]}},
    }
    others = [site.well("A", 12, at=(1, 1))] * (source == "checkshots of A")
    found = site.calibrate(site.well(checkshots=None, **own.get(source, {})), *others, **keys.get(source, {}))
    assert site.error_ms(found) < 1.5 and (source in said(found, "info")) == (source != "given")
    alone = seisbayes.calibrate(found.project.changed(wells=found.project.wells[:1], time_depth=None))
    np.testing.assert_array_equal(alone.wells[0].twt_ms, found.wells[0].twt_ms)


def test_a_well_with_no_density_is_tied_and_one_with_no_sonic_takes_the_others_shift(site):
    found = site.calibrate(site.well("A", 9), site.well("D", 7, at=(2, 2)), site.well("S", 8, at=(6, 6)))
    wells = list(found.inputs.wells)
    for number, kept in ((1, "vp"), (2, "density")):
        well = wells[number].well
        wells[number] = seisbayes.put_in_time(replace(well, logs=WellLogs(MD_M, {kept: well.logs.curves[kept]})))
    project, notes = found.project.changed(wells=found.inputs.well_entries), []
    seismic = FlatSeismic.of(found.inputs.stacks, found.inputs.zone, np.arange(-148, 250, 4.0))
    tied = tie_wells(project, wells, seismic, notes)
    assert list(tied.ties) == ["A", "D"] and site.error_ms(tied, 1) < 1.5 and site.error_ms(tied, 2) < 2
    assert any("it has no sonic. It takes the tied wells' median shift" in note.text for note in notes)


def test_the_wavelets_length_and_phase_are_as_given(site):
    found = site.calibrate(site.well(), tie={"wavelet_length_ms": 96, "phase_deg": 60})
    wavelet = found.project.seismic[0].wavelet
    times_ms = wavelet.start_ms + wavelet.step_ms * np.arange(len(wavelet.samples))
    spectrum = np.exp(-2j * np.pi * np.outer([20, 30, 40], times_ms) / 1000) @ wavelet.samples
    assert np.ptp(times_ms) == 96
    np.testing.assert_allclose(np.angle(spectrum, deg=True), 60, atol=3)
    assert "Add that to tie.phase_deg" in said(found)


def test_a_window_keeps_spoilt_seismic_out_of_the_tie(site):
    site.write_seismic(site.amplitudes * np.where(TIMES_MS > 1450, -5, 1))
    found = site.calibrate(site.well(early_ms=6, window_ms=[1050, 1440]))
    tie = tie_of(found)
    np.testing.assert_allclose(tie.tie_twt[tie.usable][[0, -1]], [1050, 1440], atol=4)
    assert found.project.polarity == "normal" and site.error_ms(found) < 1.5 and tie.correlation > 0.85


def test_a_slanted_well_beside_a_line_follows_it(tmp_path):
    site = Site(tmp_path, shape=(1, 40))
    east_m = 5100 + 0.3 * (MD_M[::100] - 1000)
    path = np.c_[MD_M[::100], east_m, 8060 + 0.05 * (MD_M[::100] - 1000), 1000 + 0.95 * (MD_M[::100] - 1000)]
    np.savetxt(tmp_path / "path.txt", path, "%.2f", header="MD X Y TVDSS", comments="")
    found = site.calibrate(site.well(at=(0, 4), path="path.txt", head=None), wavelet={"ricker_hz": 28})
    cells = found.ties["W"].cells
    assert "It lies 83 to 94 m off the line" in said(found, "info") and site.error_ms(found) < 1.5
    assert np.abs(cells.x - np.interp(cells.md_m, MD_M[::100], east_m)).max() < 0.6 * BIN_M
    with pytest.raises(InputError, match="400 m off the line"):
        site.calibrate(site.well(at=(0, 4), head={"x": 5100, "y": 8400, "kb_m": 0}))


def test_the_ties_are_exported_and_read_back(site, tmp_path, no_report):
    found = site.calibrate(site.well(early_ms=wavy, tops="tops.csv"))
    result, out = seisbayes.run(found.project, tmp_path / "run"), tmp_path / "out"
    assert result.wells["W"].marker_name.values[-1] == "Base $and"
    names = ["W_synthetic_stack.sgy", "W_synthetics.las", "W_time_depth.txt", "wavelet_stack.txt"]
    assert [path.name for path in seisbayes.export(found, out)] == names
    assert [path.name for path in seisbayes.export(result, out, "ties")] == names  # it replaces its own files

    wavelet = formats.read_wavelet(out / "wavelet_stack.txt")
    assert np.abs(wavelet.amplitudes - 1000 * ricker(wavelet.times_ms)).max() < 200
    md_m, _, twt_ms = np.loadtxt(out / "W_time_depth.txt").T
    np.testing.assert_allclose(twt_ms, np.interp(md_m, MD_M, found.wells[0].twt_ms), atol=0.002)
    keys = {"wavelet": {"file": "out/wavelet_stack.txt", "scale": 1}, "polarity": "normal"}
    back = site.calibrate(site.well(checkshots="out/W_time_depth.txt"), **keys)
    assert abs(back.wells[0].shift_ms) < 0.5 and back.project.wells[0].stretch is None and not said(back)

    with segyio.open(out / names[0], ignore_geometry=True) as file:
        trace, times_ms, header = file.trace[0], file.samples, file.header[0]
        assert (header[189], header[193]) == (108, 204)
    assert np.corrcoef(trace, site.amplitudes[4, 4, np.isin(TIMES_MS, times_ms)])[0, 1] > 0.85
    np.testing.assert_array_equal(
        seisbayes.read_stack(seisbayes.index_segy(out / names[0]), angle_deg=0).amplitudes[0, 0], trace
    )
    las = lasio.read(out / names[1])
    np.testing.assert_allclose(las["TWT"], site.time_at(las["DEPT"]), atol=2)
    assert las.df().corr().loc["SYNTHETIC_STACK", "SEISMIC_STACK"] > 0.85
    assert seisbayes.export(result, out, "ties", ["wavelets"]) == [out / "wavelet_stack.txt"]
    with pytest.raises(InputError, match="Did you mean 'synthetics'"):
        seisbayes.export(result, out, "ties", ["synthetic"])


@pytest.mark.parametrize("kind", ["tie", "well"])
def test_figures_show_tops_gamma_ray_depth_and_drift(site, kind):
    found = site.calibrate(site.well(early_ms=6, tops="tops.csv"))
    well = tie_of(found) if kind == "tie" else seisbayes.invert(found).wells["W"]
    draw = figures.tie_figure if kind == "tie" else figures.well_figure
    tracks = {axes.get_title("left"): axes for axes in draw(well).axes}
    assert r"Base \$and" in [text.get_text() for text in tracks["Tops"].texts]
    np.testing.assert_allclose(well.marker_twt, site.time_at(well.marker_md), atol=1)
    by_checkshots, *_, as_tied = tracks["Drift"].lines
    np.testing.assert_allclose(as_tied.get_xdata() - by_checkshots.get_xdata(), 6, atol=1)
    gamma_ray, twt_ms = tracks["GR"].lines[0].get_data()
    assert np.corrcoef(gamma_ray, np.interp(twt_ms, found.wells[0].twt_ms, 1 / site.vp))[0, 1] > 0.95
    (depths,) = tracks["Tops"].child_axes
    labels = [float(label.get_text()) for label in depths.get_yticklabels()]
    np.testing.assert_allclose(depths.get_yticks(), site.time_at(labels), atol=1)
    assert len(labels) > 2
