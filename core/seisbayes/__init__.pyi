from . import figures
from .calibration.time_depth import TimedWell, put_in_time
from .formats import (
    HorizonOptions,
    SegyIndex,
    SegyOptions,
    index_segy,
    inspect_file,
    read_checkshots,
    read_horizon,
    read_logs,
    read_path,
    read_stack,
    write_map_columns,
    write_segy,
)
from .messages import InputError, Note
from .methods.problem import Problem
from .methods.registry import DEFAULT_METHOD, METHODS
from .posterior.decisions import PayCutoffs, pay_and_volumes
from .posterior.posterior import Posterior
from .posterior.store import Result, open_result
from .posterior.summaries import draw_statistics
from .progress import Cancelled, Progress, silent
from .survey import ELASTIC, QUANTITIES, RESERVOIR, Geometry, Horizon, Stack
from .workflow.calibrate import Calibration, calibrate
from .workflow.calibration_tree import calibration_tree
from .workflow.examples import EXAMPLES, write_example
from .workflow.export import EXPORT_FORMATS, export, field, field_names
from .workflow.problem_setup import build_problem
from .workflow.project import Project, StackEntry, WellEntry
from .workflow.project_file import explain, load_project, project_from, project_text, save_project
from .workflow.run import invert, run, save_calibration
from .workflow.trace_inverter import TraceInverter
from .workflow.well_inputs import read_well
from .workflow.well_trials import cross_validate, try_at_well

__all__ = [
    "DEFAULT_METHOD",
    "ELASTIC",
    "EXAMPLES",
    "EXPORT_FORMATS",
    "METHODS",
    "QUANTITIES",
    "RESERVOIR",
    "Calibration",
    "Cancelled",
    "Geometry",
    "Horizon",
    "HorizonOptions",
    "InputError",
    "Note",
    "PayCutoffs",
    "Posterior",
    "Problem",
    "Progress",
    "Project",
    "Result",
    "SegyIndex",
    "SegyOptions",
    "Stack",
    "StackEntry",
    "TimedWell",
    "TraceInverter",
    "WellEntry",
    "build_problem",
    "calibrate",
    "calibration_tree",
    "cross_validate",
    "draw_statistics",
    "explain",
    "export",
    "field",
    "field_names",
    "figures",
    "index_segy",
    "inspect_file",
    "invert",
    "load_project",
    "open_result",
    "pay_and_volumes",
    "project_from",
    "project_text",
    "put_in_time",
    "read_checkshots",
    "read_horizon",
    "read_logs",
    "read_path",
    "read_stack",
    "read_well",
    "run",
    "save_calibration",
    "save_project",
    "silent",
    "try_at_well",
    "write_example",
    "write_map_columns",
    "write_segy",
]
