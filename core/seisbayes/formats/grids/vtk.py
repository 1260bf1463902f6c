"""Writing a structured grid for ParaView and PyVista, without VTK itself."""

import re
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.text import FilePath, created, one_line

_LONGEST_TITLE = 255


def _write_legacy(file: BinaryIO, shape: tuple[int, ...], points: Array, fields: dict[str, Array], title: str) -> None:
    size = " ".join(map(str, shape))
    line = title.encode("ascii", "replace")[:_LONGEST_TITLE]
    file.write(b"# vtk DataFile Version 3.0\n" + line + b"\nBINARY\nDATASET STRUCTURED_GRID\n")
    file.write(f"DIMENSIONS {size}\nPOINTS {len(points)} double\n".encode())
    file.write(points.astype(">f8").tobytes())
    file.write(f"\nPOINT_DATA {len(points)}\nFIELD fields {len(fields)}\n".encode())
    for name, values in fields.items():
        file.write(f"{quote(name, safe='')} 1 {len(points)} float\n".encode())
        file.write(values.astype(">f4").tobytes() + b"\n")


def _write_xml(file: BinaryIO, shape: tuple[int, ...], points: Array, fields: dict[str, Array], title: str) -> None:
    blocks = [points.astype("<f8"), *(values.astype("<f4") for values in fields.values())]
    offsets = np.cumsum([8 + block.nbytes for block in blocks])
    extent = " ".join(f"0 {count - 1}" for count in shape)
    arrays = "".join(
        f'<DataArray type="Float32" Name={quoteattr(one_line(name))} format="appended" offset="{offset}"/>\n'
        for name, offset in zip(fields, offsets, strict=False)
    )
    header = (
        f'<?xml version="1.0"?>\n<!-- {re.sub("-+", "-", title)} -->\n'
        '<VTKFile type="StructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<StructuredGrid WholeExtent="{extent}">\n<Piece Extent="{extent}">\n<Points>\n'
        '<DataArray type="Float64" NumberOfComponents="3" format="appended" offset="0"/>\n'
        f"</Points>\n<PointData>\n{arrays}</PointData>\n</Piece>\n</StructuredGrid>\n"
        '<AppendedData encoding="raw">\n_'
    )
    file.write(header.encode())
    for block in blocks:
        file.write(struct.pack("<Q", block.nbytes) + block.tobytes())
    file.write(b"\n</AppendedData>\n</VTKFile>\n")


def _is_left_handed(x: Array, y: Array, z: Array) -> bool:
    """Whether cells would have negative volumes, with the three indices in their present order."""
    if min(np.shape(x)) == 1:
        return False
    # The mean edge along each index is the step from its first points to its last, but for a positive factor.
    edges = [[np.nanmean(np.take(own, -1, axis) - np.take(own, 0, axis)) for own in (x, y, z)] for axis in range(3)]
    return bool(np.linalg.det(edges) < 0)


def write_vtk(
    path: FilePath, x: Array, y: Array, z: Array, fields: Mapping[str, Array], remarks: Sequence[str] = ()
) -> None:
    """Write fields on 3D arrays of points: as XML if the name ends in ``.vts``, else in the legacy format.

    The last index is reversed where the cells would otherwise be inside out. The ``remarks`` go in the title.
    """
    shapes = {np.shape(values) for values in (x, y, z, *fields.values())}
    if len(shapes) != 1 or np.ndim(x) != 3:
        raise ValueError(f"the points and fields must share one 3D shape, not {sorted(shapes)}")
    direction = -1 if _is_left_handed(x, y, z) else 1

    def in_order(values: Array) -> Array:
        return np.asarray(values)[..., ::direction].ravel("F")  # VTK's first index changes fastest

    points = np.column_stack([in_order(values) for values in (x, y, z)])
    flat = {name: in_order(values) for name, values in fields.items()}
    write = _write_xml if Path(path).suffix.lower() == ".vts" else _write_legacy
    with created(path) as file:
        write(file, np.shape(x), points, flat, one_line("; ".join(["seisbayes", *remarks])))
