"""A project's non-parametric prior: its Gaussian, in the shape of the kernel density of the logs."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.marginals import to_latent
from seisbayes.messages import InputError, Note
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.nonparametric import KernelDensity, NonParametricPrior
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.shared.prior_mean import latent_mean

_LEAST_CELLS = 20
"""A judgement: with fewer, a kernel density in three dimensions is only its kernels."""


def shaped_by_logs(basis: GaussianPrior, calibration: Calibration, notes: list[Note]) -> GaussianPrior:
    """From all wells that calibrate, whether or not they are among the traces to invert."""
    project, zone = calibration.project, calibration.inputs.zone
    if project.prior.kind != "nonparametric":
        return basis
    if "nonparametric" not in project.method.prior_kinds:
        text = (
            f"The {project.method.name} method used the Gaussian with the non-parametric prior's mean and covariance."
        )
        notes.append(Note("Prior", f"{text} Only newton, demc and local take its shape."))
        return basis

    def about_trend(well: WellCells, name: str) -> Array:
        marginal = project.prior.marginals[name]
        mean = latent_mean(marginal, zone, well.inline_index, well.xline_index, well.twt_ms, well.depth_m)
        return to_latent(marginal.transform, well.curves[name]) - mean

    wells = [[about_trend(well, name) for name in basis.properties] for well in calibration.cells]
    points = np.hstack([np.empty((len(basis.properties), 0)), *wells])
    points = points[:, np.isfinite(points).all(axis=0)]
    if points.shape[1] < _LEAST_CELLS or np.linalg.eigvalsh(np.atleast_2d(np.cov(points)))[0] < 1e-14:
        cause = (
            f"a kernel density needs {_LEAST_CELLS} cells in which {', '.join(basis.properties)} are logged and vary"
        )
        raise InputError("project", cause, "add a well, widen the zone, or remove it", "prior.kind")
    density = KernelDensity(points)
    return NonParametricPrior(basis.transforms, basis.mean, basis.covariance, basis.vertical, basis.lateral, density)
