"""From the problem of a base survey to that of all surveys."""

from collections.abc import Sequence
from dataclasses import replace

from seisbayes.arrays import Array
from seisbayes.calibration.timelapse.noise import joint_covariances
from seisbayes.messages import Note
from seisbayes.model.forward import convolutional
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.timelapse import TimeLapseModel
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.project.schema import Project
from seisbayes.workflow.kinds.shared.forward_rock import rock_of
from seisbayes.workflow.kinds.timelapse.prior import joint_project, monitor_project
from seisbayes.workflow.kinds.timelapse.surveys import Survey
from seisbayes.workflow.kinds.volume.prior import prior_of


def with_monitors(
    base: Problem, project: Project, surveys: Sequence[Survey], data: Array, depth_m: Array | None, notes: list[Note]
) -> Problem:
    """``data`` holds the stacks of all ``surveys``.

    The base's properties come first, so its hard data stand as they are; and its scatter serves every survey.
    """
    grid, lateral, data_ms = base.grid, base.prior.lateral, base.data_below_top_ms
    models, rows = [convolutional(base.forward)], [list(range(len(project.inverted)))]
    for index, survey in enumerate(surveys[1:]):
        alone, own_rows = monitor_project(project, index)
        prior, found = prior_of(alone, grid, lateral, depth_m), list[Note]()
        rock = rock_of(alone, prior, grid, depth_m, found)
        notes += [note for note in found if note not in notes]
        models.append(
            VolumeModel(
                prior.transforms,
                rock.model,
                REFLECTIVITIES[project.reflectivity],
                [stack.angle_deg for stack in survey.stacks],
                [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in survey.wavelets],
                rock.depth_m,
            )
        )
        rows.append(own_rows)
    noise = joint_covariances(
        [project.noise, *(monitor.noise for monitor in project.monitors)],
        [survey.wavelets for survey in surveys],
        [survey.partners for survey in surveys[1:]],
        data_ms,
    )
    prior = prior_of(joint_project(project), grid, lateral, depth_m)
    return replace(base, data=data, prior=prior, forward=TimeLapseModel(models, rows), noise=Noise(*noise))
