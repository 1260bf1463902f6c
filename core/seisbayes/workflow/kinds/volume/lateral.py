"""A volume's lateral correlations, completed from its seismic."""

import numpy as np

from seisbayes.calibration.prior.lateral_ranges import fit_lateral, fit_noise_lateral
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.model.lattice import steps_for
from seisbayes.priors.lateral_terms import NOISE
from seisbayes.priors.settings import PriorSettings
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.shared.wavelets import wavelets_of


def with_lateral(tied: Calibration, seismic: FlatSeismic) -> PriorSettings:
    """The prior block with its `lateral`, and with the noise's own if the seismic shows one.

    With a given range, no other is looked for.
    """
    project, given = tied.project, tied.project.prior
    lateral = given.lateral
    if project.monitors and lateral.range_m is None and lateral.shared is None:
        lateral = lateral.model_copy(update={"shared": 0.0})  # the change follows it too, and is no layering
    prior = given.model_copy(update={"lateral": fit_lateral(lateral, seismic)})
    if given.lateral.range_m is not None or given.own_lateral is not None or project.monitors:
        return prior
    if max(steps_for(prior.lateral, seismic.zone.geometry.steps_m)) == 1:  # only a lattice could use it
        return prior
    names = [stack.name for stack in tied.inputs.stacks]
    used = [names.index(name) for name in seismic.names] if len(seismic.names) < len(names) else slice(None)
    # Every second row of two samples' covariance is that between the stacks at one time.
    coherent = project.noise.covariances(wavelets_of(project), seismic.below_top_ms[:2])[0][::2, ::2][used][:, used]
    if not np.all(np.diag(coherent)) or (own := fit_noise_lateral(seismic, prior.lateral, coherent)) is None:
        return prior
    text = f"{own.share:.0%} of the noise that traces share has a range of {own.range_m:.0f} m, against the rock's"
    tied.notes.append(
        Note("Noise", f"{text} {prior.lateral.range_m:.0f} m. The hmc and linear methods allow for that.")
    )
    return prior.model_copy(update={"own_lateral": {NOISE: own}})
