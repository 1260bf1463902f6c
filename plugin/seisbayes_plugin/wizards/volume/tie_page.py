"""Polarity, shifts, wavelets and noise."""

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from seisbayes import Project, figures
from seisbayes_plugin.draft import Keys
from seisbayes_plugin.widgets.fields import PathField, TextField, block_of
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture

_WAVELET, _NOISE = block_of(Project, "wavelet"), block_of(Project, "noise")
_STACK = block_of(Project, "seismic")
_SOURCES = ("ricker_hz", "file", "samples")
TIE = Picture("Tie", lambda preview: figures.tie_figure(preview.tie), is_of_a_well=True)
WAVELETS = Picture("Wavelets", lambda preview: figures.wavelet_figure(preview.group()))


class TiePage(Page):
    title = "Tie and wavelets"
    purpose = "Check that the synthetics match the seismic at the wells."
    owns: ClassVar[tuple[str, ...]] = ("polarity", "wavelet", "noise")

    def layout_key(self) -> object:
        stacks = [(entry["file"], self._own_wavelet(entry)) for entry in self.entries("seismic")]
        return stacks, [entry["name"] for entry in self.entries("wells")], self._own_wavelet(self.draft.content) != ""

    def build(self) -> None:
        self.add_tie_rows()
        self.heading("Noise, as standard deviations by stack", ("noise",))
        self.setting(_NOISE, ("noise", "std"), "White")
        self.setting(_NOISE, ("noise", "coloured_std"), "In the wavelet's band")

    def add_tie_rows(self) -> None:
        self.heading("Tie")
        self.setting(Project, ("polarity",))
        for number, entry in enumerate(self.entries("seismic")):
            self.setting(_STACK, ("seismic", number, "opposite_polarity"), f"{Path(entry['file']).name} is opposite")
        for number, entry in enumerate(self.entries("wells")):
            shift = TextField(self.draft, ("wells", number, "shift_ms"), "Automatic")
            self.add(f"Shift of {entry['name']} (ms)", shift, "Added to the well's times to meet the seismic.")
        self.heading("One wavelet for all stacks", ("wavelet",))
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
