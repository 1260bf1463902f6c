"""Cells that are taken by the layout of their lines are those that cutting each line would give."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seisbayes.formats import HorizonOptions, read_horizon, read_text, read_tops
from seisbayes.formats.lattice import fit_affine
from seisbayes.formats.surfaces.nodes import horizon_nodes
from seisbayes.formats.tables.reader import read_table
from seisbayes.formats.tables.table import TableOptions
from seisbayes.messages import InputError

NODES = np.indices((230, 220)).reshape(2, -1).T
POINTS = (NODES @ np.array([[-9.7, 23.0], [11.5, 4.85]]) + [452_000, 6_701_000]).round(2)
TWT = (1000 + 90 * np.sin(NODES[:, 0] / 30) + NODES[:, 1] / 7).round(3)


def test_cells_against_the_csv_module(write):
    rng = np.random.default_rng(1)
    names = ["Åre {}", 'the "{}" sand', "a, {}b", "{0}x{0}", "Tor"]
    numbers = ["{:.0f}", "{:.2f}", "{:+.3e}", "{!r}"]
    rows = [
        [names[rng.integers(5)].format(rng.integers(30)), *(numbers[rng.integers(4)].format(v) for v in values)]
        for values in (rng.normal(0, 300, (600, 2))).tolist()
    ]
    csv.writer(text := io.StringIO()).writerows([["name", "a", "b"], *rows])
    table = read_table(write(text.getvalue()), TableOptions())
    assert [list(column.cells) for column in table.columns] == [list(cells) for cells in zip(*rows, strict=True)]
    distinct, which = table.columns[0].cells.distinct()
    assert [distinct[at] for at in which] == [row[0] for row in rows]
    assert table.numbers(2, usual_nulls=False).tolist() == [float(row[2]) for row in rows]


def test_names_that_were_tidied_keep_their_own_digits(write):
    assert read_tops(write("Sand  A1 1000\nSand  A2 1100\nSand  A3 1200\n")).names == ("Sand A1", "Sand A2", "Sand A3")


def test_a_leading_zero_shows_a_decimal_comma_on_any_row(write):
    assert read_table(write("a\tb\n1\t1,500\n2\t0,500\n"), TableOptions()).numbers(1).tolist() == [1.5, 0.5]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{} {} {} {} {}\n"),
        ("# Pétrole\r\nInline,Xline,X,Y,TWT\r\n", "{},{},{},{},{}\r\n"),
        ("", "INLINE : {:5} XLINE : {:5} {:12} {:12} {:9}\n"),
        ('# "Inline"\t"Crossline"\t"X"\t"Y"\t"Z"\n', '"Åre 2"\t{}\t{}\t{}\t{}\t{}\n'),
    ],
    ids=["spaces", "commas", "Charisma", "OpendTect"],
)
def test_a_horizon_of_several_megabytes_with_dirty_rows(write, header, row):
    values = TWT.astype(object)
    values[::7], values[::11] = "NaN", -999.25
    rows = [row.format(*(node + 1), *point, twt) for node, point, twt in zip(NODES, POINTS, values, strict=True)]
    rows[40_000:40_000] = ["# a remark\n", 'page "2\n', rows[1]]
    horizon = read_horizon(write(header + "".join(rows)))
    kept = (np.arange(len(TWT)) % 7 > 0) & (np.arange(len(TWT)) % 11 > 0)
    assert_array_equal([horizon.twt_ms, horizon.x, horizon.xline], [TWT[kept], POINTS[kept, 0], NODES[kept, 1] + 1])
    steps, origin = fit_affine(horizon.nodes, POINTS[kept])
    assert_allclose(horizon.nodes @ steps + origin, POINTS[kept], atol=0.01, rtol=0)
    assert sorted(horizon.nodes.max(axis=0)) == [218, 229]  # Every pick of the first crossline is a null.

    rows[45_000] = row.format(1, 1, 2, 2, "15OO")
    with pytest.raises(InputError, match=f"line {45_001 + header.count(chr(10))}: '15OO'"):
        read_horizon(write(header + "".join(rows)), HorizonOptions(unit="ms"))


def test_one_pick_off_a_large_grid_is_noticed():
    points = POINTS.copy()
    points[101] += [5.7, 2.4]
    assert horizon_nodes(points) is None


def test_damage_far_into_a_large_file_is_placed(write):
    with pytest.raises(InputError, match="line 300001"):
        read_text(write(b"1 2 3\r\n" * 300_000 + b"\x01\n4 5 6\n"))
