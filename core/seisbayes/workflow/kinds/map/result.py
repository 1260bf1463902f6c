"""A map's posterior, its fit and its wells, as one tree of datasets. Nothing in it has a ``sample``."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.model.problem import Problem
from seisbayes.posterior.decisions import pay_and_volumes
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import LINES, Result, posterior_groups
from seisbayes.priors.transforms import Logit
from seisbayes.project.map import ATTRIBUTES
from seisbayes.survey import QUANTITIES
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.checks.result import check_convergence, check_residuals
from seisbayes.workflow.kinds.map.calibrated import map_calibration_groups, well_on_map
from seisbayes.workflow.kinds.map.problem import map_depth_m, points_on_map
from seisbayes.workflow.kinds.map.wells import WellPoint
from seisbayes.workflow.kinds.shared.results import notes_text, project_attributes


def make_map_result(calibration: Calibration, problem: Problem, posterior: Posterior, notes: Sequence[Note]) -> Result:
    """The result in memory, with its checks made."""
    project, prior, defined = calibration.project, problem.prior, problem.grid.zone.defined
    groups = posterior_groups(posterior)
    groups["realisations"] = groups["realisations"].isel(sample=0, drop=True)
    root = groups["/"] = groups["/"].isel(sample=0, drop=True).drop_vars("base")
    if (depth_m := map_depth_m(calibration)) is not None:
        root.coords["depth"] = LINES, depth_m.astype(np.float32), {"units": "m"}
    for name in posterior.statistics:
        root[f"{name}_spread_ratio"] = (root[f"{name}_std"] / root[f"{name}_prior_std"]).drop_attrs(deep=False)
    for name, mean in zip(posterior.properties, prior.mean[:, 0], strict=True):
        root[f"{name}_prior_latent"] = LINES, np.where(defined, mean, np.nan).astype(np.float32)
    bounds = {name: [to.low, to.high] if isinstance(to, Logit) else None for name, to in prior.transforms.items()}
    root.attrs |= project_attributes(project, {"bounds": bounds, "covariance": prior.covariance.tolist()})
    noise, dims = problem.total_noise, ("attribute", *LINES)
    groups["attributes"] = xr.Dataset(
        {
            "observed": (dims, np.where(problem.live, problem.data[:, 0], np.nan).astype(np.float32)),
            "synthetic": (dims, np.where(defined, posterior.synthetic[:, 0], np.nan).astype(np.float32)),
            "noise_std": ("attribute", np.sqrt(np.diag(noise.coherent + noise.incoherent))),
        },
        {"attribute": list(ATTRIBUTES)},
    )
    if problem.surrogate_check is not None:
        groups["surrogate"] = problem.surrogate_check
    for index, point in enumerate(points_on_map(calibration)):
        groups[f"wells/{index}"] = _at_well(point, root, groups["realisations"])
    result = Result(xr.DataTree.from_dict(groups | map_calibration_groups(calibration)))
    result.tree["decisions"] = xr.DataTree(pay_and_volumes(result, project.pay))
    everything = [
        *check_convergence(posterior.method, posterior.convergence),
        *_checks(result),
        *calibration.notes,
        *notes,
        *posterior.notes,
    ]
    result.tree.attrs["notes"] = notes_text(everything)
    return result


def _at_well(point: WellPoint, maps: xr.Dataset, realisations: xr.Dataset) -> xr.Dataset:
    """Each statistic as one number, with ``<property>_log`` and ``<property>_realisations``."""
    draws = realisations.isel(dict(zip(LINES, point.cell, strict=True)))
    drawn = {f"{name}_realisations": ("realisation", own.values) for name, own in draws.data_vars.items()}
    return well_on_map(point, maps).assign(drawn)


def _checks(result: Result) -> list[Note]:
    mend = "Check its scale, the cap rock and the noise."
    notes = check_residuals(result.tree["attributes"].to_dataset(), map(str.capitalize, ATTRIBUTES), mend)
    for name, well in result.wells.items():
        for key in result.inverted:
            draws, logged = well[f"{key}_realisations"].values, float(well[f"{key}_log"])
            # Saturations never quite reach the 0 of a log.
            if logged < draws.min() - 0.03 or logged > draws.max() + 0.03:
                text = f"{QUANTITIES[key].label} is {logged:.2f} in the well, beyond every realisation."
                notes.append(Note(name, f"{text} Check the prior, the cap rock and the well's position.", "check"))
    return notes
