"""A stack, a horizon or a well as a host holds it: the data to show, and its entry for a project."""

import copy
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

import seisbayes
from seisbayes import Geometry, InputError, at_key

Entry = dict[str, Any]
"""A block of the project file, with absolute paths and only the keys that were given."""
Keys = tuple[str | int, ...]
"""The way to a value in the project, such as ``("wells", 0, "shift_ms")``."""
Block = TypeVar("Block", bound=BaseModel)

_MOST_SHOWN_SAMPLES = 40e6
_MOST_COMPANIONS = 12
_SCATTERED_NODES = 150


@dataclass(frozen=True, eq=False)
class LoadedStack:
    entry: Entry
    index: seisbayes.SegyIndex
    keys: Keys = ()
    """Where its entry lies in a project. Samples are read later, and a fault in them must still find it."""

    @property
    def name(self) -> str:
        angles = self.entry.get("angles")
        return self.index.path.stem + (f" {angles[0]:g}-{angles[1]:g}°" if angles else "")

    def read(self, bins: Geometry, start_ms: float | None = None, end_ms: float | None = None) -> seisbayes.Stack:
        """Reads its samples on these bins. Gathers with no angles given are stacked whole."""
        angles = self.entry.get("angles")
        if angles is None and self.index.angles is not None:
            angles = float(self.index.angles[0]), float(self.index.angles[-1])
        angle_deg = None if angles else self.entry.get("angle", np.nan)
        window: dict[str, Any] = {"start_ms": start_ms, "end_ms": end_ms, "geometry": bins}
        with at_key(*self.keys, "file"):
            return seisbayes.read_stack(self.index, angle_deg=angle_deg, angles=angles, name=self.name, **window)

    @cached_property
    def stack(self) -> seisbayes.Stack:
        """Its samples for display: of a large survey, only every few lines."""
        excess = self.index.live.size * self.index.sample_count / _MOST_SHOWN_SAMPLES
        every = slice(None, None, int(np.ceil(np.sqrt(excess))))
        return self.read(self.index.geometry.crop(every, every))


@dataclass(frozen=True, eq=False)
class LoadedHorizon:
    entry: Entry
    horizon: seisbayes.Horizon

    @property
    def name(self) -> str:
        return self.horizon.name

    def surface(self, survey: Geometry | None) -> tuple[Geometry, NDArray[Any]]:
        """Times in ms on the survey's bins; on a grid of its own if there is no survey under it."""
        if survey is not None and np.isfinite(twt_ms := self.horizon.on(survey)).any():
            return survey, twt_ms
        own = _own_geometry(self.horizon)
        return own, self.horizon.on(own)


@dataclass(frozen=True, eq=False)
class LoadedWell:
    entry: Entry
    well: seisbayes.TimedWell

    @property
    def name(self) -> str:
        return self.well.name


Loaded = LoadedStack | LoadedHorizon | LoadedWell
Item = TypeVar("Item", bound=Loaded)


def of_kind(kind: type[Item], items: Iterable[Loaded]) -> list[Item]:
    return [item for item in items if isinstance(item, kind)]


def is_same(first: Loaded, second: Loaded) -> bool:
    """Whether one is to replace the other. A host knows things by their kind and name."""
    return type(first) is type(second) and first.name == second.name


def survey_of(items: Iterable[Loaded]) -> Geometry | None:
    return next((item.index.geometry for item in of_kind(LoadedStack, items)), None)


def checked(model: type[Block], entry: Entry, source: str) -> Block:
    try:
        return model.model_validate(entry)
    except ValidationError as error:
        raise seisbayes.explain(error, source) from None


def only(model: type[BaseModel], entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if key in model.model_fields}


def load_stack(entry: Entry, index: seisbayes.SegyIndex | None = None) -> LoadedStack:
    """Reads a stack's headers. The angle may still be missing: it is not needed to look at a stack."""
    options = checked(seisbayes.StackEntry, entry if "angles" in entry else {"angle": 0} | entry, "stack")
    with at_key("file"):
        return LoadedStack(entry, index or seisbayes.index_segy(entry["file"], options))


def horizon_entry(bound: Entry) -> Entry:
    """A zone's bound without its shift."""
    return {"horizon": bound["horizon"]} | only(seisbayes.HorizonOptions, bound)


def load_horizon(entry: Entry) -> LoadedHorizon:
    options = checked(seisbayes.HorizonOptions, {k: v for k, v in entry.items() if k != "horizon"}, "horizon")
    with at_key("horizon"):
        return LoadedHorizon(entry, seisbayes.read_horizon(entry["horizon"], options))


def load_well(entry: Entry, survey: Geometry | None = None) -> LoadedWell:
    well = seisbayes.read_well(checked(seisbayes.WellEntry, entry, "well"), survey)
    return LoadedWell(entry, seisbayes.put_in_time(well))


def load_all(content: Entry, known: dict[str, Any] | None = None) -> list[Loaded]:
    """Loads all that a project names, finished or not. ``known`` keeps what was read, for the next call."""
    known = {} if known is None else known

    def once(load: Callable[..., Item], entry: Entry, keys: Keys, *more: Any) -> Item:
        if repr(entry) not in known:
            with at_key(*keys):
                known[repr(entry)] = load(copy.deepcopy(entry), *more)
        return known[repr(entry)]

    stacks, wells = ({(key, n): own for n, own in enumerate(content.get(key, []))} for key in ("seismic", "wells"))
    items: list[Loaded] = [replace(once(load_stack, entry, at), keys=at) for at, entry in stacks.items()]
    bounds = {("zone", side): content.get("zone", {}).get(side, {}) for side in ("top", "base")}
    items += dict.fromkeys(once(load_horizon, horizon_entry(b), at) for at, b in bounds.items() if "horizon" in b)
    return items + [once(load_well, entry, at, survey_of(items)) for at, entry in wells.items()]


def read_for_display(items: Sequence[Loaded], progress: seisbayes.Progress) -> Sequence[Loaded]:
    """Reads the stacks' samples now, so that the interface thread need not."""
    for number, item in enumerate(stacks := of_kind(LoadedStack, items)):
        progress("Reading", number / len(stacks), item.name)
        _ = item.stack
    return items


def guess_well(logs: Path) -> Entry:
    """A well's entry, with the checkshots, path and tops that lie beside its logs and bear its name."""
    name = str(seisbayes.inspect_file(logs).get("well") or logs.stem)
    # 'A-1' finds 'a_1.dev' and 'A1_checkshots.csv', but not 'A-10.dev'.
    patterns = [r"[\W_]*".join(re.findall(r"[^\W\d_]+|\d+", text)) for text in (name, logs.stem)]
    starts_with_name = re.compile(rf"(?:{'|'.join(filter(None, patterns)) or '$^'})(?!\d)", re.IGNORECASE)
    found: dict[str, list[Path]] = {"checkshots": [], "path": [], "tops": []}
    others = [file for file in sorted(logs.parent.iterdir()) if starts_with_name.match(file.name) and file != logs]
    for file in [file for file in others if file.suffix.lower() not in (".sgy", ".segy")][:_MOST_COMPANIONS]:
        try:
            found.get(seisbayes.inspect_file(file)["kind"], []).append(file)
        except InputError:  # any file may lie there
            continue
    return {"name": name, "logs": {"file": logs}} | {key: {"file": at[0]} for key, at in found.items() if len(at) == 1}


def _own_geometry(horizon: seisbayes.Horizon) -> Geometry:
    if horizon.inline is None or horizon.xline is None:
        assert horizon.x is not None and horizon.y is not None
        axes = (np.linspace(values.min(), values.max(), _SCATTERED_NODES) for values in (horizon.x, horizon.y))
        x, y = np.meshgrid(*axes)
        return Geometry(np.arange(_SCATTERED_NODES), np.arange(_SCATTERED_NODES), x, y)
    inlines, xlines = np.unique(horizon.inline), np.unique(horizon.xline)
    i, j = np.meshgrid(inlines, xlines, indexing="ij")
    if horizon.x is None or horizon.y is None:
        return Geometry(inlines, xlines, j.astype(float), i.astype(float))
    picks = np.column_stack([horizon.inline, horizon.xline, np.ones(len(horizon.x))])
    placing = np.linalg.lstsq(picks, np.column_stack([horizon.x, horizon.y]), rcond=None)[0]
    return Geometry(inlines, xlines, *np.moveaxis(np.stack([i, j, np.ones(i.shape)], axis=-1) @ placing, -1, 0))
