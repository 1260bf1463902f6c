import os
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)
from threadpoolctl import threadpool_limits

import seisbayes

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures, and all windows share one pointer and keyboard, so each set gets one process."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group("windows" if item.path.parent.name == "plugin" else item.path.stem))


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The cores go to tests that run side by side, and BLAS threads that wait for a busy core spin."""
    with threadpool_limits(1), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail("../shared must be present in CI")
        pytest.skip("the public data in ../shared is absent")
    return SHARED


@pytest.fixture
def no_report(monkeypatch):
    """The report has its own tests, and is most of the time that a tiny run takes."""
    monkeypatch.setattr("seisbayes.workflow.run_documents.any_report", lambda *_: "")


@pytest.fixture(scope="session")
def demo_project(tmp_path_factory):
    """The demo's project file. Copy the folder before changing a file in it."""
    return seisbayes.write_example("demo", tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def small_project(demo_project):
    """The demo on a few traces that hold a conditioned well and the blind one, with the closed form."""
    project = seisbayes.load_project(demo_project)
    zone = project.zone.model_copy(update={"inlines": (112, 117), "xlines": (308, 315)})
    return project.changed(zone=zone, method={"name": "linear", "realisations": 60})


@pytest.fixture(scope="session")
def small_calibration(small_project):
    return seisbayes.calibrate(small_project)


@pytest.fixture(scope="session")
def small_result(small_calibration):
    """In memory."""
    return seisbayes.invert(small_calibration)


@pytest.fixture(scope="session")
def local_calibration(small_project):
    """The same traces for the local method, with few draws. The classes come from cut-offs."""
    method = {"name": "local", "draws": 2000, "rock_window_ms": 12, "data_window_ms": 32, "realisations": 60}
    return seisbayes.calibrate(small_project.changed(method=method))


@pytest.fixture(scope="session")
def local_result(local_calibration):
    return seisbayes.invert(local_calibration)
