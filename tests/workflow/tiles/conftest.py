import pytest

import seisbayes
from synthetic_survey import write_survey


@pytest.fixture(scope="session")
def sampled_project(tmp_path_factory):
    """A project file of four tiles with short chains."""
    file, _ = write_survey(tmp_path_factory.mktemp("sampled") / "files é", (10, 8, 8), 2, reservoir=True)
    method = {"name": "hmc", "chains": 2, "most_draws": 40, "realisations": 12}
    seisbayes.save_project(seisbayes.load_project(file).changed(method=method, tiles={"lines": (5, 4)}), file)
    return file
