"""Every method on the problems that it suits, and the workflow on truths that break its assumptions.

python benchmarks/scoreboard.py --out DIR

Writes scoreboard.md and scoreboard.png. Each outcome is kept under DIR/outcomes and is not run again, so a run
can be stopped and taken up; delete those of a method that has changed.
"""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from scoreboard_parts.broken import FAULTS, SETUPS, broken_trial
from scoreboard_parts.figure import draw
from scoreboard_parts.table import table
from scoreboard_parts.trials import Outcome, own_trial

_QUICK = {"preset": "quick"}
# The problem, the method, its settings where they are not the defaults, and the number of truths.
ENTRIES = (
    ("trace", "linear", {}, 60),
    ("trace", "hmc", {}, 60),
    ("trace", "demc", _QUICK, 12),
    ("section", "linear", {}, 8),
    ("section", "hmc", {}, 8),
    ("section", "newton", {}, 8),
    ("volume", "linear", {}, 20),
    ("volume", "hmc", {}, 20),
    ("volume", "sequential", {}, 20),
    ("volume", "local", {"draws": 10_000}, 20),
    ("quiet volume", "linear", {}, 16),
    ("quiet volume", "hmc", {}, 16),
    ("quiet volume", "sequential", {}, 16),
    ("map", "linear", {}, 8),
    ("map", "hmc", {}, 8),
    ("map", "pcn", _QUICK, 8),
    ("map", "mala", _QUICK, 8),
    ("map", "random_walk", _QUICK, 8),
    ("two fluids", "selection", _QUICK, 8),
    ("facies", "local", {"draws": 20_000}, 3),
)
_BROKEN_TRUTHS, _UNBROKEN_TRUTHS = (3, 10, 5, 2), (3, 50, 20, 8)
"""For each of the setups."""


def main(
    out: Annotated[Path, typer.Option(help="The folder to write to.")],
    only: Annotated[str, typer.Option(help="A pattern for the rows to run, such as 'volume hmc'.")] = "",
    share: Annotated[float, typer.Option(help="Multiplies the number of truths.", min=0)] = 1.0,
) -> None:
    def outcomes(row: str, trial: Callable[[int], Outcome], truths: int) -> list[Outcome]:
        folder = out / "outcomes" / re.sub(r"[^a-z0-9]+", "-", row)
        files = [folder / f"{seed}.json" for seed in range(max(round(share * truths), 2))]
        for seed, file in enumerate(files):
            if not file.exists() and re.search(only, row):
                typer.echo(f"{row}: truth {seed + 1} of {len(files)}", err=True)
                text = json.dumps(trial(seed))
                folder.mkdir(parents=True, exist_ok=True)
                file.write_text(text, encoding="utf-8")
        return [json.loads(file.read_text(encoding="utf-8")) for file in files if file.exists()]

    own = {
        (problem, method): outcomes(f"{problem} {method}", partial(own_trial, problem, {"name": method} | keys), count)
        for problem, method, keys, count in ENTRIES
    }
    broken = {
        (fault, setup): outcomes(f"{fault} {setup}", partial(broken_trial, fault, setup), count)
        for fault in FAULTS
        for setup, count in zip(SETUPS, _UNBROKEN_TRUTHS if fault == "none" else _BROKEN_TRUTHS, strict=True)
    }
    own, broken = ({row: found for row, found in rows.items() if len(found) > 1} for rows in (own, broken))
    out.mkdir(parents=True, exist_ok=True)
    (out / "scoreboard.md").write_text(text := table(own, broken), encoding="utf-8")
    draw(own, broken).savefig(out / "scoreboard.png", dpi=100)
    typer.echo(text)


if __name__ == "__main__":
    typer.run(main)
