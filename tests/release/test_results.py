"""Results that a release really wrote open whole, and give the same exports. Never write them again."""

import tarfile
from pathlib import Path

import lasio
import numpy as np
import pytest
import segyio
import xarray as xr
from numpy.testing import assert_allclose

import seisbayes

ARCHIVES = sorted(Path(__file__).parent.glob("*/*.txz"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda archive: f"{archive.parent.name}-{archive.stem}")
def folder(request, tmp_path_factory):
    with tarfile.open(request.param) as archive:
        archive.extractall(folder := tmp_path_factory.mktemp(request.param.stem), filter="data")
    return folder


def test_each_kind_is_kept():
    assert {archive.stem for archive in ARCHIVES} == {"volume", "tiled", "map", "facies", "timelapse"}


def test_every_variable_is_read_as_plain_xarray_reads_it(folder):
    result, plain = seisbayes.open_result(folder), xr.open_datatree(folder / "result.zarr", engine="zarr")
    assert set(result.tree.groups) == set(plain.groups)
    for path in plain.groups:
        xr.testing.assert_identical(result.tree[path].to_dataset(), plain[path].to_dataset())
    assert result.wells and result.notes
    for name in seisbayes.field_names(result):
        # A contact is undefined on traces that have none.
        assert np.isfinite(seisbayes.field(result, name)).any() or "contact" in name, name
    assert set(result.inverted) <= set(result.distributions(1, 1))


def test_its_project_opens(folder):
    project, result = seisbayes.load_project(folder / "resolved.yaml"), seisbayes.open_result(folder)
    assert project.method.name == result.tree.attrs["method"]
    assert set(project.inverted) <= set(result.inverted)


def test_its_decisions_are_counted_alike(folder):
    result = seisbayes.open_result(folder)
    if (stored := result.group("changes")) is not None:
        counted = seisbayes.saturation_changes(result)
    elif (stored := result.group("decisions")) is not None:
        counted = seisbayes.pay_and_volumes(result)
    else:
        stored = result.volumes[["pay_probability", "net_pay_mean"]]
        counted = seisbayes.mean_pay(result)
    for name, values in stored.items():
        assert_allclose(counted[name], values, rtol=1e-4, atol=1e-3, err_msg=name)


def test_every_kind_of_map_can_be_exported_over_itself(folder, tmp_path):
    result = seisbayes.open_result(folder)
    names = [name for name in seisbayes.field_names(result) if not name.startswith(tuple(result.properties))]
    first = seisbayes.export(result, tmp_path, "columns", names)
    assert seisbayes.export(result, tmp_path, "columns", names) == first


def numbers_in(file):
    if file.suffix == ".sgy":
        with segyio.open(file) as segy:
            headers = [segy.attributes(byte)[:] for byte in (181, 185, 189, 193)]
            return np.concatenate([segy.samples, *headers, segy.trace.raw[:].ravel()])
    if file.suffix == ".las":
        return lasio.read(file).data
    if file.suffix == ".vtk":
        mesh = pytest.importorskip("pyvista").read(file)
        rows = np.column_stack([mesh.points, *mesh.point_data.values()])
        return rows[np.lexsort(mesh.points.T)]
    lines = [line for line in file.read_text("utf-8").splitlines() if not line.startswith("#")]
    return np.array([word for line in lines for word in line.split() if not word[0].isalpha()], float)


def test_it_is_exported_as_the_release_exported_it(folder, tmp_path):
    result = seisbayes.open_result(folder)
    formats = sorted(own.name for own in (folder / "exported").iterdir())
    assert len(formats) >= 3
    for format in formats:
        files = seisbayes.export(result, tmp_path / format, format, [f"{result.inverted[0]}_p90"])
        released = sorted((folder / "exported" / format).iterdir())
        assert [file.name for file in files] == [file.name for file in released]
        for ours, theirs in zip(files, released, strict=True):
            assert_allclose(numbers_in(ours), numbers_in(theirs), rtol=1e-6, err_msg=ours.name)
