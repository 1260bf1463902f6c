"""Coordinates and line numbers that are not where, or what, the standard says."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from formats.segy_files import CUBE, GRID, as_floats, assert_is_the_cube, grid, said, save, traces
from seisbayes.formats import SegyOptions, index_segy, read_stack
from seisbayes.messages import InputError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stack.sgy"


def test_the_files_that_were_misread(shared):
    folder = shared / "cases/inputs"
    cases = [case for case in json.loads((folder / "expected.json").read_text()) if case["file"].startswith("segy_")]
    assert len(cases) >= 6
    for case in cases:
        index = eval(case["call"], {"index_segy": index_segy, "f": folder / case["file"]})
        found, expected = (
            np.hstack([v] if np.isscalar(v) else v) for v in (eval(case["check"], {"r": index}), case["expected"])
        )
        assert_allclose(found, expected, rtol=0, atol=case["tolerance"], err_msg=case["file"])


@pytest.mark.parametrize("kind", ["ibm", "ieee"])
@pytest.mark.parametrize(
    ("xy", "lines", "order"),
    [
        ((181, 185), (189, 193), "<"),
        ((73, 77), (9, 21), ">"),
        ((81, 85), (181, 185), "<"),
        ((189, 193), (181, 185), ">"),
        ((201, 205), (189, 193), ">"),
    ],
)
def test_floats_at_any_usual_bytes(path, kind, xy, lines, order):
    index = index_segy(save(path, as_floats(traces(lines=lines, xy=xy, scalar=0), xy, kind), order=order))
    assert_is_the_cube(index, 1)
    assert f"{kind.upper()} floats" in said(index)


@pytest.mark.parametrize("kind", ["ibm", "ieee"])
@pytest.mark.parametrize("angle_deg", [0, 25])
@pytest.mark.parametrize("corner", [0j, 1000 + 2000j, 30_000 + 70_000j, -250_000 + 1_200_000j, 3_500_000 + 5_800_000j])
def test_floats_of_any_size(path, kind, angle_deg, corner):
    survey = grid(angle_deg=angle_deg, corner=corner)
    assert_is_the_cube(index_segy(save(path, as_floats(traces(survey, scalar=1), (181, 185), kind))), 1, survey)


@pytest.mark.parametrize("kind", ["ibm", "ieee"])
@pytest.mark.parametrize("scalar", [-10, -100, -1000])
def test_floats_with_a_scalar_that_applies_or_is_left_over(path, kind, scalar):
    if scalar > -1000:
        assert_is_the_cube(index_segy(save(path, as_floats(traces(scalar=scalar), (181, 185), kind))), 3)
    made = [(header | {71: scalar}, trace) for header, trace in as_floats(traces(scalar=1), (181, 185), kind)]
    index = index_segy(save(path, made))
    assert_is_the_cube(index, 1)
    assert "was not applied" in said(index)


def test_floats_on_a_line_and_without_line_numbers(path):
    line = grid((1, 5))
    index = index_segy(save(path, as_floats(traces(line, scalar=1), (181, 185), "ibm")))
    assert_allclose([index.geometry.x, index.geometry.y], [line.x, line.y], atol=1, rtol=0)
    index = index_segy(save(path, as_floats(traces(lines=(), scalar=1), (181, 185), "ieee")))
    assert_allclose([index.geometry.x, index.geometry.y], [GRID.x, GRID.y], atol=1, rtol=0)


def test_integers_that_could_be_floats_and_a_stated_format(path):
    bogota = grid(corner=1_150_000 + 1_190_000j)
    index = index_segy(save(path, traces(bogota, scalar=-1000)))
    assert_is_the_cube(index, geometry=bogota)
    assert index.notes == ()
    save(path, as_floats(traces(scalar=1), (181, 185), "ieee"))
    assert index_segy(path, SegyOptions(xy_format="ieee")).notes == ()
    assert index_segy(path, SegyOptions(xy_format="integer")).geometry.x.min() > 1e9


@pytest.mark.parametrize("options", [{}, {"x_byte": 181, "y_byte": 185}])
@pytest.mark.parametrize("numbers", [lambda n: {21: 7 + n}, lambda n: {189: 1 + n // 5, 193: 1 + n % 5}, lambda n: {}])
def test_constant_coordinates_are_none(path, numbers, options):
    made = [(numbers(n), trace) for n, trace in enumerate(CUBE.reshape(20, 12))]
    index = index_segy(save(path, made, common={181: 452_000, 185: 6_701_000}), SegyOptions(**options))
    assert index.geometry.spacing_m == (25, 25)
    assert_array_equal(read_stack(index).amplitudes.reshape(CUBE.shape), CUBE)
    assert "same values in every trace" in said(index) and "bin_m" in said(index)


@pytest.mark.parametrize("useless", [lambda h: (452_000, 6_701_000), lambda h: (452_000 + 25 * h[189], 6_701_000)])
def test_true_coordinates_are_found_behind_useless_ones(path, useless):
    made = [
        (header | dict(zip((181, 185), useless(header), strict=True)), trace) for header, trace in traces(xy=(73, 77))
    ]
    assert_is_the_cube(index_segy(save(path, made)))


@pytest.mark.parametrize(
    ("steps", "others"),
    [
        ((1, 2), lambda h: {181: h[189], 185: h[193]}),
        ((1, 2), lambda h: {197: 1000 * h[189] + h[193]}),
        ((10, 10), lambda h: {181: 1, 185: 1}),
    ],
)
def test_numbers_are_not_taken_for_coordinates(path, steps, others):
    survey = grid(steps=steps)
    index = index_segy(save(path, [(header | others(header), trace) for header, trace in traces(survey, xy=())]))
    assert_array_equal(index.geometry.xlines, survey.xlines)
    assert index.geometry.spacing_m == (25, 25) and "no coordinates" in said(index)


def test_one_gather_keeps_its_place(path):
    header, trace = traces()[0]
    index = index_segy(save(path, [(header | {37: angle}, trace * angle) for angle in (5, 15, 25)]))
    assert (index.geometry.x.item(), index.angles.tolist()) == (450_000, [5, 15, 25])


@pytest.mark.parametrize("xy", [(73, 77), (81, 85), (189, 193), (193, 197), (201, 205)])
@pytest.mark.parametrize("steps", [(1, 1), (10, 5)])
def test_lines_at_181_and_185_with_feet_elsewhere(path, xy, steps):
    survey = grid(steps=steps, corner=240_000 + 286_000j)
    made = traces(survey, lines=(181, 185), xy=xy, scalar=-10, unit_m=0.3048)
    index = index_segy(save(path, made, binary={3255: 2}))
    assert_is_the_cube(index, 0.05, survey)
    assert (index.position_bytes.lines, index.geometry.xy_unit_m) == ((181, 185), 0.3048)


def test_lines_at_181_and_185_with_local_coordinates_or_twice(path):
    local = grid(corner=3000 + 5000j)
    assert_is_the_cube(index_segy(save(path, traces(local, lines=(181, 185), xy=(189, 193), scalar=1))), 1, local)
    twice = [(header | {181: header[189], 185: header[193]}, trace) for header, trace in traces(xy=(73, 77))]
    assert_is_the_cube(index_segy(save(path, twice)))


@pytest.mark.parametrize("kind", [2, 3, 4])
@pytest.mark.parametrize("corner", [450_000 + 6_600_000j, 500_000 + 120_000j, 2000 + 3000j])
def test_metres_marked_as_degrees(path, kind, corner):
    index = index_segy(save(path, traces(grid(corner=corner)), common={89: kind}))
    assert_is_the_cube(index, geometry=grid(corner=corner))
    assert "taken as metres" in said(index)


@pytest.mark.parametrize(
    ("kind", "per_degree", "scalar", "floats"),
    [
        (2, 3600, -100, None),
        (2, 3600, 1, None),
        (3, 1, -10_000, None),
        (3, 1, 1, "ieee"),
        (3, 1, 1, "ibm"),
        (3, 3600, -100, None),
        (3, 1e6, 1, None),
        (2, 360_000, 1, None),
        (4, 10_000, -100, None),
    ],
)
def test_true_longitude_and_latitude_are_refused(path, kind, per_degree, scalar, floats):
    degrees = per_degree * 25 / 111_000
    survey = grid(angle_deg=0, spacing_m=(degrees, 2 * degrees), corner=per_degree * (2.3 + 60.1j))
    made = traces(survey, scalar=scalar)
    with pytest.raises(InputError, match=r"byte 89.*longitude"):
        index_segy(save(path, as_floats(made, (181, 185), floats) if floats else made, common={89: kind}))
