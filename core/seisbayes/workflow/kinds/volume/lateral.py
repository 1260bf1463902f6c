"""A volume's lateral correlations, completed from its seismic."""

import numpy as np

from seisbayes.calibration.prior.lateral_ranges import fit_lateral, fit_noise_lateral
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.model.lattice import steps_for
from seisbayes.priors.lateral_terms import NOISE
from seisbayes.priors.settings import PriorSettings
from seisbayes.project.schema import Project
from seisbayes.workflow.kinds.shared.wavelets import wavelets_of


def with_lateral(project: Project, seismic: FlatSeismic, notes: list[Note]) -> PriorSettings:
    """The prior block with its `lateral`, and with the noise's own if the seismic shows one.

    The project's wavelets and noise are resolved. With a given range, no other is looked for.
    """
    given = project.prior
    prior = given.model_copy(update={"lateral": fit_lateral(given.lateral, seismic)})
    if given.lateral.range_m is not None or given.own_lateral is not None or project.monitors:
        return prior
    if max(steps_for(prior.lateral, seismic.zone.geometry.steps_m)) == 1:  # only a lattice could use it
        return prior
    stacks, two_samples_ms = len(seismic.names), seismic.below_top_ms[:2]
    coherent = project.noise.covariances(wavelets_of(project), two_samples_ms)[0].reshape(stacks, 2, stacks, 2)[
        :, 0, :, 0
    ]
    if not np.all(np.diag(coherent)) or (own := fit_noise_lateral(seismic, prior.lateral, coherent)) is None:
        return prior
    text = f"{own.share:.0%} of the noise that traces share has a range of {own.range_m:.0f} m, against the rock's"
    notes.append(Note("Noise", f"{text} {prior.lateral.range_m:.0f} m. The hmc and linear methods allow for that."))
    return prior.model_copy(update={"own_lateral": {NOISE: own}})
