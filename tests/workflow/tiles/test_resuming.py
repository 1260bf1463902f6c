"""However a run is stopped, and whoever does its tiles, it ends with the result of an unbroken run."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import xarray as xr

import seisbayes
from seisbayes import InputError
from seisbayes.formats import index_segy, read_stack, write_segy
from seisbayes.workflow import run_documents
from seisbayes.workflow.tiles import block_store, pieces, tasks, unfinished

pytestmark = [pytest.mark.usefixtures("no_report"), pytest.mark.skipif(os.name == "nt", reason="POSIX signals")]
COMMAND = """
import seisbayes.workflow.run_documents as documents, seisbayes.cli as cli, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
documents.any_report = lambda *_: ""
cli.app()
"""
SAMPLING = "unfinished.seisbayes/work-*/tile-{}/chains/stretch-*.npz"


@pytest.fixture(scope="module")
def unbroken(sampled_project, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run_documents, "any_report", lambda *_: "")
        return seisbayes.run(sampled_project, tmp_path_factory.mktemp("unbroken"))


def assert_same(folder, unbroken):
    trees = [seisbayes.open_result(own).tree.load() for own in (folder, unbroken.folder)]
    for tree in trees:
        del tree.attrs["seconds"]
    xr.testing.assert_identical(*trees)
    assert sorted(entry.name for entry in Path(folder).iterdir()) == ["report.html", "resolved.yaml", "result.zarr"]


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def appears(folder, pattern):
    def look():
        with suppress(OSError):  # the run is tidying as we look
            return any(folder.glob(pattern))

    return wait_until(look)


@contextmanager
def started(*arguments):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.PIPE, start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stderr.close()


def running(project, out, *options):
    return started("-c", COMMAND, "run", project, "--out", out, "--checkpoint-s", 0, *options)


def stop_at(text):
    def progress(stage, share_done, status):
        if text in f"{stage}: {status}":
            raise seisbayes.Cancelled

    return progress


def plan_of(project, out, **options):
    said = []
    seisbayes.run(project, out, progress=lambda stage, _, text: stage == "Planning" and said.append(text), **options)
    return said[0]


@pytest.mark.slow
def test_kill_and_ctrl_c(sampled_project, unbroken, tmp_path, monkeypatch):
    with running(sampled_project, tmp_path, "--workers", 2) as process:
        appears(tmp_path, SAMPLING.format(0))
        with pytest.raises(InputError, match="another run is writing it"):
            seisbayes.run(sampled_project, tmp_path)
        children = psutil.Process(process.pid).children()
        process.kill()
        process.wait()
        wait_until(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children))
    with pytest.raises(InputError, match="same command to resume"):
        seisbayes.open_result(tmp_path)
    assert not (tmp_path / "result.zarr").exists()

    with running(sampled_project, tmp_path) as process:
        appears(tmp_path, SAMPLING.format(2))
        os.killpg(process.pid, signal.SIGINT)
        assert b"The same command resumes" in process.communicate()[1]
        assert process.returncode == 130

    inverted, invert = [], tasks._inverted
    monkeypatch.setattr(tasks, "_inverted", lambda *given: inverted.append(given[2]) or invert(*given))
    assert "It resumes" in plan_of(sampled_project, tmp_path)
    assert not {0, 1} & set(inverted)
    assert_same(tmp_path, unbroken)


@pytest.mark.slow
def test_a_local_worker_that_dies_is_replaced(sampled_project, unbroken, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(seisbayes.run, sampled_project, tmp_path, workers=2, checkpoint_s=0)
        appears(tmp_path, SAMPLING.format(0))
        workers = [child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())]
        assert not any(worker.net_connections() for worker in workers)
        workers[0].kill()
        run.result()
    assert_same(tmp_path, unbroken)


@pytest.mark.slow
def test_a_worker_of_a_dask_cluster_is_killed(sampled_project, unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    file, out, loopback = tmp_path / "scheduler.json", tmp_path / "out", ("--host", "127.0.0.1", "--no-dashboard")
    quiet = (*loopback, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file)
    worker = ("-m", "dask", "worker", *quiet, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
    with started("-m", "dask", "scheduler", *quiet, "--port", 0), started(*worker) as first, started(*worker):
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        with ThreadPoolExecutor(1) as pool:
            run = pool.submit(seisbayes.run, sampled_project, out, scheduler=address, checkpoint_s=0)
            for tile in (0, 1):  # each worker is now in the middle of one
                appears(out, f"unfinished.seisbayes/work-*/tile-{tile}/chains")
            appears(out, SAMPLING.format("*"))
            first.kill()
            run.result()
    assert_same(out, unbroken)


@pytest.mark.slow
def test_a_full_disk_at_every_stage(sampled_project, unbroken, tmp_path, monkeypatch):
    stages = [
        (pieces, "_save_array", 5),
        (block_store.BlockStore, "_array", 3),
        (block_store.BlockStore, "write", 1),
        (block_store.zarr, "consolidate_metadata", 1),
        (run_documents, "any_report", 1),
        (unfinished, "swap", 1),
    ]
    for owner, name, failing_call in stages:
        calls, usual = iter(range(1, 10**6)), getattr(owner, name)

        def fill(*given, calls=calls, usual=usual, failing_call=failing_call, **keywords):
            if next(calls) >= failing_call:
                raise OSError(errno.ENOSPC, "No space left on device")
            return usual(*given, **keywords)

        with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
            patch.setattr(owner, name, fill)
            seisbayes.run(sampled_project, tmp_path)
        assert not (tmp_path / "result.zarr").exists()
    seisbayes.run(sampled_project, tmp_path)
    assert_same(tmp_path, unbroken)


@pytest.mark.slow
def test_one_long_chain_resumes_where_it_was(sampled_project, tmp_path):
    project = seisbayes.load_project(sampled_project).changed(tiles={})
    whole, shares = seisbayes.run(project, tmp_path / "whole"), []

    def stop_halfway(stage, share_done, status):
        if stage == "Sampling" and share_done > 0.5:
            raise seisbayes.Cancelled

    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(project, tmp_path / "out", progress=stop_halfway, checkpoint_s=0)
    seisbayes.run(project, tmp_path / "out", progress=lambda s, done, _: s == "Sampling" and shares.append(done))
    assert shares[0] >= 0.5
    assert_same(tmp_path / "out", whole)


@pytest.fixture
def quick(sampled_project, tmp_path):
    """A copy of the files, for the closed form."""
    folder = shutil.copytree(sampled_project.parent, tmp_path / "files")
    return seisbayes.load_project(folder).changed(method={"name": "linear", "realisations": 10})


def reverse_polarity(file):
    """With the same size and date."""
    stack, before = read_stack(index_segy(file), angle_deg=0), file.stat()
    write_segy(file, stack.geometry, stack.start_ms, stack.step_ms, -stack.amplitudes)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_changed_inputs_are_never_mixed_in(quick, tmp_path):
    out, file = tmp_path / "out", quick.seismic[0].file
    original = file.read_bytes()
    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(quick, out, progress=stop_at("2 of 4 tiles"))
    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(quick.changed(seed=1), out, progress=stop_at("differs in the settings"))
    reverse_polarity(file)
    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(quick, out, progress=stop_at("differs in 8.sgy"))
    file.write_bytes(original)
    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(quick, out, progress=stop_at("It resumes"))
    reverse_polarity(file)
    assert "starts afresh" in plan_of(quick, out)
    assert_same(out, seisbayes.run(quick, tmp_path / "fresh"))


def test_a_file_that_changes_during_the_run_stops_it(quick, tmp_path):
    once = threading.Lock()

    def meddle(stage, share_done, status):
        if status.startswith("1 of 4") and once.acquire(blocking=False):
            with quick.seismic[1].file.open("ab") as file:
                file.write(b"\0")

    with pytest.raises(InputError, match=r"20\.sgy: it changed while the run was reading it"):
        seisbayes.run(quick, tmp_path / "out", progress=meddle)


@pytest.mark.slow
def test_the_resolved_project_repeats_a_tiled_result(quick, tmp_path):
    first = seisbayes.run(quick, tmp_path / "first")
    second = seisbayes.run(tmp_path / "first" / "resolved.yaml", tmp_path / "second")
    xr.testing.assert_equal(first.tree.load(), second.tree.load())
