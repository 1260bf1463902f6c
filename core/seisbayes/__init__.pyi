from . import figures
from .formats import (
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
from .methods.registry import METHODS
from .posterior.decisions import PayCutoffs, pay_and_volumes
from .posterior.posterior import Posterior
from .posterior.store import Result, open_result
from .progress import Cancelled, Progress
from .survey import ELASTIC, QUANTITIES, RESERVOIR, Geometry, Horizon, Stack
from .workflow.calibrate import Calibration, calibrate
from .workflow.calibration_tree import calibration_tree
from .workflow.examples import EXAMPLES, write_example
from .workflow.export import EXPORT_FORMATS, export, field, field_names
from .workflow.problem_setup import build_problem
from .workflow.project import Project
from .workflow.project_file import load_project, project_from, project_text, save_project
from .workflow.run import invert, run, save_calibration
from .workflow.trace_inverter import TraceInverter
from .workflow.well_trials import cross_validate, try_at_well

__all__ = [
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
    "TraceInverter",
    "build_problem",
    "calibrate",
    "calibration_tree",
    "cross_validate",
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
    "read_checkshots",
    "read_horizon",
    "read_logs",
    "read_path",
    "read_stack",
    "run",
    "save_calibration",
    "save_project",
    "try_at_well",
    "write_example",
    "write_map_columns",
    "write_segy",
]
