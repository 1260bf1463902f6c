"""Damaged files give an InputError or a result, and never another exception or a warning."""

import json
import os
import random
import warnings

import pytest

from formats.segy_files import save, traces
from formats.surfaces.test_grid_variants import gxf
from formats.surfaces.test_horizons import grid_file
from formats.wells.test_logs import LAS_3, las
from formats.wells.test_program_formats import petrel_wavelet, rms_well, tdp
from seisbayes import formats
from seisbayes.messages import InputError

ROUNDS = int(os.environ.get("SEISBAYES_FUZZ_ROUNDS", "40"))
PIECES = [
    *(bytes([byte]) for byte in b'\n \t,;.-"#~@:0\x00\xff'),
    b"1e308",
    b"-999.25",
    b"nan",
    b"9" * 12,
    b"1e-320",
]
PICKS = [(i, j, 450_000 + 25 * j, 6_600_000 + 25 * i, 2000.5 + i) for i in range(1, 4) for j in range(1, 4)]


def rows(template):
    return "".join(template.format(*pick) + "\n" for pick in PICKS)


def read_amplitudes(path):
    return formats.read_stack(formats.index_segy(path))


def read_placed(path):
    return formats.read_path(path, {"x": 1.0, "y": 2.0, "kb_m": 3.0})


SEEDS = {
    "segy": ("seismic", read_amplitudes, traces()[:10]),
    "segy_xy": ("seismic", read_amplitudes, traces(lines=())[:10]),
    "las": ("logs", formats.read_logs, las(well="NULL. -999.25 :\nEKB.M 25 :")),
    "las_3": ("logs", formats.read_logs, LAS_3),
    "csv": (
        "logs",
        formats.read_logs,
        "MD;Vp;Vs;SW\nm;km/s;;%\n1;3,1;1500;20\n2;3,2;1600;\n3;3,0;1550;100\n",
    ),
    "shots": (
        "checkshots",
        formats.read_checkshots,
        "Well,MD,Z,Time\nA,1025,-1000,1\nA,2025,-2000,1.8\nA,2525,-2500,2.1\n",
    ),
    "bare_shots": ("checkshots", formats.read_checkshots, "1000 1000\n2000 1800\n2500 2100\n"),
    "angles": ("path", read_placed, "# KB: 25\nMD INC AZI\n0 0 0\n500 10 45\n900 30 50\n"),
    "positions": (
        "path",
        read_placed,
        "X Y TVD MD\n450000 6600000 0 0\n450000 6600300 400 500\n450000 6600600 800 1000\n",
    ),
    "tops": ("tops", formats.read_tops, "Surface,MD,TWT\nTor,1000,900\nHod,1200,1000\n"),
    "wavelet": ("wavelet", formats.read_wavelet, "-4 -1\n-2 2\n0 5\n2 1\n4 -2\n"),
    "landmark": ("wavelet", formats.read_wavelet, "Landmark ASCII Wavelet\n5\n3\n2.0\n-1\n2\n5\n1\n-2\n"),
    "columns": ("horizon", formats.read_horizon, rows("{} {} {} {} {}")),
    "charisma": ("horizon", formats.read_horizon, rows("INLINE : {} XLINE : {} {} {} {}")),
    "iesx": (
        "horizon",
        formats.read_horizon,
        "PROFILE A TYPE 1 m ms\n" + rows("{2} {3} 0 1 {4} {1} {1} {1} 0 I {0} S"),
    ),
    **{kind: ("horizon", formats.read_horizon, grid_file(kind)) for kind in ("irap", "binary", "zmap", "cps3")},
    "gxf": ("horizon", formats.read_horizon, gxf(SENSE=-2, ROTATION=10, DUMMY=-7, UNIT_LENGTH="m,1")),
    "packed_gxf": ("horizon", formats.read_horizon, gxf('""%(&%\n!!!!&&', GTYPE=2, TRANSFORM="0.5 1455")),
    "rms_well": ("logs", formats.read_path, rms_well(md="")),
    "tdp": ("checkshots", formats.read_checkshots, tdp(ending="10 TVDBTDD")),
    "petrel": ("wavelet", formats.read_wavelet, petrel_wavelet()),
    "across": (
        "checkshots",
        formats.read_checkshots,
        "#MD TWT MD TWT\n#1000m 900 1500m 1300\n#2000m 1600 2500m 1900\n",
    ),
    "bare_across": ("checkshots", formats.read_checkshots, "500 .5 600 .6\n700 .7 800 .8\n900 .9 1000 1\n"),
    "bearings": ("path", read_placed, "MD INC AZI\n0 0 N\n500 10 N 45 E\n900 30°30' S50°10'E\n"),
    "yaml": (
        "project",
        formats.read_yaml,
        "seismic:\n  - &a {file: a.sgy, angle: 1e1}\n  - {<<: *a}\nseed: !!int 1\n",
    ),
}


def damaged(data, rng, is_segy):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(3200 if is_segy and len(data) > 3200 else 0, len(data) + 1)
        action, piece = rng.random(), rng.choice(PIECES)
        if action < 0.08:
            del data[at:]
        elif is_segy or action < 0.5:
            data[at : at + len(piece)] = piece
        elif action < 0.75:
            data[at:at] = piece
        else:
            del data[at : at + rng.randint(1, 12)]
    return bytes(data)


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files(write, tmp_path, name):
    # Not as a mark, which would also fail on the warnings of other packages' fixtures. pytest undoes it.
    warnings.simplefilter("error")
    kind, reader, content = SEEDS[name]
    path = save(tmp_path / "file", content) if kind == "seismic" else write(content, f"file.{name}")
    assert formats.inspect_file(path)["kind"] == kind
    whole, rng = path.read_bytes(), random.Random(name)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(whole, rng, kind == "seismic"))
        for read in (reader, lambda path: json.dumps(formats.inspect_file(path), allow_nan=False)):
            try:
                read(path)
            except InputError as error:
                assert error.source == str(path) and error.cause and error.mend
