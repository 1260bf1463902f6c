"""Estimates how classes are bedded in the wells: proportions by zone, thicknesses, and what follows what."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.priors.facies.settings import FLUIDS, FaciesSettings, FaciesZone, Limits

_WHOLE_ZONE_CELLS = 12.0
"""The proportions of the whole zone count as this many cells of each part of it. A judgement: about four independent
samples. With fewer, a class that the wells missed in a layer would be all but ruled out there."""
_UNMET_SHARE = 0.05
"""The proportion of a class that no well meets. A judgement: rare enough to be missed, yet there to be found."""
_LAYER_COUNTS = (1, 2, 3, 4, 6)
"""The numbers of layers that are tried. A judgement: more would leave each too few cells of a few wells."""
PSEUDO_COUNT = 0.5
"""Added to each count, so that nothing unseen is impossible: Jeffreys's prior for proportions."""
_LEAST_INVERSIONS, _LEAST_INVERTED_SHARE = 2, 0.2
"""A heavier fluid may lie directly on a lighter one only if the wells show it this often, and in this share of the
lighter class's tops. A judgement: fewer are cells on the edge of a cut-off."""


class WellBeds(NamedTuple):
    """The class and the place of each cell of a well, going down."""

    labels: Array
    """Negative where the class is not known."""
    share: Array
    """Of the way from the top horizon to the base."""
    depth_m: Array


def pair_counts(wells: Sequence[WellBeds], count: int) -> Array:
    """Counts the pairs of neighbouring cells, on (class above, class below)."""
    pairs = np.zeros((count, count))
    for well in wells:
        known = (well.labels[:-1] >= 0) & (well.labels[1:] >= 0)
        np.add.at(pairs, (well.labels[:-1][known], well.labels[1:][known]), 1)
    return pairs


def with_beds(facies: FaciesSettings, wells: Sequence[WellBeds], step_ms: float, notes: list[Note]) -> FaciesSettings:
    """Fills in the facies block's bed thicknesses, successions and forbidden pairs from the wells."""
    names, classes = list(facies.classes), dict(facies.classes)
    # The rock beyond the zone is often one thick shale, which says little of the beds inside.
    zone = FaciesZone(part="inside")
    inside = [well._replace(labels=np.where(zone.holds(*well[1:]), well.labels, -1)) for well in wells]
    pairs, everywhere = pair_counts(inside, len(names)), pair_counts(wells, len(names))
    pairs = np.where(pairs.any(axis=1, keepdims=True), pairs, everywhere)
    changes = pairs * (1 - np.eye(len(names)))
    usual_cells = (pairs.sum() + 1) / (changes.sum() + 1)
    # A class that the wells did not meet is bedded as the one that it is made from.
    rows = [names.index(own.like) if own.like and not pairs[i].any() else i for i, own in enumerate(classes.values())]
    for (name, own), row in zip(facies.classes.items(), rows, strict=True):
        if own.thickness_ms is None:
            if not wells:
                key = "facies", "classes", name, "thickness_ms"
                raise InputError("project", "no well can tell it", "give it", key)
            # Cells over bases is the likeliest mean, also where a log ends within a bed.
            cells = (pairs[row].sum() + usual_cells) / (changes[row].sum() + 1)
            classes[name] = own.model_copy(update={"thickness_ms": float(step_ms * cells)})
    odds = changes[np.ix_(rows, rows)] + PSEUDO_COUNT
    successions = {
        above: facies.successions.get(above) or {n: float(odds[i, j]) for j, n in enumerate(names) if j != i}
        for i, above in enumerate(names)
    }
    forbidden = _forbidden_pairs(facies, changes, notes) if facies.forbidden is None else facies.forbidden
    return facies.model_copy(update={"classes": classes, "successions": successions, "forbidden": forbidden})


def _forbidden_pairs(facies: FaciesSettings, changes: Array, notes: list[Note]) -> list[tuple[str, str]]:
    forbidden = []
    for (i, (above, upper)), (j, (below, lower)) in permutations(enumerate(facies.classes.items()), 2):
        if not (upper.fluid and lower.fluid and upper.lithology == lower.lithology):
            continue
        if FLUIDS.index(upper.fluid) > FLUIDS.index(lower.fluid):
            if changes[i, j] < max(_LEAST_INVERSIONS, _LEAST_INVERTED_SHARE * changes[:, j].sum()):
                forbidden.append((above, below))
            else:
                text = f"The wells have {above} directly over {below} {changes[i, j]:.0f} times, so that is allowed."
                notes.append(Note("Facies", f"{text} Check the classes, or set facies.forbidden.", "check"))
    return forbidden


def with_proportions(
    facies: FaciesSettings, wells: Sequence[WellBeds], notes: list[Note], background_layers: int = 1
) -> FaciesSettings:
    """Fills in the facies block's zones and all their proportions from the wells.

    A lone well cannot show how many layers hold across the survey, and gets ``background_layers``.
    """
    names = list(facies.classes)
    seen = _counts(wells, len(names), FaciesZone())
    inside = _counts(wells, len(names), FaciesZone(part="inside"))
    usual = (inside + PSEUDO_COUNT) / (inside + PSEUDO_COUNT).sum()
    for index, name in enumerate(names):
        if not seen[index] and name not in facies.proportions:
            usual[index] = _UNMET_SHARE if wells else 1.0
            how = f"about {_UNMET_SHARE:.0%} of the zone" if wells else "an even share"
            notes.append(Note("Facies", f"No well meets {name}, so it gets {how}. Set facies.proportions.", "check"))
    overall = _completed(facies.proportions, names, usual)
    zones = facies.zones
    if zones is None:
        layers = [] if facies.proportions else _layers(wells, len(names), background_layers)
        zones = [FaciesZone(part="above"), FaciesZone(part="below"), *layers] if wells else []
    zoned, whole = facies.model_copy(update={"zones": zones}), _WHOLE_ZONE_CELLS * np.array(list(overall.values()))
    filled = []
    for index, zone in enumerate(zones):
        labels = [well.labels[zoned.zone_of(well.share, well.depth_m) == index] for well in wells]
        counts = np.array([sum(np.sum(own == label) for own in labels) for label in range(len(names))])
        # The wells say nothing of where a class that none of them meets may be.
        counts = np.where(seen > 0, counts, counts.sum() * whole / whole.sum())
        filled.append(zone.model_copy(update={"proportions": _completed(zone.proportions, names, counts + whole)}))
    return facies.model_copy(update={"proportions": overall, "zones": filled})


def _completed(given: dict[str, float], names: Sequence[str], odds: Array) -> dict[str, float]:
    free = sum(own for name, own in zip(names, odds, strict=True) if name not in given)
    rest = max(1 - sum(given.values()), 0)
    if not free and rest > 0.02:
        cause = f"some proportions add up to {1 - rest:g}, and no other class can take the rest"
        raise InputError("project", cause, "make them add up to 1", "facies")
    return {name: given.get(name, float(rest * own / (free or 1))) for name, own in zip(names, odds, strict=True)}


def _counts(wells: Sequence[WellBeds], count: int, zone: FaciesZone) -> Array:
    labels = [well.labels[zone.holds(well.share, well.depth_m) & (well.labels >= 0)] for well in wells]
    return np.bincount(np.concatenate([np.zeros(0, int), *labels]), minlength=count)


def _layers(wells: Sequence[WellBeds], count: int, if_alone: int) -> list[FaciesZone]:
    """As many even layers as best let the other wells predict each one."""

    def layers(number: int) -> list[FaciesZone]:
        edges = np.linspace(0, 1, number + 1).round(3).tolist()
        return [FaciesZone(share=Limits(min=top, max=base)) for top, base in pairwise(edges)]

    def log_score(number: int) -> float:
        counts = np.array([[_counts([well], count, zone) for zone in layers(number)] for well in wells])
        others = counts.sum(axis=0) - counts
        overall = others.sum(axis=1, keepdims=True) + PSEUDO_COUNT
        expected = others + _WHOLE_ZONE_CELLS * overall / overall.sum(axis=-1, keepdims=True)
        return float(np.sum(counts * np.log(expected / expected.sum(axis=-1, keepdims=True))))

    number = max(_LAYER_COUNTS, key=log_score) if len(wells) > 1 else min(if_alone, max(_LAYER_COUNTS))
    return layers(number) if number > 1 else []
