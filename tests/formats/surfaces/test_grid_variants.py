"""GXF, the variants of ZMAP+, and files that say that they are in depth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from formats.surfaces.test_horizons import grid_file, picks, plane
from seisbayes.formats import HorizonOptions, inspect_file, read_attribute_map, read_horizon
from seisbayes.messages import InputError

ORIGIN = 450_000 + 6_600_000j
# A grid of 3 by 2 nodes, numbered from the bottom left along x, in the order of each #SENSE.
STORED = {
    1: [[0, 1, 2], [3, 4, 5]],
    -1: [[0, 3], [1, 4], [2, 5]],
    2: [[3, 0], [4, 1], [5, 2]],
    -2: [[3, 4, 5], [0, 1, 2]],
    3: [[5, 4, 3], [2, 1, 0]],
    -3: [[5, 2], [4, 1], [3, 0]],
    4: [[2, 5], [1, 4], [0, 3]],
    -4: [[2, 1, 0], [5, 4, 3]],
}


def gxf(body="1500 1510 1520\n1501 1511 1521\n", **objects):
    usual = {"POINTS": 3, "ROWS": 2, "PTSEPARATION": 100, "RWSEPARATION": 40, "XORIGIN": 450_000, "YORIGIN": 6_600_000}
    return (
        "A grid\n" + "".join(f"#{label}\n{value}\n\n" for label, value in (usual | objects).items()) + f"#GRID\n{body}"
    )


@pytest.mark.parametrize("sense", STORED)
@pytest.mark.parametrize("rotation_deg", [0, 30, -110])
def test_gxf_in_every_sense(write, sense, rotation_deg):
    order = np.array(STORED[sense])
    places = ORIGIN + (100 * (order % 3) + 40j * (order // 3)) * np.exp(1j * np.radians(rotation_deg))
    body = "\n".join(" ".join(map(str, row)) for row in plane(places.real, places.imag))
    steps = {} if len(order) == 2 else {"PTSEPARATION": 40, "RWSEPARATION": 100}
    text = gxf(body, POINTS=order.shape[1], ROWS=len(order), SENSE=sense, ROTATION=rotation_deg, **steps)
    horizon = read_horizon(write(text))
    assert_allclose(np.sort(horizon.x + 1j * horizon.y), np.sort(places.ravel()), atol=1e-6, rtol=0)
    assert_allclose(horizon.twt_ms, plane(horizon.x, horizon.y))
    assert any("origin" in note.text for note in horizon.notes) == (abs(sense) != 1)


@pytest.mark.parametrize(
    "text",
    [
        gxf("1500 1500 1500\n-7 -7.0\n1545", DUMMY='"-7"'),
        gxf("1500,1500,1500\n* * 1545", DUMMY="*"),
        gxf("1500 1500 1500 -1e12 -1e12 1545"),
        gxf("1000 1000 1000\n-7 -7 1090", DUMMY=-7, TRANSFORM='0.5, 1000, "ms"'),
        # In base 90 from %, "&%" is 90 and "'%" is 180.
        gxf("$ packed\n&%&%&%\n!!!!'%", GTYPE=2, TRANSFORM="0.5 1455"),
        gxf('"""%%(%&%\n"""%%\'\n!!!%\'%', GTYPE=3, TRANSFORM="0.5 1455"),
        gxf("1500 1500 1500 0 0 1545", DUMMY=0).replace("#POINTS\n", "#POINTS ").replace("\n", "\r\n"),
        gxf("1500 1500 1500 0 0 1545", DUMMY=0, **{"#XMAX": 9, "MAP_PROJECTION": '"ED50 / UTM 31N"\n"ED50",6378388'}),
    ],
    ids=range(8),
)
def test_gxf_values(write, text):
    horizon = read_horizon(path := write(text))
    assert horizon.twt_ms.tolist() == [1500, 1500, 1500, 1545]
    assert (horizon.x[-1], horizon.y[-1]) == (450_200, 6_600_040)
    assert (inspect_file(path)["kind"], inspect_file(path)["format"]) == ("horizon", "GXF")


@pytest.mark.parametrize(
    ("unit", "metres"), [('"ft",0.3048', 0.3048), ("km", 1000), ("ftUS 0.3048006096", 0.3048006096)]
)
def test_gxf_coordinates_in_other_units(write, unit, metres):
    path = write(gxf(UNIT_LENGTH=unit))
    for found in (read_horizon(path), read_attribute_map(path, "intercept").picks):
        assert (found.xy_unit_m, found.x[0]) == (metres, pytest.approx(450_000 * metres))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gxf(ROWS=3), "claims 3 x 3"),
        (gxf(SENSE=5), "#SENSE"),
        (gxf(XORIGIN="east"), "#XORIGIN"),
        (gxf('&%&%&%""%(', GTYPE=2), "cut short"),
        (gxf('"""""~~~~~%%%&%', GTYPE=5), "claims 6"),
        (gxf(UNIT_LENGTH="deg"), "longitude"),
    ],
    ids=range(6),
)
def test_gxf_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_horizon(write(text))


def zmap(null="1E+30", blank="1E+30", limits="452000, 452150, 6701000, 6701100", remark="A map", after=""):
    values = "".join(f"{1502 + 10 * at:20.7f}{1501 + 10 * at:20.7f}{1500 + 10 * at:20.7f}\n" for at in range(4))
    values = values.replace(f"{1500:20.7f}", f"{blank:>20}")
    return (
        f"!\n! {remark}\n!\n@GRID FILE, GRID, 4\n20, {null}, , 7, 1\n3, 4, {limits}\n0.0, 0.0, 0.0\n@\n{after}{values}"
    )


@pytest.mark.parametrize(
    "text",
    [
        *(zmap(after=line) for line in ("+Values follow\n", "+\n", " + 12 values\n+++\n")),
        zmap("-1g", "-3.402823E+38"),
        zmap("-1g", "-1g"),
        zmap("nan", "nan"),
        zmap(limits="451975, 452175, 6700975, 6701125", remark="Created by GDAL."),
        zmap(remark="Created by GDAL."),
    ],
    ids=range(8),
)
def test_zmap_variants(write, text):
    horizon = read_horizon(write(text))
    assert len(horizon.twt_ms) == 11
    assert_allclose(horizon.twt_ms, 1500 + (horizon.x - 452_000) / 5 + (horizon.y - 6_701_000) / 50)


XYZ = picks("{x} {y} {t}")


@pytest.mark.parametrize(
    "text",
    [
        *(f"X Y {name}\n{XYZ}" for name in ("TVDSS", "MD", "Z_ft", "Top_Brent_depth", "BrentDepth", "Brent(m)")),
        *(f"# {line}\n{XYZ}" for line in ("Depth unit: feet", "Z in metres", "Domain = Depth", "Top Brent TVDSS")),
        "# Top Brent depth map\n" + picks("INLINE : {il} XLINE : {xl} {x} {y} {t}"),
        "PROFILE Top TYPE 1 4 3d_ci7m.ifdf m ft\n" + picks("{x} {y} 0 14 {t:.2f} {xl} {xl} {xl} 1.0 I {il} S"),
        grid_file("zmap").replace("@top", "! CREATION TIME : 08:20:10\n@Top_depth"),
        grid_file("cps3").replace("->Top", "->Depth surface"),
        gxf(TRANSFORM='1 0 "m"'),
        gxf(TITLE='"Top Brent (depth)"'),
    ],
    ids=range(16),
)
def test_a_file_that_says_it_is_in_depth(write, text):
    with pytest.raises(InputError, match=r"values are depths \(.+\)\. Export the horizon in two-way time"):
        read_horizon(write(text))
    assert read_horizon(write(text), HorizonOptions(unit="ms")).twt_ms.min() >= 1500


@pytest.mark.parametrize(
    "header",
    [
        "# Unit in depth: m\nX Y TWT\n",
        "# Picked on the depth migration\n",
        "# Water depth 120 m\n",
        "# Two-way times, for depth conversion\n",
    ],
)
def test_other_mentions_of_depth(write, header):
    assert len(read_horizon(write(header + XYZ)).twt_ms) == 99


@pytest.mark.parametrize("names", [('"Upper"', '"Lower"'), ("Upper", "Lower"), ('"100"', '"200"'), ("Top 1", "Base 1")])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('# "Inline"\t"Crossline"\t"Z"\n# - - -\n', "\t{il}\t{xl}\t{t}"),
        ('# "X"\t"Y"\t"Inline"\t"Crossline"\t"Z (ms)"\n', "\t{x}\t{y}\t{il}\t{xl}\t{t}"),
        ("# 1: X\n# 2: Y\n# 3: Z\n", "\t{x}\t{y}\t{t}"),
    ],
)
def test_several_horizons_whose_names_have_no_heading(write, names, header, row):
    path = write(header + picks(names[0] + row) + picks(names[1] + row.replace("{t}", "{half}")))
    upper, lower = (read_horizon(path, HorizonOptions(name=name.strip('"'))) for name in names)
    assert_allclose(lower.twt_ms, upper.twt_ms / 2)
    assert list(inspect_file(path)["horizons"]) == [name.strip('"') for name in names]


def test_horizons_that_share_no_position_are_told_apart_by_the_name_asked_for(write):
    path = write('"A"\t1\t1\t1500\n"A"\t1\t2\t1501\n"B"\t5\t1\t1600\n"B"\t5\t2\t1601\n')
    assert read_horizon(path, HorizonOptions(name="B")).twt_ms.tolist() == [1600, 1601]
