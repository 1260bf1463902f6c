"""The tiny results that the first release wrote."""

import tarfile
from pathlib import Path

KINDS = ("volume", "tiled", "map", "facies", "timelapse")


def unpacked(kind, folder):
    with tarfile.open(Path(__file__).parent / "release" / "6439425" / f"{kind}.txz") as archive:
        archive.extractall(folder, filter="data")
    return folder
