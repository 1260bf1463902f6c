"""Progress bars, errors and summaries in the terminal. Users' text is never read as markup."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer
from rich import progress
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from seisbayes.messages import InputError, Note
from seisbayes.progress import Progress

if TYPE_CHECKING:
    import xarray as xr

    from seisbayes.posterior.store import Result
    from seisbayes.project.schema import Project


def say(text: str, style: str = "", error: bool = False) -> None:
    """Prints a line. Letters that the terminal's encoding lacks are written as their codes."""
    console = Console(stderr=error, soft_wrap=True)
    console.print(Text(text.encode(console.encoding, "backslashreplace").decode(console.encoding), style))


@contextmanager
def clear_errors(afterwards: str = "") -> Iterator[None]:
    """Bad input exits with 2, and a machine that runs out of room with 1; neither shows a traceback."""
    try:
        yield
    except InputError as error:
        say(f"Error: {error}", "red", error=True)
        raise typer.Exit(2) from None
    except (MemoryError, OSError) as error:
        mend = "Use fewer --workers, or a lower --memory" if isinstance(error, MemoryError) else "Check the disk"
        text = f"Error: {str(error) or 'out of memory'}. {mend}. Any earlier result is unchanged. {afterwards}"
        say(text.strip(), "red", error=True)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        say(f"Stopped. {afterwards}".strip(), error=True)
        raise typer.Exit(130) from None


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """One bar a stage. In a log file, one line a stage."""
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description:<21}", markup=False),
        progress.BarColumn(24),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True, elapsed_when_finished=True),
        progress.TextColumn("{task.fields[status]}", style="dim", markup=False),
    )
    tasks: dict[str, progress.TaskID] = {}
    with progress.Progress(*columns, console=console, speed_estimate_period=120) as bars:

        def show(stage: str, share_done: float, status: str) -> None:
            if stage == "Planning":
                console.print(Text(status, "bold"), soft_wrap=True)
                return
            if stage not in tasks:
                for earlier in tasks.values():
                    bars.update(earlier, completed=1)
                tasks[stage] = bars.add_task(stage, total=1, status=status)
                if not console.is_terminal:
                    say(f"{stage}...", error=True)
            bars.update(tasks[stage], completed=share_done, status=status)

        yield show


def show_choices(title: str, summaries: Mapping[str, str]) -> None:
    say(f" {title}", "bold")
    width = max(map(len, summaries))
    for name, summary in summaries.items():
        say(f"  {name:<{width}}  {summary}")


def show_notes(notes: Sequence[Note]) -> None:
    for note in notes:
        if note.level == "info":
            say(f"{note.subject}: {note.text}")
    if checks := [note for note in notes if note.level == "check"]:
        say("\nTo check", "bold yellow")
        for note in checks:
            say(f"  - {note.subject}: {note.text}")


def show_scores(wells: Mapping[str, xr.Dataset], properties: Sequence[str]) -> None:
    table = Table(
        "Well",
        "Role",
        "Property",
        "Correlation",
        "RMSE",
        "In P10-P90",
        title="At the wells (prior > posterior)",
    )
    for name, well in wells.items():
        for quantity in properties:
            if quantity in well.property:
                correlation, rmse, coverage = well.scores.sel(property=quantity).values.T[:3]
                cells = (
                    "{:.2f} > {:.2f}".format(*correlation),
                    "{:.3g} > {:.3g}".format(*rmse),
                    "{:.0%} > {:.0%}".format(*coverage),
                )
                table.add_row(
                    Text(name),
                    well.attrs["role"],
                    quantity,
                    *(cell.replace("nan%", "-").replace("nan", "-") for cell in cells),
                )
    if table.rows:
        Console().print(table)


def show_map_settings(project: Project) -> None:
    """Of a calibrated project."""
    settings = project.map
    assert settings and settings.scale and settings.noise and settings.cap_rock
    say("\nIntercept and gradient: scaled by {:.4g} and {:.4g}".format(*settings.scale))
    say("Noise: {:.3g} and {:.3g}, correlated at {:.2f}".format(*settings.noise.std, settings.noise.correlation))
    if settings.noise.coherent_std:
        say("Noise shared by neighbouring cells: {:.3g} and {:.3g}".format(*settings.noise.coherent_std))
    cap_rock = (settings.cap_rock.column(key).mean() for key in ("vp", "vs", "density"))
    say("Cap rock: Vp {:.0f} m/s, Vs {:.0f} m/s, density {:.0f} kg/m3".format(*cap_rock))
    say(f"Lateral range: {project.prior.lateral.range_m:.0f} m")


def show_map_wells(wells: Mapping[str, xr.Dataset], properties: Sequence[str]) -> None:
    unbroken = (Column(title, no_wrap=True) for title in ("Role", "Property", "In the well", "Prior", "Posterior"))
    table = Table(Column("Well", overflow="fold"), *unbroken, title="At the wells (P10 to P90)")
    for name, well in wells.items():
        for quantity in properties:
            values = {key: float(well[f"{quantity}_{key}"]) for key in ("log", "prior_p10", "prior_p90", "p10", "p90")}
            cells = ("{log:.2f}", "{prior_p10:.2f} to {prior_p90:.2f}", "{p10:.2f} to {p90:.2f}")
            worded = (cell.format(**values).replace("nan", "-") for cell in cells)
            table.add_row(Text(name), well.attrs["role"], quantity, *worded)
    if table.rows:
        Console().print(table)


def _show_map(result: Result) -> None:
    show_map_wells(result.wells, result.inverted)
    low, middle, high = (result.tree["decisions"].pay_area.attrs[key] / 1e6 for key in ("p10", "p50", "p90"))
    say(f"Area of pay, P10 / P50 / P90: {low:.3g} / {middle:.3g} / {high:.3g} km2")


def _show_classes(result: Result) -> None:
    from seisbayes.posterior.classes import classed_wells, scores_at_wells  # too slow to import for --help

    table = Table("Well", "Role", "Log score", "Right class", title="Classes at the wells (prior > posterior)")
    for name, well in classed_wells(result).items():
        scores = scores_at_wells(result, [well])
        cells = "{:.2f} > {:.2f}".format(*scores.log_score.values), "{:.0%} > {:.0%}".format(*scores.accuracy.values)
        table.add_row(Text(name), well.attrs["role"], *cells)
    if table.rows:
        Console().print(table)
    if (classes := result.group("facies")) is not None:
        shares = zip(classes.facies.values, classes.share.values, strict=True)
        say(f"Share of the zone: {', '.join(f'{name} {share:.1%}' for name, share in shares)}")


def _show_volume(result: Result) -> None:
    show_scores(result.wells, ["ai", "vp_vs", "density"] if "vp" in result.inverted else result.inverted)
    _show_classes(result)
    decisions = result.group("decisions")
    if (mean_m3 := (decisions or result.volumes).attrs.get("mean_hydrocarbon_pore_volume")) is not None:
        mean = f"Mean hydrocarbon pore volume: {mean_m3 / 1e6:.3g} million m3."
        say(f"{mean} It has no P10 or P90, as {result.why_no_ranges}.")
    elif decisions is not None:
        low, middle, high = (decisions.hydrocarbon_pore_volume.attrs[key] / 1e6 for key in ("p10", "p50", "p90"))
        say(f"Hydrocarbon pore volume, P10 / P50 / P90: {low:.3g} / {middle:.3g} / {high:.3g} million m3")


def show_result(result: Result) -> None:
    if polarity := result.tree["calibration"].attrs.get("polarity"):
        say(f"Polarity: {polarity}")
    for name, tie in result.ties.items():
        correlations = " / ".join(f"{value:.2f}" for value in tie.correlation.values)
        say(f"{name}: shifted by {tie.attrs['shift_ms']:+.1f} ms, ties at {correlations}")
    (_show_map if result.is_map else _show_volume)(result)
    show_notes([note for note in result.notes if note.level == "check"])
    if mixing := result.tree["diagnostics"].attrs:
        figures = f"R-hat {mixing['high_rhat']:.3f}, {mixing['low_effective_samples']:.0f} effective samples"
        if result.converged:
            say(f"\nConverged: {figures}.", "green")
        else:
            say(f"\nNOT CONVERGED: {figures}. Do not rely on the intervals.", "bold red")
    assert result.folder is not None
    say(f"Result: {result.folder / 'result.zarr'}", "bold")
    if (report := result.folder / "report.html").is_file():
        say(f"Report: {report.resolve()}", "bold")
    else:
        say(f'To make its report: seisbayes report "{result.folder}"')


def show_facts(facts: Mapping[str, Any], indent: str = "") -> None:
    for key, value in facts.items():
        if isinstance(value, Mapping):
            say(f"{indent}{key}:")
            show_facts(value, indent + "  ")
        elif isinstance(value, list) and any(isinstance(item, str | Mapping) for item in value):
            say(f"{indent}{key}:")
            for item in value:
                line = ", ".join(f"{k} {v}" for k, v in item.items()) if isinstance(item, Mapping) else item
                say(f"{indent}  - {line}")
        else:
            say(f"{indent}{key}: {value}")
