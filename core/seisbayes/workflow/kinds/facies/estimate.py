"""A project's ``facies`` block, completed from its wells."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.facies import classes as classing
from seisbayes.calibration.facies.beds import WellBeds, with_beds, with_proportions
from seisbayes.calibration.facies.contacts import with_contacts
from seisbayes.calibration.facies.rock import class_rock, described, fit_rock, substituted, to_latent
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.calibration.prior.ranges import fit_vertical
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_physics import USUAL_DEPTH_M, RockPhysics
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.facies.settings import FaciesClass, FaciesSettings, Limits
from seisbayes.project.schema import Project
from seisbayes.settings import suggestion
from seisbayes.survey import ELASTIC, RESERVOIR, Zone
from seisbayes.workflow.kinds.facies.wells import pooled, with_facies_log, zone_share
from seisbayes.workflow.kinds.shared.prior_mean import depth_at
from seisbayes.workflow.kinds.shared.rock import quick_looks_show_gas

_USUAL_RANGE_MS = 12.0
"""A judgement, for when no log shows it: about the thinnest bed that seismic resolves."""
_SOURCES = {"log": "the facies log", "cutoffs": "cut-offs on the logs", "clusters": "clusters of the logs"}


def resolve_facies(
    project: Project, wells: Sequence[TimedWell], zone: Zone, cell_ms: Array, notes: list[Note]
) -> FaciesSettings:
    """The complete block, from the cells at ``cell_ms`` below the top. Guesses and doubts are appended to ``notes``."""
    facies = project.facies or FaciesSettings()
    facies, cells = _with_logs(facies, project, wells, zone, cell_ms, notes)
    if facies.sampler:
        return facies
    facies = _with_classes(facies, project, cells, notes)
    _check_names(facies)
    labels = [classing.label_cells(facies, well) for well in cells]
    depth_m = depth_at(project, wells, zone.geometry.x, zone.geometry.y, (zone.top_ms + zone.base_ms) / 2)
    facies = _with_rocks(
        facies, project, cells, labels, USUAL_DEPTH_M if depth_m is None else float(depth_m.mean()), notes
    )
    beds = [
        WellBeds(
            own, zone_share(well.below_top_ms, zone.thickness_ms[well.inline_index, well.xline_index]), well.depth_m
        )
        for own, well in zip(labels, cells, strict=True)
    ]
    step_ms = float(cell_ms[1] - cell_ms[0])
    facies = with_beds(with_contacts(facies, beds, notes), beds, step_ms, notes)
    # Layers of half a period hold the frequencies that the continuous prior's background takes from the logs.
    facies = with_proportions(
        facies, beds, notes, int(2 * project.prior.background_hz * zone.usual_thickness_ms / 1000)
    )
    return facies.model_copy(update={"vertical": _vertical(facies, project, cells, labels, step_ms)})


def _with_logs(
    facies: FaciesSettings, project: Project, wells: Sequence[TimedWell], zone: Zone, cell_ms: Array, notes: list[Note]
) -> tuple[FaciesSettings, list[WellCells]]:
    used = [(well, entry) for well, entry in zip(wells, project.wells, strict=True) if not well.well.blind]
    # A user's sampler need not have the classes of a log that happens to be there.
    is_wanted = facies.implied_source == "log" or not (facies.implied_source or facies.sampler)
    logged = [with_facies_log(well, entry, facies.log) if is_wanted else (well, None) for well, entry in used]
    if names := [name for _, name in logged if name]:
        facies = facies.model_copy(update={"source": "log"})
        for well in (well for well, name in logged if not name):
            notes.append(Note(well.name, "It has no facies log, so the classes learn nothing from it.", "check"))
    if used and not names and facies.implied_source == "log":
        cause = f"no well has a curve called {facies.log}" if facies.log else "no well has a facies log by a usual name"
        raise InputError("project", cause, "give its mnemonic, or set source: cutoffs", "facies.log")
    return facies, [upscale(well, zone, cell_ms) for well, _ in logged]


def _with_classes(
    facies: FaciesSettings, project: Project, cells: list[WellCells], notes: list[Note]
) -> FaciesSettings:
    """Classes are found unless one that is given says how the wells show it, or all are described."""
    given = facies.classes
    if project.is_elastic:  # a class is then nothing but its elastic logs
        cells = [well for well in cells if np.isfinite(sum(well.curves[name] for name in ELASTIC)).any()]
    is_told = any(own.codes or own.centre or own.where is not None for own in given.values())
    if cells and not is_told and not (len(given) > 1 and all(own.rock for own in given.values())):
        source = facies.implied_source or ("cutoffs" if classing.has_reservoir_logs(cells) else "clusters")
        found: dict[str, FaciesClass] = {}
        if source == "log":
            found = classing.classes_of_log(cells, notes)
        elif source == "cutoffs":
            found = classing.classes_of_cutoffs(cells, project.pay, _gas_limits(project), notes)
        if source == "clusters" or (len(found | given) < 2 and not facies.implied_source):
            source, facies = "clusters", classing.with_clusters(facies, cells)
            found = facies.classes
        merged = {n: found.get(n, own).model_copy(update=_set_keys(own)) for n, own in given.items()}
        facies = facies.model_copy(update={"source": source, "classes": found | merged})
        notes.append(Note("Facies", f"The classes come from {_SOURCES[source]}: {', '.join(found)}."))
    if len(facies.classes) < 2:
        cause = f"there is only one class, {next(iter(facies.classes))}" if facies.classes else "there are no classes"
        mend = "describe at least two, add a well that meets them, or set method.prior: continuous"
        raise InputError("project", cause, mend, "facies.classes")
    return facies


def _set_keys(own: FaciesClass) -> dict[str, object]:
    return {key: getattr(own, key) for key in own.model_fields_set}


def _gas_limits(project: Project) -> dict[str, Limits] | None:
    """Where hydrocarbon is gas, by the rock physics or else by the quick looks."""
    rock = project.rock_physics or RockPhysics()
    if rock.gas_oil_contact_m is not None:
        return {"depth_m": Limits(max=rock.gas_oil_contact_m)}
    if rock.fluids and (rock.fluids.oil or rock.fluids.light):
        return {} if not rock.fluids.oil or (rock.gas_share or 0) > 0.5 else None
    return {} if quick_looks_show_gas(project) else None


def _check_names(facies: FaciesSettings) -> None:
    used = {
        "proportions": list(facies.proportions),
        "zones": [name for zone in facies.zones or () for name in zone.proportions],
        "successions": [name for above, below in facies.successions.items() for name in (above, *below)],
        "forbidden": [name for pair in facies.forbidden or () for name in pair],
        "classes": [own.like for own in facies.classes.values() if own.like],
    }
    for key, names in used.items():
        for name in names:
            if name not in facies.classes:
                mend = suggestion(name, list(facies.classes))
                raise InputError("project", f"there is no class '{name}'", mend, f"facies.{key}")


def _with_rocks(
    facies: FaciesSettings,
    project: Project,
    cells: list[WellCells],
    labels: list[Array],
    depth_m: float,
    notes: list[Note],
) -> FaciesSettings:
    curves, classes = [classing.curves_of(well) for well in cells], dict(facies.classes)
    members = {name: pooled(curves, [own == index for own in labels]) for index, name in enumerate(classes)}
    samples = {name: found for name, own in members.items() if (found := _complete_cells(own, project))}
    elastic = {name: own[-3:] for name, (names, own, _) in samples.items() if "vp" in names}
    offsets = [own - own.mean(axis=1, keepdims=True) for own in elastic.values()]
    for name, own in facies.classes.items():
        if own.model is None:  # so a complete block is left as it is
            has_fractions = bool(own.rock) or name in samples
            is_only_fractions = (
                not own.like and name not in elastic and has_fractions and own.rock.keys().isdisjoint(ELASTIC)
            )
            own = own.model_copy(update={"model": "rock_physics" if is_only_fractions else "gaussian"})
            if "fluid" not in own.model_fields_set:
                fluid = classing.fluid_of(name, members[name], project.pay, _gas_limits(project) is not None)
                own = own.model_copy(update={"fluid": fluid})
        if name in samples and (own.correlation is None or _lacking(own, project)):
            names, latent, depths = samples[name]
            usual = np.cov(np.hstack(offsets)) if name in elastic else np.diag(latent.var(axis=1))
            own = described(own, names, fit_rock(latent, depths, usual, own.depth_m))
        classes[name] = own
    for name, own in classes.items():
        if own.like and _lacking(own, project):
            if missing := [key for key in ("porosity", *ELASTIC) if key not in classes[own.like].rock]:
                cause = f"{name} is made from it by fluid substitution, which needs its {', '.join(missing)}"
                mend = "give that, or a well with it"
                raise InputError("project", cause, mend, ("facies", "classes", own.like, "rock"))
            classes[name] = own = substituted(own, classes[own.like], project.rock_physics or RockPhysics(), depth_m)
            notes.append(Note("Facies", f"{name} is {own.like} filled with {own.fluid}, by Gassmann's equation."))
        if own.model == "rock_physics" and project.is_elastic:
            mend = "give vp, vs and density under rock, or set properties: [porosity, sw, clay]"
            raise InputError("project", "an elastic project has no rock physics", mend, ("facies", "classes", name))
        if missing := _lacking(own, project):
            cause = f"under {classing.LEAST_CELLS} cells of the wells belong to it and show its {', '.join(missing)}"
            mend = "check its name, codes or cut-offs; or give its rock, or make it 'like' another class"
            raise InputError("project", cause, mend, ("facies", "classes", name))
    return facies.model_copy(update={"classes": classes})


def _lacking(own: FaciesClass, project: Project) -> list[str]:
    needed = [*(name for name in project.inverted if name in RESERVOIR), *ELASTIC * (own.model != "rock_physics")]
    return [name for name in needed if name not in own.rock]


def _complete_cells(curves: dict[str, Array], project: Project) -> tuple[list[str], Array, Array] | None:
    """The properties that enough cells have together, their latent values, and the cells' depths.

    A class that only wells with no sonic or no density meet has its fractions, and the rock physics gives the rest.
    """
    for names in ([*RESERVOIR, *ELASTIC], list(ELASTIC), *[list(RESERVOIR)] * (not project.is_elastic)):
        if set(names) <= curves.keys():
            values = np.array([curves[name] for name in (*names, "depth_m")])
            values = values[:, np.isfinite(values).all(axis=0)]
            if values.shape[1] >= classing.LEAST_CELLS:
                return names, to_latent(names, values[:-1]), values[-1]
    return None


def _vertical(
    facies: FaciesSettings, project: Project, cells: list[WellCells], labels: list[Array], step_ms: float
) -> VerticalCorrelation:
    given, series = facies.vertical, []
    for well, own in zip(cells, labels, strict=True):
        scores = np.full((3, len(own)), np.nan)
        for index, described_class in enumerate(facies.classes.values()):
            rock, chosen = class_rock(described_class, ELASTIC), own == index
            expected = rock.latent(np.zeros((3, chosen.sum())), well.depth_m[chosen])
            logs = np.log([well.curves[name][chosen] for name in ELASTIC])
            if np.diag(rock.covariance).all():
                scores[:, chosen] = (logs - expected) / np.sqrt(np.diag(rock.covariance))[:, None]
        series += list(scores[:2])  # density's departures are too small to show in the seismic
    if any(np.isfinite(np.diff(own)).any() for own in series):
        spread = np.nanstd(np.concatenate(series))
        return fit_vertical(given, [own / spread for own in series], step_ms)
    if given.range_ms or project.prior.vertical.range_ms:
        return given if given.range_ms else project.prior.vertical
    return given.model_copy(update={"model": given.model or "exponential", "range_ms": _USUAL_RANGE_MS})
