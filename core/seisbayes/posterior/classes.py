"""The probabilities of classes in a result, and their scores against a truth."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import special

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.posterior.store import Result

CLASS_SCORES = ("log_score", "brier_score", "accuracy", "reliability_error")
_BINS = 10
_LEAST_PROBABILITY = 1e-4
"""The log score charges no more than for this, or one wrong cell could outweigh all the rest."""


def class_keys(names: Sequence[str]) -> list[str]:
    """What stands for each class in the names of variables: ``oil_sand``, or a number if a name will not do."""
    keys = [re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_").removeprefix("facies_")[:40] for name in names]
    is_clear = all(keys) and len(set(keys)) == len(keys) and not any(key.endswith("prior") for key in keys)
    return keys if is_clear else [str(index) for index in range(len(names))]


def class_probabilities(result: Result, dataset: xr.Dataset | None = None, estimate: str = "posterior") -> xr.DataArray:
    """The ``posterior`` or the ``prior`` of all classes, along ``facies``; of the volumes, or of one of the wells."""
    if (classes := result.group("facies")) is None:
        raise InputError(result.folder or "result", "it has no facies", "run the project with --method local")
    dataset, ending = result.volumes if dataset is None else dataset, "_prior" * (estimate == "prior")
    fields = [dataset[f"facies_{key}{ending}_probability"] for key in classes.key.values]
    return xr.concat(fields, "facies", combine_attrs="drop").assign_coords(facies=classes.facies.values)


def entropy_bits(probabilities: Array) -> Array:
    """Over the first axis: 0 where one class is certain, and 1 for an even toss between two."""
    return special.entr(probabilities).sum(axis=0) / np.log(2)


def class_scores(truth: Array, probabilities: Array) -> xr.Dataset:
    """Of probabilities on (class, ...) against the index of the true class, where both are defined.

    Returns
    -------
    xarray.Dataset
        ``accuracy``; ``log_score`` and ``brier_score``, which are better when lower; ``confusion``, the cells by
        their true and their most likely class; and on (facies, bin) the reliability curve: how many ``cases`` had
        about the ``stated`` probability, and the share of them that was ``observed`` to be of the class. The
        ``reliability_error`` is the mean gap between those two over all cases.
    """
    count = len(probabilities)
    used = (truth >= 0) & np.isfinite(probabilities).all(axis=0)
    truth, stated = truth[used].astype(int), probabilities[:, used].astype(float)
    happened, cells = truth == np.arange(count)[:, None], max(len(truth), 1)
    bins = (np.minimum(stated * _BINS, _BINS - 1).astype(int) + _BINS * np.arange(count)[:, None]).ravel()
    cases, stated_sum, observed_sum = (
        np.bincount(bins, weights.ravel(), count * _BINS).reshape(count, _BINS)
        for weights in (np.ones(stated.shape), stated, happened)
    )
    confusion = np.bincount(truth * count + stated.argmax(axis=0), minlength=count**2).reshape(count, count)
    sums = (
        -np.log(np.maximum(stated[happened], _LEAST_PROBABILITY)).sum(),
        np.sum((stated - happened) ** 2),
        np.trace(confusion),
        np.abs(stated_sum - observed_sum).sum() / count,
    )
    curve, divisor = ("facies", "bin"), np.where(cases > 0, cases, np.nan)
    return xr.Dataset(
        {name: total / cells if len(truth) else np.nan for name, total in zip(CLASS_SCORES, sums, strict=True)}
        | {"confusion": (("facies", "likeliest"), confusion), "cases": (curve, cases)}
        | {"stated": (curve, stated_sum / divisor), "observed": (curve, observed_sum / divisor)}
    )


def scores_at_wells(result: Result, wells: Sequence[xr.Dataset]) -> xr.Dataset:
    """The `class_scores` of some of a result's wells together, for the ``estimate`` prior and posterior."""
    truth, estimates = np.concatenate([well.facies_log.values for well in wells]), ["prior", "posterior"]
    stated = (np.hstack([class_probabilities(result, well, own).values for well in wells]) for own in estimates)
    scores = xr.concat([class_scores(truth, own) for own in stated], "estimate")
    return scores.assign_coords(estimate=estimates, facies=result.tree["facies"].facies.values)


def classed_wells(result: Result) -> dict[str, xr.Dataset]:
    """The wells in which some cell has a known class."""
    return {name: well for name, well in result.wells.items() if "facies_log" in well and well.facies_log.count()}
