"""Each command parses its arguments, calls one function of the public API, and shows what came of it."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import seisbayes
from seisbayes.cli import terminal

app = typer.Typer(
    help="Bayesian inversion of seismic angle stacks.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

ProjectFile = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file (YAML).")]
Method = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of the methods below, in place of the project's.")
]
RunCode = Annotated[
    bool, typer.Option("--run-code", help="Run the Python file that the project names. Only if you trust it.")
]


def _cutoff(meaning: str) -> Any:
    return typer.Option(metavar="FRACTION", help=f"{meaning}, from 0 to 1, in place of the run's.")


class _ListsChoices(TyperCommand):
    """Its help names every method and example. The registries are slow to import, so only the help reads them."""

    def format_help(self, *arguments: Any) -> None:
        if self.name == "example":
            title, choices = "Examples", {name: entry.summary for name, entry in seisbayes.EXAMPLES.items()}
        else:
            title, choices = "Methods", {name: entry.summary for name, entry in seisbayes.METHODS.items()}
        super().format_help(*arguments)
        terminal.show_choices(title, choices)


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")] = Path("seisbayes-demo"),
) -> None:
    """Generate a small field, and invert it for porosity, saturation and clay."""
    with terminal.clear_errors():
        terminal.say(f"Writing a turbidite field as SEG-Y, LAS and horizon files in {folder}")
        project = seisbayes.write_example("demo", folder)
    run(project, folder / "out")


@app.command(cls=_ListsChoices)
def example(
    name: Annotated[str, typer.Argument(help="One of the examples below.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    seed: Annotated[int, typer.Option(min=0, help="Each seed is another field of the same kind.")] = 0,
) -> None:
    """Write an example's project file, its input files and its truth."""
    with terminal.clear_errors():
        project = seisbayes.write_example(name, folder, seed)
    terminal.say(f'Written. Run it with: seisbayes run "{project}" --out "{folder / "out"}"')


@app.command()
def inspect(
    file: Path, as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False
) -> None:
    """Say what a file is, what it holds, and what was guessed in reading it."""
    with terminal.clear_errors():
        facts = seisbayes.inspect_file(file, brief=not as_json)
    if as_json:
        typer.echo(json.dumps(facts, indent=2))
    else:
        terminal.show_facts(facts)


@app.command(cls=_ListsChoices)
def calibrate(
    project: ProjectFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write calibrated.yaml and calibration.html here.")
    ] = None,
    cross_validate: Annotated[
        bool, typer.Option("--cross-validate", help="Leave each well out in turn, and predict it.")
    ] = False,
    method: Method = None,
    run_code: RunCode = False,
) -> None:
    """Tie the wells, and estimate all that the project leaves out."""
    from seisbayes.workflow.earlier_outputs import room_for_calibration  # too slow to import for --help

    with terminal.clear_errors(), terminal.progress_bars() as progress:
        given = seisbayes.load_project(project, method, run_code=run_code)
        if out is not None and (remarks := room_for_calibration(out, given).remarks):
            progress("Planning", 1.0, " ".join(remarks))
        calibration = seisbayes.calibrate(given, progress)
        left_out = seisbayes.cross_validate(given, progress) if cross_validate else {}
        written = [] if out is None else seisbayes.save_calibration(calibration, out, left_out)
    terminal.show_notes(calibration.notes)
    if given.map is None:
        terminal.show_scores(left_out, given.inverted)
    else:
        terminal.show_map_settings(calibration.project)
        terminal.show_map_wells(left_out, given.inverted)
    for path in written:
        terminal.say(f"Written: {path}", "bold")
    with terminal.clear_errors():
        terminal.say(f"\nTo run: {seisbayes.plan_run(calibration).describe()}")


@app.command(cls=_ListsChoices)
def run(
    project: ProjectFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the result and the report.")],
    method: Method = None,
    workers: Annotated[int, typer.Option(metavar="N", min=1, help="Processes that invert tiles side by side.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers invert the tiles.")
    ] = None,
    memory: Annotated[
        float | None, typer.Option(metavar="GB", min=0.7, help="The most for each worker, as tiles.memory_gb.")
    ] = None,
    checkpoint_s: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="How often Markov chains are saved.")
    ] = 30,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out report.html. 'seisbayes report' makes it later.")
    ] = False,
    run_code: RunCode = False,
) -> None:
    """Calibrate and invert a project, and write result.zarr, resolved.yaml and report.html.

    If it is stopped, the same command resumes it.
    """
    with terminal.clear_errors("The same command resumes the run."), terminal.progress_bars() as progress:
        given = seisbayes.load_project(project, run_code=run_code)
        if memory is not None:
            given = given.changed(tiles=given.tiles.model_dump(exclude_unset=True) | {"memory_gb": memory})
        options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "checkpoint_s": checkpoint_s}
        result = seisbayes.run(given, out, method, progress, report=not no_report, **options)
    terminal.show_result(result)


@app.command()
def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")]) -> None:
    """Write the report.html of a result. It needs none of the inputs."""
    with terminal.clear_errors(), terminal.progress_bars() as progress:
        page = seisbayes.write_report(folder, progress)
    terminal.say(f"Report: {page.resolve()}", "bold")


@app.command()
def export(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder of a run.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Such as porosity_p10, pay_probability, net_pay_p50 or sw_realisation_0."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default RESULT/export.")] = None,
    format: Annotated[
        str | None, typer.Option(help="segy, irap, columns, las, vtk or ties. By default segy, or irap for a map.")
    ] = None,
    fill: Annotated[float, typer.Option(help="The value of SEG-Y samples outside the zone.")] = 0.0,
    min_porosity: Annotated[float | None, _cutoff("The least porosity of pay")] = None,
    max_sw: Annotated[float | None, _cutoff("The greatest water saturation of pay")] = None,
    max_clay: Annotated[float | None, _cutoff("The greatest share of clay in pay")] = None,
    max_vp: Annotated[float | None, typer.Option(metavar="M/S", help="The greatest Vp of net rock.")] = None,
    min_density: Annotated[float | None, typer.Option(metavar="KG/M3", help="Its least density.")] = None,
) -> None:
    """Write statistics, realisations or maps for other programs, in the units of the input."""
    limits = {"min_porosity": min_porosity, "max_sw": max_sw, "max_clay": max_clay}
    limits |= {"max_vp": max_vp, "min_density": min_density}
    cutoffs = {key: limit for key, limit in limits.items() if limit is not None}
    with terminal.clear_errors():
        opened = seisbayes.open_result(result)
        folder = out or (opened.folder or result) / "export"
        for path in seisbayes.export(opened, folder, format, names, fill, cutoffs):
            terminal.say(str(path))
    if not opened.converged:
        terminal.say("This run did NOT converge: do not rely on its intervals.", "bold red")
