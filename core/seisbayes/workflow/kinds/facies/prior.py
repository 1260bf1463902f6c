"""A resolved project's facies prior, laid on a grid."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.facies.rock import class_rock, with_fluid
from seisbayes.physics.rock_physics import USUAL_DEPTH_M, RockPhysics
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.facies.chain import FaciesChain
from seisbayes.priors.facies.column_sampler import SampledPrior
from seisbayes.priors.facies.columns import ColumnPrior
from seisbayes.priors.facies.prior import ClassRock, FaciesPrior, symmetric_root
from seisbayes.priors.facies.settings import FaciesClass, FaciesSettings
from seisbayes.priors.settings import Marginal, PriorSettings
from seisbayes.project.schema import Project
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR, Grid, Zone
from seisbayes.workflow.kinds.facies.wells import zone_share
from seisbayes.workflow.kinds.shared.prior_mean import depth_at, require_depth

_MOMENT_COLUMNS = 500
"""Enough to give a mean to a twentieth of the spread."""


def zoning(facies: FaciesSettings, share: Array, depth_m: Array | None) -> tuple[Array, Array]:
    """A number for each cell, by its zone and its side of each contact; and the proportions for each number."""
    contacts = sorted((facies.contacts or {}).items(), reverse=True)  # oil first, as its base parts all the reservoir
    kinds = facies.zone_of(share, depth_m).astype(np.int16)
    for _, contact in contacts:
        kinds = 3 * kinds + contact.side(require_depth(depth_m, "facies.contacts")).astype(np.int16)
    used = np.flatnonzero(np.bincount(kinds.ravel()))
    tables = [*(zone.proportions for zone in facies.zones or ()), facies.proportions]
    zones, *sides = np.unravel_index(used, (len(tables), *[3] * len(contacts)))
    shares, lithologies = np.array([[tables[zone][name] for name in facies.classes] for zone in zones]), _kin(facies)
    for (fluid, contact), side in zip(contacts, sides, strict=True):
        for own, lighter_share in zip(shares, contact.lighter_shares[side], strict=True):
            for lithology in set(lithologies):
                lighter, heavier = (chosen & (lithologies == lithology) for chosen in facies.parted_by(fluid))
                if own[lighter].sum() and own[heavier].sum():
                    reservoir = own[lighter | heavier].sum()
                    own[lighter] *= reservoir * lighter_share / own[lighter].sum()
                    own[heavier] *= reservoir * (1 - lighter_share) / own[heavier].sum()
    return np.searchsorted(used, kinds).astype(np.int16), shares


def _kin(facies: FaciesSettings) -> Array:
    return np.array([f"+{own.lithology}" if own.fluid else f"-{name}" for name, own in facies.classes.items()])


def chain_of(facies: FaciesSettings, step_ms: float, shares: Array | None = None) -> FaciesChain:
    """With the proportions of some zones, or else with the block's own as its one zone."""
    names, forbidden = list(facies.classes), facies.forbidden or []
    shares = np.array([[facies.proportions[name] for name in names]]) if shares is None else shares
    odds = [[facies.successions[a].get(b, 0.0) * ((a, b) not in forbidden) for b in names] for a in names]
    thickness_ms = np.array([own.thickness_ms for own in facies.classes.values()])
    return FaciesChain(shares / shares.sum(axis=1, keepdims=True), thickness_ms / step_ms, np.array(odds), _kin(facies))


def columns_of(project: Project, grid: Grid, depth_m: Array | None) -> ColumnPrior:
    facies, samples = project.facies, grid.shape[0]
    assert facies is not None
    reservoir = tuple(name for name in project.inverted if name in RESERVOIR)
    thickness_ms = grid.zone.thickness_ms.ravel()
    if facies.needs_depth or (facies.sampler and "depth_m" in facies.sampler.arguments):
        require_depth(depth_m, "facies")
    depth_m = None if depth_m is None else depth_m.reshape(samples, -1).astype(np.float32)
    if facies.sampler:
        physics = _with_scatter(project, grid, _log_elastic(project, None, depth_m)) if reservoir else None
        names = tuple(facies.classes)
        return SampledPrior(facies.sampler, names, reservoir, grid.below_top_ms, thickness_ms, depth_m, physics)
    zones, shares = zoning(facies, zone_share(grid.below_top_ms[:, None], thickness_ms), depth_m)
    return FaciesPrior(
        tuple(facies.classes),
        chain_of(facies, grid.step_ms, shares),
        [_rock_of(own, project, reservoir, depth_m) for own in facies.classes.values()],
        reservoir,
        facies.vertical.matrix(grid.below_top_ms),
        zones,
        depth_m,
    )


def _rock_of(own: FaciesClass, project: Project, reservoir: tuple[str, ...], depth_m: Array | None) -> ClassRock:
    if own.model != "rock_physics":
        return class_rock(own, [*reservoir, *ELASTIC])
    rock = class_rock(own, [*reservoir, *(f"scatter of {name}" for name in ELASTIC)])
    if project.rock_physics and project.rock_physics.scatter:
        rock.covariance[-3:, -3:] = project.rock_physics.scatter.covariance
    return replace(rock, physics=_log_elastic(project, own.fluid, depth_m))


def _log_elastic(project: Project, fluid: str | None, depth_m: Array | None) -> Callable[[Array, Array | None], Array]:
    rock = with_fluid(
        project.rock_physics or RockPhysics(), fluid, USUAL_DEPTH_M if depth_m is None else float(depth_m.mean())
    )
    if rock.needs_depth:
        require_depth(depth_m, "rock_physics")
    # A Gaussian's tail may pass the porosity at which the grains lose touch.
    most = {"porosity": 0.98 * (rock.critical_porosity or QUANTITIES["porosity"].possible[1])}

    def log_elastic(fractions: Array, depth_m: Array | None) -> Array:
        values = {
            name: np.clip(own, 0, most.get(name, 1)) for name, own in zip(project.inverted, fractions, strict=True)
        }
        if rock.function:
            return np.log(rock.function(rock.arguments(**values, **project.prior.constants, depth_m=depth_m)))
        return np.log(np.broadcast_arrays(*rock.elastic(**values, **project.prior.constants, depth_m=depth_m)))

    return log_elastic


def _with_scatter(
    project: Project, grid: Grid, log_elastic: Callable[[Array, Array | None], Array]
) -> Callable[[Array, Array | None, np.random.Generator], Array]:
    scatter = project.rock_physics.scatter if project.rock_physics else None
    vertical = VerticalCorrelation(model="exponential", range_ms=(scatter and scatter.range_ms) or grid.step_ms)
    root = symmetric_root(vertical.matrix(grid.below_top_ms))

    def physics(fractions: Array, depth_m: Array | None, rng: np.random.Generator) -> Array:
        logs = log_elastic(fractions, depth_m)
        if scatter is None:
            return logs
        return logs + np.tensordot(symmetric_root(scatter.covariance), root @ rng.standard_normal(logs.shape), axes=1)

    return physics


def with_moments(project: Project, zone: Zone) -> PriorSettings:
    """Where no well can give the continuous prior, it gets the mean and spread of the facies prior."""
    assert project.facies and project.zone.step_ms
    grid, rng = Grid(zone, project.zone.step_ms, 0), np.random.default_rng(0)
    columns = columns_of(project, grid, depth_at(project, [], zone.geometry.x, zone.geometry.y, grid.twt_ms))
    drawn = columns.draw(rng.choice(np.flatnonzero(zone.defined), _MOMENT_COLUMNS), rng).latent
    marginals = {}
    for name, latent in zip(columns.transforms, drawn, strict=True):
        mean, std = float(latent.mean()), max(float(latent.std()), 1e-3)
        if name in project.inverted and name in ELASTIC:
            marginals[name] = Marginal(median=float(np.exp(mean)), log_std=std)
        elif name in project.inverted:
            marginals[name] = Marginal(median=float(np.clip(mean, 0.001, 0.999)), std=std)
    vertical = next(
        (own for own in (project.prior.vertical, project.facies.vertical) if own.range_ms),
        VerticalCorrelation(range_ms=4 * grid.step_ms),
    )
    return project.prior.model_copy(update={"marginals": marginals | project.prior.marginals, "vertical": vertical})
