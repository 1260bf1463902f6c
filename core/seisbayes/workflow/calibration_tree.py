"""A calibration laid out as a result is, so that the same figures draw both."""

import xarray as xr

from seisbayes.workflow.calibrate import Calibration
from seisbayes.workflow.kinds.map.calibrated import map_calibration_tree
from seisbayes.workflow.kinds.shared.calibration_groups import calibration_groups


def calibration_tree(calibration: Calibration) -> xr.DataTree:
    """The ``calibration`` group, as a result holds it, before any inversion.

    For a map the root also holds the scaled ``intercept`` and ``gradient``, the ``depth`` and each
    ``<property>_trend``, and ``wells/<n>`` has each well's values.
    """
    if calibration.project.map is not None:
        return map_calibration_tree(calibration)
    return xr.DataTree.from_dict(calibration_groups(calibration))
