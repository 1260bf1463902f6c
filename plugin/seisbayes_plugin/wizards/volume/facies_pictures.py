"""What a facies prior means: its classes at the wells, how they follow one another, and a trial."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import seisbayes
from seisbayes import figures
from seisbayes_plugin.panels.classes import well_classes_figure
from seisbayes_plugin.wizards.page import Picture
from seisbayes_plugin.wizards.preview import NoPicture, Preview, changed

_TRIAL_DRAWS = 5000


def _facies(preview: Preview) -> tuple[xr.Dataset, dict[str, xr.Dataset]]:
    project = preview.calibration.project
    if not project.uses_facies:
        raise NoPicture("The prior is continuous, as the Prior page describes it. For classes, set Prior to Facies.")
    if not (project.facies and project.facies.classes):
        raise NoPicture("The project names no classes for its sampler.")
    return preview.cached(("facies",), lambda: seisbayes.facies_at_wells(preview.calibration))


def classes_figure(preview: Preview) -> Figure:
    classes, wells = _facies(preview)
    if not (wells := {name: well for name, well in wells.items() if well.facies_log.count()}):
        raise NoPicture("No well has a cell of these classes in the zone.")
    sheet, title = figures.Sheet(1, 2, 4.2, legend=True), figures.display_title
    logs = sheet.panel(0, 0, "Classes in the zone", y_label=figures.TIME_LABEL)
    crossplot = sheet.panel(0, 1, "What the seismic must tell apart", title("ai"), title("vp_vs"))
    logs.use_sticky_edges = False
    for place, well in enumerate(wells.values()):
        known = well.isel(sample=well.facies_log.notnull().values)
        colours, step_ms = classes.colour.values[known.facies_log.values.astype(int)], well.attrs["step_ms"]
        logs.bar(place, step_ms, 0.7, known.twt.values - step_ms / 2, color=colours, antialiased=False)
        crossplot.scatter(known.ai / figures.display_unit("ai")[1], known.vp_vs, 18, colours, alpha=0.8, linewidths=0)
    names = [figures.literal(name[:12]) + "\n(blind)" * well.attrs["blind"] for name, well in wells.items()]
    logs.set_xticks(range(len(wells)), names)
    logs.invert_yaxis()
    figures.add_grid(crossplot)
    sheet.legend(
        (name, Patch(color=own)) for name, own in zip(classes.facies.values, classes.colour.values, strict=True)
    )
    return sheet.figure


def transitions_figure(preview: Preview) -> Figure:
    classes, _ = _facies(preview)
    if "transitions" not in classes:
        raise NoPicture("The project's own sampler draws the beds, so there is no Markov chain to show.")
    chances, rows = classes.transitions.values, np.arange(classes.sizes["facies"])
    names = [figures.literal(name[:14]) for name in classes.facies.values]
    sheet = figures.Sheet(1, [2.4, 1, 1], 3.4, (0.25, 0), (1.3, 0.2))
    matrix = sheet.panel(0, 0, "From one cell to the next", "Class below", "Class above")
    matrix.imshow(chances, figures.probability_scale(figures.POSTERIOR).colours, vmin=0, vmax=1, aspect="auto")
    for (row, column), chance in np.ndenumerate(chances):
        text = "never" if chance == 0 else "<1%" if chance < 0.005 else f"{chance:.0%}"
        matrix.text(column, row, text, ha="center", va="center", size=8, color="white" if chance > 0.5 else figures.INK)
    matrix.set_xticks(rows, [name[: 44 // len(rows)] for name in names])
    matrix.set_yticks(rows, names)
    bars = {"Share (%)": 100 * classes.prior_share.values, "Mean bed (ms)": classes.thickness.values}
    for column, (title, values) in enumerate(bars.items(), 1):
        axes, values = sheet.panel(0, column, title), np.where(np.isfinite(values), values, np.nan)
        axes.bar_label(axes.barh(rows, values, 0.6, color=classes.colour.values), fmt="%.0f", padding=3, size=8)
        axes.set(xlim=(0, 1.25 * np.nanmax([1, *values])), ylim=matrix.get_ylim(), yticks=[])
    return sheet.figure


def class_trial_figure(preview: Preview) -> Figure:
    _facies(preview)
    project, calibration, name = preview.draft.project(), preview.calibration, preview.tie.attrs["name"]
    method = project.method.model_dump()
    method["draws"] = min(method["draws"], _TRIAL_DRAWS)
    quick = changed(calibration, method=method, seed=project.seed)
    key = name, repr(method), project.seed
    result = preview.cached(key, lambda: seisbayes.try_at_well(quick, name, 0, preview.progress))
    if name not in result.wells:
        raise NoPicture("This well does not pass through the zone. Try another.")
    return well_classes_figure(result, name)


FACIES_PICTURES = [
    Picture("Classes", classes_figure, caption="Each cell of the wells' upscaled logs, in the colour of its class."),
    Picture(
        "Transitions",
        transitions_figure,
        caption="The Markov chain, for the zone as a whole. Its parts and a contact's sides have their own shares.",
    ),
    Picture(
        "Trial of the classes",
        class_trial_figure,
        True,
        f"The local method at the well, with at most {_TRIAL_DRAWS:,} draws. "
        "Unless it is blind, the well has helped to set the classes.",
    ),
]
