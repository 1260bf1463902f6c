"""What a result of the local method offers to the scene: classes, the state of its weights, and no realisations."""

from dataclasses import replace

import numpy as np
import xarray as xr

import seisbayes
from seisbayes import InputError, Progress, Result, figures
from seisbayes_plugin.scene.drawing.legend import legend_scale
from seisbayes_plugin.scene.fields.sources import Fields, Map
from seisbayes_plugin.scene.grid import Cube
from seisbayes_plugin.scene.look import Event, InClass, Look

MOST_LIKELY, ENTROPY = "facies_most_likely", "facies_entropy"
_EFFECTIVE, _UNEXPLAINED = "effective_draws", "unexplained"
_FLAGS = {"Like the prior's": "#dfe5ec", "Unexplained": "#b8437f"}


class LocalFields(Fields):
    caveat = "Marginals, cell by cell: the local method has no realisations"

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self._cell_draws = result.tree["cell_draws"].to_dataset()
        self.draw_count = self._cell_draws.sizes["realisation"]
        is_elastic = set(seisbayes.ELASTIC) <= set(result.inverted)
        self.countable = [name for name in self.properties if is_elastic or name in result.inverted]
        self._keys: dict[str, str] = {}
        self._fluids: dict[str, str] = {}
        if (classes := result.group("facies")) is not None:
            names = classes.facies.values.tolist()
            self.classes, self._keys, self._fluids = (
                dict(zip(names, classes[key].values.tolist(), strict=True)) for key in ("colour", "key", "fluid")
            )
            self._legend = legend_scale("Class", self.classes)

    def _on_the_reservoir(self, look: Look) -> Look:
        """The look with a map and bodies of the first class that holds oil, or else gas; or else of the last."""
        if not self.classes:
            return super()._on_the_reservoir(look)
        filled = (name for fluid in ("oil", "gas") for name, own in self._fluids.items() if own == fluid)
        name = next(filled, list(self.classes)[-1])
        return replace(look, field=MOST_LIKELY, event=InClass(name), drape=self.thickness_of(name))

    def probability_of(self, name: str) -> str:
        """The name of a class's field."""
        if name not in self._keys:
            raise InputError(name, "the result has no such class", f"choose from {', '.join(self.classes) or 'none'}")
        return f"facies_{self._keys[name]}_probability"

    def thickness_of(self, name: str) -> str:
        """The name of a class's map."""
        return f"facies_{self._keys[name]}_thickness"

    def choices(self) -> dict[str, dict[str, str]]:
        facies = {"Most likely class": MOST_LIKELY, "Entropy": ENTROPY}
        facies |= {f"Probability of {name}": self.probability_of(name) for name in self.classes}
        facies |= {f"Prior probability of {n}": f"facies_{key}_prior_probability" for n, key in self._keys.items()}
        weights = {"Effective draws": _EFFECTIVE, "Unexplained": _UNEXPLAINED}
        return ({"Facies": facies} if self.classes else {}) | super().choices() | {"Weights": weights}

    def maps(self) -> dict[str, str]:
        return {f"Expected thickness of {name}": self.thickness_of(name) for name in self.classes} | super().maps()

    def _cube(self, name: str) -> Cube:
        choices = self.choices()
        labels = {own: label for key in ("Facies", "Weights") for label, own in choices.get(key, {}).items()}
        if name not in labels:
            return super()._cube(name)
        cube = self._probability(self.volumes[name].variable, labels[name])
        if name == _UNEXPLAINED:
            return replace(cube, scale=legend_scale("Data", _FLAGS))
        if name == _EFFECTIVE:
            least = self.result.tree["local"].attrs["least_effective_draws"]
            return replace(cube, scale=figures.effective_draws_scale(least))
        if name == MOST_LIKELY:
            shares = tuple(self._cube(self.probability_of(own)) for own in self.classes)
            return replace(cube, scale=self._legend, log="facies", shares=shares)
        if name == ENTROPY:
            scale = figures.entropy_scale(len(self.classes))
            return replace(cube, scale=scale, log="facies", log_scale=self._legend)
        colour = self.classes[labels[name].partition("robability of ")[2]]
        scale = figures.probability_scale(colour)._replace(title=labels[name])
        return replace(cube, scale=scale, log="facies", log_scale=self._legend, body_colour=colour)

    def event_probability(self, event: Event, progress: Progress = seisbayes.silent) -> Cube:
        if isinstance(event, InClass):
            return self.cube(self.probability_of(event.name))
        return super().event_probability(event, progress)

    def _draw(self, name: str, index: int) -> xr.Variable:
        """Whether one cell passes a limit needs no joint draws."""
        if name not in self.countable:
            raise InputError(name, "the result has no draws of it", f"choose from {', '.join(self.countable)}")
        names = [name] if name in self._cell_draws else seisbayes.ELASTIC
        draws = {own: self._cell_draws[own].variable[index].values for own in names}
        return xr.Variable(self.volumes.twt.dims, seisbayes.with_elastic_products(draws)[name])

    def _map(self, name: str) -> Map:
        for own in self.classes:
            if name == self.thickness_of(own):
                cube = self.cube(self.probability_of(own))
                thickness_ms = cube.reduced_to_map(xr.Variable.sum) * self.grid.step_ms
                high_ms = max(float(thickness_ms.max()), self.grid.step_ms)
                return Map(thickness_ms, cube.scale._replace(high=high_ms, title=f"Expected {own} (ms)"))
        return super()._map(name)

    def average(self, name: str) -> Map:
        """A field's mean down the zone; of classes, the one that is expected to fill most of it."""
        if name not in (MOST_LIKELY, _UNEXPLAINED):
            return super().average(name)

        def zone_average() -> Map:
            if name == _UNEXPLAINED:
                flags = self.cube(name).reduced_to_map(xr.Variable.mean)
                return Map(flags, figures.probability_scale(_FLAGS["Unexplained"])._replace(title="Share unexplained"))
            thickness = [self.map(self.thickness_of(own)).values for own in self.classes]
            return Map(thickness[0].copy(data=np.argmax(thickness, axis=0)), self._legend)

        return self._keep(("average", name), zone_average)
