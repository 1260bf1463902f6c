"""What a result or a stack offers to the scene: cubes and maps, each with its colour scale."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from matplotlib import colormaps

import seisbayes
from seisbayes import QUANTITIES, InputError, Progress, Result, Stack, figures
from seisbayes.figures import ColourScale
from seisbayes_plugin.pay import stored_pay
from seisbayes_plugin.scene.drawing.wells import DrawnWell, wells_of
from seisbayes_plugin.scene.first_look import with_slices_placed
from seisbayes_plugin.scene.grid import LINES, Array, Cube, DrawnGrid
from seisbayes_plugin.scene.look import BASE, BODIES, SEISMIC, TOP, Beyond, Event, InClass, Look

Kept = TypeVar("Kept")
PAY = "pay_probability"
REALISATION = re.compile(r"(\w+)_realisation_(\d+)")
_SEISMIC = re.compile(r"(seismic|synthetic)_(\d+)")
_STATISTICS = {
    "mean": "Mean",
    "mmap": "Most probable (MMAP)",
    "p10": "P10 (low)",
    "p50": "P50",
    "p90": "P90 (high)",
    "std": "Standard deviation",
    "prior_mean": "Prior mean",
    "prior_std": "Prior standard deviation",
}
_CHANGES = {
    "plume_probability": "Plume, probability",
    "plume_thickness_p50": "Plume thickness, P50",
    "swept_probability": "Swept, probability",
    "swept_thickness_p50": "Swept thickness, P50",
    "contact_rise_p50": "Rise of the contact, P50",
}
_MOST_READ_CELLS = 1_000_000
"""A larger result is read only where it is looked at."""
_MOST_KEPT = 12


@dataclass(frozen=True, eq=False)
class Map:
    values: xr.Variable
    scale: ColourScale


def stack_cube(stack: Stack) -> Cube:
    top_ms, base_ms = (np.where(stack.live, time_ms, np.nan) for time_ms in stack.twt_ms[[0, -1]])
    if not stack.live.any():
        raise InputError(stack.name, "it has no live trace to show", "check the file")
    values = xr.Variable((*LINES, "sample"), stack.amplitudes)
    scale = figures.amplitude_scale(stack.amplitudes[tuple(slice(None, None, n // 40 + 1) for n in top_ms.shape)])
    return Cube(DrawnGrid(stack.geometry, top_ms, base_ms, stack.step_ms), values, scale, 0.0, stack.step_ms)


class Fields:
    """A result's cubes by name. The last few are kept, so that the same name gives the same object."""

    caveat = ""
    """What must be said of all of them."""

    def __init__(self, result: Result) -> None:
        self.result, self.volumes = result, result.volumes
        self.decisions, self.seismic, self.draws = stored_pay(result), *map(result.group, ("seismic", "realisations"))
        self.is_small = self.volumes.twt.size <= _MOST_READ_CELLS
        self.realisation_count = 0 if self.draws is None else self.draws.sizes.get("realisation", 0)
        featured = figures.featured_properties(self.volumes)
        changes = [name for name in result.properties if name.startswith("sw_change_")]
        self.properties = list(dict.fromkeys([*changes[-1:], *featured, *result.properties]))
        self.grid = self._grid()
        stored = [name for name in self.properties if self.draws is not None and name in self.draws]
        self.drawn = [name for name in self.properties if name in stored or set(seisbayes.ELASTIC) <= set(stored)]
        """The properties that have realisations."""
        self.countable, self.draw_count = self.drawn, self.realisation_count
        """The properties whose bodies can be counted, and the draws that they are counted in."""
        self.classes: dict[str, str] = {}
        """Their colours by their names."""
        self.stacks = [] if self.seismic is None else figures.stack_labels(self.seismic)
        self.contacts = result.group("contacts")
        self.contact_names = {label: name for name, label in figures.contact_labels(self.contacts).items()}
        """By their labels."""
        self._known = set(seisbayes.field_names(result))
        self._kept: dict[object, Any] = {}
        self.counted: dict[Beyond, Cube] = {}
        self._scales: dict[tuple[str, bool], ColourScale] = {}

    def _grid(self) -> DrawnGrid:
        top, step_ms = self.volumes.isel(sample=0), float(self.result.tree.attrs["step_ms"])
        top_ms = np.where(np.isfinite(top[f"{self.properties[0]}_mean"].values), top.twt.values, np.nan)
        return DrawnGrid(self.result.geometry, top_ms, self.volumes.base.values, step_ms)

    def wells(self) -> dict[str, DrawnWell]:
        return wells_of(self.result)

    def surfaces(self) -> dict[str, DrawnGrid]:
        """The result's horizons and contacts, by their items' names."""
        return {TOP: self.grid, BASE: self.grid} | self.contact_surfaces

    def overlays(self) -> list[str]:
        """The items that can be drawn with any field."""
        return [SEISMIC] * bool(self.stacks) + [BODIES] * bool(self.countable or self.decisions)

    def first_look(self) -> Look:
        """How it is first shown: the flat slices wait where the data said most, and the solids on the reservoir."""
        name = self.properties[0]
        sample_ms = self.grid.step_ms * figures.most_varied_sample(self.volumes, name) if self.is_small else None
        look = Look(f"{name}_mean", volume_range=(0.65, 1.0) if name == "porosity" else (0.0, 0.35))
        return with_slices_placed(self._on_the_reservoir(look), self.grid, sample_ms)

    def _on_the_reservoir(self, look: Look) -> Look:
        """The look with a map and bodies of the likely reservoir."""
        if self.decisions is not None:
            return replace(look, drape="net_pay_p50" if "net_pay_p50" in self.decisions else "net_pay_mean")
        return replace(look, event=self.usual_event(self.countable[0])) if self.countable else look

    def _keep(self, key: object, make: Callable[[], Kept]) -> Kept:
        value = self._kept.pop(key) if key in self._kept else make()
        self._kept[key] = value
        for old in list(self._kept)[:-_MOST_KEPT]:
            self._kept.pop(old, None)
        return value

    @cached_property
    def centre(self) -> tuple[int, int]:
        """The indices of the live trace nearest the middle."""
        traces = np.argwhere(self.grid.live | ~self.grid.live.any())
        i, j = traces[np.square(traces - traces.mean(axis=0)).sum(axis=1).argmin()]
        return int(i), int(j)

    @cached_property
    def seismic_span_ms(self) -> tuple[float, float]:
        """The first and the last time of the seismic, below the top."""
        return (0.0, 0.0) if self.seismic is None else tuple(self.seismic.below_top.values[[0, -1]])

    @cached_property
    def contact_surfaces(self) -> dict[str, DrawnGrid]:
        """By label: each contact's P50 time, where it is more likely than not."""
        surfaces = {}
        for label, name in self.contact_names.items():
            likely = seisbayes.field(self.result, f"{name}_probability").values >= 0.5
            twt_ms = np.where(likely, seisbayes.field(self.result, f"{name}_twt_p50").values, np.nan)
            if likely.any():
                surfaces[label] = DrawnGrid(self.grid.geometry, twt_ms, twt_ms)
        return surfaces

    @cached_property
    def contact_maps(self) -> dict[str, tuple[str, str, str]]:
        """By name: the map's label, its contact, and what its colours stand for."""
        maps = {}
        for label, name in self.contact_names.items():
            assert self.contacts is not None
            maps[f"{name}_probability"] = f"{label}, probability", name, "probability"
            for axis in figures.contact_axes(self.contacts, name):
                for key in ("p10", "p50", "p90"):
                    maps[f"{name}_{axis}_{key}"] = f"{label}, {axis.replace('twt', 'time')} {key.upper()}", name, axis
        return maps

    @cached_property
    def _change_maps(self) -> dict[str, str]:
        """The names of the maps of each monitor's change, by their labels."""
        changes = self.result.group("changes")
        monitors = () if changes is None else zip(changes.monitor.values, changes.monitor_name.values, strict=True)
        return {f"{label}, {title}": f"{name}_{key}" for key, title in monitors for name, label in _CHANGES.items()}

    @cached_property
    def _divergence_maps(self) -> dict[str, str]:
        """The same for the maps of the sequential method."""
        titles = {} if self.result.group("divergence") is None else figures.DIVERGENCE_MAPS
        return {title: f"divergence_{name}" for name, title in titles.items()}

    def _samples(self, dataset: xr.Dataset) -> list[xr.Dataset]:
        """The parts to set a colour scale by."""
        lines = zip(LINES, self.centre, strict=True)
        return [dataset] if self.is_small else [dataset.isel({line: slice(at, at + 1)}) for line, at in lines]

    def scale(self, name: str, is_spread: bool = False) -> ColourScale:
        if (name, is_spread) not in self._scales:
            statistic = "std" if is_spread else "mean"
            scales = [figures.colour_scale(part, name, statistic) for part in self._samples(self.volumes)]
            low, high = min(scale.low for scale in scales), max(scale.high for scale in scales)
            title = figures.display_title(name) + ", std. dev." * is_spread
            self._scales[name, is_spread] = scales[0]._replace(low=low, high=high, title=title)
        return self._scales[name, is_spread]

    def choices(self) -> dict[str, dict[str, str]]:
        """For each subject, its fields' names by their labels."""
        choices = {}
        for name in self.properties:
            fields = {label: f"{name}_{key}" for key, label in _STATISTICS.items() if f"{name}_{key}" in self._known}
            choices[QUANTITIES[name].label] = fields | (
                {"Realisation": f"{name}_realisation_0"} if name in self.drawn else {}
            )
        if self.decisions is not None:
            choices["Pay"] = {"Probability": PAY}
        for kind in ("seismic", "synthetic") if self.stacks else ():
            choices[kind.capitalize()] = {label: f"{kind}_{index}" for index, label in enumerate(self.stacks)}
        return choices

    def maps(self) -> dict[str, str]:
        """The maps' names by their labels."""
        keys = {"mean": "mean", "p10": "P10", "p50": "P50", "p90": "P90", "std": "std. dev."}
        pay = {f"Net pay, {label}": f"net_pay_{key}" for key, label in keys.items()}
        pay = {label: name for label, name in pay.items() if name in (self.decisions or ())}
        ratios = {f"{QUANTITIES[name].label}, spread ratio": f"{name}_spread_ratio" for name in self.properties}
        contacts = {label: name for name, (label, *_) in self.contact_maps.items()}
        ratios = {label: name for label, name in ratios.items() if name in self.volumes}
        return pay | contacts | self._change_maps | self._divergence_maps | ratios

    def set_decisions(self, decisions: xr.Dataset) -> None:
        self._check_shape("pay", decisions[PAY])
        self.decisions = decisions
        self._forget("pay_")

    def _check_shape(self, source: str, values: xr.DataArray) -> None:
        if values.shape != self.volumes.twt.shape[: values.ndim]:
            raise InputError(source, "the cells are not those of the result that is shown", "show that result first")

    def _forget(self, word: str) -> None:
        self._kept = {key: value for key, value in list(self._kept.items()) if word not in str(key)}

    def cube(self, name: str) -> Cube:
        return self._keep(name, lambda: self._cube(name))

    def _cube(self, name: str) -> Cube:
        if name == PAY and self.decisions is not None:
            return self._probability(self.decisions[PAY].variable, "Probability of pay")
        if (match := _SEISMIC.fullmatch(name)) and self.seismic is not None and int(match[2]) < len(self.stacks):
            return self._seismic(self.seismic.isel(stack=int(match[2])), match[1] == "seismic")
        subject = max((known for known in self.properties if name.startswith(f"{known}_")), key=len, default="")
        values = self._realisation(match[1], int(match[2])) if (match := REALISATION.fullmatch(name)) else None
        values = seisbayes.field(self.result, name).variable if values is None else values
        if values.ndim < 3:
            raise InputError(name, "it is a map, not a volume", "drape it on a horizon")
        is_spread = name.endswith(("_std", "_width"))
        scale = self.scale(subject, is_spread)
        if name.endswith("_width"):
            title = f"{figures.display_title(subject)}, P90 - P10"
            scale = scale._replace(low=0.0, high=figures.value_range(values, 0.005)[1], title=title)
        if name.endswith("_prior_std"):
            highs = [figures.value_range(part[name], 0.005)[1] for part in self._samples(self.volumes)]
            scale = scale._replace(high=max(scale.high, *highs))
        return Cube(self.grid, values, scale, 0.0, self.grid.step_ms, "" if is_spread else subject)

    def _realisation(self, name: str, index: int) -> xr.Variable:
        if self.draws is not None and name in self.draws and index < self.realisation_count:
            return self.draws[name].variable[index]
        return seisbayes.field(self.result, f"{name}_realisation_{index}").variable

    def _probability(self, values: xr.Variable, title: str) -> Cube:
        return Cube(self.grid, values, figures.share_scale(title), 0.0, self.grid.step_ms)

    def _seismic(self, stack: xr.Dataset, is_observed: bool) -> Cube:
        times_ms = stack.below_top.values
        step_ms = float(times_ms[1] - times_ms[0]) if len(times_ms) > 1 else self.grid.step_ms
        scale = figures.amplitude_scale(np.concatenate([part.observed.values.ravel() for part in self._samples(stack)]))
        values = stack["observed" if is_observed else "synthetic"].variable
        return Cube(self.grid, values, scale, float(times_ms[0]), step_ms)

    def backdrop(self, stack: int) -> Cube:
        """A stack in grey, to lie under a property."""

        def in_grey() -> Cube:
            cube = self._cube(f"seismic_{stack}")
            scale = cube.scale._replace(colours=colormaps["gray_r"], title=f"{cube.scale.title}, {self.stacks[stack]}")
            return Cube(cube.grid, cube.values, scale, cube.first_ms, cube.step_ms)

        return self._keep(("backdrop", stack), in_grey)

    def event_probability(self, event: Event, progress: Progress = seisbayes.silent) -> Cube:
        """The share of the realisations in which each cell meets ``event``, or else is pay."""
        if event is None:
            return self.cube(PAY)
        if isinstance(event, InClass):
            raise InputError(event.name, "the result has no classes", "run the project with --method local")
        if (cube := self.counted.get(event)) is None:
            cube = self._count(event, progress)
            # The one before may still be on show.
            self.counted = dict([*self.counted.items(), (event, cube)][-3:])
        return cube

    def _draw(self, name: str, index: int) -> xr.Variable:
        return self._realisation(name, index)

    def _count(self, event: Beyond, progress: Progress) -> Cube:
        count = np.zeros(self.volumes.twt.shape, np.float32)
        for index in range(max(self.draw_count, 1)):
            values = self._draw(event.name, index).values
            count += np.where(
                np.isnan(values), np.nan, values > event.value if event.is_above else values < event.value
            )
            progress("Counting realisations", (index + 1) / self.draw_count, "")
        unit, divisor = figures.display_unit(event.name)
        title = f"{QUANTITIES[event.name].label} {'>' if event.is_above else '<'} {event.value / divisor:.4g}"
        title += f" \N{MULTIPLICATION SIGN} {unit}" if divisor > 1 else f" {unit}"
        return self._probability(xr.Variable((*LINES, "sample"), count / self.draw_count), title.strip())

    def usual_event(self, name: str) -> Beyond:
        """A start for bodies: the end of the property's range at which reservoir rock usually lies."""
        scale, is_above = self.scale(name), name == "porosity"
        return Beyond(name, is_above, float(f"{np.interp(0.65 if is_above else 0.35, (0, 1), scale[1:3]):.3g}"))

    def std_reduction(self, name: str, every: tuple[slice, ...]) -> Array:
        """The share of the prior's standard deviation that the data removed."""
        std, prior_std = (self.volumes[f"{name}_{key}"].variable[every].values for key in ("std", "prior_std"))
        return np.clip(1 - std / np.where(prior_std > 0, prior_std, np.inf), 0, 1)

    def map(self, name: str) -> Map:
        return self._keep(("map", name), lambda: self._map(name))

    def _map(self, name: str) -> Map:
        label = next((label for label, known in self.maps().items() if known == name), None)
        if label is None:
            raise InputError(name, "the result has no such map", f"choose from {', '.join(self.maps().values())}")
        if self.decisions is not None and name in self.decisions:
            highest = name if name.endswith("std") or "net_pay_p90" not in self.decisions else "net_pay_p90"
            high_m = figures.value_range(self.decisions[highest])[1]
            return Map(
                self.decisions[name].variable, ColourScale(figures.colour_map("pay"), 0.0, high_m, f"{label} (m)")
            )
        if self.contacts is not None and name in self.contact_maps:
            values = self.contacts[name]
            scale = figures.contact_scale(self.contacts, *self.contact_maps[name][1:])
            return Map(
                values.variable, scale._replace(title=label + (f" ({values.units})" if "units" in values.attrs else ""))
            )
        if label in self._divergence_maps:
            divergence = self.result.tree["divergence"].to_dataset()
            scale = figures.divergence_scale(divergence, name.removeprefix("divergence_"))
            return Map(seisbayes.field(self.result, name).variable, scale)
        if label in self._change_maps:
            values = seisbayes.field(self.result, name)
            ends, title = (figures.value_range(values), f"{label} (m)") if values.units else ((0.0, 1.0), label)
            return Map(values.variable, ColourScale(figures.colour_map("pay"), *ends, title))
        scale = figures.colour_scale(self.volumes, "", "spread_ratio")
        return Map(self.volumes[name].variable, scale._replace(title=label))

    def average(self, name: str) -> Map:
        def zone_average() -> Map:
            cube = self.cube(name)
            values = cube.reduced_to_map(xr.Variable.mean)
            low, high = figures.value_range(values, 0.003)
            return Map(values, cube.scale._replace(low=low, high=high, title=f"{cube.scale.title}, zone average"))

        return self._keep(("average", name), zone_average)
