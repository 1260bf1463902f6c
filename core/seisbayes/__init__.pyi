from . import figures
from .calibration.logs.time_depth import TimedWell, put_in_time
from .formats import HorizonOptions, SegyIndex, SegyOptions, index_segy, inspect_file, read_horizon, read_stack
from .messages import InputError, Note, at_key
from .methods import DEFAULT_METHOD, METHODS
from .methods.shared.map_methods import MAP_METHODS
from .model.problem import Problem
from .physics.rock_physics import RockPhysics
from .physics.surrogates.kernel_regression import NadarayaWatson
from .physics.surrogates.mars import Mars
from .posterior.changes import ChangeCutoffs, saturation_changes
from .posterior.classes import class_probabilities, class_scores, classed_wells, scores_at_wells
from .posterior.contact_maps import fluid_contacts
from .posterior.decisions import PayCutoffs, mean_pay, pay_and_volumes
from .posterior.fields import field, field_names
from .posterior.posterior import Posterior
from .posterior.statistics.modes import highest_density_set, marginal_maximum
from .posterior.store import Result, open_result
from .priors.circulant import CirculantField
from .priors.facies.settings import FaciesSettings
from .progress import Cancelled, Progress, silent
from .project.file import allow_code, code_to_allow, explain, load_project, project_content, project_from, save_project
from .project.map import MapSettings
from .project.schema import Project
from .project.seismic import StackEntry
from .project.wells import WellEntry
from .survey import Geometry, Horizon, Stack
from .survey.quantities import ELASTIC, QUANTITIES, RESERVOIR, with_elastic_products
from .workflow.calibration import Calibration
from .workflow.examples import EXAMPLES
from .workflow.examples.writing import write_example
from .workflow.export import export, export_formats
from .workflow.inputs.well_places import read_well
from .workflow.kinds.facies.at_wells import facies_at_wells
from .workflow.kinds.map.calibrated import read_map_files
from .workflow.output_folder import run_folder_contents
from .workflow.run import run, save_calibration
from .workflow.steps import build_problem, calibrate, calibration_tree, invert
from .workflow.tiles.plan import Plan, plan_run
from .workflow.trace_inverter import TraceInverter
from .workflow.well_trials import cross_validate, try_at_cell, try_at_well

__all__ = [
    "DEFAULT_METHOD",
    "ELASTIC",
    "EXAMPLES",
    "MAP_METHODS",
    "METHODS",
    "QUANTITIES",
    "RESERVOIR",
    "Calibration",
    "Cancelled",
    "ChangeCutoffs",
    "CirculantField",
    "FaciesSettings",
    "Geometry",
    "Horizon",
    "HorizonOptions",
    "InputError",
    "MapSettings",
    "Mars",
    "NadarayaWatson",
    "Note",
    "PayCutoffs",
    "Plan",
    "Posterior",
    "Problem",
    "Progress",
    "Project",
    "Result",
    "RockPhysics",
    "SegyIndex",
    "SegyOptions",
    "Stack",
    "StackEntry",
    "TimedWell",
    "TraceInverter",
    "WellEntry",
    "allow_code",
    "at_key",
    "build_problem",
    "calibrate",
    "calibration_tree",
    "class_probabilities",
    "class_scores",
    "classed_wells",
    "code_to_allow",
    "cross_validate",
    "explain",
    "export",
    "export_formats",
    "facies_at_wells",
    "field",
    "field_names",
    "figures",
    "fluid_contacts",
    "highest_density_set",
    "index_segy",
    "inspect_file",
    "invert",
    "load_project",
    "marginal_maximum",
    "mean_pay",
    "open_result",
    "pay_and_volumes",
    "plan_run",
    "project_content",
    "project_from",
    "put_in_time",
    "read_horizon",
    "read_map_files",
    "read_stack",
    "read_well",
    "run",
    "run_folder_contents",
    "saturation_changes",
    "save_calibration",
    "save_project",
    "scores_at_wells",
    "silent",
    "try_at_cell",
    "try_at_well",
    "with_elastic_products",
    "write_example",
]
