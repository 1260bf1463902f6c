"""Patches of a large survey, stacks that are mostly dead, and wrong line numbers, which look like both."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from formats.segy_files import CUBE, GRID, grid, patches, said, save, traces
from seisbayes.formats import SegyOptions, index_segy, read_stack
from seisbayes.messages import InputError

SURVEY = grid((600, 700))
LAYOUTS = {
    "alike": [(0, 0, 5, 5), (300, 650, 5, 5), (595, 200, 5, 5)],
    "unequal": [(0, 0, 21, 21), (400, 697, 3, 3), (598, 30, 2, 2)],
    "two": [(0, 0, 3, 3), (597, 697, 3, 3)],
    "tiny": [(0, 0, 2, 2), (200, 300, 2, 2), (400, 100, 2, 2), (598, 698, 2, 2)],
    "overlapping": [(0, 0, 7, 7), (1, 1, 7, 7), (0, 1, 7, 7), (597, 697, 3, 3)],
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stack.sgy"


def checks(index):
    return [note.text for note in index.notes if note.level == "check"]


def assert_holds(index, parts):
    """Each trace of `patches` holds its own row and column, counted from 1."""
    expected = np.zeros(index.geometry.shape, bool)
    for row, column, rows, columns in parts:
        expected[row : row + rows, column : column + columns] = True
    stack = read_stack(index)
    assert_array_equal(stack.live, expected)
    assert_array_equal(stack.amplitudes[expected], np.argwhere(expected) + 1)
    return expected


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("lines", "scalar"), [((189, 193), -100), ((189, 193), 1), ((9, 21), 1)])
def test_patches_load_as_they_are(path, layout, lines, scalar):
    index = index_segy(save(path, patches(SURVEY, LAYOUTS[layout], lines, scalar=scalar)))
    live, geometry = assert_holds(index, LAYOUTS[layout]), index.geometry
    assert_array_equal(geometry.xlines, SURVEY.xlines[: geometry.shape[1]])
    assert_allclose(geometry.x[live], SURVEY.x[:, : geometry.shape[1]][live], atol=1, rtol=0)
    assert len(checks(index)) == (lines != (189, 193))


@pytest.mark.parametrize("missing", [{"xy": ()}, {"lines": ()}])
@pytest.mark.parametrize("layout", ["alike", "unequal"])
def test_patches_with_only_numbers_or_only_coordinates(path, layout, missing):
    assert_holds(index_segy(save(path, patches(SURVEY, LAYOUTS[layout], **missing))), LAYOUTS[layout])


def test_one_far_trace_that_its_coordinates_bear_out(path):
    parts = [(0, 0, 9, 9), (599, 650, 1, 1)]
    index = index_segy(save(path, patches(SURVEY, parts, scalar=1)))
    assert_holds(index, parts)
    assert not checks(index)


def test_patches_of_gathers(path):
    made = patches(SURVEY, LAYOUTS["alike"])
    index = index_segy(save(path, [(header | {37: a}, trace * a) for header, trace in made for a in (5, 15)]))
    assert_array_equal(read_stack(index, angles=(5, 15)).amplitudes[300, 650], [3010, 6510])
    offsets = index_segy(save(path, [(header | {37: a}, trace * a) for header, trace in made for a in (200, 900)]))
    with pytest.raises(InputError, match="not angles"):
        read_stack(offsets, angles=(0, 30))
    with pytest.raises(InputError, match="share 75 positions"):
        index_segy(save(path, [(header, trace * a) for header, trace in made for a in (5, 15)]))


def test_an_empty_bin_costs_little_memory(path):
    survey = grid((1500, 2000))
    save(path, patches(survey, [(0, 0, 5, 5), (1495, 1995, 5, 5), (700, 10, 3, 3)]))
    tracemalloc.start()
    index = index_segy(path)
    found = index.geometry.nearest(survey.x[701, 11], survey.y[701, 11])
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found[:2] == (701, 11) and peak_bytes < 25 * survey.x.size


@pytest.mark.parametrize("hand", [1, -1])
def test_the_nearest_bin_of_a_large_grid(hand):
    survey = grid((600, 700), hand=hand)
    x, y = np.random.default_rng(0).uniform(-20_000, 20_000, (2, 30)) + np.array([[450_000], [6_600_000]])
    distances = [np.hypot(survey.x - east, survey.y - north) for east, north in zip(x, y, strict=True)]
    i, j, distance_m = survey.nearest(x, y)
    assert_array_equal(i * 700 + j, [each.argmin() for each in distances])
    assert_allclose(distance_m, [each.min() for each in distances])
    assert survey.spacing_m == pytest.approx((25, 12.5))


def test_a_grid_too_large_to_hold(path):
    made = [({189: at + i, 193: at + j}, np.ones(2)) for at in (1, 9000) for i, j in np.ndindex(3, 3)]
    with pytest.raises(InputError, match=r"9002 x 9002 bins.*closer together"):
        index_segy(save(path, made))


@pytest.mark.parametrize("dead", [{29: 2}, {29: 3}, {29: 2, 181: 0, 185: 0}])
@pytest.mark.parametrize("live", [[(3, 4)], [(0, 0), (7, 9), (14, 19)], [(5, j) for j in range(6)]])
@pytest.mark.parametrize("lines", [(189, 193), (9, 21)])
def test_a_stack_that_is_mostly_dead(path, dead, live, lines):
    made = patches(SURVEY, [(0, 0, 15, 20)], lines)
    made = [(header | ({} if divmod(n, 20) in live else dead), trace) for n, (header, trace) in enumerate(made)]
    if 181 in dead:  # The live traces then have to show the bins.
        live = [*live, (1, 17), (12, 2)]
        for i, j in live:
            made[i * 20 + j] = patches(SURVEY, [(i, j, 1, 1)], lines)[0]
    index = index_segy(save(path, made))
    assert_holds(index, [(i, j, 1, 1) for i, j in live])
    assert_allclose(index.geometry.y, SURVEY.y[:15, :20], atol=0.1, rtol=0)


def test_dead_traces_with_rubbish_for_numbers(path):
    index = index_segy(save(path, [*traces(), *[({29: 2, 189: -9999, 193: -9999}, np.zeros(12))] * 50]))
    assert_array_equal(read_stack(index).amplitudes, CUBE)
    assert index.notes == ()


@pytest.mark.parametrize(
    ("axis", "number"), [(0, 900_000), (0, 2**31 - 1), (0, -(2**31)), (0, 0), (0, 140), (1, -999), (1, 303), (1, 9001)]
)
@pytest.mark.parametrize(("lines", "xy"), [((189, 193), (181, 185)), ((9, 21), (73, 77)), ((189, 193), ())])
def test_one_wild_line_number_is_located_and_left_out(path, axis, number, lines, xy):
    made = traces(lines=lines, xy=xy)
    made[7][0][lines[axis]] = number
    index = index_segy(save(path, made))
    expected = CUBE.copy()
    expected[1, 2] = np.nan
    assert_array_equal(read_stack(index).amplitudes, expected)
    assert_array_equal(index.geometry.xlines, GRID.xlines)
    inline, xline = (made[7][0][byte] for byte in lines)
    assert any(f"trace 8 (inline {inline}, crossline {xline})" in text and "left out" in text for text in checks(index))


@pytest.mark.parametrize("numbers", [{189: 103}, {189: 104}, {189: 0, 193: 0}])
def test_coordinates_expose_a_wrong_number_that_looks_right(path, numbers):
    made = traces()
    made[7][0].update(numbers)
    index = index_segy(save(path, made))
    stack = read_stack(index)
    assert np.flatnonzero(~stack.live).tolist() == [7] and "trace 8 " in said(index)
    assert_array_equal(stack.amplitudes[stack.live], CUBE[stack.live])
    assert_allclose(index.geometry.x, GRID.x, atol=0.02, rtol=0)


@pytest.mark.parametrize("xy", [(181, 185), ()])
@pytest.mark.parametrize(("lines", "byte"), [((189, 193), 189), ((189, 193), 193), ((17, 21), 21)])
def test_a_wild_number_on_a_2d_line(path, lines, byte, xy):
    made = patches(SURVEY, [(0, 0, 1, 30)], lines, xy)
    made[11][0][byte] = 77_777
    index = index_segy(save(path, made))
    assert_holds(index, [(0, 0, 1, 11), (0, 12, 1, 18)])
    assert index.geometry.shape == (1, 30) and "trace 12 " in said(index) and "77777" in said(index)


def test_the_far_end_of_a_line_is_not_wild(path):
    parts = [(0, 0, 1, 30), (0, 55, 1, 1)]
    assert_holds(index_segy(save(path, patches(SURVEY, parts))), parts)


@pytest.mark.parametrize("inline", [140, 400, 500_000])
def test_a_wild_number_among_patches(path, inline):
    made = patches(SURVEY, [(0, 0, 5, 5), (595, 695, 5, 5)], scalar=1)
    made[24][0][189] = inline
    index = index_segy(save(path, made))
    if inline < 700:  # It names a free bin of the survey, so either header may be the wrong one.
        assert "trace 25 " in " ".join(checks(index))
    assert_holds(index, [(0, 0, 4, 5), (4, 0, 1, 4), (595, 695, 5, 5)])
    assert index.geometry.spacing_m == pytest.approx((25, 12.5), rel=0.02)


def test_many_wild_numbers_are_refused_with_their_place(path):
    made = traces()
    for n in (2, 7, 11, 18):
        made[n][0][189] = 5000 * n
    with pytest.raises(InputError, match=r"stack.sgy, trace 3 \(inline 10000, crossline 304\).*4 traces.*inline_byte"):
        index_segy(save(path, made))


@pytest.mark.parametrize("layout", ["alike", "unequal"])
def test_a_patch_numbered_as_in_another_survey_is_refused(path, layout):
    first, second, third = (patches(SURVEY, [part]) for part in LAYOUTS[layout])
    moved = [(header | {189: header[189] + 2000}, trace) for header, trace in second]
    with pytest.raises(InputError, match="line numbers"):
        index_segy(save(path, first + moved + third))


@pytest.mark.parametrize("xy", [(181, 185), ()])
def test_numbers_that_are_none_are_refused(path, xy):
    made, random = patches(SURVEY, [(0, 0, 120, 6)], xy=xy), np.random.default_rng(4)
    for count, (header, _) in enumerate(made):
        header.update({9: random.integers(3000), 13: random.integers(3000), 21: count})
    for inline_byte, xline_byte in ((9, 13), (189, 21)):
        with pytest.raises(InputError, match=r"line numbers.*inline_byte"):
            index_segy(path=save(path, made), options=SegyOptions(inline_byte=inline_byte, xline_byte=xline_byte))
