"""Gives the cells of wells their classes: from a facies log, from cut-offs or by clustering."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.other_rock import HARD, LIGHT
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.messages import InputError, Note
from seisbayes.posterior.cutoffs import PayCutoffs
from seisbayes.priors.facies.settings import FLUIDS, MOST_CLASSES, FaciesClass, FaciesSettings, Limits
from seisbayes.survey import ELASTIC, RESERVOIR
from seisbayes.survey.quantities import with_elastic_products

UNKNOWN = -1
"""The label of a cell whose class the logs do not tell."""
CODE_PREFIX = "facies:"
"""A facies log is upscaled as one curve for each of its values: the share of the cell that has it."""
LEAST_CELLS = 4
"""The fewest cells that describe a class. A judgement: fewer give three elastic properties no covariance."""
_LEAST_CODE_SHARE = 0.25
"""A cell takes the class that fills most of it, if that is over this share. A judgement: with less, the cell is mostly
unlogged or of codes that no class has."""
_MOSTLY = 0.5
"""A cell with this share of beds that are neither sand nor shale belongs to their class: they fill most of it."""
_MOST_CODES, _MOST_CLUSTERS = 3 * MOST_CLASSES, 5
"""A log with more values holds no classes; and no more clusters are tried. A judgement: a facies log may have many rare
codes, but three elastic properties part only a few classes."""
_FLUID_WORDS = {"gas": ("gas", "co2"), "oil": ("oil",), "brine": ("brine", "water", "wet")}


def code_text(code: str | float) -> str:
    """Writes a facies code as text, in lower case, or Shale and SHALE would be two classes."""
    return code.lower() if isinstance(code, str) else f"{code:g}"


def curves_of(well: WellCells) -> dict[str, Array]:
    """Collects all that a class may be defined on: the logs, their elastic products and the depth."""
    return with_elastic_products(well.curves) | {"depth_m": well.depth_m}


def label_cells(facies: FaciesSettings, well: WellCells) -> Array:
    """Labels each cell with the index of its class, or `UNKNOWN`."""
    curves, blank = curves_of(well), np.full(len(well.twt_ms), np.nan)
    if facies.implied_source == "cutoffs":
        logged = np.isfinite([curves.get(name, blank) for name in (*ELASTIC, *RESERVOIR)]).any(axis=0)
        labels, undecided = np.full(len(blank), UNKNOWN), logged
        for index, own in enumerate(facies.classes.values()):
            if own.where is not None:
                values = [curves.get(name, blank) for name in own.where]
                fails = np.any([limits.excludes(v) for limits, v in zip(own.where.values(), values, strict=True)], 0)
                labels[undecided & ~fails & np.isfinite(values).all(axis=0)] = index
                undecided &= fails
        return labels
    fits = np.full((len(facies.classes), len(blank)), -np.inf)
    for fit, own in zip(fits, facies.classes.values(), strict=True):
        if own.codes:
            share = sum(np.nan_to_num(curves.get(CODE_PREFIX + code_text(code), blank)) for code in own.codes)
            fit[:] = np.where(share > _LEAST_CODE_SHARE, share, -np.inf)
        elif own.centre:
            scales = facies.cluster_scales or {}
            fit[:] = -sum(((curves.get(n, blank) - at) / scales.get(n, 1.0)) ** 2 for n, at in own.centre.items())
    return np.where(np.isfinite(fits).any(axis=0), np.nan_to_num(fits, nan=-np.inf).argmax(axis=0), UNKNOWN)


def classes_of_log(wells: Sequence[WellCells], notes: list[Note]) -> dict[str, FaciesClass]:
    """Makes a class of each value of the facies log that fills enough cells."""
    shares = sorted({name for well in wells for name in well.curves if name.startswith(CODE_PREFIX)}, key=_natural)
    classes = {}
    for code in (name.removeprefix(CODE_PREFIX) for name in shares if np.any(_pooled(wells, name) > 0)):
        is_number = code.lstrip("-").isdecimal()
        classes[f"facies {code}" if is_number else code] = FaciesClass(codes=[float(code) if is_number else code])
    if len(classes) > _MOST_CODES:
        cause = f"the log has {len(classes)} values near the zone, so it holds no classes"
        raise InputError("project", cause, "name another log, or set source: cutoffs", "facies.log")
    return _with_enough_cells(FaciesSettings().model_copy(update={"classes": classes}), wells, notes)


def _natural(name: str) -> tuple[int, str]:
    return len(name) * name[-1].isdecimal(), name


def classes_of_cutoffs(
    wells: Sequence[WellCells], pay: PayCutoffs, gas: dict[str, Limits] | None, notes: list[Note]
) -> dict[str, FaciesClass]:
    """Makes classes from the cut-offs for pay.

    ``gas`` tells gas from oil where no log does; None means that there is no gas.
    """
    if all(np.isfinite(well.curves.get("sg", np.nan)).any() for well in wells):
        gas = {"sg": Limits(min=(1 - pay.max_sw) / 2)}
    filled = {"sw": Limits(max=pay.max_sw)}
    other = {
        name.replace("_", " "): FaciesClass(where={name: Limits(min=_MOSTLY)})
        for name in (LIGHT, HARD)
        if np.sum(_pooled(wells, name) >= _MOSTLY) >= LEAST_CELLS
    }
    classes = {
        **other,
        "shale": FaciesClass(where={"clay": Limits(min=pay.max_clay)}),
        "tight": FaciesClass(where={"porosity": Limits(max=pay.min_porosity)}),
        **({} if gas is None else {"gas sand": FaciesClass(where=filled | gas, fluid="gas")}),
        **({} if gas == {} else {"oil sand": FaciesClass(where=filled, fluid="oil")}),
        "brine sand": FaciesClass(where={"sw": Limits(min=pay.max_sw)}, fluid="brine"),
    }
    if not any(own.fluid for own in _with_enough_cells(FaciesSettings(classes=classes), wells, []).values()):
        del classes["tight"]
        notes.append(Note("Facies", "Hardly any sand passes pay.min_porosity, so all sand is classed by its fluid."))
    return _with_enough_cells(FaciesSettings(classes=classes), wells, notes)


def _with_enough_cells(facies: FaciesSettings, wells: Sequence[WellCells], notes: list[Note]) -> dict[str, FaciesClass]:
    labels = np.concatenate([label_cells(facies, well) for well in wells])
    counts = {name: int(np.sum(labels == index)) for index, name in enumerate(facies.classes)}
    for name, count in counts.items():
        if 0 < count < LEAST_CELLS:
            text = f"The wells have too little {name} for a class ({count} of {LEAST_CELLS} cells), so it is left out."
            notes.append(Note("Facies", f"{text} To keep it, give its rock, or make it 'like' another.", "check"))
    kept = {name: own for name, own in facies.classes.items() if counts[name] >= LEAST_CELLS}
    if len(kept) > MOST_CLASSES:
        cause = f"the log has {len(kept)} classes, and seismic cannot part more than a few"
        raise InputError("project", cause, "merge them, as in classes: {sand: {codes: [1, 2]}}", "facies.log")
    return kept


def has_reservoir_logs(wells: Sequence[WellCells]) -> bool:
    """Whether porosity, sw and clay are logged together in enough cells for two classes."""
    return bool(np.isfinite([_pooled(wells, name) for name in RESERVOIR]).all(axis=0).sum() >= 2 * LEAST_CELLS)


def with_clusters(facies: FaciesSettings, wells: Sequence[WellCells]) -> FaciesSettings:
    """Finds classes by k-means on standardised curves. Their number is the one with the best silhouette."""
    from sklearn.cluster import KMeans  # slow to import
    from sklearn.metrics import silhouette_score

    usual = [n for n in ("ai", "vp_vs", "density", "gamma_ray") if np.isfinite(_pooled(wells, n)).any()]
    names = facies.cluster_curves or [n for n in usual if all(n in curves_of(well) for well in wells)]
    values = np.column_stack([_pooled(wells, name) for name in names])
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < LEAST_CELLS * (facies.clusters or 2):
        cause = f"only {len(values)} cells of the wells have all of {', '.join(names)}"
        raise InputError("project", cause, "choose other curves, or fewer clusters", "facies.cluster_curves")
    scales = np.array([(facies.cluster_scales or {}).get(n, s or 1) for n, s in zip(names, values.std(0), strict=True)])
    counts = [facies.clusters] if facies.clusters else range(2, min(len(values) // LEAST_CELLS, _MOST_CLUSTERS) + 1)
    fits = [KMeans(count, n_init=10, random_state=0).fit(values / scales) for count in counts]
    fits = [fit for fit in fits if np.bincount(fit.labels_).min() >= LEAST_CELLS] or fits[:1]
    best = max(fits, key=lambda fit: silhouette_score(values / scales, fit.labels_))
    classes = {
        f"cluster {number}": FaciesClass(centre=dict(zip(names, centre, strict=True)))
        for number, centre in enumerate(sorted((best.cluster_centers_ * scales).tolist()), 1)
    }
    cluster_scales = dict(zip(names, scales.tolist(), strict=True))
    return facies.model_copy(update={"classes": classes, "cluster_scales": cluster_scales})


def fluid_of(name: str, curves: dict[str, Array], pay: PayCutoffs, has_gas: bool) -> str | None:
    """Tells a class's fluid by its name, or else by the logs of its cells."""
    if named := [fluid for fluid in FLUIDS if set(_FLUID_WORDS[fluid]) & set(name.lower().replace("_", " ").split())]:
        return named[0]
    typical = {key: np.nanmedian(own) for key, own in curves.items() if np.isfinite(own).any()}
    if not set(RESERVOIR) <= typical.keys() or not pay.passes(typical["porosity"], np.zeros(()), typical["clay"]):
        return None
    if typical["sw"] > pay.max_sw:
        return "brine"
    return "gas" if (typical["sg"] > (1 - typical["sw"]) / 2 if "sg" in typical else has_gas) else "oil"


def _pooled(wells: Sequence[WellCells], name: str) -> Array:
    return np.concatenate([curves_of(well).get(name, np.full(len(well.twt_ms), np.nan)) for well in wells])
