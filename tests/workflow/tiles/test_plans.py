import gc
import shutil
import threading
import time
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes import InputError
from seisbayes.compute import threads
from seisbayes.formats.segy.layout import SegyLayout
from seisbayes.workflow.tiles import plan, schedule
from synthetic_survey import write_survey


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """With so many realisations that a small survey needs gigabytes."""
    project = seisbayes.load_project(write_survey(tmp_path_factory.mktemp("wide"), (130, 110, 12), 5)[0])
    return seisbayes.calibrate(project.changed(method={"name": "linear", "realisations": 2000}))


def plan_with(calibration, workers=1, **keys):
    return seisbayes.plan_run(
        calibration.limited_to(calibration.inputs.part, calibration.project.changed(**keys)), workers
    )


def test_tiles_fit_the_limit_and_ignore_the_workers(wide):
    small, usual, large = (plan_with(wide, tiles=tiles) for tiles in ({"memory_gb": 1}, {}, {"memory_gb": 20}))
    assert small.memory_gb <= 1 < usual.memory_gb <= 2
    assert len(small.tiling.tiles) > len(usual.tiling.tiles) > len(large.tiling.tiles) == 1
    assert usual.tiling.halo == (5, 5)
    many = plan_with(wide, workers=3)
    assert many.tiling == usual.tiling and many.seconds < usual.seconds / 2
    covered = np.zeros((130, 110), int)
    for tile in small.tiling.tiles:
        covered[tile.core] += 1
    assert (covered == 1).all()


def test_a_long_range_raises_the_usual_limit_but_not_a_given_one(wide):
    assert plan_with(wide, tiles={"halo_m": 700}).memory_gb > 2
    with pytest.raises(InputError, match=r"tiles\.memory_gb: a tile of 9\d x 9\d traces.* Raise it \(--memory\) to"):
        plan_with(wide, tiles={"halo_m": 1000, "memory_gb": 1})


def test_what_cannot_fit_is_refused_before_any_tile(wide, tmp_path, monkeypatch):
    with (
        monkeypatch.context() as patch,
        pytest.raises(InputError, match=r"GB of disk, and 1\.0 GB is free\. Make room"),
    ):
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e9))
        seisbayes.run(wide.project, tmp_path / "out")
    monkeypatch.setattr(plan, "_machine_memory", lambda: 4e9)
    with pytest.raises(InputError, match=r"of memory, and has 4\.0 GB\. Use fewer workers"):
        seisbayes.run(wide.project, tmp_path / "out", workers=4)
    assert not (tmp_path / "out").exists()


def test_calibration_and_a_tile_read_only_their_traces(wide, monkeypatch):
    read, samples = set(), SegyLayout.samples
    monkeypatch.setattr(
        SegyLayout, "samples", lambda own, traces, *at: read.update(traces) or samples(own, traces, *at)
    )
    seisbayes.build_problem(wide.tile((slice(10, 30), slice(50, 60))))
    assert read == {110 * i + j for i in range(10, 30) for j in range(50, 60)}
    seisbayes.calibrate(wide.project)
    assert len(read) < 0.8 * 130 * 110


def test_workers_and_a_scheduler_exclude_each_other(wide, tmp_path):
    with pytest.raises(InputError, match="either --workers or --scheduler"):
        seisbayes.run(wide.project, tmp_path, workers=2, scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(("allowed", "workers", "own"), [(64, 1, 64), (64, 16, 4), (64, 100, 1), (4, 16, 4)])
def test_workers_of_one_machine_share_its_cores(allowed, workers, own, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(allowed), raising=False)
    assert threads.share_of_cores(workers) == own


def test_more_cores_stay_within_the_limit_and_leave_the_tiles_alone(wide, monkeypatch):
    keys, plans = {"method": {"name": "local", "draws": 20_000}, "tiles": {"memory_gb": 3}}, []
    for cores in (2, 64):
        monkeypatch.setattr(plan, "share_of_cores", lambda _, cores=cores: cores)
        plans.append(plan_with(wide, **keys))
    assert plans[0].tiling == plans[1].tiling
    assert plans[0].memory_gb < plans[1].memory_gb <= 3 and 2 < plans[1].most_cores < 64
    used = set()
    with threads.at_most_cores(1):
        threads.in_parallel(range(8), lambda _: used.add(threading.get_ident()) or time.sleep(0.01), 1, lambda _: None)
    assert len(used) == 1


def test_a_task_that_dask_cancels_is_explained():
    cancelled = Future()
    cancelled.cancel()
    with pytest.raises(InputError, match="scheduler has stopped"):
        schedule._died(cancelled, 2)


def test_a_stored_block_leaves_the_memory(tmp_path, monkeypatch, no_report):
    monkeypatch.setattr(plan, "_BLOCK_SIDES", (4,))
    project, trees = seisbayes.load_project(write_survey(tmp_path, (4, 12, 6), 2)[0]), []

    def count_trees(stage, share_done, status):
        if stage == "Planning" or status == "wells and totals":
            trees.append(sum(type(own) is xr.DataTree for own in gc.get_objects()))

    gc.collect()
    gc.disable()
    try:
        seisbayes.run(project.changed(tiles={"lines": (4, 6)}), tmp_path / "out", progress=count_trees)
    finally:
        gc.enable()
    assert trees[1] <= trees[0]
