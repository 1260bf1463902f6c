"""Generated files in the layouts that OpendTect's export dialogs write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from formats.segy_files import grid
from seisbayes.formats import (
    HorizonOptions,
    inspect_file,
    read_checkshots,
    read_horizon,
    read_logs,
    read_path,
    read_tops,
)
from seisbayes.messages import InputError

SURVEY = grid((9, 11))
TWT = 2000 + 0.05 * (SURVEY.x - 450_000) - 0.03 * (SURVEY.y - 6_600_000)
PLACES = {
    "X": SURVEY.x.round(2),
    "Y": SURVEY.y.round(2),
    "Inline": np.broadcast_to(SURVEY.inlines[:, None], TWT.shape),
    "Crossline": np.broadcast_to(SURVEY.xlines, TWT.shape),
}
POSITIONS = [["X", "Y"], ["Inline", "Crossline"], ["X", "Y", "Inline", "Crossline"]]
RULE = "\n# - - - - - - - - - -\n"

KB_M = 31.0
MD = np.arange(0.0, 2600, 100)
TVDSS = 0.96 * MD - KB_M
X, Y = 450_000 + 0.28 * MD, np.full(len(MD), 6_600_000.0)
TIME = 2000 * TVDSS / 2400
UNITS = pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048)])


def rows(*columns, start=""):
    cells = zip(*(np.ravel(column) for column in columns), strict=True)
    return "".join(start + "\t".join(f"{value:.10g}".replace("e+30", "e30") for value in row) + "\n" for row in cells)


def header(kind, names, bulk=False):
    if kind == "single line":
        return "# " + "Name\t" * bulk + "\t".join(f'"{name}"' for name in names) + RULE
    return "\n".join(f"# {at}: {name}" for at, name in enumerate(names, 1)) + RULE if kind else ""


@pytest.mark.parametrize("position", POSITIONS)
@pytest.mark.parametrize(
    ("kind", "attributes"),
    [("", []), *((kind, names) for kind in ("single line", "multi line") for names in ([], ["RMS [-8, 8]", "Depth"]))],
)
def test_horizon(write, position, kind, attributes):
    twt = TWT.copy()
    twt[0, 0] = 1e30
    columns = [*(PLACES[name] for name in position), twt, *(0.3 * TWT for _ in attributes)]
    path = write(header(kind, [*position, "Z", *attributes]) + rows(*columns), "top.dat")
    assert_allclose(read_horizon(path).twt_ms, TWT.ravel()[1:])
    assert_allclose(read_horizon(path).on(SURVEY)[2:-1, 2:-1], TWT[2:-1, 2:-1], atol=0.01)
    assert inspect_file(path)["kind"] == "horizon"


@pytest.mark.parametrize("position", POSITIONS)
@pytest.mark.parametrize("kind", ["", "single line", "multi line"])
def test_several_horizons_in_one_file(write, position, kind):
    places = [PLACES[name] for name in position]
    picks = rows(*places, TWT, start='"Top 1"\t') + rows(*places, TWT + 80, start='"Base 1"\t')
    path = write(header(kind, [*position, "Z"], bulk=True) + picks)
    assert_allclose(read_horizon(path, HorizonOptions(name="Base 1")).twt_ms, TWT.ravel() + 80)
    with pytest.raises(InputError, match="2 horizons"):
        read_horizon(path)


def test_horizon_as_iesx(write):
    text = f"PROFILE {'Top_1':17}TYPE 1  4 {'':45}3d_ci7m.ifdf     m  ms\nSNAPPING PARAMETERS 5     0 1\n"
    for x, y, inline, xline, twt in zip(*(values.ravel() for values in (*PLACES.values(), TWT)), strict=True):
        text += (
            f"{x:16.8E}{y:16.8E}  0 14{twt:9.2f}{xline:10.2f}{xline:10.2f}{xline:5d} 3.4028235E+38 I{inline:7d} XX\n"
        )
    assert_allclose(read_horizon(write(text + "EOD")).on(SURVEY), TWT, atol=0.01)


def assert_track(path):
    track = read_path(path)
    assert_allclose([track.md_m, track.x, track.y, track.tvdss_m], [MD, X, Y, TVDSS], atol=1e-3)
    assert inspect_file(path)["kind"] == "path"


@UNITS
def test_track(write, unit, metres):
    head = f"X(m)\tY(m)\tZ({unit})\tTVD({unit})\tMD({unit})\n"
    assert_track(write(head + rows(X, Y, TVDSS / metres, (TVDSS + KB_M) / metres, MD / metres)))


def test_track_of_older_versions(write):
    assert_track(write(rows(X, Y, TVDSS, MD)))


@UNITS
@pytest.mark.parametrize("gap", ["", " "])
@pytest.mark.parametrize(("time", "datums"), [("TWT", False), ("OWT", True)])
def test_time_depth_model(write, unit, metres, gap, time, datums):
    depths = {"MD": MD, "TVD": TVDSS + KB_M, "TVDGL": TVDSS + 20, "TVDSS": TVDSS, "TVDSD": TVDSS + 15}
    depths = {name: values for name, values in depths.items() if datums or name not in ("TVDGL", "TVDSD")}
    names = [*(f"{name}{gap}({unit})" for name in depths), f"{time}{gap}(ms)", f"Vint{gap}({unit}/s)"]
    columns = [*(values / metres for values in depths.values()), TIME / (1 + (time == "OWT")), 0 * MD + 2400 / metres]
    path = write("\t".join(names) + "\n" + rows(*columns))
    shots = read_checkshots(path)
    assert_allclose([shots.md_m[1:], shots.tvdss_m[1:], shots.twt_ms[1:]], [MD[1:], TVDSS[1:], TIME[1:]], atol=1e-3)
    assert inspect_file(path)["kind"] == "checkshots"


@UNITS
@pytest.mark.parametrize("mark", ["", "'", '"'])
@pytest.mark.parametrize(
    "names", [("Sonic(us/ft)", "Density(g/cc)"), ("DT(Microseconds/Feet)", "RHOB(Gram/Cubic centimeter)")]
)
def test_logs(write, unit, metres, mark, names):
    sonic, density = 120 - MD / 100, 2 + MD / 5000
    head = "\t".join(mark + name + mark for name in (f"Depth({unit})", *names, "Gamma_Ray(API)", "Porosity(Fraction)"))
    path = write(head + "\n" + rows(MD / metres, np.where(MD < 300, 1e30, sonic), density, MD / 30, 0.3 - MD / 2e4))
    logs = read_logs(path)
    assert_allclose(logs.md_m, MD)
    assert_allclose(logs.curves["vp"], np.where(MD < 300, np.nan, 304_800 / sonic))
    assert_allclose(logs.curves["density"], 1000 * density)
    assert {"gamma_ray", "porosity"} <= logs.curves.keys()
    assert inspect_file(path)["kind"] == "logs"


def test_logs_on_vertical_depth_are_refused(write):
    """With positions, OpendTect's column "Depth" is below sea level."""
    path = write("X\tY\tDepth(m)\tDensity(g/cc)\n" + rows(X, Y, TVDSS, 2 + MD / 5000))
    with pytest.raises(InputError, match="measured depth"):
        read_logs(path)


def test_markers(write):
    """Their names stand under the heading "Color"."""
    path = write("MD(m)\tTVD(m)\tTVDSS(m)\tColor\n1000\t960\t929\tTop Chalk\n2000\t1920\t1889\tBase Chalk\n")
    tops = read_tops(path)
    assert tops.names == ("Top Chalk", "Base Chalk")
    assert_allclose([tops.md_m, tops.tvdss_m], [[1000, 2000], [929, 1889]])
    assert inspect_file(path)["kind"] == "tops"
