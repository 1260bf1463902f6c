"""The values to export, under the chosen cut-offs and in the input's units, and what a file should say of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import xarray as xr

from seisbayes.formats.written_units import WrittenUnit, unit_of
from seisbayes.posterior.contact_maps import contact_cutoffs
from seisbayes.posterior.decisions import PayCutoffs, pay_fields, run_cutoffs
from seisbayes.posterior.fields import field
from seisbayes.posterior.store import Result


def is_pay(name: str) -> bool:
    return name == "pay_probability" or name.startswith("net_pay_")


@dataclass(frozen=True, eq=False)
class Source:
    """``cutoffs`` of None are the run's, and ``fill`` is the value of SEG-Y samples outside the zone."""

    result: Result
    cutoffs: PayCutoffs | None
    fill: float

    @cached_property
    def xy_unit(self) -> WrittenUnit:
        """The survey's. Depths and thicknesses follow it, so that a file has one system of units."""
        return unit_of(self.result.geometry.xy_unit_m)

    @cached_property
    def _recounted(self) -> xr.Dataset:
        assert self.cutoffs is not None
        return pay_fields(self.result, self.cutoffs)

    def field(self, name: str) -> xr.DataArray:
        values = field(self.result, name)
        if is_pay(name) and self.cutoffs not in (None, run_cutoffs(self.result)):
            values = values.copy(deep=False, data=self._recounted[name].values)
        if values.attrs.get("units") == "m":
            unit = self.xy_unit.vertical
            values = (values / unit.size_m).assign_attrs(units=unit.symbol)
        return values

    def unit_remark(self, name: str, values: xr.DataArray) -> str:
        unit = values.attrs.get("units", "").replace("³", "3").replace("·", "*")
        return f"{name} is in {unit}" if unit else f"{name} has no unit"

    def remarks(self, names: Sequence[str]) -> list[str]:
        """The cut-offs that any of these fields depend on, and why not to rely on them."""
        result, remarks = self.result, [] if self.result.converged else ["NOT CONVERGED"]
        if any(map(is_pay, names)) and (cutoffs := self.cutoffs or run_cutoffs(result)):
            text = "Pay cut-offs: porosity >= {min_porosity:g}, sw <= {max_sw:g}, clay <= {max_clay:g}"
            remarks.append(text.format_map(cutoffs.model_dump()))
            remarks += [f"Not net: {limit}" for limit in cutoffs.net_limits]
        if not set(names).isdisjoint(result.group("contacts") or ()):
            text = "Contacts are in rock with porosity >= {min_porosity:g}, clay <= {max_clay:g}"
            remarks.append(text.format_map(contact_cutoffs(result).model_dump()))
        changes = result.group("changes")
        if changes is not None and any(name.startswith(f"{own}_") for name in names for own in ("changed", *changes)):
            text = "Change cut-offs: {min_sw_change:g} in sw, over {min_thickness_m:g} m"
            remarks.append(text.format_map(changes.attrs))
        if not result.has_joint_realisations and any("_realisation_" in name for name in names):
            remarks.append("Each trace was drawn alone, so sums over traces give no range")
        return remarks
