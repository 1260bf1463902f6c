"""The chapter on fluid contacts."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisbayes import figures
from seisbayes.figures.drawing.style import AXIS_LABELS, PERCENTILES
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.estimate import is_one_trace
from seisbayes.workflow.report.page import Block, Table, Text, Wells, number, picture


def contact_chapter(result: Result, wells: Wells) -> Iterator[Block]:
    if (contacts := result.group("contacts")) is None:
        return
    contacts, labels = contacts.compute(), figures.contact_labels(contacts)
    likely = {name: int((contacts[f"{name}_probability"] >= 0.5).sum()) for name in labels}
    yield Text(
        "A contact is the base of a hydrocarbon column that rests on water-bearing reservoir, where saturation "
        f"crosses {contacts.attrs['cutoff_sw']:g}. It is picked in each trace of each realisation. P10 is shallow."
    )
    if not any(likely.values()):
        yield Text("In no trace do half the realisations have one: these data and this prior do not place a contact.")
        return
    axes = figures.contact_axes(contacts, next(iter(labels)))
    yield Table(
        ["", "Traces where it is likely", *[key.upper() for key in PERCENTILES] * len(axes)],
        [
            [label, f"{likely[name]:,} of {int(contacts[f'{name}_probability'].count()):,}"]
            + [number(contacts[f"{name}_{a}"].attrs.get(key, np.nan), ".1f") for a in axes for key in PERCENTILES]
            for name, label in labels.items()
        ],
        "Of each realisation's median over the field. Horizons and wavelets are held fixed. "
        + f"It has no P10 or P90, as {result.why_no_ranges}. " * (not result.has_joint_realisations)
        + _depth_error_text(result.volumes),
        [("", 2), *((AXIS_LABELS[axis], len(PERCENTILES)) for axis in axes)],
    )
    for name in filter(likely.get, labels):
        yield picture(
            figures.contact_histogram_figure(contacts, name),
            f"{labels[name]}: distribution",
            "A flat, well-resolved contact has one narrow grey peak. A broad one is tilted or poorly resolved.",
        )
        if not is_one_trace(result.volumes):
            yield picture(
                figures.contact_maps_figure(contacts, name, wells),
                f"{labels[name]}: maps",
                "Its level is given that there is one, and is blank where under a tenth of the realisations have it.",
            )


def _depth_error_text(volumes: xr.Dataset) -> str:
    if "depth" not in volumes.coords:
        return ""
    if not len(misses_m := volumes.depth.attrs.get("misses_at_wells_m", [])):
        return "So is the time-depth relation, whose error no well can show here: it may be the larger."
    return f"Depths include the conversion's error, which is up to {max(misses_m):.1f} m at a well that is left out."
