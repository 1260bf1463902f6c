"""Finds the fluid contacts that the wells agree on."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.facies.beds import PSEUDO_COUNT, WellBeds
from seisbayes.calibration.logs.upscaling import CELLS_A_SAMPLE
from seisbayes.messages import Note
from seisbayes.priors.facies.settings import Contact, FaciesSettings

_DEPTH_ERROR_M = 5.0
"""Widens a contact's interval each way. A judgement: between the wells, a cell's depth is known no better."""
_LEAST_GAIN = 2.0
"""The gain in log score, over independent samples, that a contact needs. A judgement: odds of about 7 to 1."""
_QUANTILES = np.array([0.15, 0.85])
"""Of the contact's likelihood over depth, between which it lies. A judgement: about one standard deviation."""


def with_contacts(facies: FaciesSettings, wells: Sequence[WellBeds], notes: list[Note]) -> FaciesSettings:
    """Fills in the facies block's contacts from the wells.

    A contact is kept if, placed by the other wells, it tells each well's fluids better than their shares do. Given
    proportions are used as given, so they get none.
    """
    if facies.contacts is not None or facies.proportions or any(zone.proportions for zone in facies.zones or ()):
        return facies.model_copy(update={"contacts": facies.contacts or {}})
    contacts = {}
    for fluid in ("gas", "oil"):
        lighter, heavier = map(np.flatnonzero, facies.parted_by(fluid))
        cells = [np.array([well.depth_m, np.isin(well.labels, lighter)]) for well in wells]
        cells = [own[:, np.isin(well.labels, [*lighter, *heavier])] for own, well in zip(cells, wells, strict=True)]
        is_there = any(own.fluid == fluid for own in facies.classes.values())
        if is_there and len(cells) > 1 and _gain(cells) > _LEAST_GAIN and (contact := _fit(*np.hstack(cells))):
            contacts[fluid] = contact
            text = "The wells agree on a base of the {} between {:.0f} and {:.0f} m".format(fluid, *contact.depth_m)
            mend = "If the survey has other compartments, set facies.contacts: {}."
            notes.append(Note("Facies", f"{text}, and the prior holds it everywhere. {mend}", "check"))
    return facies.model_copy(update={"contacts": contacts})


def _fit(depth_m: Array, is_lighter: Array) -> Contact | None:
    if not 0 < is_lighter.sum() < len(is_lighter):
        return None
    levels_m = np.arange(np.floor(depth_m.min()), depth_m.max() + 1)
    errors = np.sum((depth_m < levels_m[:, None]) != is_lighter, axis=1) / CELLS_A_SAMPLE
    exceptions = min((errors.min() + PSEUDO_COUNT) / (len(depth_m) / CELLS_A_SAMPLE + 2 * PSEUDO_COUNT), 0.5)
    odds = np.cumsum((exceptions / (1 - exceptions)) ** (errors - errors.min()))
    top_m, base_m = levels_m[np.searchsorted(odds, odds[-1] * _QUANTILES)]
    return Contact(depth_m=(top_m - _DEPTH_ERROR_M, base_m + _DEPTH_ERROR_M), exceptions=round(exceptions, 3))


def _gain(cells: Sequence[Array]) -> float:
    gain = 0.0
    for index, (depth_m, is_lighter) in enumerate(cells):
        others = np.hstack([*cells[:index], *cells[index + 1 :]])
        if contact := _fit(*others):
            placed, even = contact.lighter_shares[contact.side(depth_m)], others[1].mean()
            gain += np.log(np.where(is_lighter, placed / even, (1 - placed) / (1 - even))).sum() / CELLS_A_SAMPLE
    return gain
