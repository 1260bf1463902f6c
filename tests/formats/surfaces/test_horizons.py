import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from formats.segy_files import grid
from seisbayes.formats import HorizonOptions, read_horizon
from seisbayes.messages import InputError
from seisbayes.survey import Geometry, Horizon

SURVEY = grid((9, 11))


def plane(x, y):
    return 2000 + 0.05 * (x - 450_000) - 0.03 * (y - 6_600_000)


TWT = plane(SURVEY.x, SURVEY.y)


def picks(row, keep=None):
    lines = []
    for i, j in np.argwhere(np.ones(SURVEY.shape) if keep is None else keep):
        place = {"il": SURVEY.inlines[i], "xl": SURVEY.xlines[j], "x": SURVEY.x[i, j], "y": SURVEY.y[i, j]}
        lines.append(row.format(**place, t=TWT[i, j], s=TWT[i, j] / 1000, half=TWT[i, j] / 2, other=i + 100 + 2))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{il} {xl} {t}"),
        ("# Top reservoir, time horizon\n", "{il} {xl} {t}"),
        ("", "{x:.2f} {y:.2f} -{t}"),
        ("", "{x:.0f},{y:.0f},{s}"),
        ("", "{x:.2f} {y:.2f} {il} {xl} {t}"),
        ("", "{other} {xl} {x:.2f} {y:.2f} {t}"),
        ("Crossline;Inline;OWT\n", "{xl};{il};{half}"),
        ('# "Inline"\t"Crossline"\t"Z"\t"Amplitude"\n# - - -\n', "{il}\t{xl}\t{t}\t7"),
        ("# 1: X\n# 2: Y\n# 3: Z (s)\n# 4: Amplitude\n", "{x}\t{y}\t{s}\t7"),
        ("VERSION 1\nBEGIN HEADER\nX\nY\nZ\nEND HEADER\n", "{x} {y} -{t}"),
        ("", "INLINE :  {il} XLINE :  {xl}  {x:.2f} {y:.2f} {t}"),
        (
            "PROFILE Top  TYPE 1 4  3d_ci7m.ifdf  m ms\n",
            " {x:.8E} {y:.8E} 0 14 {t:.2f} {xl}.00 {xl}.00 {xl} 1.0 I {il} S",
        ),
    ],
)
def test_forms_of_picks(write, header, row):
    assert_allclose(read_horizon(write(header + picks(row))).on(SURVEY), TWT, atol=0.05)


@pytest.mark.parametrize("row", ["{il} {xl} {t}", "{x:.1f} {y:.1f} {t}"])
def test_a_hole_is_kept_and_a_coarse_grid_is_filled(write, row):
    keep = np.ones(SURVEY.shape, bool)
    keep[4, 4] = keep[6] = False
    assert_allclose(read_horizon(write(picks(row, keep))).on(SURVEY), np.where(keep, TWT, np.nan), atol=0.02)
    keep[:] = False
    keep[::2, :9:2] = True
    keep[4, 4] = False
    expected = TWT.copy()
    expected[3:6, 3:6] = expected[:, 9:] = np.nan
    assert_allclose(read_horizon(write(picks(row, keep))).on(SURVEY), expected, atol=0.02)


@pytest.mark.parametrize("null", ["-999.25", "1e30", "-9999", "9999900", "0", "nan"])
def test_nulls_are_holes(write, null):
    text = f"100 300 {null}\n" + picks("{il} {xl} {t}").split("\n", 1)[1]
    assert np.flatnonzero(np.isnan(read_horizon(write(text)).on(SURVEY))).tolist() == [0]


def test_scattered_picks_leave_a_wide_gap_open():
    x, y = np.random.default_rng(3).uniform(-150, 300, (2, 5000)) + np.array([[450_000], [6_600_000]])
    outside = np.hypot(x - SURVEY.x[4, 5], y - SURVEY.y[4, 5]) > 40
    twt_ms = Horizon("top", plane(x, y)[outside], x=x[outside], y=y[outside]).on(SURVEY)
    assert np.isnan(twt_ms[4, 5])
    assert_allclose(twt_ms[:2], TWT[:2])


def test_a_horizon_elsewhere_is_all_holes(write):
    far = Geometry(SURVEY.inlines + 500, SURVEY.xlines, SURVEY.x + 9000, SURVEY.y)
    assert np.isnan(read_horizon(write(picks("{il} {xl} {x} {y} {t}"))).on(far)).all()


def grid_file(kind, rotation_deg=0, y_step=150):
    """A grid of 8 columns by 7 rows round the survey, with its first node undefined."""
    column, row = np.indices((8, 7))
    offsets = (100 * column + 1j * y_step * row) * np.exp(1j * np.radians(rotation_deg))
    origin = np.round(450_000 + 6_600_100j - offsets.mean())
    x, y = origin.real, origin.imag
    values = plane(x + offsets.real, y + offsets.imag)
    values[0, 0] = {"irap": 9999900, "zmap": -77}.get(kind, 1e30)
    limits = x, x + 700, y, y + 6 * y_step
    from_north = "\n".join("".join(f"{value:10.9g}" for value in line[::-1]) for line in values)
    if kind == "irap":
        head = "-996 7 100 {}\n{} {} {} {}\n8 {} {} {}\n0 0 0 0 0 0 0\n".format(y_step, *limits, rotation_deg, x, y)
        return head + " ".join(map(str, values.T.ravel()))
    if kind == "zmap":
        return "! A map\n@top HEADER, GRID, 7\n10, -77, , 4, 1\n7, 8, {}, {}, {}, {}\n0, 0, 0\n@\n{}".format(
            *limits, from_north
        )
    if kind == "cps3":
        return "FSASCI 0 1 COMPUTED 0 1E30\nFSLIMI {} {} {} {} 0 1\nFSNROW 7 8\n->Top\n{}".format(*limits, from_north)
    records = [
        struct.pack(">2i6f", -996, 7, *limits, 100, y_step),
        struct.pack(">i3f", 8, rotation_deg, x, y),
        bytes(28),
    ]
    records += [line.astype(">f4").tobytes() for line in values.T]
    return b"".join(struct.pack(">i", len(record)) + record + struct.pack(">i", len(record)) for record in records)


@pytest.mark.parametrize(
    "form",
    [
        ("irap",),
        ("irap", 140),
        ("irap", 30, -150),
        ("binary", -10),
        ("binary", 75, -150),
        ("zmap",),
        ("cps3",),
    ],
)
def test_grids(write, form):
    horizon = read_horizon(write(grid_file(*form)))
    assert len(horizon.twt_ms) == 55
    assert_allclose(horizon.on(SURVEY), TWT, atol=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (grid_file("irap").replace("-996 7", "-996 2000000000"), "claims 2000000000 x 8"),
        (grid_file("binary")[:-10], "cut short"),
        (grid_file("cps3").replace("FSNROW 7 8", ""), "incomplete"),
        ("Crossline and inline of the top\n" + picks("{xl} {il} {t}"), "`columns"),
        (picks("{il} {xl} {t}") + picks("{il} {xl} {half}"), "another time"),
        ("1 1 -999.25\n1 2 -999.25\n", "no defined"),
    ],
    ids=range(6),
)
def test_refusals(write, content, message):
    with pytest.raises(InputError, match=message):
        read_horizon(write(content))


@pytest.mark.parametrize(
    ("text", "setting", "value"),
    [
        ("X Y Depth\n" + picks("{x} {y} {t}"), "unit", "ms"),
        ("X,Y,Z (m)\n" + picks("{x},{y},{t}"), "unit", "ms"),
        ("X,Y,TWT (ms)\n" + picks("{x},{y},{s}"), "unit", "s"),
        (picks("{il} {xl} 7 {t}"), "columns", ["inline", "xline", "skip", "twt"]),
        ("horizon il xl twt\n" + picks("Top {il} {xl} {t}") + picks("Base {il} {xl} {half}"), "name", "top"),
    ],
    ids=range(5),
)
def test_horizons_that_need_a_setting(write, text, setting, value):
    with pytest.raises(InputError, match=f"`{setting}"):
        read_horizon(write(text))
    assert_allclose(read_horizon(write(text), HorizonOptions(**{setting: value})).on(SURVEY), TWT, atol=0.01)


def test_a_wild_pick_is_pointed_out(write):
    path = write(picks("{il} {xl} {t}") + "90 300 1\n")
    assert any("null_value" in note.text for note in read_horizon(path).notes)
    assert read_horizon(path, HorizonOptions(null_value=1)).twt_ms.min() > 1900


@pytest.mark.parametrize(("header", "is_doubted"), [("", True), ("inline xline twt\n", False)])
def test_a_name_that_says_depth(write, header, is_doubted):
    horizon = read_horizon(write(header + picks("{il} {xl} {t}"), "Top_TVDSS.txt"))
    assert any("name says depth" in note.text and note.level == "check" for note in horizon.notes) == is_doubted


@pytest.mark.parametrize(("unit", "metres"), [("m", 1.0), ("ft", 0.3048)])
def test_a_horizon_keeps_the_unit_of_its_coordinates(tmp_path, unit, metres):
    (tmp_path / "top.csv").write_text(f"X ({unit}),Y ({unit}),TWT\n800000,900000,1500\n800100,900000,1510\n")
    horizon = read_horizon(tmp_path / "top.csv")
    assert (horizon.xy_unit_m, horizon.x[0]) == (metres, pytest.approx(800000 * metres))
