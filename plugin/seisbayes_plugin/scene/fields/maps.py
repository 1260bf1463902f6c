"""What the result of a map inversion offers to the scene: each map is a cube of one sample, on the horizon."""

import numpy as np

import seisbayes
from seisbayes import QUANTITIES, figures
from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.drawing.wells import DrawnWell, wells_on_map
from seisbayes_plugin.scene.fields.sources import PAY, Fields, Map
from seisbayes_plugin.scene.grid import Cube, DrawnGrid, MapGrid
from seisbayes_plugin.scene.look import MAPPED, Look

_OF_ATTRIBUTES = {"observed": "Data", "synthetic": "Predicted", "residual": "Residual"}
_SPREADS = {"width": "P90 - P10", "spread_ratio": "Posterior / prior spread"}


class MapFields(Fields):
    def _grid(self) -> DrawnGrid:
        vertical, live = self.result.vertical, np.isfinite(self.volumes[f"{self.properties[0]}_mean"].values)
        level = np.where(live, self.volumes[vertical].values, np.nan)
        return MapGrid(self.result.geometry, level, level, is_depth=vertical == "depth")

    def wells(self) -> dict[str, DrawnWell]:
        return wells_on_map(self.result, self.grid)

    def surfaces(self) -> dict[str, DrawnGrid]:
        return {MAPPED: self.grid}

    def overlays(self) -> list[str]:
        return []

    def first_look(self) -> Look:
        return Look(f"{self.properties[0]}_mean")

    def choices(self) -> dict[str, dict[str, str]]:
        choices = super().choices()
        for name in self.properties:
            mean, *others = choices[QUANTITIES[name].label].items()
            spreads = [(label, f"{name}_{key}") for key, label in _SPREADS.items()]
            choices[QUANTITIES[name].label] = dict([mean, spreads[0], *others, spreads[1]])
        for name in self.result.tree["attributes"].attribute.values:
            choices[name.capitalize()] = {label: f"{name}_{key}" for key, label in _OF_ATTRIBUTES.items()}
        return choices

    def maps(self) -> dict[str, str]:
        """None to drape: the field itself lies on the horizon."""
        return {}

    def _map(self, name: str) -> Map:
        return Map(self.cube(name).values[..., 0], self.cube(name).scale)

    def _cube(self, name: str) -> Cube:
        is_pay = name == PAY and self.decisions is not None
        values = self.decisions[PAY] if self.decisions and is_pay else seisbayes.field(self.result, name)
        scale, log = self._scale_and_log(name)
        return Cube(self.grid, values.variable.compute().set_dims((*values.dims, "sample")), scale, log=log)

    def _scale_and_log(self, name: str) -> tuple[ColourScale, str]:
        subject, _, key = name.partition("_")
        if name == PAY:
            return figures.share_scale("Probability of pay"), ""
        if key in _OF_ATTRIBUTES:
            return figures.attribute_scale(seisbayes.field(self.result, f"{subject}_observed"), subject.title()), ""
        if key == "spread_ratio":
            return figures.colour_scale(self.volumes, subject, key), ""
        if key.endswith(("std", "width")):
            high = figures.value_range(seisbayes.field(self.result, name), 0.002)[1]
            title = f"{figures.display_title(subject)}, {_SPREADS.get(key, 'std. dev.')}"
            return ColourScale(figures.colour_map("std"), 0.0, high, title), ""
        return self.scale(subject), subject
