"""The commands that need the plugin. It is imported only when one of them runs."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import seisbayes
from seisbayes.cli import terminal
from seisbayes.cli.commands import ProjectFile, RunCode, app

_INSTALL = "install it with: pip install 'seisbayes[viewer]'"


@app.command()
def view(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="The folder of a run, or a project file.")
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Render the result to a picture, and open no window.")
    ] = None,
) -> None:
    """Open the window with the wizards and the 3D view."""
    with terminal.clear_errors():
        needed = ["pyvista"] if screenshot else ["pyvista", "pyvistaqt", "qtpy", "superqt"]
        if not all(find_spec(name) for name in needed):
            raise seisbayes.InputError("view", "the viewer is not installed", _INSTALL)
        if screenshot is None:
            _open_window(folder)
        elif folder is None:
            raise seisbayes.InputError("view", "there is nothing to take a picture of", "give the folder of a run")
        else:
            from seisbayes_plugin.scene import render_png

            render_png(seisbayes.open_result(folder), screenshot)
            terminal.say(f"Written: {screenshot}", "bold")


def _open_window(source: Path | None) -> None:
    try:
        from seisbayes_plugin.hosts import standalone
    except ImportError as error:  # no Qt binding, or a system library that Qt needs
        mend = f"{_INSTALL}; docs/hosts.md lists the system libraries that it needs"
        raise seisbayes.InputError("view", f"Qt cannot be loaded ({error})", mend) from None
    standalone.view(source)


@app.command()
def opendtect(
    project: ProjectFile, folder: Annotated[Path, typer.Argument(metavar="DIR")], run_code: RunCode = False
) -> None:
    """Calibrate a project, and write it as an external attribute for OpendTect."""
    from seisbayes_plugin.hosts.opendtect import write_attribute

    with terminal.clear_errors(), terminal.progress_bars() as progress:
        script, *_ = write_attribute(seisbayes.load_project(project, run_code=run_code), folder, progress)
    terminal.say(f"Written. In OpendTect, choose this script as an external attribute: {script}", "bold")
