"""The small files in ``cases/inputs`` that were once misread or refused, against their right values."""

import json

import numpy as np
from numpy.testing import assert_allclose

from seisbayes import formats

KINDS = {
    "read_logs": "logs",
    "read_path": "path",
    "read_horizon": "horizon",
    "read_wavelet": "wavelet",
    "read_checkshots": "checkshots",
    "read_tops": "tops",
}


def near(horizon, x, y):
    at = np.argmin(np.hypot(horizon.x - x, horizon.y - y))
    return [len(horizon.twt_ms), horizon.x[at], horizon.y[at], horizon.twt_ms[at]]


def test_every_text_file(shared):
    folder = shared / "cases" / "inputs"
    cases = [case for case in json.loads((folder / "expected.json").read_text()) if case["call"].split("(")[0] in KINDS]
    assert len(cases) >= 15
    for case in cases:
        names = {name: getattr(formats, name) for name in formats.__all__}
        names |= {"f": folder / case["file"], "notes": [], "near": near}
        found = eval(case["check"], names | {"r": eval(case["call"], names)})
        assert_allclose(found, case["expected"], atol=case["tolerance"], rtol=0, err_msg=case["file"])
        facts = formats.inspect_file(names["f"])
        assert (facts["kind"], facts.get("problem")) == (KINDS[case["call"].split("(")[0]], None), case["file"]


def cut_from_comments(shared, write, title):
    lines = formats.read_text(shared / "data/torosa/Torosa1LDecim.LAS").split("\n")
    start = next(at for at, line in enumerate(lines) if title in line)
    return write("\n".join(lines[start : lines.index("#", start)]))


def test_the_checkshots_in_the_comments_of_a_real_las_file(shared, write):
    shots = formats.read_checkshots(cut_from_comments(shared, write, "VELOCITY SURVEY"))
    assert len(shots.twt_ms) == 120  # 60 lines, two across
    assert_allclose([shots.md_m[1], shots.tvdss_m[1], shots.twt_ms[1]], [2885.8, 2864.6, 2160.4])


def test_the_survey_in_the_comments_of_a_real_las_file(shared, write):
    petrel = formats.read_path(shared / "data/torosa/Torosa_1.dev")
    head = {"x": petrel.x[0], "y": petrel.y[0], "kb_m": petrel.md_m[0] - petrel.tvdss_m[0]}
    path = formats.read_path(cut_from_comments(shared, write, "DEVIATION SURVEY"), head)
    assert path.md_m[-1] == 4671.9
    assert_allclose(path.at(path.md_m), petrel.at(path.md_m), atol=2, rtol=0)


def test_the_heads_of_real_wells_are_where_their_tracks_begin(shared):
    for name in ("F02-1", "F03-4", "F06-1"):
        head = formats.read_logs(shared / f"data/f3/{name}_logs.las").head
        assert [head["x"], head["y"]] == np.loadtxt(shared / f"data/f3/{name}.track")[0, :2].tolist()
