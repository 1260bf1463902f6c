"""What was found of the wells' logs as a dataset, for figures and for the stored result."""

import numpy as np
import xarray as xr

from seisbayes.calibration.logs.intervals import length_m
from seisbayes.calibration.logs.other_rock import LEAST_OTHER_SHARE, other_share
from seisbayes.calibration.logs.settings import LogBias, QuickLook
from seisbayes.survey import ELASTIC, RESERVOIR
from seisbayes.workflow.calibration import Calibration

_CURVES = (*ELASTIC, *RESERVOIR)


def log_group(calibration: Calibration) -> dict[str, xr.Dataset]:
    """``calibration/logs``, if a well calibrates: on ``log_well`` each well's values, and on ``log_cell`` the cells.

    The cells are those of the wells that calibrate, without their biases, and NaN where a curve was filled in.
    """
    entries, cells = calibration.project.wells, calibration.cells
    if not cells:
        return {}
    by_well = {
        **{f"{key}_bias": [getattr(e.bias or LogBias(), key) for e in entries] for key in LogBias.model_fields},
        **{
            key: [getattr(entry.quick_look or QuickLook(), key) for entry in entries]
            for key in ("sand_gamma_api", "shale_gamma_api", "rw_ohm_m")
        },
        "washouts_m": [None if entry.washouts_m is None else length_m(entry.washouts_m) for entry in entries],
    }
    by_cell = {
        name: np.concatenate(
            [
                np.where((well.derived_share(name) > 0.5) & (name in ELASTIC), np.nan, well.curves.get(name, np.nan))
                for well in cells
            ]
        )
        for name in _CURVES
    }
    by_cell["is_other_rock"] = np.concatenate([other_share(w.curves, len(w.md_m)) > LEAST_OTHER_SHARE for w in cells])
    names = [entry.name for entry in entries]
    by_cell["well_number"] = np.concatenate([np.full(len(well.md_m), names.index(well.name)) for well in cells])
    wells = [
        {
            "name": entry.name,
            "blind": entry.role == "blind",
            "other_rock_m": {rock: length_m(beds) for rock, beds in (entry.other_rock or {}).items()},
            "lacks": [name for name in ELASTIC if not np.isfinite(timed.well.logs.curves[name]).any()],
        }
        for entry, timed in zip(entries, calibration.wells, strict=True)
    ]
    variables = {key: ("log_well", np.array(values, float)) for key, values in by_well.items()}
    variables |= {key: ("log_cell", values) for key, values in by_cell.items()}
    return {"calibration/logs": xr.Dataset(variables, attrs={"wells": wells})}
