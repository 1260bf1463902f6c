"""Torosa, with every file saved again as another office would have it, gives the same posterior."""

import textwrap

import lasio
import numpy as np
import openpyxl
import pytest
import segyio
import yaml

import seisbayes
from formats.segy_files import save, traces
from seisbayes.formats import write_irap
from seisbayes.survey import Geometry

pytestmark = pytest.mark.slow

FOOT_M, FIRST_SAMPLE, ANGLES = 0.3048, 200, {"near": 12, "mid": 24, "far": 36}


class Torosa:
    """The published files as plain arrays, read without our readers."""

    def __init__(self, folder):
        self.cubes = {}
        for name in ANGLES:
            with segyio.open(folder / f"Torosa1_{name}.sgy") as file:
                self.cubes[name] = segyio.tools.cube(file)[..., FIRST_SAMPLE:].astype(
                    float
                )  # the tie reads all the log
                x, y = (file.attributes(byte)[:].reshape(21, 21) / -file.header[0][71] for byte in (181, 185))
                self.geometry = Geometry(file.ilines, file.xlines, x, y)
        self.picks = [np.loadtxt(folder / f"Torosa1_autopick_peak_{ms}ms.txt") for ms in (2686, 2858)]
        las = lasio.read(folder / "Torosa1LDecim.LAS")
        self.logs = np.column_stack([las[name] for name in ("DEPT", "BATC", "DTS", "RHOZ", "GR")])
        self.checkshots = np.loadtxt(folder / "Torosa1_checkshot.csv", delimiter=",", skiprows=1)
        self.path = np.loadtxt(folder / "Torosa_1.dev", skiprows=17)


def table(rows, separator=" ", null="-999.25"):
    return "".join(separator.join(null if np.isnan(v) else f"{v:.10g}" for v in row) + "\n" for row in rows)


def continental(torosa, folder):
    """Semicolons, decimal commas and UTF-16; little-endian SEG-Y by descending crossline, numbered at bytes 9, 21."""
    for name, cube in torosa.cubes.items():
        made = sorted(traces(torosa.geometry, cube, lines=(9, 21)), key=lambda trace: -trace[0][21])
        save(folder / f"{name}.sgy", made, order="<", encoding="ascii", common={109: 4 * FIRST_SAMPLE})
    for name, picks in zip(("top", "base"), torosa.picks, strict=True):
        rows = (f"INLINE : {i:.0f} XLINE : {j:.0f} {x} {y} {-t}\r" for i, j, x, y, t in picks)
        (folder / name).write_text("".join(rows), newline="")
    logs = table(torosa.logs[::-1] * [1, 1 / FOOT_M, 1 / FOOT_M, 1000, 1], ";", "").replace(".", ",")
    (folder / "logs").write_text(f"Puits Torosa-1\n\ndepth;dt;dts;rhob;gr\nm;µs/m;µs/m;kg/m³;\n{logs}", "utf-16")
    shots = np.random.default_rng(0).permutation(np.repeat(torosa.checkshots, 2, axis=0)) * [1, -1, 1 / 2000]
    (folder / "shots").write_text("Données\nMD;TVDSS;OWT (s)\n" + table(shots, ";").replace(".", ","), "latin-1")
    (folder / "path").write_text("MD\tInc\tAzimuth\n" + table(torosa.path[:, [0, 8, 10]], "\t"), "utf-8-sig")
    return {}, {"head": {"x": 399434.9, "y": 8466761.6, "kb_m": 22.9}}


def imperial(torosa, folder):
    """Feet; IBM SEG-Y with coordinates alone, each stack with its own start; wrapped LAS 1.2; a workbook."""
    for skipped, (name, cube) in enumerate(torosa.cubes.items()):
        made = traces(torosa.geometry, cube[..., 7 * skipped :], lines=(), xy=(73, 77), scalar=-10, unit_m=FOOT_M)
        save(folder / f"{name}.sgy", made, code=1, binary={3255: 2}, common={109: 4 * (FIRST_SAMPLE + 7 * skipped)})
    for name, picks in zip(("top", "base"), torosa.picks, strict=True):
        (folder / name).write_text("X (ft),Y (ft),TWT (s)\n" + table(picks[:, 2:] / [FOOT_M, FOOT_M, 1000], ","))
    header = """\
        ~V\nVERS. 1.2 :\nWRAP. YES :\n~W\nWELL. WELL : Torosa 1
        ~C\nDEPT.F :\nVP.FT/S :\nVS.FT/S :\nRHOB.G/C3 :\nGR.GAPI :\n~A\n"""
    depth, sonic, shear, density, gamma_ray = torosa.logs.T
    rows = zip(depth / FOOT_M, np.c_[1e6 / sonic, 1e6 / shear, density, gamma_ray], strict=True)
    wrapped = "".join(f"{md:.5f}\n{table([values], null='-9999')}" for md, values in rows)
    (folder / "logs").write_text(textwrap.dedent(header) + wrapped + "\x1a", newline="\r\n")
    book = openpyxl.Workbook()
    for row in [["Check shots"], [], ["MD", "TWT"], ["ft", "ms"], *(torosa.checkshots[:, ::2] / [FOOT_M, 1]).tolist()]:
        book.active.append(row)
    book.save(folder / "shots.xlsx")
    (folder / "path").write_text("MD (ft),X (ft),Y (ft),Z (ft)\n" + table(torosa.path[:, :4] / FOOT_M, ","))
    return {}, {"checkshots": f"{folder.name}/shots.xlsx"}


def gathered(torosa, folder):
    """One file of integer angle gathers with an extended header; rotated IRAP grids; LAS 3.0; bare tables."""
    stacks = [
        [(header | {37: angle}, samples) for header, samples in traces(torosa.geometry, cube)]
        for cube, centre in zip(torosa.cubes.values(), ANGLES.values(), strict=True)
        for angle in (centre - 2, centre + 2)
    ]
    made = [trace for gather in zip(*stacks, strict=True) for trace in gather]
    save(folder / "gathers.sgy", made, code=3, common={109: 4 * FIRST_SAMPLE}, extended=["((SEG: EndText))"])
    for name, picks in zip(("top", "base"), torosa.picks, strict=True):
        write_irap(folder / name, torosa.geometry, picks[:, 4].reshape(21, 21))
    header = "~Version\nVERS. 3.0 :\nDLM. COMMA :\n~Well\nNULL. -999.25 :\n~Log_Definition\n"
    header += "DEPT.M :\nDTCO.US/F :\nDTSM.US/F :\nRHOB.KG/M3 :\nGR.API :\n~Log_Data | Log_Definition\n"  # a false unit
    (folder / "logs").write_text(header + table(torosa.logs, ",", "-999"))
    (folder / "shots").write_text(table(torosa.checkshots))
    (folder / "path").write_text(table(torosa.path[:, [1, 2, 3, 0]] * [1, 1, -1, 1]))
    seismic = [{"file": f"{folder.name}/gathers.sgy", "angles": [a - 2, a + 2]} for a in ANGLES.values()]
    return {"seismic": seismic}, {"checkshots": {"file": f"{folder.name}/shots", "columns": ["md", "tvdss", "twt"]}}


@pytest.fixture(scope="module")
def published(shared):
    folder = shared / "data" / "torosa"
    return Torosa(folder), folder / "project.yaml", seisbayes.invert(seisbayes.calibrate(folder / "project.yaml"))


def by_position(volumes, name):
    order = np.argsort(volumes.x.values.ravel().round() * 1e4 + volumes.y.values.ravel() % 1e4)
    return volumes[name].values.reshape(len(order), -1)[order]


@pytest.mark.parametrize("form", [continental, imperial, gathered])
def test_the_posterior_is_the_same(published, form, tmp_path):
    torosa, project_file, expected = published
    (folder := tmp_path / "données brutes").mkdir()
    content, (keys, well_keys) = yaml.safe_load(project_file.read_text()), form(torosa, folder)
    content["seismic"] = [{"file": f"{folder.name}\\{name}.sgy", "angle": angle} for name, angle in ANGLES.items()]
    for name in ("top", "base"):
        content["zone"][name]["horizon"] = f"{folder.name}\\{name}"
    files = {"logs": "logs", "checkshots": "shots", "path": "path"}
    content["wells"][0] |= {key: f"{folder.name}\\{name}" for key, name in files.items()} | well_keys
    (tmp_path / "project.yaml").write_text(yaml.safe_dump(content | keys, allow_unicode=True), "utf-16")

    result = seisbayes.invert(seisbayes.calibrate(tmp_path / "project.yaml"))
    for name in ("ai", "vp_vs", "density"):
        spread = by_position(expected.volumes, f"{name}_std")
        for key in (f"{name}_mean", f"{name}_p90"):
            misses = (by_position(result.volumes, key) - by_position(expected.volumes, key)) / spread
            np.testing.assert_array_equal(np.isnan(misses), np.isnan(spread))
            assert np.nanmax(np.abs(misses)) < 0.02, key
