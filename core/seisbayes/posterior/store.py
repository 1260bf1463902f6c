"""The result on disk: one Zarr store that plain xarray opens."""

import json
import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import getitem
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.posterior.cellwise import ONLY_MARGINALS
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.integrity.checked_store import CheckedStore
from seisbayes.posterior.integrity.checksums import seal
from seisbayes.posterior.integrity.metadata import CONSOLIDATED, damaged
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.selection_marginal import prior_at_cell
from seisbayes.posterior.totals import INDEPENDENT_TRACES, was_drawn_jointly, without_ranges
from seisbayes.priors.settings import Marginal
from seisbayes.priors.transforms import Logit, Odds, property_values
from seisbayes.survey import QUANTITIES, Geometry, Grid
from seisbayes.survey.quantities import with_elastic_products

FORMAT = 1
STORE_NAME, UNFINISHED_NAME = "result.zarr", "unfinished.seisbayes"
VOLUME = ("inline", "xline", "sample")
LINES = VOLUME[:2]
_PRIOR_STATISTICS = ("mean", "std", "p10", "p90")
_CHUNKS = {"inline": 32, "xline": 32, "sample": 32, "data_sample": 32}
_REALISATION_CHUNKS = {"realisation": 1, "inline": 64, "xline": 64}


@dataclass(frozen=True, eq=False)
class Result:
    """A stored posterior. Arrays are read only when their values are asked for.

    Examples
    --------
    >>> result = seisbayes.open_result("out")
    >>> result.volumes.porosity_p10.sel(inline=112).dims
    ('xline', 'sample')
    """

    tree: xr.DataTree
    """The store, with all its groups."""
    folder: Path | None = None
    """The run's folder; None for a result that is only in memory."""

    @property
    def volumes(self) -> xr.Dataset:
        """``<property>_<statistic>`` on (inline, xline, sample), with ``x``, ``y`` and ``twt``."""
        return self.tree.to_dataset()

    @property
    def properties(self) -> list[str]:
        """All that have statistics; the ones that were inverted for come first."""
        return list(self.tree.attrs["properties"])

    @property
    def inverted(self) -> list[str]:
        """The properties that were inverted for."""
        return list(self.tree.attrs["inverted"])

    @property
    def is_map(self) -> bool:
        """Whether it is of one horizon, and so has no ``sample``."""
        return "sample" not in self.tree.dims

    @property
    def has_modes(self) -> bool:
        """Whether its method keeps several modes in any property, as under a selection prior."""
        # The first release stored only the method's name.
        return bool(self.tree.attrs.get("has_modes", self.tree.attrs["method"] == "selection"))

    @cached_property
    def has_joint_realisations(self) -> bool:
        """Whether its traces were drawn together. If not, a volume or any other sum over traces has only a mean."""
        stored = self.tree.attrs.get("has_joint_realisations")
        return was_drawn_jointly(self.tree, self.folder) if stored is None else bool(stored)

    @property
    def why_no_ranges(self) -> str:
        """The reason that its sums over traces have no P10 or P90, to follow "as"; empty if they have."""
        if self.has_joint_realisations:
            return ""
        return ONLY_MARGINALS if "/cell_draws" in self.tree.groups else INDEPENDENT_TRACES

    @property
    def vertical(self) -> str:
        """The coordinate to draw downwards: ``twt``, or ``depth`` for a map that was given no times."""
        volumes = self.volumes
        return "depth" if self.is_map and "depth" in volumes.coords and not volumes.twt.any() else "twt"

    @property
    def converged(self) -> bool:
        """Whether the chains passed their test. If not, do not rely on the intervals."""
        return bool(self.tree.attrs["converged"])

    @property
    def notes(self) -> list[Note]:
        """What was guessed, and what to check, as in the report."""
        return [Note(**note) for note in json.loads(self.tree.attrs["notes"])]

    @property
    def geometry(self) -> Geometry:
        """The inverted bins."""
        inlines, xlines, x, y = (self.volumes[name].values for name in ("inline", "xline", "x", "y"))
        steps_m = self.tree.attrs.get("bin_steps_m")
        return Geometry(inlines, xlines, x, y, steps_m and np.array(steps_m), self.tree.attrs.get("xy_unit_m", 1.0))

    @property
    def wells(self) -> dict[str, xr.Dataset]:
        """The comparison at each well, by its name."""
        return named_groups(self.tree, "wells")

    @property
    def ties(self) -> dict[str, xr.Dataset]:
        """The synthetic beside the seismic at each well, by its name."""
        return named_groups(self.tree, "calibration/ties")

    def distributions(self, i: int, j: int, k: int = 0) -> dict[str, dict[str, Array]]:
        """Joint draws from the ``prior`` and the ``posterior`` of each property at a cell, given by its indices."""
        cell = {axis: index for axis, index in zip(VOLUME, (i, j, k), strict=True) if axis in self.tree.dims}
        if (draws := self.group("cell_draws")) is not None:
            draws = draws.isel(cell)
            prior = {name: draws[f"{name}_prior"].values for name in self.inverted}
        else:
            prior, draws = self._prior_draws(self.volumes.isel(cell)), self.tree["realisations"].to_dataset().isel(cell)
        posterior = with_elastic_products({name: draws[name].values for name in prior})
        return {
            name: {"prior": own, "posterior": posterior[name]} for name, own in with_elastic_products(prior).items()
        }

    def _prior_draws(self, cell: xr.Dataset) -> dict[str, Array]:
        shapes = json.loads(self.tree.attrs["prior"])
        # Quasi-random scores give a smooth histogram from few draws.
        scores = special.ndtri(qmc.Sobol(len(self.inverted), seed=0).random(1024)).T
        offsets = np.linalg.cholesky(shapes["covariance"]) @ scores
        latent = offsets + [[float(cell[f"{name}_prior_latent"])] for name in self.inverted]
        if self.is_map:
            bounds = shapes["bounds"]
            return property_values({name: Logit(*ends) if ends else Odds() for name, ends in bounds.items()}, latent)
        marginals, draws = {name: Marginal(**shapes["marginals"][name]) for name in self.inverted}, {}
        is_selection = self.has_modes and any(m.selection for m in marginals.values())
        for (name, marginal), offset, own in zip(marginals.items(), offsets, latent, strict=True):
            if is_selection:
                stored = {key: float(cell[f"{name}_prior_{key}"]) for key in _PRIOR_STATISTICS}
                draws[name] = prior_at_cell(marginal, stored, offset / offset.std())
            else:
                draws[name] = marginal.transform(own)
        return draws

    def overview(self, most_cells: int = 1_000_000) -> "Result":
        """Every so many lines of a large result, or all of a small one. What is summed over the zone stays whole."""
        sizes, step = self.tree.sizes, 1
        while math.prod(-(-sizes[axis] // step) for axis in LINES) > max(most_cells // sizes.get("sample", 1), 1):
            step += 1
        if step == 1:
            return self
        lines = {axis: slice(min(step, sizes[axis]) // 2, None, step) for axis in LINES}
        groups = {path: group.isel(lines, missing_dims="ignore") for path, group in self.tree.to_dict().items()}
        groups["/"] = groups["/"].assign_attrs(line_step=step, whole_sizes={axis: sizes[axis] for axis in LINES})
        groups["/"].attrs["has_joint_realisations"] = self.has_joint_realisations
        return Result(xr.DataTree.from_dict(groups), self.folder)

    def group(self, name: str) -> xr.Dataset | None:
        """Such as ``realisations``, ``seismic``, ``diagnostics``, ``decisions`` or ``contacts``, if it is there."""
        if f"/{name}" not in self.tree.groups:
            return None
        group = self.tree[name].to_dataset()
        # The first release stored ranges that do not hold.
        return self.with_valid_ranges(group) if name in ("decisions", "changes", "contacts") else group

    def with_valid_ranges(self, counted: xr.Dataset) -> xr.Dataset:
        """What was counted in its realisations, with only the mean of each total unless they are joint."""
        return counted if self.has_joint_realisations else without_ranges(counted)


def named_groups(tree: xr.DataTree, parent: str) -> dict[str, xr.Dataset]:
    """Groups are numbered, since a user's name need not be a safe folder name; the name is an attribute."""
    children = tree[parent].children if f"/{parent}" in tree.groups else {}
    return {children[key].attrs["name"]: children[key].to_dataset() for key in sorted(children, key=int)}


def open_result(path: str | PathLike[str]) -> Result:
    """Opens a run's folder, or the ``result.zarr`` in it.

    A file of the store that is missing, cut or altered raises an `InputError` when its values are read.
    """
    store = Path(path) / STORE_NAME if (Path(path) / STORE_NAME).is_dir() else Path(path)
    if not is_result(store):
        mend = "give the folder of a 'seisbayes run'"
        if (Path(path) / UNFINISHED_NAME).is_dir():
            mend = "wait for the run that is writing it, or if that has stopped, give the same command to resume it"
        raise InputError(path, "there is no finished result here", mend)
    if (format := _root_attributes(store).get("format", FORMAT)) != FORMAT:
        cause = f"its format is {format}, and this version reads results of format {FORMAT}"
        raise InputError(store, cause, "upgrade seisbayes, or check that this is a result")
    # One that a user has saved again as Zarr 3 is that user's to check.
    source: Any = store if (store / "zarr.json").is_file() else CheckedStore.at(store)
    try:
        tree = xr.open_datatree(source, engine="zarr", consolidated=True, chunks=None, cache=False)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise damaged(store, f"its metadata cannot be read ({error})") from error
    return Result(tree, store.parent)


def is_result(store: Path) -> bool:
    """Whether a folder is a store that seisbayes wrote, be it whole or damaged."""
    has_our_arrays = all((store / name).is_dir() for name in ("twt", "diagnostics", "inline", "xline"))
    return has_our_arrays or {"format", "method"} <= _root_attributes(store).keys()


def _root_attributes(store: Path) -> dict[str, Any]:
    """From the first of their copies that can be read."""
    for name, keys in ((".zattrs", ()), (CONSOLIDATED, ("metadata", ".zattrs")), ("zarr.json", ("attributes",))):
        with suppress(OSError, ValueError, KeyError, TypeError):
            return dict(reduce(getitem, keys, json.loads((store / name).read_bytes())))
    return {}


def write_store(tree: xr.DataTree, store: Path) -> None:
    """Writes a result with its checksums, and forces it to the disk."""
    encoding = {node.path: chunk_encoding(node.name, node.to_dataset(inherit=False)) for node in tree.subtree}
    # Every reader knows Zarr's second format, and one that does not know consolidated metadata passes it over.
    tree.to_zarr(store, mode="w-", encoding=encoding, zarr_format=2, consolidated=True)
    seal(store)


def chunk_encoding(group_name: str | None, group: xr.Dataset) -> dict[Hashable, dict[str, Any]]:
    """Cubes for statistics, which are cut every way; whole traces of one draw for realisations."""
    chunks = _REALISATION_CHUNKS if group_name in ("realisations", "cell_draws") else _CHUNKS
    encoding: dict[Hashable, dict[str, Any]] = {}
    for name, variable in group.variables.items():
        # Only floats have a fill value. Without one, Zarr leaves undefined a chunk of zeros that is not written.
        encoding[name] = {} if variable.dtype.kind == "f" else {"write_empty_chunks": True}
        if variable.ndim >= 3:
            encoding[name]["chunks"] = tuple(min(chunks.get(str(dim), n), n) for dim, n in variable.sizes.items())
    return encoding


def shortened(values: Array) -> Array:
    """Rounds single precision to 8 significant bits, or 0.4% at most, so that it packs into a quarter of the room."""
    return ((values.view(np.uint32) + np.uint32(0x8000)) & np.uint32(0xFFFF0000)).view(np.float32)


def stored_volume(grid: Grid, field: Array) -> Array:
    """From (..., sample, inline, xline) to (..., inline, xline, sample), NaN outside the zone.

    A field in single precision is blanked in place, as a copy of each would double a run's memory.
    """
    values = np.require(field, np.float32, "W")
    np.copyto(values, np.nan, where=~grid.inside[grid.unpadded])
    return np.moveaxis(values, -3, -1)


def grid_coordinates(grid: Grid) -> dict[str, Any]:
    geometry = grid.zone.geometry
    return {
        "inline": geometry.inlines,
        "xline": geometry.xlines,
        "sample": np.arange(grid.zone_samples),
        "x": (LINES, geometry.x, {"units": "m"}),
        "y": (LINES, geometry.y, {"units": "m"}),
        "base": (LINES, grid.zone.base_ms, {"units": "ms"}),
        "twt": (VOLUME, np.moveaxis(grid.twt_ms[grid.unpadded], 0, -1), {"units": "ms"}),
    }


def posterior_groups(posterior: Posterior) -> dict[str, xr.Dataset]:
    """The root, ``realisations`` and ``diagnostics`` groups, and the method's own."""
    grid, geometry = posterior.grid, posterior.grid.zone.geometry
    volume = partial(stored_volume, grid)
    variables: dict[str, Any] = {}
    for name, statistics in posterior.statistics.items():
        prior = {f"prior_{key}": posterior.prior[name][key] for key in _PRIOR_STATISTICS}
        for key, field in (statistics | prior).items():
            labels = {
                "long_name": f"{QUANTITIES[name].label}, {key.replace('_', ' ')}",
                "units": QUANTITIES[name].unit,
            }
            variables[f"{name}_{key}"] = (VOLUME, volume(field), labels)
    coordinates = grid_coordinates(grid)
    attributes = {
        "format": FORMAT,
        "method": posterior.method,
        "converged": posterior.converged,
        "properties": list(posterior.statistics),
        "inverted": list(posterior.properties),
        "step_ms": grid.step_ms,
        "bin_steps_m": geometry.steps_m.tolist(),
        "xy_unit_m": geometry.xy_unit_m,
    }
    draws = {name: (("realisation", *VOLUME), volume(fields)) for name, fields in posterior.realisations.items()}
    groups = {
        "/": xr.Dataset(variables, coordinates, attributes),
        "realisations": xr.Dataset(draws, {name: coordinates[name] for name in VOLUME}),
    }
    groups["diagnostics"] = diagnostics_group(posterior.convergence)
    return groups | posterior.groups


def diagnostics_group(convergence: Convergence | None) -> xr.Dataset:
    """Empty for a closed form."""
    if convergence is None:
        return xr.Dataset()
    lagged, history = convergence.autocorrelation, convergence.rhat_history
    return xr.Dataset(
        {
            "rhat": (("property", "watched"), convergence.rhat),
            "effective_samples": (("property", "watched"), convergence.effective_samples),
            "zone_average": (("property", "chain", "draw"), convergence.averages),
            "acceptance": ("chain", convergence.acceptance),
            **({} if lagged is None else {"autocorrelation": (("property", "lag"), lagged)}),
            **({} if history is None else {"rhat_history": (("property", "iteration"), history[1])}),
        },
        {"property": list(convergence.properties)} | ({} if history is None else {"iteration": list(history[0])}),
        {
            "high_rhat": convergence.high_rhat,
            "low_effective_samples": convergence.low_effective_samples,
            "rhat_limit": convergence.limits.rhat,
            "effective_samples_limit": convergence.limits.effective_samples,
            "acceptance_limit": convergence.limits.acceptance,
            "divergences": convergence.divergences,
            "gradients": convergence.gradients,
        },
    )
