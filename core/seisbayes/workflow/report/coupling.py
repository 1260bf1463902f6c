"""The chapter on how the `sequential` method coupled its traces."""

from collections.abc import Iterator

from seisbayes import figures
from seisbayes.posterior.store import Result
from seisbayes.workflow.report.estimate import is_one_trace
from seisbayes.workflow.report.page import Block, Text, Wells, counted, picture, table_of_columns

_COUPLINGS = {
    "none": "Traces were not coupled",
    "kriging": "A trace's prior was kriged from those before it on a random path",
    "similarity": "A trace's prior followed the one before it, line by line",
}
_MOST_LISTED, _LISTED_SHARE = 8, 0.2


def coupling_chapter(result: Result, wells: Wells) -> Iterator[Block]:
    if (divergence := result.group("divergence")) is None:
        return
    divergence, about = divergence.compute(), divergence.attrs
    yield Text(
        f"{_COUPLINGS[about['coupling']]}. {counted(about['paths'], 'path')} were pooled, each with a chain of "
        f"{counted(about['iterations'], 'iteration')} at every trace. The chains under Convergence are longer ones at "
        "a few traces, which test whether that length is enough."
    )
    if about["coupling"] == "none" or is_one_trace(result.volumes):
        return
    use = (
        f"A path drops the coupling where it is over {about['margin_nats']:.1f} nats worse."
        if about["may_drop"]
        else "The coupling was kept everywhere, as method.drop_coupling is off."
    )
    yield picture(
        figures.divergence_figure(result.volumes, divergence, wells),
        "Kullback-Leibler divergence",
        "How far the seismic moves each trace from its prior. Neighbours that predict a trace well lower it; a peak "
        f"in the coupled one marks a fault, a mispicked horizon or a bad trace, unless the paths start there, as "
        f"kriging does at wells. {use}",
    )
    traces = divergence.stack(trace=("inline", "xline"))
    often = traces.isel(trace=(traces.dropped >= _LISTED_SHARE).values)
    if often.sizes["trace"]:
        worst = often.isel(trace=(-often.dropped.values).argsort()[:_MOST_LISTED])
        yield table_of_columns(
            "Inline, crossline",
            (f"{inline}, {xline}" for inline, xline in worst.trace.values),
            {
                "Paths that dropped the coupling": (worst.dropped, ".0%"),
                "Coupled (nats)": (worst.coupled, ".1f"),
                "Uncoupled (nats)": (worst.uncoupled, ".1f"),
            },
            f"At {counted(often.sizes['trace'], 'trace')}, {_LISTED_SHARE:.0%} of the paths or more dropped it.",
        )
