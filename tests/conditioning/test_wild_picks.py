import numpy as np
import pytest

from seisbayes.conditioning.wild_picks import wild_picks
from seisbayes.survey import Horizon

ROW, COLUMN = np.indices((40, 50))
DOME = 2000 + 0.05 * ((ROW - 20) ** 2 + (COLUMN - 25) ** 2) + np.random.default_rng(0).normal(0, 1, ROW.shape)


def found(twt_ms, placed="lines"):
    i, j = np.nonzero(np.isfinite(twt_ms))
    jitter = np.random.default_rng(1).uniform(-3, 3, (2, len(i)))
    places = {
        "lines": {"inline": 100 + 4 * i, "xline": 300 + j},
        "scattered": {"x": 25 * i + jitter[0], "y": 25 * j + jitter[1]},
    }
    wild, _ = wild_picks(Horizon("top", twt_ms[i, j], **places[placed]))
    return set(zip(i[wild].tolist(), j[wild].tolist(), strict=True))


GEOLOGY = {
    "dome": DOME,
    "fault": DOME + 400 * (ROW > 0.7 * COLUMN + 3),
    "fault across a corner": DOME + 150 * (ROW + COLUMN < 2),
    "tip of a fault block": DOME + 300 * (np.abs(COLUMN - 25) < (ROW - 10) / 3),
    "graben one bin wide": DOME + 300 * (ROW == COLUMN),
    "small horst": DOME - 120 * ((np.abs(ROW - 9) < 2) & (np.abs(COLUMN - 9) < 2)),
    "horst of four bins": DOME - 150 * (np.isin(ROW, (30, 31)) & np.isin(COLUMN, (10, 11))),
    "steep flank": DOME + 90 * np.maximum(COLUMN - 40, 0),
    "sharp crest": DOME + 70 * np.minimum(np.hypot(ROW - 20, COLUMN - 25), 6),
    "pinch-out": np.where(COLUMN > ROW, np.minimum(DOME, 2010), np.nan),
    "two flat blocks": 1000.0 + 300 * (COLUMN > 40),
    "narrow horst on a line": (DOME - 100 * (np.abs(COLUMN - 20) < 2))[:1],
    "skipped cycles": DOME + 35 * (np.random.default_rng(2).random(ROW.shape) < 0.02),
}


@pytest.mark.parametrize("placed", ["lines", "scattered"])
@pytest.mark.parametrize("name", GEOLOGY)
def test_geology_is_never_edited(name, placed):
    assert found(GEOLOGY[name], placed) == set()


@pytest.mark.parametrize("placed", ["lines", "scattered"])
def test_lone_picks_and_small_groups_are_found(placed):
    errors = {(5, 5): 90, (0, 0): -900, (39, 20): 400, (20, 40): 18000}
    errors |= {(30, 10): 350, (30, 11): 350, (31, 10): 360, (31, 11): -500}
    twt_ms = DOME + 300 * (ROW > 34) * (COLUMN > 30)
    for at, error in errors.items():
        twt_ms[at] += error
    assert found(twt_ms, placed) == set(errors)


def test_a_spike_on_a_line_is_found():
    assert found((DOME + 120 * (COLUMN == 20))[:1]) == {(0, 20)}


@pytest.mark.parametrize(("null", "lines"), [(9999.0, 5), (1.0, 5), (999.25, 35)])
def test_a_null_that_is_not_declared_is_found(null, lines):
    assert found(np.where(lines > ROW, null, DOME)) == {(i, j) for i in range(lines) for j in range(50)}
