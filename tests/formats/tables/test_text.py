import pytest
from numpy.testing import assert_allclose

from seisbayes.formats import CheckshotOptions, read_checkshots, read_text, read_tops, read_yaml
from seisbayes.messages import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, end):
    assert read_text(write(f"Åsgard{end}µs/ft{end}", encoding=encoding)) == "Åsgard\nµs/ft\n"


def test_stray_bytes_are_dropped_only_at_the_end(write):
    assert read_text(write(b"1 2\n\x1a\x00\xff")) == "1 2\n"
    with pytest.raises(InputError, match="line 2"):
        read_text(write(b"1 2\n\x00\n3 4\n"))


def test_paths(write, tmp_path):
    (tmp_path / "brønn data").mkdir()
    write("text", "brønn data/é.txt")
    assert read_text(f"{tmp_path}\\brønn data\\e\u0301.txt") == "text"
    for path, message in ((tmp_path, "folder"), (tmp_path / "none", "no such"), (write(""), "empty")):
        with pytest.raises(InputError, match=message):
            read_text(path)


@pytest.mark.parametrize(
    "text",
    [
        "MD,TWT\n1000.5,900\n2000,1600.25\n",
        "md;twt\n1000,5;900\n2000;1600,25\n",
        "MD TWT\n1000,5 900,0\n2000,0 1600,25\n",
        "MD\tTWT\n1.000,5\t900\n2.000\t1.600,25\n",
        "MD;TWT\n1 000,5;900\n2\u00a0000;1 600,25\n",
        '"MD","TWT"\n"1,000.5","900"\n"2,000","1,600.25"\n',
        "Shot 2019\n\n Measured Depth (m)  Two way time (ms)\n---\n1000.5  900\n\n2000 1600.25\nEND\n",
        "\tMD\tTWT\n0\t1000.5\t900\n1\t2000\t1600.25\n",
        "Level,Depth (m MD),Time (TWT ms)\nA,1000.5,900\nB,2000,1600.25\nTotal,3000.5,2500.25\n",
        'MD,Remark,TWT\n1000.5,"two\nlines",900\n2000,,1600.25\n',
        "sep=;\nMD;TWT;;\nm;s;;\n;;;\n1000,5;0,9;;\n2000;1,60025;;\n",
        "# md twt\n1.0005D+03 9e2\n2000 1600.25 # last level\n",
        ',TWT,Remark,MD\n0,900,,1000.5\n1,1600.25,"good, 2 shots",2000\n2,N/A,,2100\n',
        "MD | TWT\n1000.5 | 900\nMD | TWT\n2000 | 1600.25\n",
        "MD\t\tTWT\n1000.5\t900\n2000\t\t1600.25\n",
    ],
)
def test_spellings_of_one_table(write, text):
    shots = read_checkshots(write(text))
    assert_allclose([shots.md_m, shots.twt_ms], [[1000.5, 2000], [900, 1600.25]])


def test_a_comma_that_could_be_either(write):
    path = write("MD\tTWT\n1,000\t900\n2,000\t1,600\n")
    with pytest.raises(InputError, match="`decimal`"):
        read_checkshots(path)
    assert read_checkshots(path, options=CheckshotOptions(decimal=".")).md_m.tolist() == [1000, 2000]


@pytest.mark.parametrize("row", ["15OO,1300", "1500,13_00", "1500,1300,5"])
def test_a_bad_row_is_named(write, row):
    with pytest.raises(InputError, match="line 3"):
        read_checkshots(write(f"MD,TWT\n1000,900\n{row}\n2000,1600\n2500,1900\n"))


def test_yaml(write):
    text = "a: &x {b: 1e-3}\nc:\n\t<<: *x\n\tline: 0100\n"
    assert read_yaml(write(text, encoding="utf-16")) == {"a": {"b": 0.001}, "c": {"b": 0.001, "line": 100}}


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb:\n  c: 1\n  c: 2\n", "line 4.*on line 3"),
        ("a: 1\nb: [\n", "line 3"),
        ("a: !!python/tuple [1]\n", "line 1"),
        ('a: "C:\\data\\wells"\n', "single quotes"),
        ("a: 2020-13-45\n", "not valid"),
        ("[" * 100, "nesting"),
        ("a: &a [*a]\n", "own anchor"),
        (LAUGHS, "aliases"),
        ("#" * (2**22 + 1), "limit"),
    ],
    ids=range(9),
)
def test_yaml_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_yaml(write(text))


def test_mixed_encodings_and_composed_accents(write):
    assert read_text(write("Å e\u0301 ".encode() + "ø €".encode("cp1252"))) == "Å é ø €"


def test_points_that_could_group_thousands(write):
    path = write("MD;TWT\n846;800\n1.080;990\n")
    with pytest.raises(InputError, match="`decimal`"):
        read_checkshots(path)
    assert read_checkshots(path, options=CheckshotOptions(decimal=",")).md_m.tolist() == [846, 1080]


@pytest.mark.parametrize(("name", "code_page"), [("Скважина", "cp1251"), ("一号井", "gbk")])
def test_a_project_in_another_code_page_is_refused(tmp_path, name, code_page):
    (path := tmp_path / "project.yaml").write_bytes(f"seed: 1\nname: {name}".encode(code_page))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_yaml(path)
    path.write_bytes("name: Måløy Sør".encode("cp1252"))
    assert read_yaml(path) == {"name": "Måløy Sør"}


def test_full_width_digits_and_names_padded_with_nuls(write):
    tops = read_tops(write("Sand\0\0\0,\uff18\uff14\uff16\uff0e\uff15\nShale\0\0,900\nLime\0\0\0,950\n"))
    assert (tops.names, tops.md_m[0]) == (("Sand", "Shale", "Lime"), 846.5)
