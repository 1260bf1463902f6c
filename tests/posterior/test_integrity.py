"""A damaged store is refused when the damaged part is read, and a healthy one is read whole."""

import json
import pickle
import shutil
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import seisbayes
from released import KINDS, unpacked
from seisbayes import InputError
from seisbayes.cli import app
from seisbayes.posterior.integrity.checked_store import CheckedStore
from seisbayes.posterior.store import VOLUME, chunk_encoding, write_store

SHAPE = 70, 40, 40


def outlined_tree():
    """A zone that leaves whole chunks empty, at its side and below it. One variable is zero throughout."""
    i, j, k = np.indices(SHAPE)
    inside = ~((i >= 32) & (j >= 32)) & (i < 64) & ((k < 30) | (i < 20))
    rng = np.random.default_rng(0)

    def volume(values):
        return np.where(inside, values, np.nan).astype(np.float32)

    variables = {f"porosity_{key}": (VOLUME, volume(rng.uniform(0, 0.3, SHAPE))) for key in ("mean", "p50", "p90")}
    coordinates = {name: 1 + np.arange(size) for name, size in zip(VOLUME, SHAPE, strict=True)}
    coordinates |= {"twt": (VOLUME, 2000.0 + 4 * k), "x": (VOLUME[:2], 25.0 * j[..., 0])}
    about = {"format": 1, "method": "linear", "properties": ["porosity"], "step_ms": 4.0}
    draws = {"porosity": (("realisation", *VOLUME), [volume(rng.uniform(0, 0.3, SHAPE)) for _ in range(2)])}
    groups = {"/": xr.Dataset(variables, coordinates, about), "realisations": xr.Dataset(draws)}
    return xr.DataTree.from_dict(groups | {"decisions": xr.Dataset({"pay_probability": (VOLUME, volume(0))})})


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder, tree = tmp_path_factory.mktemp("stores"), outlined_tree()
    write_store(tree, folder / "sealed")
    encoding = {node.path: chunk_encoding(node.name, node.to_dataset(inherit=False)) for node in tree.subtree}
    tree.to_zarr(folder / "released", encoding=encoding, zarr_format=2, consolidated=True)
    return folder


@pytest.fixture(params=["sealed", "released"])
def store(request, originals, tmp_path):
    return shutil.copytree(originals / request.param, tmp_path / "result.zarr")


@pytest.fixture
def sealed(originals, tmp_path):
    return shutil.copytree(originals / "sealed", tmp_path / "result.zarr")


def refusal(store, variable):
    with pytest.raises(InputError, match=r"is damaged.*Copy the result again") as caught:
        seisbayes.open_result(store).tree[variable].variable.load()
    assert caught.value.source == str(store)
    return caught.value


def test_a_healthy_store_with_empty_chunks_is_read_whole_by_us_and_by_xarray(store):
    assert not any((store / name).exists() for name in ("porosity_p50/1.1.0", "porosity_p50/1.0.1"))
    assert not (store / "realisations/porosity/0.1.0.0").exists()
    xr.testing.assert_identical(seisbayes.open_result(store).tree, outlined_tree())
    for consolidated in (True, False):
        xr.testing.assert_identical(xr.open_datatree(store, engine="zarr", consolidated=consolidated), outlined_tree())


def flip(file, place, bits=1):
    content = bytearray(file.read_bytes())
    content[place] ^= bits
    file.write_bytes(content)


DAMAGE = {
    "missing": Path.unlink,
    "cut": lambda file: file.write_bytes(file.read_bytes()[:-9]),
    "cut to nothing": lambda file: file.write_bytes(b""),
    "altered to zeros": lambda file: file.write_bytes(bytes(file.stat().st_size)),
    "altered in its size": lambda file: flip(file, 6),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(
    "key", ["porosity_p50/0.0.1", "realisations/porosity/1.0.0.0", "decisions/pay_probability/1.0.0", "twt/2.1.1"]
)
def test_a_damaged_chunk_is_named(store, key, damage):
    DAMAGE[damage](store / key)
    error = refusal(store, variable := key.rpartition("/")[0])
    assert error.place == f"variable {variable}" and f"{key} is {damage.split()[0]}" in error.cause


def test_only_what_is_read_is_checked(store, monkeypatch):
    (store / "porosity_p50/1.0.0").unlink()
    read, usual = [], CheckedStore._check_metadata
    monkeypatch.setattr(CheckedStore, "_check_metadata", lambda self, path: read.append(path) or usual(self, path))
    result = pickle.loads(pickle.dumps(seisbayes.open_result(store)))
    assert set(read) == set(VOLUME)
    corner = {"inline": slice(32)}
    xr.testing.assert_equal(result.volumes.porosity_p50[corner], outlined_tree().porosity_p50[corner])


@pytest.mark.parametrize("folder", ["porosity_p50", "realisations", "decisions/pay_probability"])
def test_a_missing_array_or_group_is_named_and_the_rest_is_read(store, folder):
    shutil.rmtree(store / folder)
    variable = {"realisations": "realisations/porosity"}.get(folder, folder)
    assert f"the folder {folder} is missing" in refusal(store, variable).cause
    xr.testing.assert_equal(seisbayes.open_result(store).volumes.porosity_p90, outlined_tree().porosity_p90)


@pytest.mark.parametrize("damage", ["missing", "cut", "altered to zeros"])
@pytest.mark.parametrize("key", [".zmetadata", ".zattrs", ".zgroup", "porosity_p50/.zarray"])
def test_damaged_metadata_is_named(store, key, damage):
    DAMAGE[damage](store / key)
    assert f"the file {key} is" in refusal(store, "porosity_p50").cause


@pytest.mark.parametrize("key", [".zmetadata", ".zattrs"])
def test_an_altered_attribute_is_noticed(store, key):
    (store / key).write_text((store / key).read_text().replace('"step_ms": 4.0', '"step_ms": 6.0'))
    assert "is altered" in refusal(store, "porosity_p50").cause


def test_a_region_that_is_lost_from_every_variable_is_noticed(store):
    for file in store.glob("*/1.0.0"):
        file.unlink()
    assert "porosity_p50/1.0.0 is missing" in refusal(store, "porosity_p50").cause


def test_an_impossible_value_in_a_valid_frame_is_noticed(store):
    file, blosc = store / "porosity_p50/0.0.0", numcodecs.Blosc()
    values = np.frombuffer(blosc.decode(file.read_bytes()), np.float32).copy()
    values[5] *= 2.0**64
    file.write_bytes(blosc.encode(values))
    assert "porosity_p50/0.0.0 is" in refusal(store, "porosity_p50").cause


def test_an_altered_line_number_is_noticed(store):
    file, blosc = store / "inline/0", numcodecs.Blosc()
    lines = np.frombuffer(blosc.decode(file.read_bytes()), np.int64).copy()
    lines[5] ^= 4
    file.write_bytes(blosc.encode(lines))
    with pytest.raises(InputError, match="inline/0 is"):
        seisbayes.open_result(store)


def test_checksums_show_any_flipped_bit(sealed):
    file = sealed / "porosity_p50/0.0.0"
    for place in np.random.default_rng(0).integers(file.stat().st_size, size=10):
        flip(file, place)
        assert "is altered" in refusal(sealed, "porosity_p50").cause
        flip(file, place)


def test_checksums_show_a_whole_chunk_from_elsewhere_and_a_lost_list(sealed):
    shutil.copy(sealed / "porosity_p90/0.0.0", sealed / "porosity_p50/0.0.0")
    refusal(sealed, "porosity_p50")
    shutil.copy(sealed / "porosity_p90/.checksums", sealed / "porosity_mean/.checksums")
    assert ".checksums is" in refusal(sealed, "porosity_mean").cause
    (sealed / "porosity_p90/.checksums").unlink()
    assert ".checksums is missing" in refusal(sealed, "porosity_p90").cause


def test_a_chunk_left_by_an_earlier_result_is_not_read(sealed):
    shutil.copy(sealed / "porosity_p50/0.0.0", sealed / "porosity_p50/1.1.0")
    xr.testing.assert_identical(seisbayes.open_result(sealed).tree, outlined_tree())


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_store_that_a_user_extends_or_saves_again_opens(store, tmp_path):
    xr.Dataset({"mine": (VOLUME, np.full(SHAPE, np.nan))}, attrs=outlined_tree().attrs).to_zarr(
        store, mode="a", zarr_format=2
    )
    assert seisbayes.open_result(store).volumes.mine.isnull().all()
    outlined_tree().to_zarr(tmp_path / "three.zarr", zarr_format=3)
    xr.testing.assert_identical(seisbayes.open_result(tmp_path / "three.zarr").tree, outlined_tree())


def test_a_later_format_is_not_called_damage(store):
    (store / ".zattrs").write_text(json.dumps({"format": 2, "method": "hmc"}))
    with pytest.raises(InputError, match=r"format is 2.*Upgrade"):
        seisbayes.open_result(store)


@pytest.mark.parametrize("kind", KINDS)
def test_no_volume_map_or_total_of_a_released_result_is_lost_unseen(kind, tmp_path):
    store = unpacked(kind, tmp_path) / "result.zarr"
    checked, unseen = CheckedStore.at(store), set()
    groups = ("", "realisations/", "cell_draws/", "decisions/", "changes/", "contacts/", "seismic/")
    files = [file for group in groups for file in store.glob(f"{group}*/[0-9]*") if file.is_file()]
    assert len(files) > 50
    for file in files:
        file.rename(tmp_path / "aside")
        try:
            checked.check_chunk(file.parent.relative_to(store).as_posix(), file.name)
            unseen.add(file.parent.name)
        except InputError:
            pass
        (tmp_path / "aside").rename(file)
    assert unseen <= ({"survey"} if kind != "timelapse" else set())  # one survey's number is 0, as is the fill value


def test_the_commands_refuse_and_write_nothing(tmp_path):
    store = unpacked("volume", tmp_path) / "result.zarr"
    for file in (store / "porosity_p50/0.0.0", store / "realisations/sw/7.0.0.0"):
        file.unlink()
    outcome = CliRunner().invoke(app, ["export", str(tmp_path), "porosity_p10", "porosity_p50"])
    assert outcome.exit_code == 2 and "result.zarr, variable porosity_p50: the result is damaged" in outcome.stderr
    assert not (tmp_path / "export").exists()
    with pytest.raises(InputError, match=r"realisations/sw/7\.0\.0\.0 is missing"):
        seisbayes.pay_and_volumes(seisbayes.open_result(tmp_path))
