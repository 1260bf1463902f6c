import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisbayes.formats import (
    CheckshotOptions,
    PathOptions,
    WaveletOptions,
    read_checkshots,
    read_path,
    read_tops,
    read_wavelet,
)
from seisbayes.messages import InputError

HEAD = {"x": 450_000.0, "y": 6_600_000.0, "kb_m": 25.0}


@pytest.mark.parametrize(
    "text",
    [
        "TVDSS,TWT\n1000,1000\n2000,1800\n3000,2400\n",
        "TVDSS,OWT (s)\n-1000,0.5\n-2000,0.9\n-3000,1.2\n",
        "Z TWT\n-3000 -2400\n-1000 -999.5\n-1000 -1000.5\n-2000 -1800\n",
        "Depth units: ft\nTVDSS TWT\n3280.84 1\n6561.68 1.8\n9842.52 2.4\n",
        "KB: 25 m\nTVD,TWT\n1025,1000\n2025,1800\n3025,2400\n",
        "TVDSS,TWT\n1000,1000\n1500,2900\n2000,1800\n2500,-999.25\n3000,2400\n",
        "TVDSS,Time\n1000,500\n2000,900\n3000,1200\n# one-way times\n",
        "2019 survey\nTVDSS TWT\n1000 1000\n2000 1800\n3000 2400\n",
        "-1000 1000\n-2000 1800\n-3000 2400\n",
        "1.0 -1000\n1.8 -2000\n2.4 -3000\n",
        "Well,TVDSS,TWT\nB,900,800\nB,950,900\nA-1,1000,1000\n,2000,1800\n,3000,2400\n",
        "Well: B\nTVDSS TWT\n900 800\n950 900\nWell: A 1\nTVDSS TWT\n1000 1000\n2000 1800\n3000 2400\n",
    ],
)
def test_forms_of_checkshots(write, text):
    shots = read_checkshots(write(text), "A-1")
    assert_allclose([shots.tvdss_m, shots.twt_ms], [[1000, 2000, 3000], [1000, 1800, 2400]], rtol=1e-6)


def test_one_way_times_told_by_their_velocity(write):
    shots = read_checkshots(write("1000 450\n2000 750\n3000 1000\n"))
    assert shots.twt_ms.tolist() == [900, 1500, 2000]
    assert any("one-way" in note.text and note.level == "check" for note in shots.notes)


@pytest.mark.parametrize(
    ("text", "setting", "value"),
    [
        ("MD Time\n1000 500\n2000 900\n", "time", "owt"),
        ("TVD TWT\n1000 1000\n2000 1800\n", "kb_m", 20),
        ("1000 980 1000\n2000 1980 1800\n", "columns", ["md", "skip", "twt"]),
        ("Well MD TWT\nA 1000 1000\nA 2000 1800\nB 1000 900\n", "well", "A"),
        ("MD TWT\n4000 1000\n9000 1800\n", "depth_unit", "ft"),
    ],
)
def test_checkshots_that_need_a_setting(write, text, setting, value):
    with pytest.raises(InputError, match=f"`{setting}"):
        read_checkshots(write(text))
    options = CheckshotOptions(**{setting: value})
    assert read_checkshots(write(text), options=options).twt_ms.tolist() == [1000, 1800]


def test_minimum_curvature_follows_a_circle(write):
    radius_m = 600
    path = read_path(write(f"MD INC AZI\n0 0 0\n500 0 90\n{500 + radius_m * np.pi / 2} 90 90\n"), HEAD)
    turned = np.linspace(0, np.pi / 2, 7)
    x, y, tvdss_m = path.at(500 + radius_m * turned)
    assert_allclose(x - HEAD["x"], radius_m * (1 - np.cos(turned)), atol=0.6)
    assert_allclose(tvdss_m, 475 + radius_m * np.sin(turned), atol=0.6)
    assert_allclose([y[-1], x[-1]], [HEAD["y"], HEAD["x"] + radius_m], atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    ("text", "head"),
    [
        ("MD X Y Z\n0 450000 6600000 25\n1000 450600 6600000 -775\n", None),
        ("MD East North TVDSS\n1000 450600 6600000 775\n0 450000 6600000 -25\n", None),
        ("MD X Y Z\n0 450100 6600000 30\n1000 450700 6600000 -770\n", HEAD),
        ("MD,TVD,N/S,E/W\n0,0,0,0\n1000,800,0,600\n", HEAD),
        ("MD,TVD,X,Y\n0,0,0,0\n1000,800,600,0\n", HEAD),
        ("MD_ft,TVD,DY,DX\n0,0,0,0\n3280.84,2624.67,0,1968.5\n", HEAD),
        ("X Y TVD\n450000 6600000 0\n450600 6600000 800\n", {"kb_m": 25}),
        ("0 36.8699 90\n1000 36.8699 90\n", HEAD),
        (
            "Easting: 450000\nNorthing: 6600000\nKB: 25 m\nMD INC AZI\n0 36.8699 90\n1000 36.8699 90\n",
            None,
        ),
    ],
)
def test_forms_of_a_path(write, text, head):
    assert_allclose(read_path(write(text), head).at(np.array(1000.0)), (450_600, 6_600_000, 775), atol=0.01, rtol=0)


def test_a_survey_that_begins_deep_and_ends_early(write):
    path = read_path(write("MD INC AZI\n400 0 0\n500 0 0\n"), HEAD)
    assert_allclose(path.at(np.array([100.0, 900.0]))[2], [75, 875])


@pytest.mark.parametrize(
    ("text", "head", "message"),
    [
        ("MD INC AZI\n0 0 0\n500 5 0\n", None, "where the well head"),
        ("MD INC AZI\n0 0 0\n500 5 0\n", {"x": 1, "y": 2}, "datum"),
        ("MD X Y TVDSS\n0 450000 6600000 0\n100 450000 6600000 328\n", None, "depth_unit"),
        ("0 450000 6600000 0\n100 450000 6600000 100\n", HEAD, "`columns"),
    ],
)
def test_path_refusals(write, text, head, message):
    with pytest.raises(InputError, match=message):
        read_path(write(text), head)


def test_path_columns_by_setting(write):
    options = PathOptions(columns={"md": 3, "inclination": "tilt", "azimuth": 1})
    assert read_path(write("a tilt c\n0 0 0\n0 0 100\n"), HEAD, options=options).tvdss_m[-1] == pytest.approx(75)


@pytest.mark.parametrize(
    "text",
    ["Tor Fm 3850\nTop Heimdal 3623\n", "Well;Surface;MD\nB;Tor Fm;1\nA;Top Heimdal;3623\nA;Tor Fm;3850,0\n"],
)
def test_tops(write, text):
    tops = read_tops(write(text), "A")
    assert (tops.names, tops.md_m.tolist()) == (("Top Heimdal", "Tor Fm"), [3623, 3850])


@pytest.mark.parametrize(
    "text",
    [
        "-4 -1\n-2 2\n0 5\n2 1\n4 -2\n",
        "amplitude,time (s)\n-1,-0.004\n2,-0.002\n5,0\n1,0.002\n-2,0.004\n",
        "0 -1\n0.002 2\n0.004 5\n0.006 1\n0.008 -2\n",
        "# Sample interval: 2 ms\n-1\n2\n5\n1\n-2\n",
        "Landmark ASCII Wavelet\n5\n3\n2.0\n-1\n2\n5\n1\n-2\n",
    ],
)
def test_forms_of_a_wavelet(write, text):
    wavelet = read_wavelet(write(text))
    assert_allclose([wavelet.times_ms, wavelet.amplitudes], [[-4, -2, 0, 2, 4], [-1, 2, 5, 1, -2]], atol=1e-9)


def test_a_causal_wavelet_is_not_centred(write):
    assert read_wavelet(write("0 1\n2 5\n4 -2\n6 0.5\n8 0\n10 0\n")).start_ms == 0


def test_wavelets_that_need_a_setting(write):
    path, notes = write("1\n5\n-2\n0.5\n0\n"), []
    with pytest.raises(InputError, match="`step_ms`"):
        read_wavelet(path)
    with pytest.raises(InputError, match="`start_ms`"):
        read_wavelet(path, WaveletOptions(step_ms=4))
    assert read_wavelet(path, WaveletOptions(step_ms=4, start_ms=-4), notes).times_ms[1] == 0
    assert notes == []
    with pytest.raises(InputError, match="evenly"):
        read_wavelet(write("-4 1\n-2 2\n0 5\n4 1\n"))


def test_a_path_of_depths_alone(write):
    path = read_path(write("MD TVD\n0 0\n1000 990\n"), HEAD)
    assert (path.x[-1], path.tvdss_m[-1]) == (HEAD["x"], 965)
    assert "check" in [note.level for note in path.notes]
