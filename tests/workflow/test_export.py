"""Exports: their cut-offs, units, times and cells, as other programs read them."""

from dataclasses import replace
from importlib import import_module

import lasio
import numpy as np
import pytest
import segyio
import xarray as xr
from numpy.testing import assert_allclose

import seisbayes
from formats.segy_files import grid
from released import unpacked
from seisbayes.formats import index_segy, read_attribute_map, read_stack, write_segy, write_vtk
from seisbayes.posterior.decisions import cell_sizes
from seisbayes.survey import Geometry


@pytest.mark.parametrize("format", ["segy", "columns"])
def test_the_bands_leave_no_mark(small_result, format, tmp_path, monkeypatch):
    names = ["porosity_p50", "sw_mmap", "sw_realisation_1"]
    whole = seisbayes.export(small_result, tmp_path / "whole", format, names)
    monkeypatch.setattr(import_module("seisbayes.workflow.export.files"), "_BAND_INLINES", 4)
    assert small_result.volumes.sizes["inline"] == 6
    banded = seisbayes.export(small_result, tmp_path / "banded", format, names)
    assert len(whole) == 3 and [file.read_bytes() for file in banded] == [file.read_bytes() for file in whole]


FOOT_M, SURVEY_FOOT_M = 0.3048, 1200 / 3937
STRICT = {"min_porosity": 0.2, "max_sw": 0.45}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return {
        kind: seisbayes.open_result(unpacked(kind, tmp_path_factory.mktemp(kind)))
        for kind in ("volume", "facies", "map")
    }


def with_attributes(result, **attributes):
    tree = result.tree.copy()
    tree.attrs = tree.attrs | attributes
    return seisbayes.Result(tree)


def text_of(file):
    """Where its format has room for text."""
    if file.suffix == ".sgy":
        return file.read_bytes()[:3200].decode("cp037")
    return (file.with_name(f"{file.name}.txt") if file.suffix == ".irap" else file).read_bytes().decode("latin-1")


def passes(result, group="realisations"):
    draws = result.tree[group]
    return (draws.porosity.values >= 0.2) & (draws.sw.values <= 0.45) & (draws.clay.values <= 0.4)


@pytest.mark.parametrize("kind", ["volume", "facies"])
def test_the_command_counts_pay_under_its_cutoffs(kind, released, command, tmp_path, monkeypatch):
    monkeypatch.setattr("seisbayes.posterior.decisions._BAND_INLINES", 2)
    result, flags = released[kind], ("--min-porosity", 0.2, "--max-sw", 0.45, "--format", "columns", "--out", tmp_path)
    assert command("export", result.folder, "net_pay_mean", *flags).exit_code == 0
    thickness_m = cell_sizes(result)[0]
    wanted = (
        (passes(result, "cell_draws" if kind == "facies" else "realisations") * thickness_m).sum(axis=-1).mean(axis=0)
    )
    assert_allclose(np.loadtxt(tmp_path / "net_pay_mean.txt")[:, -1], wanted.ravel(), rtol=1e-6)
    assert np.abs(wanted - seisbayes.field(result, "net_pay_mean")).max() > 1


@pytest.mark.parametrize("format", ["segy", "irap", "columns", "las", "vtk"])
def test_every_format_has_the_cutoffs_and_says_so(format, released, tmp_path):
    result = released["volume"]
    tree = result.tree.copy()
    tree["decisions"] = xr.DataTree(seisbayes.pay_and_volumes(result, seisbayes.PayCutoffs(**STRICT)))
    run_so, given, usual = (
        seisbayes.export(own, tmp_path / name, format, ["pay_probability"], cutoffs=cutoffs)[0]
        for name, own, cutoffs in (("a", seisbayes.Result(tree), None), ("b", result, STRICT), ("c", result, None))
    )
    assert given.read_bytes() == run_so.read_bytes() != usual.read_bytes()
    assert "porosity >= 0.2, sw <= 0.45, clay <= 0.4" in text_of(given)
    assert "porosity >= 0.1, sw <= 0.6, clay <= 0.4" in text_of(usual)


def test_a_maps_pay_takes_cutoffs(released, tmp_path):
    result = released["map"]
    draws, limit = result.tree["realisations"], float(result.volumes.clay_p50.median())
    [file] = seisbayes.export(
        result, tmp_path, "columns", ["pay_probability"], cutoffs={"max_sw": 1, "max_clay": limit}
    )
    assert_allclose(np.loadtxt(file)[:, -1], (draws.clay.values <= limit).mean(axis=0).ravel(), rtol=1e-6)


def test_cutoffs_that_cannot_apply_are_refused(released, tmp_path):
    with pytest.raises(seisbayes.InputError, match="cut-offs, max_sw: 45 is not valid"):
        seisbayes.export(released["volume"], tmp_path, cutoffs={"max_sw": 45})
    with pytest.raises(seisbayes.InputError, match="it has no pay"):
        seisbayes.export(seisbayes.Result(released["volume"].tree.drop_nodes("decisions")), tmp_path, cutoffs=STRICT)


@pytest.mark.parametrize(("unit_m", "name"), [(1.0, "metres"), (FOOT_M, "feet"), (SURVEY_FOOT_M, "US survey feet")])
def test_every_format_is_in_the_surveys_unit(unit_m, name, released, tmp_path):
    result = with_attributes(released["volume"], xy_unit_m=unit_m)
    x, y = (result.volumes[axis].values / unit_m for axis in "xy")
    net = result.group("decisions").net_pay_p50.values / (1 if unit_m == 1 else FOOT_M)
    [segy], [vtk] = (seisbayes.export(result, tmp_path, format, ["vp_p50"]) for format in ("segy", "vtk"))
    [irap], [columns] = (seisbayes.export(result, tmp_path, format, ["net_pay_p50"]) for format in ("irap", "columns"))
    assert all(f"in {name}" in text_of(file) for file in (segy, vtk, irap, columns))
    assert all(f"net_pay_p50 is in {'m' if unit_m == 1 else 'ft'}\n" in text_of(file) for file in (irap, columns))
    with segyio.open(segy) as file:
        assert file.bin[3255] == (1 if unit_m == 1 else 2)
        found = [file.attributes(byte)[:] / -file.attributes(71)[:] for byte in (181, 185)]
        assert_allclose(found, [x.ravel(), y.ravel()], rtol=0, atol=0.06)
    assert_allclose(np.loadtxt(columns)[:, 2:].T, [x.ravel(), y.ravel(), net.ravel()], rtol=0, atol=1e-3)
    assert_allclose(read_attribute_map(columns, "intercept").geometry().x, result.geometry.x, rtol=0, atol=0.01)
    as_written = Geometry(result.geometry.inlines, result.geometry.xlines, x, y)
    assert_allclose(read_attribute_map(irap, "intercept").on(as_written), net, atol=0.02)
    bounds = pytest.importorskip("pyvista").read(vtk).bounds
    assert_allclose(bounds[:4], [x.min(), x.max(), y.min(), y.max()], rtol=1e-12)


def test_units_go_from_the_files_through_a_run_to_the_exports(files, tmp_path, no_report):
    for entry in files.content["seismic"]:
        stack = read_stack(index_segy(file := files.folder / entry["file"]))
        write_segy(file, replace(stack.geometry, xy_unit_m=FOOT_M), stack.start_ms, stack.step_ms, stack.amplitudes)
    for name in ("top.txt", "base.txt"):  # placed by their line numbers alone
        np.savetxt(files.folder / name, np.loadtxt(files.folder / name)[:, [0, 1, 4]], header="inline xline twt")
    logs = lasio.read(file := files.folder / "A-1.las")
    logs.curves[0].data, logs.curves[0].unit = logs.index / FOOT_M, "FT"
    logs.write(str(file))
    result = seisbayes.run(files.project(), tmp_path / "out")
    [exported] = seisbayes.export(result, tmp_path, "segy", ["vp_p50"])
    with segyio.open(exported) as ours, segyio.open(files.folder / "near.sgy") as source:
        assert ours.bin[3255] == source.bin[3255] == 2
        header, original = ours.header[9], source.header[12 * 20 + 8]
        assert header[181] / -header[71] == pytest.approx(original[181] / -original[71], abs=0.1)
    in_feet, in_metres = map(lasio.read, seisbayes.export(result, tmp_path, "las", ["vp_p50"]))
    assert (in_feet.curves[0].unit, in_feet.well.STRT.unit, in_metres.curves[0].unit) == ("FT", "FT", "M")
    assert_allclose(in_feet.index * FOOT_M, result.wells["A-1"].md.dropna("sample"), atol=1e-4)
    assert_allclose(in_metres.index, result.wells["B-1"].md.dropna("sample"), atol=1e-4)


def test_a_map_project_keeps_the_unit_of_its_files(tmp_path):
    rows = [(i, j, 1000 + 80 * j, 5000 + 80 * i, 0.01 * i * j) for i in range(1, 4) for j in range(1, 4)]
    np.savetxt(tmp_path / "map.txt", rows, "%g", header="inline xline x_ft y_ft intercept")
    assert read_attribute_map(tmp_path / "map.txt", "intercept").geometry().xy_unit_m == FOOT_M


def as_opendtect_reads(file, only_byte_105=False):
    """The times and the first trace, by the rule of ``SEGY::TrcHeader::fill`` in OpendTect's src/Seis/segyhdr.cc."""
    trace = file.read_bytes()[3600:]
    lag, delay, count, step_us = (int.from_bytes(trace[at - 1 : at + 1], signed=True) for at in (105, 109, 115, 117))
    start_ms = -lag if only_byte_105 or delay == 0 else delay
    return start_ms + step_us / 1000 * np.arange(count), np.frombuffer(trace, ">f4", count, 240)


@pytest.mark.parametrize(
    ("start_ms", "step_ms"), [(1680, 4), (1680.5, 4), (1680.25, 0.5), (-99.5, 4), (1679.99999999, 2)]
)
def test_segy_starts_on_a_whole_millisecond_with_the_values_of_its_times(start_ms, step_ms, released, tmp_path):
    count = int((2400 - start_ms) / step_ms)
    result = with_attributes(
        released["volume"], record={"start_ms": start_ms, "step_ms": step_ms, "sample_count": count}
    )
    twt = result.volumes.twt
    result.tree["vp_mean"] = twt.where(result.volumes.vp_mean.notnull()).variable  # each cell holds its own time
    [file] = seisbayes.export(result, tmp_path, "segy", ["vp_mean"])
    times_ms, values = as_opendtect_reads(file)
    assert -1e-6 < start_ms - times_ms[0] < 1 and -1e-6 < times_ms[-1] - (start_ms + step_ms * (count - 1)) < step_ms
    inside = (times_ms >= float(twt[0, 0, 0])) & (times_ms <= float(result.volumes.vp_mean[0, 0].max()))
    assert inside.sum() > 10
    assert_allclose(values[inside], times_ms[inside], rtol=0, atol=1e-3)
    assert_allclose(as_opendtect_reads(file, only_byte_105=True)[0], times_ms)
    with segyio.open(file) as segy:
        assert_allclose(segy.samples, times_ms)


@pytest.mark.parametrize("ending", [".vtk", ".vts"])
@pytest.mark.parametrize("downwards", [1, -1])
@pytest.mark.parametrize("handedness", [1, -1])
def test_vtk_cells_have_positive_volumes(handedness, downwards, ending, tmp_path):
    geometry = grid((3, 4), 130, handedness, (25, 12.5), (1, 1))
    x, y = (np.repeat(own[..., None], 5, axis=-1) for own in (geometry.x, geometry.y))
    z = downwards * (2000 + 4.0 * np.arange(5) + 0.3 * (x - x.min()))
    write_vtk(file := tmp_path / f"grid{ending}", x, y, z, {"height": z}, ["a -- b"])
    mesh = pytest.importorskip("pyvista").read(file)
    assert_allclose(mesh.compute_cell_sizes()["Volume"], np.full(24, 25 * 12.5 * 4), rtol=1e-6)
    assert_allclose(mesh["height"], mesh.points[:, 2], rtol=1e-6)


def test_an_exported_grid_is_not_inside_out_on_a_mirrored_survey(released, tmp_path):
    for sign in (1, -1):
        tree = released["volume"].tree.copy()
        tree.coords["x"] = sign * tree["x"].variable
        [file] = seisbayes.export(seisbayes.Result(tree), tmp_path, "vtk", ["vp_mean"])
        assert pytest.importorskip("pyvista").read(file).compute_cell_sizes()["Volume"].min() > 0
