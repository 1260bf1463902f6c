import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from seisbayes.formats import LogOptions, read_logs, read_path, read_tops
from seisbayes.messages import InputError

CURVES = "DEPT.M :\nDT.US/F :\nRHOB.G/CC :"
ROWS = "1000 100 2.2\n1001 101.6 2.3\n1002 127 2.4\n"
VP, DENSITY = [3048, 3000, 2400], [2200, 2300, 2400]


def las(curves=CURVES, rows=ROWS, well="NULL. -999.25 :", version="VERS. 2.0 :\nWRAP. NO :", title=""):
    return f"~Version\n{version}\n~Well\n{well}\n~Curve\n{curves}\n~A {title}\n{rows}"


def said(logs):
    return " ".join(note.text for note in logs.notes)


LAS_3 = f"""~Version\nVERS. 3.0 :\nDLM. COMMA :\n~Well\nNULL. -999.25 :
~Core_Definition\nTOP.M :\n~Core_Data | Core_Definition\n5
~Log_Definition\n{CURVES}\nLITH. : {{S}}\n~Log_Data | Log_Definition
1000,100,2.2,fine sand\n1001,101.6,2.3,"shale, grey"\n1002,127,2.4,
"""


@pytest.mark.parametrize(
    "text",
    [
        las(),
        las(well=""),
        las(version="VERS. 1.2 :", well="WELL. WELL : A-1"),
        las(version="WRAP. YES :", rows="1000\n100 2.2\n1001\n101.6\n2.3\n1002\n127 2.4\n"),
        las(rows="\n".join(ROWS.split("\n")[::-1])),
        las(rows=ROWS.replace(".", ",")),
        las(rows=ROWS + "\x1a\x00\x00"),
        las(rows=ROWS + "ÿÿ\n"),
        las(CURVES + "\nGR.API :"),
        las("DEPT.M :\nGR.API :\nDT.US/F :\nRHOB.G/CC :", title="DEPT DT RHOB"),
        las("DEPT.M :\nSONX.US/F : Compressional slowness\nRHOB_ED. G/CC :"),
        las(
            "DEPT.M :\nDT.US/F :\nDT.US/F :\nRHOB.G/CC :",
            "1000 90 100 2.2\n1001 -999.25 101.6 2.3\n1002 -999.25 127 2.4",
        ),
        las("DEPT.F :\nDT.US/F :\nRHOB.G/CC :", "3280.84 100 2.2\n3284.121 101.6 2.3\n3287.402 127 2.4"),
        LAS_3,
        LAS_3.replace("~Log_Data", "~Log"),
        LAS_3.replace("RHOB.G/CC :", "B1.G/CC : Bulk density {F10.4} | Run[1]").replace('"shale, grey"', "2 3"),
        las().replace("~Curve", "~Core\nTOP.M :\n~Curve_Information"),
        las().replace("~Curve", "~C------").replace("~A ", "~A:"),
        "Depth,DT,RHOB\nm,us/ft,g/cc\n" + ROWS.replace(" ", ","),
        "depth_m,vp_km_s,Density [kg/m³]\n1000,3.048,2200\n1001,3,2300\n1002,2.4,2400\n",
    ],
    ids=range(20),
)
def test_forms_of_one_log(write, text):
    logs = read_logs(write(text))
    assert logs.curves.keys() == {"vp", "density"}
    assert_allclose([logs.md_m, *logs.curves.values()], [[1000, 1001, 1002], VP, DENSITY], rtol=1e-6)


@pytest.mark.parametrize(
    ("unit", "value", "level"),
    [
        ("M/S", 3048, "info"),
        ("ft/s", 10_000, "info"),
        ("µs/m", 328.084, "info"),
        ("", 100, "info"),
        ("KM/S", 100, "check"),
        ("M/S", 3.048, "check"),
        ("US/F", 328.084, "check"),
    ],
)
def test_velocity_units(write, unit, value, level):
    logs = read_logs(write(las(f"DEPT.M :\nVP.{unit} :", f"1 {value}\n2 {value}")))
    assert_allclose(logs.curves["vp"], 3048, rtol=1e-6)
    assert [note.level for note in logs.notes] == [level]


@pytest.mark.parametrize(("unit", "value"), [("%", 25), ("V/V", 25), ("PU", 0.25), ("", 25), ("", 0.25)])
def test_percent_or_fraction(write, unit, value):
    assert_allclose(read_logs(write(las(f"DEPT.M :\nPHIE.{unit} :", f"1 {value}\n2 {value}"))).curves["porosity"], 0.25)


def test_a_unit_that_could_be_either(write):
    path = write("MD,DT\n1,170\n2,180\n")
    with pytest.raises(InputError, match=r"us/ft or us/m.*`units"):
        read_logs(path)
    assert_allclose(read_logs(path, LogOptions(units={"dt": "us/m"})).curves["vp"][0], 1e6 / 170)


@pytest.mark.parametrize("null", ["-999.25", "-999", "-9999.0", "1e30", "NaN", "-1"])
def test_nulls(write, null):
    logs = read_logs(write(las(rows=ROWS.replace("101.6", null), well="NULL. -1 :")))
    assert_allclose(logs.curves["vp"], [3048, np.nan, 2400])


def test_a_null_that_runs_into_its_neighbour(write):
    logs = read_logs(write(las(rows=ROWS.replace("101.6 2.3", "101.6-999.25"))))
    assert_allclose(logs.curves["density"], [2200, np.nan, 2400])


def test_spikes_stay(write):
    assert read_logs(write(las(rows=ROWS.replace("2.3", "9.5")))).curves["density"][1] == 9500


@pytest.mark.parametrize(
    "text",
    [
        las(rows=ROWS.replace("101.6 ", "")),
        las(CURVES + "\nGR. :", "1000\n100 2.2 50\n1001\n2.3 50\n1002\n127 2.4 50\n", version="WRAP. YES :"),
    ],
)
def test_a_short_row_moves_no_value(write, text):
    logs = read_logs(write(text))
    assert_allclose([logs.md_m, logs.curves["vp"]], [[1000, 1002], [3048, 2400]])
    assert "short" in said(logs)


def test_choosing_curves(write):
    path = write("MD,VP_VS,RHO_OLD,RHO,DT1,DT\n1,2,2.0,2.2,200,100\n2,2,2.0,2.3,200,100\n")
    curves = read_logs(path).curves
    assert [curves[name][0] for name in ("vp", "vs", "density")] == [3048, 1524, 2200]
    curves = read_logs(path, LogOptions(curves={"density": "rho_old", "vs": "none"})).curves
    assert curves["density"][0] == 2000 and "vs" not in curves
    for given, message in (({"densty": "RHO"}, "mean 'density'"), ({"density": "RHOB"}, "mean 'rho'")):
        with pytest.raises(InputError, match=message):
            read_logs(path, LogOptions(curves=given))


def test_head(write):
    well = "XCOORD.M 450000.5 :\nY. 6600000 :\nEREF.M -999.25 :\nEKB.FT 100 :"
    assert read_logs(write(las(well=well))).head == pytest.approx({"x": 450000.5, "y": 6600000, "kb_m": 30.48})


def test_a_section_is_known_by_its_first_letter(write):
    text = las().replace("~Curve", "~Parameter_Block\nEKB.M 25 :\n~Tops\nSand 1001\n~Curve")
    assert read_logs(write(text)).head == {"kb_m": 25}


@pytest.mark.parametrize(("ending", "run"), [("", ""), ("_Data", ""), ("_Data[1]", "[1]")])
def test_the_path_and_tops_of_version_3(write, ending, run):
    path = write(f"""{LAS_3}
~Inclinometry_Definition{run}\nMD. M : {{F}}\nAZIM.DEG : {{F}}\nDEVI.DEG : {{F}}
~Inclinometry{ending} | Inclinometry_Definition{run}\n0,90,30\n100,90,30
~Tops_Definition{run}\nTOPT.M : {{F}}\nTOPB.M : {{F}}\nTOPN. : {{S}}
~Tops{ending} | Tops_Definition{run}\n40,60,Upper sand\n60,90,Base\n""")
    assert read_path(path, {"x": 0, "y": 0, "kb_m": 0}).x[-1] == pytest.approx(50)
    tops = read_tops(path)
    assert (tops.names, tops.md_m.tolist()) == (("Upper sand", "Base"), [40, 60])


def test_excel(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Logs of A-1"],
        [],
        ["MD", "Vp", "Rho"],
        ["ft", "km/s", "g/cc"],
        [1000, 3.0, None],
        [2000, "3.1", 2.2],
    ):
        book.active.append(row)
    book.save(path := tmp_path / "logs.xlsx")
    logs = read_logs(path)
    assert_allclose([logs.md_m, *logs.curves.values()], [[304.8, 609.6], [3000, 3100], [np.nan, 2200]])
    book.copy_worksheet(book.active)
    book.save(path)
    with pytest.raises(InputError, match="`sheet`"):
        read_logs(path)
    assert len(read_logs(path, LogOptions(sheet="sheet")).md_m) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (las(well="STRT.F 1000 :"), "depth_unit"),
        (las(CURVES.replace("DEPT.M", "TIME.MS")), "measured depth"),
        (las(rows=""), "no rows"),
        (las().split("~A")[0], "no ~ASCII"),
        (las(rows=ROWS.replace("101.6", "1O1.6")), "line 12"),
        ("well,MD,DT\nA,1,100\nB,1,90\n", "`well`"),
        ("MD,CALI\n1,8\n2,8\n", "`curves"),
    ],
    ids=range(7),
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_logs(write(text))


def test_a_row_of_units_that_are_mostly_unknown(write):
    logs = read_logs(write("DEPTH,DT,PEF,CALI,TEMP\nft,us/m,b/e,in,degF\n1000,200,3,8,90\n2000,200,3,8,90\n"))
    assert_allclose([logs.md_m[0], logs.curves["vp"][0]], [304.8, 5000])


def test_zeros_do_not_decide_a_unit(write):
    rows = "".join(f"{depth},3000,0,0\n" for depth in range(30))
    curves = read_logs(write(f"MD,VP,VS,SG\n{rows}30,3000,1500,60\n")).curves
    assert (curves["vs"][-1], curves["sg"][-1]) == (1500, 0.6)


@pytest.mark.parametrize(("unit", "metres"), [("M", 1.0), ("F", 0.3048)])
def test_logs_keep_the_unit_of_depth_and_the_name_in_the_header(tmp_path, unit, metres):
    header = f"~V\nVERS. 2.0 :\n~W\nWELL. 007 : WELL\n~C\nDEPT.{unit} :\nGR.GAPI :\n~A\n"
    (tmp_path / "a.las").write_text(f"{header}1000 50\n1001 60\n")
    logs = read_logs(tmp_path / "a.las")
    assert (logs.depth_unit_m, logs.well_name, logs.md_m[0]) == (metres, "007", pytest.approx(1000 * metres))
