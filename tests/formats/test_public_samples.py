import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisbayes import formats
from seisbayes.formats.tables.reader import read_table
from seisbayes.formats.tables.table import TableOptions


def samples(shared, folder):
    root = shared / "data" / "formats"
    expected = json.loads((root / "expected.json").read_text())
    found = [(root / name, answer) for name, answer in expected.items() if name.startswith(folder)]
    assert found
    return found


def test_segy(shared):
    for path, expected in samples(shared, "segy"):
        index = formats.index_segy(path)
        facts, geometry = formats.inspect_file(path), index.geometry
        assert [facts["traces"], facts["samples"]] == expected["shape"], path
        assert [index.start_ms, index.start_ms + index.step_ms] == expected["first_two_sample_times"], path
        if expected["structured"]:
            for lines, name in ((geometry.inlines, "ilines"), (geometry.xlines, "xlines")):
                assert [lines[0], lines[-1], len(lines)] == expected[name], path
        x, y, scalar = expected["first_cdp_xy_scalar"]
        if x:
            first = np.array([x, y]) * (scalar if scalar > 0 else -1 / scalar)
            assert_allclose([geometry.x[0, 0], geometry.y[0, 0]], first, atol=0.1, rtol=0)
        angles = [None] if index.angles is None else index.angles
        values = np.array([formats.read_stack(index, angle_deg=angle).amplitudes for angle in angles], float)
        assert_allclose([np.nansum(values), np.nansum(np.abs(values))], [expected["sum"], expected["sum_abs"]])
        assert_allclose(values[0, 0, 0, :3], expected["first_values"])


def test_las(shared):
    for path, expected in samples(shared, "las"):
        table = read_table(path, TableOptions())
        assert [[column.name.upper(), column.unit] for column in table.columns] == expected["curves"], path
        for index, column in enumerate(table.columns):
            if not column.is_text:
                ends = np.array([expected["first_row"][index], expected["last_row"][index]], float)
                assert_allclose(table.numbers(index)[[0, -1]], ends)
        facts = formats.inspect_file(path)
        assert (facts["kind"], [facts["rows"], len(facts["curves"])]) == ("logs", expected["shape"]), path


def test_horizons(shared):
    for path, expected in samples(shared, "horizons"):
        facts = formats.inspect_file(path)
        assert (facts["kind"], facts["defined"]) == ("horizon", expected["defined"]), path
        assert_allclose(facts["values"], expected["min_max_mean"][:2], rtol=1e-6)
        horizon = formats.read_horizon(path, formats.HorizonOptions(unit="ms"))
        assert_allclose(horizon.twt_ms.mean(), expected["min_max_mean"][2], rtol=1e-6)
        if "shape" in facts:
            placing = [expected[key] for key in ("xori", "yori", "xinc", "yinc", "rotation")]
            assert_allclose([*facts["origin"], *facts["steps"], facts["rotation_deg"]], placing)
            assert_allclose(horizon.twt_ms[[0, -1]], expected["first_last_defined"], rtol=1e-6)


def test_one_horizon_exported_three_ways(shared):
    paths = sorted((shared / "data/formats/horizons").glob("Segment*"))
    first, *others = (formats.read_horizon(path) for path in paths)
    assert len(others) == 2
    for other in others:
        assert_allclose([other.inline, other.xline, other.twt_ms], [first.inline, first.xline, first.twt_ms], atol=0.01)


def test_well_tables(shared):
    root = shared / "data/formats"
    shots = formats.read_checkshots(root / "checkshots/Petrel_checkshots.ascii", "6201/11-2")
    assert (shots.md_m[1], shots.tvdss_m[1], shots.twt_ms[1]) == (396, 373, 504.05)
    path = formats.read_path(root / "deviation/Well_A_wellpath.txt", {"x": 0, "y": 0, "kb_m": 24})
    assert path.tvdss_m[-1] == pytest.approx(2588.7)
    assert formats.read_tops(root / "tops/RokDocTops.csv", "Well_B").twt_ms[0] == 471.42921
    assert formats.read_tops(root / "tops/15_9_19_SR_TOPS_NPD.csv").names[:1] == ("UTSIRA FM",)
    wavelet = formats.read_wavelet(root / "wavelets/Ricker_30Hz_4.0ms.txt")
    between_ms = np.arange(-40.0, 40)
    assert_allclose(wavelet.at(between_ms), wavelet.ricker(30).at(between_ms), atol=2e-3)


def test_glitne(shared):
    root = shared / "data/glitne"
    taken = formats.inspect_file(root / "qsiwell2.csv")["taken"]
    names = [taken[name]["curve"] for name in ("vp", "vs", "density", "porosity", "clay", "sw")]
    assert names == ["VP", "VS", "RHO", "PHIE", "VSH", "SWE"]
    curves = formats.read_logs(root / "well_5.las").curves
    assert_allclose([curves["vp"][0], curves["vs"][0]], [304800 / 127.134, 304800 / 312.372])
    assert formats.read_logs(root / "well_2.las").curves["neutron"][0] == 0.4908


def test_torosa(shared, tmp_path):
    root = shared / "data/torosa"
    geometry = formats.index_segy(root / "Torosa1_near.sgy").geometry
    picks = root / "Torosa1_autopick_peak_2686ms.txt"
    twt_ms = formats.read_horizon(picks).on(geometry)
    assert_allclose(twt_ms.ravel(), np.loadtxt(picks)[:, 4])
    by_coordinates = formats.read_horizon(picks, formats.HorizonOptions(columns={"x": 3, "y": 4, "twt": 5}))
    assert_allclose(by_coordinates.on(geometry), twt_ms, atol=0.02)

    # Petrel's own positions test our minimum curvature.
    path = formats.read_path(root / "Torosa_1.dev")
    options = formats.PathOptions(columns={"md": "MD", "inclination": "INCL", "azimuth": "AZIM_GN"})
    from_angles = formats.read_path(root / "Torosa_1.dev", options=options)
    assert_allclose(from_angles.at(path.md_m), path.at(path.md_m), atol=0.1, rtol=0)

    shots = formats.read_checkshots(root / "Torosa1_checkshot.csv")
    curve = formats.read_checkshots(root / "Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS")
    assert_allclose(np.interp(shots.tvdss_m, curve.tvdss_m, curve.twt_ms)[:-2], shots.twt_ms[:-2], atol=4)
