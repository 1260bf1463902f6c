"""What the wizard's pictures are drawn from. It runs on the worker's thread, on a copy of the draft."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import xarray as xr
from matplotlib.figure import Figure

import seisbayes
from seisbayes import InputError, figures
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.loaded import Loaded, load_all

_NOT_CALIBRATED = ("name", "method", "pay", "seed", "tiles")
Made = TypeVar("Made")


@dataclass
class Cache:
    """Slow things, kept while what they depend on is unchanged."""

    files: dict[str, Any] = field(default_factory=dict)
    key: str = ""
    calibration: seisbayes.Calibration | None = None
    trials: dict[Hashable, Any] = field(default_factory=dict)
    """What was made from that calibration."""


@dataclass
class Preview:
    draft: Draft
    well: str
    """The one to show, where a picture shows one."""
    cache: Cache
    progress: seisbayes.Progress
    place: tuple[float, float] | None = None
    """The x and y last clicked on a map."""

    @cached_property
    def items(self) -> list[Loaded]:
        return load_all(self.draft.content, self.cache.files)

    @cached_property
    def calibration(self) -> seisbayes.Calibration:
        project, cache = self.draft.project(), self.cache
        if seisbayes.code_to_allow(project):
            is_sampler = project.facies is not None and project.facies.sampler is not None
            subject, place = ("prior", "facies.sampler") if is_sampler else ("rock physics", "rock_physics.function")
            cause = f"the {subject} is Python code, which has not been allowed to run"
            raise InputError("project", cause, "press 'Review the code' below", place)
        key = project.model_dump_json(exclude=set(_NOT_CALIBRATED), exclude_unset=True)
        key += str(project.method.prior_kinds)  # they decide which kind is estimated
        key += project.pay.model_dump_json() if project.uses_facies else ""  # classes are found by these cut-offs
        if cache.calibration is None or key != cache.key:
            cache.calibration = seisbayes.calibrate(project, self.progress)
            cache.key, cache.trials = key, {}
        return cache.calibration

    def cached(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Makes a thing once for each calibration."""
        _ = self.calibration
        if key not in self.cache.trials:
            self.cache.trials[key] = make()
        return self.cache.trials[key]

    @cached_property
    def _tree(self) -> xr.DataTree:
        return seisbayes.calibration_tree(self.calibration).children["calibration"]

    def group(self, name: str = ".") -> xr.Dataset:
        """The wavelets, or the ``rock`` below them."""
        if name != "." and name not in self._tree.children:
            raise NoPicture("There is no well to compare the model with. What is left empty takes textbook values.")
        return self._tree[name].to_dataset()

    @cached_property
    def ties(self) -> dict[str, xr.Dataset]:
        ties = self._tree["ties"].children.values() if "ties" in self._tree.children else ()
        return {tie.attrs["name"]: tie.to_dataset() for tie in ties}

    @property
    def tie(self) -> xr.Dataset:
        if self.well not in self.ties:
            raise NoPicture("This picture needs a well. Add one with its logs.")
        return self.ties[self.well]

    def trial(self) -> seisbayes.Result:
        """Inverts the traces round the well, with the closed form whatever the method, so as to answer in seconds."""
        name, calibration = self.tie.attrs["name"], self.calibration
        if calibration.project.prior.kind == "selection":
            # One Gaussian over both modes misses the pay, and would pass for a fault in the set-up.
            plain = self.draft.project().changed(method={"name": "linear"})
            calibration = self.cached(("prior", "gaussian"), lambda: seisbayes.calibrate(plain, self.progress))
        quick = changed(calibration, method={"name": "linear"})
        return self.cached(name, lambda: seisbayes.try_at_well(quick, name, progress=self.progress))


def changed(calibration: seisbayes.Calibration, **keys: Any) -> seisbayes.Calibration:
    """The same estimates and traces, for a project with some top-level keys replaced."""
    return calibration.limited_to(calibration.inputs.part, calibration.project.changed(**keys))


class NoPicture(Exception):
    """Nothing is wrong, but there is nothing to draw. Its text is shown in the picture's place."""


def trial_figure(preview: Preview) -> Figure:
    wells = preview.trial().wells
    if preview.well not in wells:
        cause = "it does not pass through the zone"
        raise InputError(f"well {preview.well}", cause, "try another well", key=("wells", preview.well))
    well = wells[preview.well]
    names = figures.featured_properties(well)
    figure = figures.well_figure(well, names)
    for name, track in zip(names, figure.axes, strict=False):
        if name in well.property:
            correlations = well.scores.sel(property=name).values[:, 0]
            text = "Correlation with the log:\nprior {:.2f}, posterior {:.2f}".format(*correlations).replace("nan", "-")
            track.text(0.03, 0.99, text, transform=track.transAxes, va="top", size=8, bbox=figures.BACKING, zorder=9)
    return figure
