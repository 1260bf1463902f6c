"""The chapter on what changed between the surveys."""

from collections.abc import Iterator

from seisbayes import figures
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.estimate import is_one_trace
from seisbayes.workflow.report.page import Block, Table, Text, Wells, picture
from seisbayes.workflow.report.quality import is_closed_form

_MOST_DRAWN = 6
"""Of the monitors. The table and the totals hold them all."""


def timelapse_chapter(result: Result, wells: Wells) -> Iterator[Block]:
    from seisbayes.figures import timelapse  # these load Matplotlib
    from seisbayes.figures.sections import spread_picks

    changes, seismic = result.group("changes"), result.tree["seismic"].to_dataset()
    assert changes is not None
    changes, cutoffs = changes.compute(), changes.attrs
    yield Text(
        f"A cell has changed if its water saturation differs from the base's by {cutoffs['min_sw_change']:g} or more. "
        "It is plume if the saturation fell, and swept if it rose. A trace counts towards an area if "
        f"{cutoffs['min_thickness_m']:g} m of it has changed. P10 is the low value and P90 the high one."
    )
    yield Text(
        "Only saturation changes: porosity, clay and pressure are the same in every survey. Each monitor is moved by "
        "one time shift and is otherwise taken to be on the base's times, so any push-down must have been removed."
    )
    totals, is_joint = timelapse.change_totals(changes), result.has_joint_realisations
    yield Table(
        ["Monitor", *totals],
        [
            [str(name), *(" / ".join(map(figures.three_figures, total[index])) for total in totals.values())]
            for index, name in enumerate(changes.monitor_name.values)
        ],
        "P10 / P50 / P90 since the base, at reservoir conditions and within the inverted traces. The wavelets and the "
        "rock model are held fixed, so their uncertainty would widen these."
        if is_joint
        else f"Means since the base, at reservoir conditions. They have no P10 or P90, as {result.why_no_ranges}.",
    )
    for body in timelapse.main_bodies(changes):
        areas = zip(changes[f"{body}_likely_area"].values / 1e6, changes.monitor_name.values, strict=True)
        listed = ", ".join(f"{figures.three_figures(area_km2)} km² in {name}" for area_km2, name in areas)
        yield Text(f"{timelapse.BODIES[body]} is more likely than not over {listed}.")
    if is_closed_form(result):
        yield Text(
            "The linear method cannot rule out thin changes where none shows, and the totals count them, so those of "
            "a small change are too large. The hmc method narrows them."
        )
    if changes.sizes["monitor"] > 1:
        caption = "Bars run from P10 to P90." if is_joint else "Means."
        yield picture(timelapse.change_totals_figure(changes), "From survey to survey", caption)
    if is_one_trace(result.volumes):
        return
    drawn = changes.isel(monitor=spread_picks(changes.sizes["monitor"], _MOST_DRAWN))
    line = timelapse.most_changed_line(changes)
    yield picture(
        timelapse.change_section_figure(result.volumes, drawn, seismic, line, wells),
        f"Change on {line.label.lower()}",
        "The line with the most change. The seismic is the monitor's farthest stack, matched to the base.",
    )
    for body in timelapse.main_bodies(changes):
        yield picture(
            timelapse.extent_figure(drawn, body, wells),
            f"{timelapse.BODIES[body]}: extent and thickness",
            "Percentiles are taken trace by trace.",
        )
    if drawn.contact_rise_p50.notnull().any():
        yield picture(
            timelapse.contact_rise_figure(drawn, wells),
            "Movement of the contact",
            "The net swept thickness, as if the contact moved as a piston. Blank where the base probably has none.",
        )
