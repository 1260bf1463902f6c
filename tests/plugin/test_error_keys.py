"""An error finds its field by its key, whatever the files and the wells are called."""

import pickle
import shutil
from pathlib import Path

import pytest

import seisbayes
from seisbayes import InputError, at_key
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.loaded import load_all


@pytest.fixture
def draft(two_well_project):
    return Draft(seisbayes.project_content(seisbayes.load_project(two_well_project)))


def refusal(call, *arguments):
    with pytest.raises(InputError) as raised:
        call(*arguments)
    return raised.value


def by_calibrating(draft):
    return refusal(lambda: seisbayes.calibrate(draft.project()))


def by_loading(draft):
    return refusal(load_all, draft.content)


both_ways = pytest.mark.parametrize("error_of", [by_calibrating, by_loading])


def test_the_key_is_no_part_of_the_text_and_survives_pickling():
    with pytest.raises(InputError) as raised, at_key("wells", 1), at_key("logs", "file"):
        raise InputError("a.las", "it is empty", "give another", "line 3")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert copy.key == ("wells", 1, "logs", "file") and copy.args == ("a.las", "it is empty", "give another", "line 3")
    assert str(copy) == "a.las, line 3: it is empty. Give another." and not copy.is_of_a_value


def test_an_error_about_another_block_keeps_its_key():
    with pytest.raises(InputError) as raised, at_key("wells", 1):
        raise InputError("rock_physics", "it is too hot", "cool it", "fluids.brine")
    assert raised.value.key == ("rock_physics", "fluids", "brine")


def test_a_file_named_like_a_block_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    error = refusal(seisbayes.read_horizon, Path("zone"))
    assert error.key == () and not error.is_of_a_value


def test_of_two_stacks_with_one_file_the_second_is_blamed(draft):
    draft.set(("seismic", 2, "file"), draft.get(("seismic", 0, "file")))
    error = by_calibrating(draft)
    assert "same amplitudes as near.sgy" in str(error) and draft.keys_of(error) == ("seismic", 2, "file")


def test_a_monitor_that_repeats_a_base_stack_is_blamed(draft):
    draft.set(("properties",), list(seisbayes.RESERVOIR))
    draft.set(("monitors",), [{"name": "2020", "seismic": [draft.get(("seismic", 1))]}])
    assert draft.keys_of(by_calibrating(draft)) == ("monitors", 0, "seismic", 0, "file")


@both_ways
def test_a_broken_file_with_the_name_of_a_sound_one(draft, tmp_path, error_of):
    (tmp_path / "near.sgy").write_text("no seismic")
    draft.set(("seismic", 1, "file"), tmp_path / "near.sgy")
    assert draft.keys_of(error_of(draft)) == ("seismic", 1, "file")


@both_ways
@pytest.mark.parametrize("keys", [("wells", 1, "checkshots", "file"), ("zone", "base", "horizon")])
def test_a_file_that_is_sound_in_another_entry(draft, error_of, keys):
    draft.set(keys, draft.get(("seismic", 0, "file")))
    assert draft.keys_of(error_of(draft)) == keys


def test_samples_that_are_read_later_still_find_their_entry(draft, tmp_path):
    draft.set(("seismic", 1, "file"), shutil.copy(draft.get(("seismic", 0, "file")), tmp_path))
    known = {}
    load_all(draft.content, known)
    draft.set(("seismic", 0), None)
    stack = load_all(draft.content, known)[0]
    assert draft.keys_of(refusal(stack.read, stack.index.geometry, 9000, 9100)) == ("seismic", 0, "file")


def test_a_wavelet_file_is_blamed_where_it_is_given(draft, tmp_path):
    draft.set(("seismic", 1, "wavelet"), {"file": tmp_path / "lost.txt"})
    assert draft.keys_of(by_calibrating(draft)) == ("seismic", 1, "wavelet", "file")
    draft.set(("wavelet",), {"file": tmp_path / "lost.txt"})
    assert draft.keys_of(by_calibrating(draft)) == ("wavelet", "file")


@pytest.mark.parametrize("name", ["wavelet", "0", "near", "wells[0].shift_ms"])
def test_a_well_named_like_a_key(draft, name):
    draft.set(("wells", 1, "name"), name)
    assert draft.keys_of(InputError(f"well {name}", "it is wet", "dry it", key=("wells", name))) == ("wells", 1)


@pytest.mark.parametrize("name", ["pay, 1.a", "int", "sand[1]", "3"])
def test_a_class_with_an_awkward_name(draft, name):
    draft.set(("facies",), {"classes": {name: {"thickness_ms": -1}}})
    assert draft.keys_of(refusal(draft.project)) == ("facies", "classes", name, "thickness_ms")


@pytest.mark.parametrize(
    ("keys", "value", "blamed", "text"),
    [
        (("seismic", 1, "angle"), 95, ("seismic", 1, "angle"), "project, seismic[1].angle: 95 is not valid."),
        (("wells", 1, "name"), "A-1", ("wells",), "project: two wells have the same name."),
        (("noise", "std"), [1, 2], ("noise", "std"), "project: noise.std has 2 entries."),
        (("prior", "marginals", "vp", "median"), 3, ("prior", "marginals", "vp"), "project: no rock has the median"),
        (("zone", "inlines"), (1, 5), ("zone", "inlines"), "zone, inlines: 1-5 holds no part of the zone."),
    ],
)
def test_a_refused_value_has_its_key_beside_its_text(draft, keys, value, blamed, text):
    draft.set(keys, value)
    error = by_calibrating(draft)
    assert draft.keys_of(error) == blamed and str(error).startswith(text)


def test_a_run_that_cannot_fit_or_write_names_what_to_change(small_calibration, tmp_path, monkeypatch):
    plan = seisbayes.plan_run(small_calibration)
    monkeypatch.setattr("seisbayes.workflow.tiles.plan._machine_memory", lambda: 1)
    assert refusal(plan.require_memory, None).key == ("tiles", "memory_gb")
    assert refusal(plan.require_memory, 1e-9).key == ("scheduler",)
    (tmp_path / "file").touch()
    assert refusal(seisbayes.run, small_calibration.project, tmp_path / "file" / "out").key == ("out",)
