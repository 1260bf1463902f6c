"""The last look: where the result goes, what will be done, and what to check."""

import os
from pathlib import Path
from typing import Any

from qtpy.QtWidgets import QCheckBox

import seisbayes
from seisbayes import QUANTITIES, RESERVOIR, InputError, PayCutoffs, Project, run_folder_contents
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.fields import ChoiceField, Field, PathField, TextField, block_of
from seisbayes_plugin.widgets.form import worded
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture
from seisbayes_plugin.wizards.volume.rock_page import inverted
from seisbayes_plugin.wizards.volume.zone_page import ZONE_MAP

_CUTOFFS = {"min_porosity": "Least porosity", "max_sw": "Most water saturation", "max_clay": "Most clay"}
_NET_CUTOFFS = {"max_vp": "Most Vp (m/s)", "min_density": "Least density (kg/m³)"}


def _is_used(folder: Path) -> bool:
    """Whether a folder is taken. One with nothing but a stopped run is offered again, so that the run resumes."""
    return folder.is_file() or bool(run_folder_contents(folder) - {"stopped run"})


class _ReportBox(Field):
    """A check box that is ticked unless the draft says otherwise."""

    def __init__(self, output: Draft) -> None:
        self.editor = QCheckBox("Make it with the run")
        super().__init__(output, ("report",), self.editor, "", False)
        self.editor.clicked.connect(lambda: self.write(self.editor.isChecked()))

    def _display(self, value: Any, when_empty: str) -> None:
        self.editor.setChecked(value is not False)


class RunPage(Page):
    title = "Run"
    purpose = "Choose where the result goes, read what there is to check, and run."
    owns = ("name", "pay", "change", "out", "tiles", "scheduler")
    has_tiles = True

    def __init__(self, draft: Draft, host: WindowHost) -> None:
        super().__init__(draft, host)
        # The folder, the report and the workers are no part of the project.
        self.output = Draft()
        self.calibration: seisbayes.Calibration | None = None

    @property
    def folder(self) -> Path:
        return Path(self.output.get(("out",)) or files.unused(self.draft.folder / "result", _is_used))

    @property
    def workers(self) -> dict[str, Any]:
        """The keywords of `seisbayes.run`."""
        report = {"report": self.output.get(("report",)) is not False}
        if address := self.output.get(("scheduler",)):
            return report | {"scheduler": address}
        return report | {"workers": self.output.get(("workers",)) or 1}

    @property
    def has_pay(self) -> bool:
        return inverted(self.draft)[0] in RESERVOIR

    def layout_key(self) -> object:
        held = sorted(run_folder_contents(self.folder))
        return inverted(self.draft), self.folder, held, bool(self.entries("monitors"))

    def build(self) -> None:
        self.heading("Result")
        self.setting(Project, ("name",), "Project name", "Optional")
        self.add(
            "Folder", PathField(self.output, ("out",), f"{self.folder.name}, beside the project", None), self.folder
        )
        self.add("Report", _ReportBox(self.output), "Without it the run ends sooner. It can be made later.")
        if "result" in (held := run_folder_contents(self.folder)):
            self.remark("The result in this folder will be replaced, once the new one is complete.", "warning")
        if "stopped run" in held:
            self.remark("A run was stopped in this folder. It resumes, unless its inputs have changed.")
        if self.has_pay:
            self.heading("Pay cut-offs, which can be changed after the run", ("pay",))
            for key, title in _CUTOFFS.items():
                self.setting(PayCutoffs, ("pay", key), title)
            for key, title in _NET_CUTOFFS.items():
                self.setting(PayCutoffs, ("pay", key), title, "No limit")
        if self.entries("monitors"):
            self.heading("What counts as a change", ("change",))
            self.setting(block_of(Project, "change"), ("change", "min_sw_change"), "Least change in Sw")
        self.heading("Summary")
        self._summary = self.remark("", "")
        self.heading("To check")
        self._checks = self.remark("", "")
        if self.has_tiles:
            self.heading("A large survey is inverted in tiles", ("tiles",))
            self.setting(
                block_of(Project, "tiles"), ("tiles", "memory_gb"), "Memory a worker (GB)", "2, or what a tile needs"
            )
            lattice = ChoiceField(
                self.draft, ("tiles", "lattice"), {"On every bin (slow)": False}, "On a lattice, if that helps"
            )
            self.add("Broad scales", lattice, "Where hmc and linear solve the long lateral wavelengths.")
            counts = {str(count): count for count in range(2, (os.cpu_count() or 1) + 1)}
            self.add("Workers", ChoiceField(self.output, ("workers",), counts, "1"), "Processes of this computer")
            address = TextField(self.output, ("scheduler",), "None: this computer", str)
            self.add("Dask scheduler", address, "The address of a cluster that shares the files and the folder")

    def sync(self, estimates: object = None) -> None:
        super().sync(estimates)
        if self.calibration is None:
            for remark in (self._summary, self._checks):
                remark.setText("Not known until the project is calibrated.")
            return
        lines = [*self.describe(self.calibration), f"Method: {self.draft.method_name}", self._plan(self.calibration)]
        self._summary.setText("\n".join(lines))
        checks = [f"{note.subject}: {note.text}" for note in self.calibration.notes if note.level == "check"]
        self._checks.setText("\n\n".join(checks) or "The calibration raised no doubts.")

    def _plan(self, calibration: seisbayes.Calibration) -> str:
        """Describes the run's plan. The method and the tiles may have changed since the calibration."""
        try:
            given = self.draft.project()
            project = calibration.project.model_copy(update={"method": given.method, "tiles": given.tiles})
            now = calibration.limited_to(calibration.inputs.part, project)
            return seisbayes.plan_run(now, self.workers.get("workers", 1)).describe()
        except InputError as error:
            return worded(error)

    def describe(self, calibration: seisbayes.Calibration) -> list[str]:
        project, inputs = calibration.project, calibration.inputs
        zone, blind = inputs.zone.crop(*inputs.part), sum(well.role == "blind" for well in project.wells)
        monitors = ", ".join(monitor.name for monitor in project.monitors)
        return [
            f"Unknowns: {', '.join(QUANTITIES[name].label for name in project.inverted)}",
            *([f"Classes: {', '.join(project.facies.classes)}"] if project.facies and project.uses_facies else []),
            f"Stacks: {', '.join(f'{stack.angle_deg:g}°' for stack in inputs.stacks)}",
            *([f"Monitors: {monitors}"] if monitors else []),
            f"Wells: {len(project.wells) - blind} to calibrate, {blind} blind",
            f"Zone: about {zone.usual_thickness_ms:.0f} ms thick, in cells of {project.zone.step_ms:g} ms",
        ]

    def pictures(self) -> list[Picture]:
        return [ZONE_MAP, TRIAL]
