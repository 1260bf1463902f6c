"""A well's path from its angles, by minimum curvature."""

import numpy as np

from seisbayes.arrays import Array

_LONGEST_CHORD_DEG = 5.0


def minimum_curvature(md_m: Array, inclination_deg: Array, azimuth_deg: Array) -> tuple[Array, Array]:
    """Measured depths, and the (east, north, down) of each from the first station.

    Stations are added along an arc that turns far, as a path is straight between its stations.
    """
    tilt, bearing = np.radians(inclination_deg), np.radians(azimuth_deg)
    tangents = np.column_stack([np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)])
    doglegs = np.arccos(np.clip((tangents[:-1] * tangents[1:]).sum(axis=1), -0.9999, 1))
    depths, places = [md_m[:1]], [np.zeros((1, 3))]
    for at, dogleg in enumerate(np.maximum(doglegs, 1e-4)):
        pieces = int(np.ceil(np.degrees(dogleg) / _LONGEST_CHORD_DEG))
        share = np.arange(1, pieces + 1) / pieces
        length_m = md_m[at + 1] - md_m[at]
        # The integral of a tangent that turns evenly from one station's to the next's.
        weights = np.column_stack([np.cos((1 - share) * dogleg) - np.cos(dogleg), 1 - np.cos(share * dogleg)])
        places.append(places[-1][-1] + length_m / (dogleg * np.sin(dogleg)) * weights @ tangents[at : at + 2])
        depths.append(md_m[at + 1] - (1 - share) * length_m)
    return np.concatenate(depths), np.concatenate(places)
