"""Chapters on how well the inversion did its job: residuals and convergence."""

from collections.abc import Iterable, Iterator, Sequence

import xarray as xr

from seisbayes import figures
from seisbayes.figures.drawing.style import stack_labels
from seisbayes.methods import METHODS
from seisbayes.posterior.store import Result
from seisbayes.workflow.checks.result import rms_by_stack
from seisbayes.workflow.report.estimate import is_one_trace
from seisbayes.workflow.report.page import Block, Fact, Table, Text, Wells, counted, number, picture, table_of_columns


def residual_table(title: str, labels: Iterable[str], data: xr.Dataset) -> Table:
    """The fit to each stack or attribute of ``data``, which has ``observed``, ``synthetic`` and ``noise_std``."""
    signal, residual = rms_by_stack(data.observed), rms_by_stack(data.observed - data.synthetic)
    columns = {
        "Seismic RMS": (signal, ".4g"),
        "Residual RMS": (residual, ".4g"),
        "Assumed noise": (data.noise_std, ".4g"),
        "Residual / noise": (residual / data.noise_std, ".2f"),
        "Energy explained": (1 - (residual / signal) ** 2, ".0%"),
    }
    caption = "The fit absorbs part of the noise, so a right model leaves a ratio under 1."
    return table_of_columns(title, labels, columns, f"{caption} Well above 1, the intervals are too narrow.")


def residual_chapter(result: Result, lines: Sequence[figures.Line], wells: Wells) -> Iterator[Block]:
    volumes, seismic = result.volumes, result.tree["seismic"].to_dataset().compute()
    yield residual_table("Stack", stack_labels(seismic), seismic)
    yield picture(
        figures.residual_section_figure(volumes, seismic, lines[0]),
        f"Residuals on {lines[0].label.lower()}",
        "Each row has one colour scale. Events that run on through the residual are signal left unexplained.",
    )
    if not is_one_trace(volumes):
        yield picture(
            figures.residual_map_figure(volumes, seismic, wells),
            "Residuals, trace by trace",
            "Patches well above 1 mark poor data, a mispicked horizon, or rock the prior does not allow.",
        )


def chains_of(result: Result) -> xr.Dataset | None:
    """The diagnostics, if the method ran Markov chains."""
    diagnostics = result.group("diagnostics")
    return diagnostics if diagnostics is not None and "rhat" in diagnostics else None


def is_closed_form(result: Result) -> bool:
    method = METHODS.get(result.tree.attrs["method"])  # one that a script added is unknown to a later report
    return method is not None and method.settings.is_closed_form


def method_fact(result: Result) -> Fact:
    method = result.tree.attrs["method"]
    if (chains := chains_of(result)) is None:
        return Fact("Method", method, "closed form" if is_closed_form(result) else "")
    mixing = "R-hat {high_rhat:.3f}, {low_effective_samples:.0f} effective samples".format(**chains.attrs)
    return Fact("Method", method, mixing)


def status_of(result: Result) -> str:
    if not result.converged:
        return "NOT converged"
    return "Finished" if chains_of(result) is None else "Converged"


def convergence_chapter(result: Result) -> Iterator[Block]:
    chains = chains_of(result)
    if chains is None:
        method = result.tree.attrs["method"]
        how = "has a closed form" if is_closed_form(result) else "runs no Markov chains"
        passed = f"The {method} method {how}, so there are no chains to check."
        yield Text(passed if result.converged else f"The {method} method did NOT converge.")
        return
    found, acceptance = chains.attrs, chains.acceptance.values
    rhat, most = found["high_rhat"], found["rhat_limit"]
    samples, least = found["low_effective_samples"], found["effective_samples_limit"]
    yield Table(
        ["Test", "Found", "Limit", "Outcome"],
        [
            ["R-hat", number(rhat, ".3f"), f"at most {most:g}", _outcome(rhat <= most)],
            ["Effective samples", number(samples, ".0f"), f"at least {least:g}", _outcome(samples >= least)],
            [
                "Lowest acceptance",
                number(acceptance.min(), ".0%"),
                f"at least {found['acceptance_limit']:.0%}",
                _outcome(acceptance.min() >= found["acceptance_limit"]),
            ],
        ],
        f"{counted(chains.sizes['chain'], 'chain')} of {counted(chains.sizes['draw'], 'draw')}, with "
        f"{counted(found['divergences'], 'divergence')}. For every property, the zone's average and 95% of "
        "the watched cells must meet the limits.",
    )
    yield picture(
        figures.convergence_figure(chains),
        "Chains",
        "The chains should overlap, with no drift. R-hat should lie to the left of its limit, and the "
        "effective sample size to the right.",
    )
    if "rhat_history" in chains:
        yield picture(
            figures.rhat_figure(chains),
            "R-hat against iteration",
            "The figure that the test uses, as the chains grew. A curve that still falls needs a longer run; one "
            "that has levelled off above the limit marks chains that are stuck apart.",
        )


def _outcome(passed: bool) -> str:
    return "passed" if passed else "FAILED"
