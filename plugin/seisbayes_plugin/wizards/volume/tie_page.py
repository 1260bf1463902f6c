"""Polarity, each well's times and trace, wavelets and noise."""

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from seisbayes import Project, figures
from seisbayes_plugin.draft import Keys
from seisbayes_plugin.widgets.fields import PathField, TextField, block_of
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture
from seisbayes_plugin.wizards.volume.tie_rows import add_well_tie_rows

_WAVELET, _NOISE = block_of(Project, "wavelet"), block_of(Project, "noise")
_STACK, _TIE = block_of(Project, "seismic"), block_of(Project, "tie")
_SOURCES = ("ricker_hz", "file", "samples")
_OF_ALL_WELLS = (
    ("margin_ms", "Tie beyond the zone (ms)", "All the log"),
    ("largest_shift_ms", "Largest shift (ms)", "40, with checkshots"),
    ("stretch", "Stretch and squeeze", ""),
    ("largest_velocity_change", "Largest velocity change", ""),
    ("search_m", "Search for a trace (m)", ""),
    ("top_marker", "Top horizon's well top", "Named as the horizon"),
    ("base_marker", "Base horizon's well top", "Named as the horizon"),
)
TIE = Picture("Tie", lambda preview: figures.tie_figure(preview.tie), is_of_a_well=True)
WAVELETS = Picture("Wavelets", lambda preview: figures.wavelet_figure(preview.group()))


class TiePage(Page):
    title = "Tie and wavelets"
    purpose = "Check that the synthetics match the seismic at the wells."
    owns: ClassVar[tuple[str, ...]] = ("polarity", "tie", "wavelet", "noise")

    def layout_key(self) -> object:
        stacks = [(entry["file"], self._own_wavelet(entry)) for entry in self.entries("seismic")]
        wells = [(entry["name"], "checkshots" in entry) for entry in self.entries("wells")]
        return stacks, wells, self._own_wavelet(self.draft.content) != ""

    def build(self) -> None:
        self.add_tie_rows()
        self.heading("Noise, as standard deviations by stack", ("noise",))
        self.setting(_NOISE, ("noise", "std"), "White")
        self.setting(_NOISE, ("noise", "coloured_std"), "In the wavelet's band")

    def add_tie_rows(self) -> None:
        self.heading("Tie", ("tie",))
        self.setting(Project, ("polarity",))
        for number, entry in enumerate(self.entries("seismic")):
            self.setting(_STACK, ("seismic", number, "opposite_polarity"), f"{Path(entry['file']).name} is opposite")
        for key, title, blank in _OF_ALL_WELLS if self.entries("wells") else ():
            self.setting(_TIE, ("tie", key), title, blank)
        for number, entry in enumerate(self.entries("wells")):
            add_well_tie_rows(self, number, entry)
        if self.entries("wells"):
            self.heading("Wavelets from the wells")
            self.setting(_TIE, ("tie", "wavelet_length_ms"), "Length (ms)", "Four periods")
            self.setting(_TIE, ("tie", "phase_deg"), "Phase (°)")
            self.setting(_TIE, ("tie", "weigh_wells"), "Bad ties count for less")
        self.heading(
            "Or one wavelet for all stacks" if self.entries("wells") else "One wavelet for all stacks", ("wavelet",)
        )
        self._source("Ricker frequency (Hz)", TextField(self.draft, ("wavelet", "ricker_hz"), "From the wells"))
        self._source("Wavelet file", PathField(self.draft, ("wavelet", "file"), "From the wells"))
        if self.draft.get(("wavelet",)):
            self.setting(_WAVELET, ("wavelet", "phase_deg"), "Phase rotation (°)")
            self.setting(_WAVELET, ("wavelet", "scale"), blank="Fitted at the wells")
        self.heading("Or a wavelet file for each")
        for number, entry in enumerate(self.entries("seismic")):
            usual = "The one above" if self.draft.get(("wavelet",)) else "From the wells"
            blank = "Given in the project file" if self._own_wavelet(entry) else usual
            self._source(Path(entry["file"]).name, PathField(self.draft, ("seismic", number, "wavelet", "file"), blank))

    def pictures(self) -> list[Picture]:
        return [TIE, WAVELETS, TRIAL]

    @staticmethod
    def _own_wavelet(entry: dict[str, Any]) -> str:
        return next((key for key in _SOURCES if key in entry.get("wavelet", {})), "")

    def _source(self, title: str, field: TextField) -> None:
        field.write = partial(self._set_source, field.keys)
        self.add(title, field)

    def _set_source(self, keys: Keys, value: Any) -> None:
        """A wavelet has one source, and without one its other keys mean nothing."""
        wavelet = {key: given for key, given in (self.draft.get(keys[:-1]) or {}).items() if key not in _SOURCES}
        self.draft.set(keys[:-1], None if value is None else wavelet | {keys[-1]: value})
