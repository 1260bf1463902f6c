"""The public API is a promise. A change here is a change for every script and host that uses seisbayes."""

import inspect
import re
from functools import reduce
from pathlib import Path

import pytest

import seisbayes

PINNED = """
Calibration
Calibration.base_survey
Calibration.limited_to(part, project)
Cancelled
ChangeCutoffs
CirculantField(covariance, shape)
CirculantField.draw(rng)
CirculantField.log_density(padded)
DEFAULT_METHOD
ELASTIC
EXAMPLES
FaciesSettings
Geometry
Horizon
HorizonOptions
InputError(source, cause, mend, place='', *, key=())
MAP_METHODS
METHODS
MapSettings
Mars(max_terms=40, max_degree=3, forward_terms=None, penalty=None, knot_count=64, tolerance=1e-07, smooth=False)
NadarayaWatson(bandwidths=None, validation_count=1000)
Note
PayCutoffs
Plan
Posterior
Problem
Progress
Project
Project.changed(**keys)
Project.inverted
QUANTITIES
RESERVOIR
Result
Result.converged
Result.distributions(i, j, k=0)
Result.geometry
Result.group(name)
Result.inverted
Result.is_map
Result.notes
Result.overview(most_cells=1000000)
Result.properties
Result.ties
Result.vertical
Result.volumes
Result.wells
RockPhysics
RockPhysics.completed(depth_m=2000.0)
RockPhysics.elastic(porosity, sw, clay, depth_m=None, sg=None, so=None)
RockPhysics.with_function(function)
SegyIndex
SegyOptions
Stack
StackEntry
TimedWell
TraceInverter
TraceInverter.invert(inline, xline, amplitudes, start_ms, step_ms)
TraceInverter.of(calibration, progress=silent)
WellEntry
allow_code(project)
at_key(*key)
build_problem(calibration, notes=None, progress=silent)
calibrate(project, progress=silent)
calibration_tree(calibration)
class_probabilities(result, dataset=None, estimate='posterior')
class_scores(truth, probabilities)
classed_wells(result)
code_to_allow(project)
cross_validate(project, progress=silent)
explain(error, source)
export(result, out, format=None, names=None, fill=0.0, cutoffs=None)
export_formats(result)
facies_at_wells(calibration)
field(result, name)
field_names(result)
figures
fluid_contacts(result, cutoff_sw=0.5, thinnest_cells=3)
highest_density_set(draws, level=0.8)
index_segy(path, options=None)
inspect_file(path, options=None, *, brief=False)
invert(calibration, progress=silent)
load_project(source, method=None, *, run_code=False)
marginal_maximum(draws)
mean_pay(result, cutoffs=None)
open_result(path)
pay_and_volumes(result, cutoffs=None)
plan_run(calibration, workers=1)
project_content(project)
project_from(content, folder='.', source='project')
put_in_time(well)
read_horizon(path, options=None)
read_map_files(project, progress=silent)
read_stack(index, *, angle_deg=None, angles=None, start_ms=None, end_ms=None, geometry=None, name=None)
read_well(entry, geometry=None)
run(project, out, method=None, progress=silent, *, workers=1, scheduler=None, checkpoint_s=30.0, report=True)
run_folder_contents(folder)
saturation_changes(result, cutoffs=None)
save_calibration(calibration, out, left_out=None)
save_project(project, path)
scores_at_wells(result, wells)
silent(stage, share_done, status)
try_at_cell(calibration, inline, xline, progress=silent)
try_at_well(calibration, name, reach=2, progress=silent)
with_elastic_products(values)
write_example(name, folder, seed=0)
write_report(result, progress=silent)
""".strip().splitlines()
NAMES = [line.partition("(")[0] for line in PINNED]


def outline(name):
    """Its name, and a function's or a constructor's arguments with their defaults."""
    thing = reduce(getattr, name.split("."), seisbayes)
    is_built_by_hand = isinstance(thing, type) and "def __init__" in inspect.getsource(thing)
    if not (inspect.isroutine(thing) or is_built_by_hand):
        return name
    own = [p.replace(annotation=p.empty) for p in inspect.signature(thing).parameters.values() if p.name != "self"]
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(own)))


def test_the_names_are_these_and_no_others():
    assert sorted(seisbayes.__all__) == [name for name in NAMES if "." not in name]


@pytest.mark.parametrize(("name", "line"), [*zip(NAMES, PINNED, strict=True)], ids=NAMES)
def test_the_signature_is_kept(name, line):
    assert outline(name) == line


def test_the_manual_has_just_these():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^#+ `(.*)`$", page, re.MULTILINE)) == NAMES
