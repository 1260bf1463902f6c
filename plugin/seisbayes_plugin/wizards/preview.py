"""What the wizard's pictures are drawn from. It runs on the worker's thread, on a copy of the draft."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

import seisbayes
from seisbayes import InputError, figures
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.loaded import Loaded, load_all

_NOT_CALIBRATED = ("name", "method", "pay", "seed")


@dataclass
class Memory:
    """Slow things, kept while what they depend on is unchanged."""

    files: dict[str, Any] = field(default_factory=dict)
    key: str = ""
    calibration: seisbayes.Calibration | None = None
    trials: dict[str, seisbayes.Result] = field(default_factory=dict)


@dataclass
class Preview:
    draft: Draft
    well: str
    """The one to show, where a picture shows one."""
    memory: Memory
    progress: seisbayes.Progress

    @cached_property
    def items(self) -> list[Loaded]:
        return load_all(self.draft.content, self.memory.files)

    @cached_property
    def calibration(self) -> seisbayes.Calibration:
        project, memory = self.draft.project(), self.memory
        key = project.model_dump_json(exclude=set(_NOT_CALIBRATED), exclude_unset=True)
        if memory.calibration is None or key != memory.key:
            memory.calibration = seisbayes.calibrate(project, self.progress)
            memory.key, memory.trials = key, {}
        return memory.calibration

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
        return {well.name: self._tree[f"ties/{n}"].to_dataset() for n, well in enumerate(self.calibration.wells)}

    @property
    def tie(self) -> xr.Dataset:
        if self.well not in self.ties:
            raise NoPicture("This picture needs a well. Add one on the Data page.")
        return self.ties[self.well]

    def trial(self) -> seisbayes.Result:
        """With the closed form whatever the method, so that it answers in seconds."""
        name, calibration = self.tie.attrs["name"], self.calibration
        if name not in self.memory.trials:
            quick = calibration.limited_to(
                calibration.inputs.part, calibration.project.changed(method={"name": "linear"})
            )
            self.memory.trials[name] = seisbayes.try_at_well(quick, name, progress=self.progress)
        return self.memory.trials[name]


class NoPicture(Exception):
    """Nothing is wrong, but there is nothing to draw. Its text is shown in the picture's place."""


def trial_figure(preview: Preview) -> Figure:
    wells = preview.trial().wells
    if preview.well not in wells:
        raise InputError(f"well {preview.well}", "it does not pass through the zone", "try another well")
    well = wells[preview.well]
    names = figures.featured_properties(well)
    figure = figures.well_figure(well, names)
    for name, track in zip(names, figure.axes, strict=False):
        if name in well.property:
            correlations = well.scores.sel(property=name).values[:, 0]
            text = "Correlation with the log:\nprior {:.2f}, posterior {:.2f}".format(*correlations).replace("nan", "-")
            track.text(0.03, 0.99, text, transform=track.transAxes, va="top", size=8, bbox=figures.BACKING, zorder=9)
    return figure
