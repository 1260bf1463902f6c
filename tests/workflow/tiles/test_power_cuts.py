"""Work reaches the disk before it is called done, and saved work that is damaged is done again."""

import os
import shutil
import stat
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.compute.disk import files_under
from seisbayes.workflow import run_documents
from seisbayes.workflow.tiles import plan, tasks, unfinished
from synthetic_survey import write_survey

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows cannot force a folder")


@pytest.fixture(scope="module", autouse=True)
def small_blocks_and_no_report():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "_BLOCK_SIDES", (4,))
        patch.setattr(run_documents, "any_report", lambda *_: "report")
        yield


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    file, _ = write_survey(tmp_path_factory.mktemp("line"), (1, 12, 6), 1)
    return seisbayes.load_project(file).changed(method={"name": "linear", "realisations": 10}, tiles={"lines": (1, 4)})


class Disk:
    """Records the calls that force files, as a power cut would leave them: a file's content, and a folder's names."""

    def __init__(self, monkeypatch):
        self.forced, fsync = {}, os.fsync

        def force(descriptor):
            status = os.fstat(descriptor)
            self.forced[status.st_ino] = self.state(descriptor, status)
            fsync(descriptor)

        monkeypatch.setattr(os, "fsync", force)

    @staticmethod
    def state(file, status):
        if stat.S_ISDIR(status.st_mode):
            return {entry.name for entry in os.scandir(file)}
        return status.st_size, status.st_mtime_ns

    def at_risk(self, paths, root):
        """Those whose content, or whose name in any folder below ``root``, was never forced."""

        def is_safe(path):
            steps = [own for own in (path, *path.parents) if root in own.parents]
            is_named = all(own.name in self.forced.get(own.parent.stat().st_ino, ()) for own in steps)
            return is_named and self.forced.get(path.stat().st_ino) == self.state(path, path.stat())

        return [path for path in paths if not is_safe(path)]

    def watch_renames(self, monkeypatch, check):
        for name, usual in (("rename", Path.rename), ("replace", Path.replace)):

            def move(source, target, usual=usual):
                check(source, Path(target))
                return usual(source, target)

            monkeypatch.setattr(Path, name, move)


@pytest.mark.parametrize("is_tiled", [False, True])
def test_work_is_on_the_disk_before_it_is_called_done(project, is_tiled, tmp_path, monkeypatch):
    disk, marks, out = Disk(monkeypatch), [], tmp_path / "out"

    def check(source, target):
        if target.name in ("summary", "volumes") or target.name.startswith("block-"):
            assert not disk.at_risk(files_under(source), source)
        if target.name.startswith("block-") or target.name in ("layout.json", "written"):
            assert not disk.at_risk(files_under(target.parent / "outputs"), out)
        marks.append(target.name)

    disk.watch_renames(monkeypatch, check)
    seisbayes.run(project if is_tiled else project.changed(tiles={}), out)
    assert {"written", *(["summary", "volumes", "block-2", "layout.json"] * is_tiled)} <= set(marks)
    assert not disk.at_risk(files_under(out), tmp_path)


def test_exports_are_on_the_disk_before_they_replace_others(unbroken, tmp_path, monkeypatch):
    disk, risks = Disk(monkeypatch), {}
    disk.watch_renames(monkeypatch, lambda source, target: risks.update({target: disk.at_risk([source], source)}))
    [file] = seisbayes.export(unbroken, tmp_path / "export", "segy", ["vp_mean"])
    assert risks[file] == [] == disk.at_risk([file], tmp_path)


@pytest.fixture(scope="module")
def stopped(project, tmp_path_factory):
    """Copies of a run's folder before its last block, before its report and before it was published; and its end."""
    folder = tmp_path_factory.mktemp("stopped")

    def copying(usual, name):
        def call(*given):
            shutil.rmtree(folder / name, ignore_errors=True)
            shutil.copytree(folder / "out", folder / name)
            return usual(*given)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, step, name in (
            (tasks, "blend", "block"),
            (run_documents, "any_report", "report"),
            (unfinished, "swap", "end"),
        ):
            patch.setattr(owner, step, copying(getattr(owner, step), name))
        seisbayes.run(project, folder / "out")
    return folder


@pytest.fixture(scope="module")
def unbroken(stopped):
    return seisbayes.open_result(stopped / "out")


def flip(file):
    content = bytearray(file.read_bytes())
    content[-5] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize(
    ("stage", "pattern", "damage", "redone"),
    [
        ("block", "tile-2/volumes/0-0.npy", flip, [2]),
        ("block", "tile-0/summary/index.json", Path.unlink, [0]),
        ("block", "outputs/result.zarr/vp_p50/0.0.0", Path.unlink, [0]),
        ("report", "outputs/result.zarr/.zattrs", flip, []),
        ("report", "outputs/result.zarr/xline/0", flip, [0, 1, 2]),
        ("end", "outputs/result.zarr/realisations/vs/3.0.2.0", flip, [1, 2]),
        ("end", "outputs/resolved.yaml", flip, []),
    ],
)
def test_only_damaged_work_is_done_again(
    project, stopped, unbroken, stage, pattern, damage, redone, tmp_path, monkeypatch
):
    out = shutil.copytree(stopped / stage, stopped / tmp_path.name)
    [file] = out.glob(f"unfinished.seisbayes/work-*/{pattern}")
    damage(file)
    inverted, invert = [], tasks._inverted
    monkeypatch.setattr(tasks, "_inverted", lambda *given: inverted.append(given[2]) or invert(*given))
    result = seisbayes.run(project, out)
    assert inverted == redone
    xr.testing.assert_equal(result.tree, unbroken.tree)
    assert (out / "resolved.yaml").read_bytes() == (unbroken.folder / "resolved.yaml").read_bytes()


class Counter:
    moving = ("values",)

    def __init__(self):
        self.values = np.zeros(8)


def test_a_checkpoint_with_any_byte_altered_or_cut_is_not_resumed(tmp_path):
    counter = Counter()
    stretch = Checkpoints(tmp_path, 0).stretch([counter])
    counter.values += 1
    stretch.count(3)
    [file] = tmp_path.iterdir()
    content = file.read_bytes()

    def resumed(saved):
        file.write_bytes(saved)
        return Checkpoints(tmp_path, 0).stretch([fresh := Counter()]).done, fresh.values.sum()

    assert resumed(content) == (3, 8)
    for place in range(0, len(content), 3):
        assert resumed(content[:place]) == (0, 0)
        assert resumed(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :]) == (0, 0)
