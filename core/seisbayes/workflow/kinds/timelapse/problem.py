"""From the problem of a base survey to that of all surveys."""

from dataclasses import replace

from seisbayes.calibration.timelapse.noise import joint_covariances
from seisbayes.messages import Note
from seisbayes.model.forward import convolutional
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.timelapse import TimeLapseModel
from seisbayes.project.schema import Project
from seisbayes.workflow.kinds.shared.forward_rock import rock_of
from seisbayes.workflow.kinds.timelapse.prior import joint_project, monitor_project
from seisbayes.workflow.kinds.volume.prior import prior_of
from seisbayes.workflow.kinds.volume.problem import GridData, survey_model


def with_monitors(base: Problem, project: Project, data: GridData, notes: list[Note]) -> Problem:
    """The problem of all surveys.

    The base's properties come first, so its hard data stand as they are; and its scatter serves every survey.
    """
    grid, surveys, lateral, depth_m = data.grid, data.surveys, data.lateral, data.depth_m
    models, rows = [convolutional(base.forward)], [list(range(len(project.inverted)))]
    for index, survey in enumerate(surveys[1:]):
        alone, own_rows = monitor_project(project, index)
        prior, found = prior_of(alone, grid, lateral, depth_m), list[Note]()
        rock = rock_of(alone, prior, grid, depth_m, found, fits=data.surrogates[index + 1])
        models.append(survey_model(project, prior, rock, survey, data))
        rows.append(own_rows)
        notes += [note for note in found if note not in notes]
    noise = joint_covariances(
        [project.noise, *(monitor.noise for monitor in project.monitors)],
        [survey.wavelets for survey in surveys],
        [survey.partners for survey in surveys[1:]],
        data.below_top_ms,
    )
    prior = prior_of(joint_project(project), grid, lateral, depth_m)
    return replace(base, data=data.amplitudes, prior=prior, forward=TimeLapseModel(models, rows), noise=Noise(*noise))
