"""LAS rows whose values hold spaces, less usual mnemonics and units, and the well head in free text."""

import pytest
from numpy.testing import assert_allclose

from formats.wells.test_logs import DENSITY, VP, las
from seisbayes.formats import LogOptions, read_logs
from seisbayes.messages import InputError

CURVES = "DEPT.M :\nTIME. :\nCALI.IN :\nGR.API :\nDT.US/F :\nRHOB.G/CC :"
ROWS = "1000 {0} 8 60 100 2.2\n1001 {1} 8 61 101.6 2.3\n1002 {0} 8 62 127 2.4\n"


def checks(logs):
    return [note.text for note in logs.notes if note.level == "check"]


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("sometimes_null", [False, True])
@pytest.mark.parametrize(
    "value",
    [
        "2019-03-11 08:10:00",
        "11.03.2019 08:10",
        "3/11/2019 8:10:00 AM",
        "08:10:00.250 11-Mar-19",
        "11 Mar 2019 08:10:00",
        "2019-03-11 08:10:00 +01:00",
        "20190311 081000",
        "11.03.2019 08.10.00",
        "Mon Mar 11 08:10:00 2019",
        '"2019-03-11 08:10"',
        "very fine sand",
    ],
)
def test_a_value_with_spaces_moves_no_curve(write, value, sometimes_null, wrapped):
    rows = ROWS.replace(" {", "\n{") if wrapped else ROWS
    rows = rows.format(value, "-999.25" if sometimes_null else value)
    logs = read_logs(write(las(CURVES, rows, version=f"WRAP. {'YES' if wrapped else 'NO'} :")))
    assert_allclose([logs.curves[name] for name in ("gamma_ray", "vp", "density")], [[60, 61, 62], VP, DENSITY])
    assert not checks(logs)


def test_a_date_and_a_time_that_are_two_curves(write):
    logs = read_logs(write(las(CURVES.replace("TIME.", "DATE. :\nTIME."), ROWS.format(*["2019-03-11 08:10"] * 2))))
    assert_allclose(logs.curves["vp"], VP)


def test_a_short_row_that_its_date_and_time_fill_up(write):
    logs = read_logs(write(las(CURVES, ROWS.format(*["2019-03-11 08:10"] * 2).replace(" 2.3", ""))))
    assert_allclose([logs.md_m, logs.curves["gamma_ray"]], [[1000, 1002], [60, 62]])
    assert "short" in checks(logs)[0]


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (ROWS.format(*["20190311 81000"] * 2), {"gamma_ray": 5, "vp": 6, "density": 7}),
        (ROWS.format("", ""), {"gamma_ray": 3, "vp": 4, "density": 5}),
    ],
    ids=["more", "fewer"],
)
def test_columns_that_do_not_fit_their_curves_are_refused(write, rows, columns):
    path = write(las(CURVES, rows))
    with pytest.raises(InputError, match=r"line 14.*one value for each curve.*`curves"):
        read_logs(path)
    logs = read_logs(path, LogOptions(curves=columns))
    assert_allclose([logs.curves["vp"], logs.curves["density"]], [VP, DENSITY])


@pytest.mark.parametrize(
    "text",
    [
        las("DEPT.M :\nDT.US/F :\nLITH. :", "1000 100 sand\n1001 60 101 shale\n1002 127 sand\n"),
        las(
            "DEPT.M :\nGR. :\nCALI. :\nDT. :",
            "1\n60 8 100\n2\n61 100\n3\n62 7 8 100\n4\n63 8 100\n",
            version="WRAP. YES :",
        ),
    ],
    ids=["before a word", "after a short record"],
)
def test_one_value_too_many_is_named(write, text):
    with pytest.raises(InputError, match=r"line \d+: the row has \d values where"):
        read_logs(write(text))


@pytest.mark.parametrize(
    ("curve", "quantity", "value"),
    [
        ("HROM.G/C3 :", "density", 2300),
        ("RHOM.G/C3 :", "density", 2300),
        ("XYZ.G/C3 : Standard Resolution Formation Density (PEX)", "density", 2300),
        ("ATRT.OHMM :", "resistivity", 2.3),
        ("AHORT.OHMM :", "resistivity", 2.3),
        ("RT_HRLT.OHMM :", "resistivity", 2.3),
        ("XYZ.OHMM : True Formation Resistivity", "resistivity", 2.3),
    ],
)
def test_less_usual_mnemonics(write, curve, quantity, value):
    logs = read_logs(write(las(f"DEPT.M :\nRHOB.G/C3 :\n{curve}", "1 -999.25 2.3\n2 -999.25 2.3")))
    assert_allclose(logs.curves[quantity], value)


@pytest.mark.parametrize("curve", ["RHOM.G/C3 : Matrix density", "XYZ.G/C3 : Bulk density correction"])
def test_other_densities_are_not_taken(write, curve):
    assert "density" not in read_logs(write(las(f"DEPT.M :\nGR. :\n{curve}", "1 50 2.65\n2 50 2.65"))).curves


def test_an_ambiguous_name_yields_to_a_shorter_curve(write):
    assert read_logs(write("MD,RHOm,RHO\n1,2.65,2.2\n2,2.65,\n3,2.65,\n")).curves["density"][0] == 2200


@pytest.mark.parametrize(
    ("density", "values", "porosity"),
    [
        (2.3, (0.5, 0.4, 0.6), 0.005),
        (2.3, (0.2, 0.3, 1.1), 0.002),
        (2.68, (0.3, 0.2, 0.1), 0.003),
        (2.5, (0.3, 0.4, 0.3), 0.003),
        (2.2, (0.3, 0.2, 0.1), 0.3),
    ],
)
def test_small_values_marked_as_percent(write, density, values, porosity):
    rows = "".join(f"{at},{density},{value}\n" for at, value in enumerate(values))
    logs = read_logs(write(f"MD (m),RHOB (g/cc),PHIE (%)\n{rows}"))
    assert logs.curves["porosity"][0] == pytest.approx(porosity)
    assert "'PHIE'" in checks(logs)[0]


@pytest.mark.parametrize("unit", ["v/v_decimal", "V/V_FRAC", "m3/m3", "frac."])
def test_spellings_of_a_fraction(write, unit):
    logs = read_logs(write(las(f"DEPT.M :\nPHIE.{unit} :", "1 0.25\n2 0.25")))
    assert (logs.curves["porosity"][0], checks(logs)) == (0.25, [])


def test_an_unknown_unit_is_not_called_wrong(write):
    assert "not a unit that is known" in checks(read_logs(write(las("DEPT.M :\nPHIE.bulk :", "1 0.25\n2 0.25"))))[0]


@pytest.mark.parametrize(
    ("well", "metres"),
    [
        ("LOC . X = 451200.5000 Y = 6702300.0000: WELL LOCATION", 1),
        ("LOC . X: 451200.5, Y: 6702300 : LOCATION", 1),
        ("LOC .X=451200.5 Y=6702300 : LOCATION", 1),
        ("LOC . UTM 31N E 451200.5 N 6702300 :", 1),
        ("LOC . UTM 31N 451200.5 E 6702300 N :", 1),
        ("LOC . Zone 31 N 0451200.5E 6702300N :", 1),
        ("LOC . Zone 31 N 6702300 E 451200.5 :", 1),
        ("LOC . 6702300 N 451200.5 E :", 1),
        ("LOC . 451 200.5mE, 6 702 300mN :", 1),
        ("LOC . Northing 6,702,300.0 ft Easting 451,200.5 ft :", 0.3048),
        ("LOC .FT X=451200.5 Y=6702300 :", 0.3048),
        ("FL1 . E 451200.5 :\nFL2 . N 6702300 :", 1),
        ("X. 0 :\nY. 0 :\nLOC . X=451200.5 Y=6702300 :", 1),
        ("X. 451200.5 :\nY. 6702300 :\nLOC . X=400000 Y=6000000 :", 1),
    ],
)
def test_a_head_in_the_location(write, well, metres):
    assert read_logs(write(las(well=well))).head == pytest.approx({"x": 451200.5 * metres, "y": 6702300 * metres})


@pytest.mark.parametrize(
    "place",
    [
        "12-34-12-34W5M",
        "660' FNL 1980' FEL",
        "N 58.441234 E 1.887654",
        "58 26 29.907 N 01 53 14.929 E",
        "X=451200",
        "582629.70N 0015314.90E",
    ],
)
def test_other_locations_give_no_head(write, place):
    assert read_logs(write(las(well=f"LOC . {place} : LOCATION"))).head == {}


@pytest.mark.parametrize(("sw", "clay"), [(80, 0.008), (0.8, 0.8)])
def test_a_little_clay_is_in_percent_if_the_other_curves_are(write, sw, clay):
    logs = read_logs(write(f"MD,VSH (%),SW (%)\n1,0.8,{sw}\n2,0.5,{sw}\n"))
    assert logs.curves["clay"][0] == pytest.approx(clay)


def test_porosity_is_judged_by_the_density_where_it_is_logged(write):
    rows = "1,2.5,\n2,2.5,\n3,2.5,\n4,2.1,0.33\n5,2.1,0.33\n"
    assert read_logs(write(f"MD (m),RHOB (g/cc),PHIE (%)\n{rows}")).curves["porosity"][-1] == 0.33
