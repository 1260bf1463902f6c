import re
from xml.etree import ElementTree

import lasio
import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from formats.segy_files import CUBE, GRID, grid
from seisbayes import formats
from seisbayes.messages import InputError
from seisbayes.survey import Checkshots, Geometry, WellPath


@pytest.fixture(params=range(10))
def rng(request):
    return np.random.default_rng(request.param)


def any_grid(rng, least=1):
    shape, steps = tuple(rng.integers(least, 9, 2)), rng.integers(1, 5, 2)
    return grid(shape, rng.uniform(0, 360), rng.choice([-1, 1]), rng.uniform(6, 60, 2), steps)


def test_segy(tmp_path, rng):
    geometry, path = any_grid(rng), tmp_path / "out.sgy"
    values = rng.normal(size=(*geometry.shape, rng.integers(2, 30))).astype(np.float32)
    live = rng.random(geometry.shape) < 0.8
    live[0, 0] = True
    start_ms, step_ms = rng.integers(-100, 6000) / 2, rng.choice([0.5, 2, 4])
    formats.write_segy(path, geometry, start_ms, step_ms, values, "Porøsitet\n" * 400, live)
    with segyio.open(path) as file:
        assert_array_equal(file.ilines, geometry.inlines)
        assert_array_equal(file.xlines, geometry.xlines)
        assert_allclose(file.samples, start_ms + step_ms * np.arange(values.shape[-1]))
        assert_array_equal(file.trace.raw[:].reshape(values.shape), values * live[..., None])
        assert_allclose(file.attributes(185)[:] / -file.attributes(71)[:], geometry.y.ravel(), atol=0.01, rtol=0)
    index = formats.index_segy(path)
    assert (index.start_ms, index.step_ms) == (start_ms, step_ms)
    assert_array_equal(index.live, live)
    assert_allclose(index.geometry.x, geometry.x, atol=0.01, rtol=0)
    assert_array_equal(formats.read_stack(index).amplitudes, np.where(live[..., None], values, np.nan))


@pytest.mark.parametrize("writer", [formats.write_irap, formats.write_map_columns])
def test_maps(tmp_path, rng, writer):
    geometry = any_grid(rng, least=3)
    values = np.where(rng.random(geometry.shape) < 0.85, rng.uniform(1500, 2500, geometry.shape), np.nan)
    writer(tmp_path / "map", geometry, values)
    assert_allclose(formats.read_horizon(tmp_path / "map").on(geometry), values, atol=0.05)


def test_las(tmp_path, rng):
    md_m = 1000 + np.cumsum(rng.uniform(0.1, 1, 20))
    vp, density = (
        rng.uniform(2000, 4000, 20),
        np.where(rng.random(20) < 0.8, rng.uniform(2000, 2600, 20), np.nan),
    )
    head = {"x": 450_000.25, "y": 6_600_000.5, "kb_m": 25.0}
    curves = {"VP": (vp, "m/s", "P: mean"), "RHOB": (density, "kg/m³", ""), "a.b c": (vp, "", "\n~A")}
    formats.write_las(path := tmp_path / "out.las", "A-1\n~Curve", md_m, curves, head=head)
    logs = formats.read_logs(path)
    assert_allclose([logs.md_m, logs.curves["vp"], logs.curves["density"]], [md_m, vp, density])
    assert logs.head == head
    assert_allclose(lasio.read(path).data.T, [md_m, vp, density, vp])


@pytest.mark.parametrize(("first_m", "step"), [(1524, "0.15240"), (1524.1, "0.00000")])
def test_las_keeps_to_the_letter_of_version_2(tmp_path, first_m, step):
    md_m, small = first_m + 0.1524 * np.arange(3), np.array([1.5e-7, np.nan, 3e-9])
    formats.write_las(path := tmp_path / "out.las", "Brønn Å: 1", md_m, {"Sæd": (small, "µs / m³", "a: b")})
    data = path.read_bytes()
    assert re.fullmatch(rb"([ -~]*\r\n)+", data)
    header, _, rows = data.decode().partition("~A")
    assert re.fullmatch(r"[-\d.\s]+", rows.partition("\n")[2])
    items = dict(re.findall(r"^(\w+) *\.\S* +(.*?) *:[^:\n]*$", header, re.MULTILINE))
    assert [items[name] for name in ("STRT", "STOP", "STEP")] == [f"{md_m[0]:.5f}", f"{md_m[-1]:.5f}", step]
    assert {"VERS", "WRAP", "NULL", "COMP", "FLD", "LOC", "PROV", "SRVC", "DATE", "UWI"} <= items.keys()
    assert items["WELL"] == "Broenn A, 1"
    read = lasio.read(path, mnemonic_case="preserve").curves["Saed"]
    assert read.unit == "us/m3"
    assert_allclose(read.data, small)


def test_checkshots_and_paths(tmp_path, rng):
    steps_m = rng.uniform(20, 200, 12)
    md_m, twt_ms = np.cumsum(steps_m), np.cumsum(steps_m / rng.uniform(0.8, 2, 12))
    formats.write_checkshots(tmp_path / "shots", Checkshots(twt_ms, md_m, md_m - 30))
    shots = formats.read_checkshots(tmp_path / "shots")
    assert_allclose([shots.twt_ms, shots.md_m, shots.tvdss_m], [twt_ms, md_m, md_m - 30], atol=1e-4)
    columns = [md_m, 450_000 + 0.36 * md_m, 6_600_000 - 0.48 * md_m, 0.8 * md_m - 30]
    formats.write_path(tmp_path / "path", WellPath(*columns))
    path = formats.read_path(tmp_path / "path")
    assert_allclose([path.md_m, path.x, path.y, path.tvdss_m], columns, atol=1e-4, rtol=0)


def test_vtk(tmp_path):
    x, y, z = np.indices((2, 3, 4)).astype(float)
    fields = {'a "b" <c>': x + 10 * y + 100 * z}
    formats.write_vtk(tmp_path / "grid.vts", x, y, z, fields)
    head, data = (tmp_path / "grid.vts").read_bytes().split(b'<AppendedData encoding="raw">\n_')
    array = ElementTree.fromstring(head + b"</VTKFile>").find(".//PointData/DataArray")
    points = np.frombuffer(data, "<f8", 72, 8).reshape(24, 3)
    assert array.get("Name") in fields
    assert points[1].tolist() == [1, 0, 0]
    assert_allclose(np.frombuffer(data, "<f4", 24, int(array.get("offset")) + 8), points @ [1, 10, 100])

    formats.write_vtk(tmp_path / "grid.vtk", x, y, z, fields)
    data = (tmp_path / "grid.vtk").read_bytes()
    start = re.search(rb"DIMENSIONS 2 3 4\nPOINTS 24 double\n", data).end()
    assert_allclose(np.frombuffer(data, ">f8", 72, start), points.ravel())
    assert_allclose(np.frombuffer(data[-97:-1], ">f4"), points @ [1, 10, 100])


def test_what_cannot_be_written_leaves_the_old_file(write):
    path = write("earlier")
    with pytest.raises(InputError, match="cannot hold"):
        formats.write_segy(path, GRID, 4000.25, 4, CUBE)
    along = np.arange(9.0)[None]
    with pytest.raises(InputError, match="rectangular"):
        formats.write_irap(path, Geometry(np.array([1]), np.arange(9), 10 * along, 3 * along**2), along)
    with pytest.raises(InputError, match="cannot be written"):
        formats.write_segy(path / "below.sgy", GRID, 0, 4, CUBE)
    assert path.read_text() == "earlier"
