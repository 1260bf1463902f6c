"""Tables as reports print them: several across, commented out, with units on their numbers, with damaged rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisbayes.formats import CheckshotOptions, TopOptions, read_checkshots, read_horizon, read_tops, read_wavelet
from seisbayes.messages import InputError

MD = 500 + 20.0 * np.arange(13)
LEVELS = [[f"{md:.1f}", f"{md - 25:.1f}", f"{(md - 25) / 2000:.4f}"] for md in MD]
HEADINGS = ["Depth", "TVD SS", "OWT(sec)"]


def across(headings, records, sets, gap="\t", down=False, start="", spacer=()):
    length = -(-len(records) // sets)
    rows = [records[at::length] if down else records[at * sets : (at + 1) * sets] for at in range(length)]
    rows = [[headings] * sets, *rows] if headings else rows
    return "".join(
        start + gap.join([cell for own in row for cell in (*spacer, *own)][len(spacer) :]) + "\n" for row in rows
    )


def said(notes):
    return " ".join(note.text for note in notes)


@pytest.mark.parametrize("sets", [2, 3])
@pytest.mark.parametrize("down", [False, True])
@pytest.mark.parametrize(
    "style",
    [{}, {"gap": " "}, {"gap": "   ", "start": "# "}, {"start": "#\t"}, {"gap": ",", "spacer": [""]}, {"gap": ";"}],
    ids=str,
)
def test_every_row_of_a_table_printed_across(write, sets, down, style):
    shots = read_checkshots(write("#VELOCITY SURVEY\n" + across(HEADINGS, LEVELS, sets, down=down, **style)))
    assert_allclose([shots.md_m, shots.tvdss_m, shots.twt_ms], [MD, MD - 25, MD - 25])
    assert f"{sets} across" in said(shots.notes)


@pytest.mark.parametrize("columns", [["md", "skip", "owt"], ["md", "skip", "owt"] * 2, {"md": 1, "owt": 3}])
@pytest.mark.parametrize("down", [False, True])
def test_across_without_headings(write, columns, down):
    path = write(across(None, LEVELS, 2, " ", down))
    assert_allclose(read_checkshots(path, options=CheckshotOptions(columns=columns)).twt_ms, MD - 25)


def test_other_kinds_printed_across(write):
    tops = read_tops(write("Formation MD Formation MD\nTor Fm 1900 Balder 1850\nHod 2000\nSele 1870 Lista 1880\n"))
    assert dict(zip(tops.names, tops.md_m, strict=True)) == {
        "Balder": 1850,
        "Sele": 1870,
        "Lista": 1880,
        "Tor Fm": 1900,
        "Hod": 2000,
    }
    wavelet = read_wavelet(write("time amp time amp\n-4 -1 2 1\n-2 2 4 -2\n0 5\n"))
    assert (wavelet.start_ms, wavelet.amplitudes.tolist()) == (-4, [-1, 2, 5, 1, -2])
    horizon = read_horizon(write("il xl twt il xl twt\n1 1 1500 1 2 1501\n2 1 1502 2 2 1503\n"))
    assert horizon.twt_ms.tolist() == [1500, 1501, 1502, 1503]


@pytest.mark.parametrize(
    "text",
    [
        "TWT,MD,TWT,MD\n980,1100,900,1000\n1140,1300,1060,1200\n",
        "Well,MD,TWT,MD,TWT,Remark\nA,1000,900,1100,980,good\nA,1200,1060,1300,1140,\n",
        "MD;TWT;MD;TWT\n1.000,0;900;1.100;980\n1.200;1.060;1.300;1.140\n",
    ],
)
def test_sets_in_another_order_or_among_other_columns(write, text):
    assert read_checkshots(write(text), "A").twt_ms.tolist() == [900, 980, 1060, 1140]


def test_depths_that_all_look_like_thousands(write):
    path = write("Top;MD\nTor;1.500\nHod;1.600\n")
    with pytest.raises(InputError, match="`decimal`"):
        read_tops(path)
    assert read_tops(path, options=TopOptions(decimal=",")).md_m.tolist() == [1500, 1600]


@pytest.mark.parametrize(
    "text",
    [
        across(HEADINGS, LEVELS[:6], 2, "  ", down=True)
        + "Page 2\n"
        + across(HEADINGS, LEVELS[6:], 2, "  ", down=True),
        "  ".join(HEADINGS * 2) + "\n" + "\n".join("  ".join(np.ravel(LEVELS[at::10])) for at in range(10)),
        across(HEADINGS, LEVELS, 2, start="##\t"),
    ],
    ids=["two pages", "a short last set", "two marks"],
)
def test_other_ways_of_printing_across(write, text):
    assert_allclose(read_checkshots(write(text)).twt_ms, MD - 25)


def test_a_page_number_is_not_a_level(write):
    shots = read_checkshots(write("MD TWT MD TWT\n1000 900 1100 980\nPage 2\n1200 1060 1300 1140\n"))
    assert shots.twt_ms.tolist() == [900, 980, 1060, 1140]


def test_two_wells_side_by_side_are_not_mixed(write):
    path = write("MD TWT MD TWT\n" + "".join(f"{md} {md} {md} {0.9 * md}\n" for md in MD))
    shots = read_checkshots(path)
    assert_allclose(shots.twt_ms, MD)
    assert [note.level for note in shots.notes if "Only the first" in note.text] == ["check"]
    assert_allclose(read_checkshots(path, options=CheckshotOptions(columns={"md": 3, "twt": 4})).twt_ms, 0.9 * MD)


def test_a_row_that_lacks_a_value_moves_none_to_the_next_set(write):
    shots = read_checkshots(write(across(HEADINGS, LEVELS, 2, "  ").replace("555.0  ", "")))
    assert_allclose(shots.twt_ms, shots.md_m - 25)
    assert len(shots.md_m) == 11 and "short" in said(shots.notes)


@pytest.mark.parametrize("mark", ["#", "# ", "!", "% "])
def test_a_table_that_is_all_comments(write, mark):
    text = "".join(f"{mark}{line}\n" for line in ("Checkshots", "MD,TWT", "1000,900", "2000,1600"))
    assert read_checkshots(write(text)).twt_ms.tolist() == [900, 1600]


def test_a_row_that_is_commented_out_stays_out(write):
    assert read_tops(write("Top,MD\n#Balder,1850\n#Sele,1870\nTor,1900\n")).names == ("Tor",)


@pytest.mark.parametrize(
    ("row", "metres"), [("{}m {}ms", 1), ("{}ft\t{}ms", 0.3048), ("{}' {}", 0.3048), ("{} ft,{} ms", 0.3048)]
)
def test_units_on_the_numbers(write, row, metres):
    rows = "\n".join(row.format(md / metres, twt) for md, twt in ((1000, 900), (2000, 1600)))
    shots = read_checkshots(write(f"MD{',' if ',' in row else chr(9)}TWT\n{rows}"))
    assert_allclose([shots.md_m, shots.twt_ms], [[1000, 2000], [900, 1600]])


def test_two_units_in_one_column(write):
    with pytest.raises(InputError, match="both ft and m"):
        read_checkshots(write("MD TWT\n1000m 900\n6000ft 1600\n"))


@pytest.mark.parametrize("heading", ["", "Top,MD\n"])
@pytest.mark.parametrize("gap", [",", " ", "\t"])
@pytest.mark.parametrize("first", ["Balder,~1850", "Top Balder,c.1850", "Balder,1850?", "Balder,>1850\nSele,18O0"])
def test_a_damaged_first_row_is_pointed_out(write, heading, gap, first):
    tops = read_tops(write(f"{heading}{first}\nTor,1900\nHod,2000\nLista,1880\n".replace(",", gap)))
    assert tops.names == ("Lista", "Tor", "Hod")
    (note,) = [note for note in tops.notes if "passed over" in note.text]
    assert note.level == "check" and "Balder" in note.text and note.text.startswith(str(first.count(",")))


def test_a_first_top_with_a_word_for_its_depth(write):
    assert "Balder" in said(read_tops(write("Top,MD\nBalder,eroded\nTor,1900\nHod,2000\n")).notes)


@pytest.mark.parametrize(
    "above", ["Tops of 2019\nTop,MD\n", "Top,MD\n,m\n-----\n", "Well: A 1\n", "Report 12\n\nTop,MD\n"]
)
def test_titles_and_units_are_not_damaged_rows(write, above):
    assert "passed over" not in said(read_tops(write(f"{above}Tor,1900\nHod,2000\nSele,1870\n")).notes)


@pytest.mark.parametrize("headings", ["TVDSS(m),TWT(ms),TVDSS,TWT", "TVDSS,TWT,TVDSS2,TWT3", "TVDSS,TWT,Subsea,TWT"])
def test_headings_that_differ_a_little_across_the_page(write, headings):
    rows = "".join(f"{left:g},{left - 9:g},{right:g},{right - 9:g}\n" for left, right in MD[:12].reshape(2, 6).T)
    shots = read_checkshots(write(f"{headings}\n{rows}"))
    assert_allclose([shots.tvdss_m, shots.twt_ms], [MD[:12], MD[:12] - 9])


def test_two_versions_side_by_side_are_not_one_table(write):
    rows = "".join(f"{md:g},{md - 9:g},{md + 1:g},{md - 7:g}\n" for md in MD)
    assert_allclose(read_checkshots(write(f"TVDSS,TWT,TVDSS2,TWT2\n{rows}")).twt_ms, MD - 9)


@pytest.mark.parametrize("depth", ["1850e", "+/-1850", "1790-1800"])
def test_a_damaged_first_row_is_no_heading(write, depth):
    tops = read_tops(write(f"Balder,{depth}\nSele,1900\nLista,2000\nTor,2100\n"))
    assert tops.names == ("Sele", "Lista", "Tor") and f"'Balder,{depth}' on line 1" in said(tops.notes)
