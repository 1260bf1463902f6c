"""Telling a file that `export` wrote, in this or an earlier release, from any other. Only its start is read."""

import re
from pathlib import Path

_START_BYTES = 8192
_STARTS = re.compile(
    "|".join(
        (
            r"# \w+ from seisbayes \(",  # the text beside a grid, a wavelet or a time-depth curve
            r"# inline xline x\w* y\w* (\w+_\w+(?<!twt_ms)|unexplained)\n",  # columns
            r"# vtk DataFile Version 3\.0\nseisbayes[;\n]",
            r"-996 \d+( \d+\.\d{8}){2}\n(-?\d+\.\d{4}[ \n]){4}\d+ \d+\.\d{8}( -?\d+\.\d{4}){2}\n0 0 0 0 0 0 0\n",
            r"~Version(?s:.*)\nDEPT *\.(M|FT) +: *\r?\nTWT *\.MS +: twt\r?\n",
        )
    )
)
_SEGY_START = re.compile(r"C 1 Written by seisbayes +C 2 \w+ +(C 3 )?from +(C 3 )?seisbayes")


def is_exported(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    return bool(_STARTS.match(start.decode("latin-1")) or _SEGY_START.match(start.decode("cp037")))
