"""The import dialogs of seismic, horizons and wells."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

import seisbayes
from seisbayes import QUANTITIES, HorizonOptions, InputError, Progress, SegyOptions, WellEntry
from seisbayes_plugin import loaded
from seisbayes_plugin.loaded import Entry, Loaded
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.fields import ChoiceField, PathField, TextField, block_of, parse_block, parse_numbers
from seisbayes_plugin.wizards.importing import ImportDialog, Reading
from seisbayes_plugin.wizards.volume import input_pictures

_SEGY_TITLES = {
    "xline_byte": "Crossline byte",
    "step_ms": "Sample interval (ms)",
    "xy_scale": "Coordinate scale",
    "xy_unit": "Coordinate unit",
    "xy_format": "Coordinate format",
    "bin_m": "Bin size (m, m)",
}
_CURVES = ("vp", "vs", "density", "porosity", "sw", "clay", "gamma_ray", "resistivity")


def _with(others: Sequence[Loaded], item: Loaded) -> list[Loaded]:
    return [*(other for other in others if not loaded.is_same(other, item)), item]


class SeismicDialog(ImportDialog):
    kind, file_kinds, picture_title = "seismic", files.SEGY, "Section"
    _last: loaded.LoadedStack | None = None

    @staticmethod
    def entry_for(path: Path) -> Entry:
        return {"file": path}

    @staticmethod
    def file_of(entry: Entry) -> Path:
        return Path(entry["file"])

    def build_essentials(self) -> None:
        self.form.heading("Angle of incidence", ("file",))
        angle = self.form.add("Mean angle (°)", TextField(self.draft, ("angle",), "Required for a stack"))
        angle.editor.setFocus()
        self.form.add("Or stack from, to (°)", TextField(self.draft, ("angles",), "For angle gathers", parse_numbers))

    def build_overrides(self) -> None:
        self.form.heading("Overrule the headers")
        for key in SegyOptions.model_fields:
            self.form.setting(SegyOptions, (key,), _SEGY_TITLES.get(key, ""))

    def read(self, entry: Entry, progress: Progress) -> Reading:
        # Typing an angle must not scan a large file's headers again.
        is_known = self._last and loaded.only(SegyOptions, self._last.entry) == loaded.only(SegyOptions, entry)
        item = self._last = loaded.load_stack(entry, self._last.index if self._last and is_known else None)
        index, at = item.index, item.index.position_bytes
        estimates: Entry = {"step_ms": index.step_ms, "first_sample_ms": index.start_ms}
        estimates |= dict(zip(("inline_byte", "xline_byte"), at.lines or (), strict=False))
        estimates |= dict(zip(("x_byte", "y_byte"), at.xy or (), strict=False))
        estimates["bin_m"] = list(index.geometry.spacing_m)
        pictures = input_pictures.survey_map(_with(self.others, item)), input_pictures.seismic_sections([item])
        return Reading(item, estimates, index.notes, *pictures)

    def require_complete(self, item: Loaded) -> None:
        assert isinstance(item, loaded.LoadedStack)
        if item.index.angles is not None and "angles" not in item.entry:
            mend = "give the least and the greatest angle to stack"
            raise InputError("stack", "these are gathers", mend, ("angles",))
        if not {"angle", "angles"} & set(item.entry):
            raise InputError("stack", "the file does not say its angle", "give the stack's mean angle", ("angle",))


class HorizonDialog(ImportDialog):
    kind = "horizon"

    @staticmethod
    def entry_for(path: Path) -> Entry:
        return {"horizon": path}

    @staticmethod
    def file_of(entry: Entry) -> Path:
        return Path(entry["horizon"])

    def build_overrides(self) -> None:
        self.form.heading("Overrule the reader")
        columns = TextField(self.draft, ("columns",), "Automatic", parse_block)
        self.form.add("Columns", columns, "In order, such as: inline, xline, skip, skip, twt")
        titles = {"unit": "Time unit", "xy_unit": "Coordinate unit", "name": "Horizon, if several"}
        for key in (*titles, "null_value", "decimal"):
            self.form.setting(HorizonOptions, (key,), titles.get(key, ""))

    def read(self, entry: Entry, progress: Progress) -> Reading:
        item, survey = loaded.load_horizon(entry), loaded.survey_of(self.others)
        geometry, twt_ms = item.surface(survey)
        notes = list(item.horizon.notes)
        if survey is not None:
            share = np.isfinite(twt_ms).mean() if geometry is survey else 0
            notes.insert(0, seisbayes.Note(item.name, f"It covers {share:.0%} of the survey."))
        return Reading(item, {}, notes, input_pictures.survey_map(self.others, (item.name, geometry, twt_ms)))


class WellDialog(ImportDialog):
    kind, file_kinds, picture_title = "well", files.LOGS, "Logs"

    @staticmethod
    def entry_for(path: Path) -> Entry:
        try:
            return loaded.guess_well(path)
        except InputError:  # the dialog reads it again, and shows why not
            return {"name": path.stem, "logs": {"file": path}}

    @staticmethod
    def file_of(entry: Entry) -> Path:
        return Path(entry["logs"]["file"])

    def build_essentials(self) -> None:
        self.form.heading("Well", ("logs",))
        self.form.add("Name", TextField(self.draft, ("name",), "Required", str))
        self.form.add("Checkshots", PathField(self.draft, ("checkshots", "file"), "None: timed by its sonic"))
        self.form.add("Deviation survey", PathField(self.draft, ("path", "file"), "None: a vertical well"))
        self.form.add("Tops", PathField(self.draft, ("tops", "file"), "None"))
        for key, title in (("x", "Head easting (m)"), ("y", "Head northing (m)"), ("kb_m", "Depth datum height (m)")):
            self.form.setting(block_of(WellEntry, "head"), ("head", key), title, "From the files")

    def build_overrides(self) -> None:
        self.form.heading("Curves")
        try:
            self._facts = seisbayes.inspect_file(self.file_of(self.draft.content))
        except InputError:
            self._facts = {}
        mnemonics = {curve["name"]: curve["name"] for curve in self._facts.get("curves", [])}
        for name in _CURVES:
            choice = ChoiceField(self.draft, ("logs", "curves", name), mnemonics | {"Leave out": "none"}, "Not found")
            self.form.add(QUANTITIES[name].label, choice)
        self.form.heading("Overrule the readers")
        units = TextField(self.draft, ("logs", "units"), "Such as DT: us/ft", parse_block)
        self.form.add("Units of curves", units)
        self.form.setting(block_of(WellEntry, "logs"), ("logs", "depth_unit"), "Log depth unit")
        for key, title in (
            ("time", "Checkshot times"),
            ("time_unit", "Checkshot time unit"),
            ("depth_unit", "Checkshot depth unit"),
        ):
            self.form.setting(block_of(WellEntry, "checkshots"), ("checkshots", key), title)
        self.form.setting(WellEntry, ("drop_impossible",), "Drop impossible values")

    def read(self, entry: Entry, progress: Progress) -> Reading:
        item = loaded.load_well(entry, loaded.survey_of(self.others))
        well = item.well.well
        curves = {name: taken["curve"] for name, taken in self._facts.get("taken", {}).items()}
        estimates = {"logs": {"curves": curves}, "head": {key: f"{value:.1f}" for key, value in well.logs.head.items()}}
        notes = [*well.logs.notes, *well.path.notes, *well.checkshots.notes, *well.tops.notes]
        pictures = input_pictures.survey_map(_with(self.others, item)), input_pictures.log_tracks(item)
        return Reading(item, estimates, notes, *pictures)
