"""RMS wells, TDP files, Petrel wavelets, bearings and the headings of tops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisbayes.formats import (
    LogOptions,
    WaveletOptions,
    inspect_file,
    read_checkshots,
    read_facies_log,
    read_logs,
    read_path,
    read_tops,
    read_wavelet,
)
from seisbayes.messages import InputError

HEAD = {"x": 0.0, "y": 0.0, "kb_m": 0.0}
MD = np.arange(0.0, 1001, 200)


def rms_well(head="T-1 452000.0 6701000.0 31", md="MDEPTH UNK lin", porosity=0.2):
    logs = [*filter(None, [md]), "Facies DISC 0 Shale 1 Channel sand", "Poro UNK lin", "DT UNK lin", "AZI UNK lin"]
    rows = [
        f"{452000 + 0.6 * at} 6701000 {0.8 * at - 31} {at if md else ''} "
        f"{int(at > 500)} {porosity if at else -999} 100 -999"
        for at in MD
    ]
    return "\n".join(["1.0", "OIL - DRILLED", head, str(len(logs)), *logs, *rows, ""])


@pytest.mark.parametrize("md", ["MDEPTH UNK lin", "M_MDEPTH CONT linear", "MD m lin", ""])
@pytest.mark.parametrize(
    ("name", "place"),
    [("T-1", "452000.0 6701000.0 31"), ("Well 7", "452000 6701000"), ("55/33-A 2", "452000 6701000 31")],
)
def test_an_rms_well(write, md, name, place):
    file = write(rms_well(f"{name} {place}", md))
    path, logs = read_path(file), read_logs(file)
    assert_allclose([path.md_m, path.x, path.tvdss_m, logs.md_m], [MD, 452000 + 0.6 * MD, 0.8 * MD - 31, MD])
    assert_allclose([logs.curves["porosity"], logs.curves["vp"]], [[np.nan, *[0.2] * 5], [3048] * 6])
    assert (logs.well_name, logs.head["y"]) == (name, 6701000)
    assert any("summed" in note.text for note in logs.notes) == (not md)
    assert read_facies_log(file, LogOptions())[2].tolist() == list("000111")
    assert [inspect_file(file)[key] for key in ("kind", "format", "well")] == ["logs", "RMS well", name]


def test_several_rms_wells_in_one_file(write):
    file = write(rms_well() + "\n" + rms_well("T-2 452000 6701000 31", porosity=0.3))
    with pytest.raises(InputError, match=r"2 wells.*`well`"):
        read_logs(file)
    assert read_logs(file, LogOptions(well="T-2")).curves["porosity"][-1] == 0.3


@pytest.mark.parametrize(("count", "message"), [("6", "claims 6 logs"), ("4", "line 10")])
def test_an_rms_well_with_a_wrong_count_of_logs(write, count, message):
    with pytest.raises(InputError, match=message):
        read_logs(write(rms_well().replace("\n5\n", f"\n{count}\n")))


def tdp(well="T 1", table="TD 2019", ending="0   TVDBTDD", speed=1.1):
    rows = "".join(f"TDP5   {twt:.6f}   {speed * twt:.5f}\n" for twt in (0, 1000, 2000))
    return f"TDP1     NO {well}\nTDP2          {well}\nTDP3            {table}        {ending}\n{rows}"


@pytest.mark.parametrize(
    ("text", "level", "shift_m"),
    [
        (tdp(), "tvdss_m", 0),
        (tdp(ending=""), "tvdss_m", 0),
        (tdp(ending="0  MD"), "md_m", 0),
        (tdp(ending="150.0  TVDBTDD"), "tvdss_m", -150),
        (tdp("T 2", speed=1.3) + tdp() + tdp("T 3", speed=1.2), "tvdss_m", 0),
        (tdp().split("\n", 3)[3], "tvdss_m", 0),
    ],
    ids=range(6),
)
def test_tdp(write, text, level, shift_m):
    shots = read_checkshots(file := write(text), "T-1")
    assert_allclose([shots.twt_ms, getattr(shots, level) - shift_m], [[0, 1000, 2000], [0, 1100, 2200]])
    assert any(note.level == "check" for note in shots.notes) == bool(shift_m)
    assert (inspect_file(file)["kind"], inspect_file(file)["format"]) == ("checkshots", "OpenWorks TDP")


def test_a_well_with_two_tdp_tables(write):
    file = write(tdp(table="VSP") + tdp(table="Tie", speed=1.2))
    with pytest.raises(InputError, match="'T 1 VSP', 'T 1 Tie'"):
        read_checkshots(file, "T 1")
    assert read_checkshots(file, "T 1 Tie").tvdss_m[-1] == 2400


def petrel_wavelet(start_ms=-2, times=(0, 2, 4, 6, 8)):
    header = f"WAVELET-NAME  Tie 7\nWAVELET-TFS   {start_ms:.8f}\nSAMPLE-RATE   2.00000000\nWAVELET-DESC  Ormsby\n"
    rows = "".join(f"{time:>16} {amplitude:16.8f}\n" for time, amplitude in zip(times, (-1, 2, 5, 1, -2), strict=True))
    return f"{header}              5 60\nHISTORY       amplitude time\nEOH\n{rows}EOD\n"


@pytest.mark.parametrize("start_ms", [-2, -4, -7, 0, 4])
@pytest.mark.parametrize("rows", ["from zero", "in seconds", "absolute", "no times"])
def test_a_petrel_wavelet(write, start_ms, rows):
    offsets = 2 * np.arange(5)
    times = {"from zero": offsets, "in seconds": offsets / 1000, "absolute": offsets + start_ms, "no times": [""] * 5}
    wavelet = read_wavelet(file := write(petrel_wavelet(start_ms, times[rows])), notes=(notes := []))
    assert_allclose([wavelet.times_ms, wavelet.amplitudes], [offsets + start_ms, [-1, 2, 5, 1, -2]], atol=1e-9)
    assert "check" not in [note.level for note in notes]
    assert (inspect_file(file)["kind"], inspect_file(file)["format"]) == ("wavelet", "Petrel wavelet")


@pytest.mark.parametrize("line", ["# Start time: -2 ms", "Time of first sample (s) = -0.002"])
def test_other_headers_that_give_a_wavelets_start(write, line):
    assert read_wavelet(write(f"{line}\n0 -1\n2 2\n4 5\n6 1\n8 -2\n")).start_ms == -2


def test_a_wavelet_whose_header_and_rows_disagree(write):
    file = write(petrel_wavelet(-2, (-4, -2, 0, 2, 4)))
    with pytest.raises(InputError, match="`start_ms`"):
        read_wavelet(file)
    assert read_wavelet(file, WaveletOptions(start_ms=-4)).start_ms == -4


@pytest.mark.parametrize("gap", [",", "\t", "  "])
@pytest.mark.parametrize(
    ("written", "azimuth"),
    [
        ("N45E", 45),
        ("S 30 W", 210),
        ("s12.5e", 167.5),
        ("N 10.25 W", 349.75),
        ("N45°30'E", 45.5),
        ("S 45° 30' 36\" E", 134.49),
        ("N45-30-00W", 314.5),
        ("S 20 15 W", 200.25),
        ("120°45'", 120.75),
    ],
)
def test_bearings(write, gap, written, azimuth):
    rows = [("MD", "Inc", "Azimuth"), ("0", "30", written), ("500", "30°00'", written), ("1000", "30", written)]
    path = read_path(file := write("\n".join(map(gap.join, rows))), HEAD)
    assert_allclose(
        [path.x[-1], path.y[-1]], 500 * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    )
    assert inspect_file(file)["kind"] == "path"


@pytest.mark.parametrize(
    "text",
    [
        "MD Drift Direction\n0 30 W\n500 30 N90W\n1000 30 Due West\n",
        "0 30 S 90 W\n500 30 S 90 W\n1000 30 S 90 W\n",
        "MD INC AZI TVD NS EW\n0 30 N90W 0 0.0 N 0.0 W\n1000 30 N90W 866.03 0.0 S 500.0 W\n",
        "MD,INC,AZI,NS,EW\n0,30,270,0.0 N,0.0 W\n1000,30,270,0.0 S,500.0 W\n",
    ],
)
def test_surveys_with_compass_letters(write, text):
    assert_allclose(read_path(write(text), HEAD).at(np.array(1000.0)), (-500, 0, 866.03), atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MD INC AZI\n0 30 N45E\n500 30 N120E\n", "line 3: 'N120E'"),
        ("MD TVD NS EW\n0 0 0.0 N 0.0 W\n1000 866 3.0 S 50.0 W\n", "compass letters"),
    ],
)
def test_compass_letters_that_cannot_be_used(write, text, message):
    with pytest.raises(InputError, match=message):
        read_path(write(text), HEAD)


@pytest.mark.parametrize(
    "headings",
    [
        "Formation Name,MDRT,Thickness",
        "Marker name,Top MD (m),Base MD (m)",
        "Lithostrat. unit,Top depth [m],Bottom depth [m]",
        "Zone,Measured Depth,Dip",
        "Formation,Top (m),Base (m)",
    ],
)
def test_headings_of_tops(write, headings):
    tops = read_tops(file := write(f"{headings}\nAlpha Formation,1500,7\nBeta Formation,1600,8\n"))
    assert (tops.names, tops.md_m.tolist()) == (("Alpha Formation", "Beta Formation"), [1500, 1600])
    assert inspect_file(file)["kind"] == "tops"


def timed_wavelet(start, rate, times):
    rows = "".join(f"{time:g} {value}\n" for time, value in zip(times, [-0.4, 0.2, 1, 0.2, -0.4, -0.1, 0], strict=True))
    return f"WAVELET-NAME tie\nWAVELET-TFS {start}\nSAMPLE-RATE {rate}\nWAVELET-DESC\nEOH\n{rows}EOD\n"


@pytest.mark.parametrize(
    ("start", "rate", "times"),
    [(-8, 4, range(7)), (-8, 4, range(1, 8)), (-0.008, 0.004, 0.004 * np.arange(7)), (-8, 4, 0.004 * np.arange(7))],
)
def test_a_petrel_wavelet_in_seconds_or_with_numbered_rows(write, start, rate, times):
    wavelet = read_wavelet(write(timed_wavelet(start, rate, times)))
    assert_allclose([wavelet.start_ms, wavelet.step_ms], [-8, 4])


def test_a_petrel_wavelet_with_two_intervals(write):
    with pytest.raises(InputError, match="4 ms by the header and 2 ms by its rows"):
        read_wavelet(write(timed_wavelet(-8, 4, range(0, 14, 2))))


def test_a_wavelet_that_may_have_lost_its_start(write):
    values, notes = [-0.4, 0.2, 1, 0.2, -0.4, *[0] * 8], []
    wavelet = read_wavelet(write("".join(f"{4 * at} {value}\n" for at, value in enumerate(values))), notes=notes)
    assert wavelet.start_ms == 0
    assert any("`start_ms: -8`" in note.text for note in notes if note.level == "check")


SOUTH_WEST = [(0, 0.0, 0.0, 0.0), (500, 433.013, 216.506, 125.0), (1000, 866.025, 433.013, 250.0)]
"""MD, TVD and the distances south and west of a straight hole at 30 degrees, towards 210."""


def path_south_west(write, headings, row):
    text = "".join(row.format(md=md, tvd=tvd, s=south, w=west) + "\n" for md, tvd, south, west in SOUTH_WEST)
    return read_path(write(f"{headings}\n{text}"), {"x": 1000, "y": 2000, "kb_m": 20})


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("MD,INC,NS,AZI,EW", "{md},30,S,30,W"),
        ("MD,INC,Bearing,Quadrant", "{md},30,30,SW"),
        ("MD,INC,AZI,Towards", "{md},30,210,SW"),
        ("MD,TVD,North,N/S,East,E/W", "{md},{tvd},{s},S,{w},W"),
        ("MD,TVD,,North,,East", "{md},{tvd},S,{s},W,{w}"),
        ("MD,INC,AZI,TVD,North,,East,", "{md},30,210,{tvd},{s},S,{w},W"),
        ("MD INC AZI TVD North East", "{md} 30 S30W {tvd} {s}S {w}W"),
        ("MD,TVD,North,East", "{md},{tvd},({s}),({w})"),
    ],
)
def test_directions_that_are_not_in_the_numbers(write, headings, row):
    path = path_south_west(write, headings, row)
    assert_allclose([path.x[-1], path.y[-1], path.tvdss_m[-1]], [750, 1566.987, 846.025], atol=0.01)
    assert not [note for note in path.notes if note.level == "check"]


def test_a_hemisphere_is_no_sign(write):
    rows = "".join(f"{md},{tvd},{500000 - west},E,{7000000 - south},S\n" for md, tvd, south, west in SOUTH_WEST)
    assert_allclose(read_path(write("MD,TVDSS,X,,Y,\n" + rows)).y[-1], 6999566.987)


def test_azimuths_that_are_all_compass_points(write):
    path = path_south_west(write, "MD INC AZI", "{md} 30 W")
    assert_allclose([path.x[-1], path.y[-1]], [500, 2000])


def test_offsets_that_have_lost_their_signs(write):
    path = path_south_west(write, "MD INC AZI TVD North East", "{md} 30 210 {tvd} {s} {w}")
    assert any("180 degrees away" in note.text for note in path.notes if note.level == "check")


@pytest.mark.parametrize(
    ("written", "tvdss_m"),
    [
        (["1000", "600", "-400"], [-1000, -600, 400]),
        (["1500", "1100", "100"], [-1500, -1100, -100]),
        (["-1000", "-600", "400"], [-1000, -600, 400]),
        (["1000", "600", "(400)"], [-1000, -600, 400]),
        (["(75)", "(475)", "(1475)"], [75, 475, 1475]),
        (["75", "70", "60"], [75, 70, 60]),  # A hole that climbs.
    ],
)
def test_tops_above_and_below_the_sea(write, written, tvdss_m):
    text = "Formation,MD,Subsea\nA,100,{}\nB,500,{}\nC,1500,{}\n".format(*written)
    assert_allclose(read_tops(write(text)).tvdss_m, tvdss_m)


@pytest.mark.parametrize("rows", ["A,100,75\nB,(500),475", "A,100,-75\nB,500,(475)", "A,100,ca 75\nB,500,ca 475"])
def test_depths_that_are_only_estimates_are_named(write, rows):
    with pytest.raises(InputError, match="is not a number"):
        read_tops(write(f"Formation,MD,TVDSS\n{rows}\n"))
