"""What a posterior of single cells adds to a result: class probabilities, the state of the weights, and mean pay."""

import xarray as xr

from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.classes import class_keys, entropy_bits
from seisbayes.posterior.decisions import PayCutoffs, mean_pay
from seisbayes.posterior.store import VOLUME, Result, stored_volume


def add_cell_volumes(groups: dict[str, xr.Dataset], posterior: CellwisePosterior) -> None:
    fields = {
        "effective_draws": (posterior.effective_draws, "Effective draws"),
        "unexplained": (posterior.unexplained, "Unexplained"),
    }
    names, found = posterior.class_names, posterior.probabilities
    for name, key, own, prior in zip(names, class_keys(names), found, posterior.prior_probabilities, strict=True):
        fields[f"facies_{key}_probability"] = own, f"Probability of {name}"
        fields[f"facies_{key}_prior_probability"] = prior, f"Prior probability of {name}"
    if names:
        fields["facies_most_likely"] = found.argmax(axis=0), "Most likely class"
        fields["facies_entropy"] = entropy_bits(found), "Entropy of the classes"
    for name, (field, label) in fields.items():
        units = "bits" if name == "facies_entropy" else ""
        groups["/"][name] = VOLUME, stored_volume(posterior.grid, field), {"long_name": label, "units": units}
    prior_draws = {f"{name}_prior": (("level", "sample"), own) for name, own in posterior.prior_draws.items()}
    groups["cell_draws"] = groups.pop("realisations").assign(prior_draws)
    groups["local"] = posterior.windows


def add_mean_pay(result: Result, cutoffs: PayCutoffs) -> None:
    pay = mean_pay(result, cutoffs)
    result.tree.update({str(name): values.variable for name, values in pay.items()})
    result.tree.attrs |= pay.attrs
