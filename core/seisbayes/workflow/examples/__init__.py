"""Generated fields with a known truth, written as the files that a user would have."""

from typing import NamedTuple


class Example(NamedTuple):
    summary: str
    writer: str
    """``module.function`` in this package. It takes a folder and a random generator, writes the input files and
    ``truth.zarr`` there, and returns the project's content."""
    heading: str = "Only the files are named: all else is estimated from the wells."


EXAMPLES = {
    "demo": Example("A small turbidite field with four wells, one blind", "turbidite_fields.write_demo"),
    "field": Example(
        "A turbidite field with a gas cap, an oil leg and five wells: one deviated, two blind",
        "turbidite_fields.write_field",
    ),
    "map": Example(
        "Intercept and gradient on a top reservoir of 248 x 178 cells, with four wells",
        "top_reservoir.write",
        "The truth is a draw from this prior.",
    ),
    "contact": Example(
        "A flat fluid contact under a folded horizon, kept sharp by a selection Gaussian prior",
        "contact.write",
        "Whatever is left out is estimated from the wells.",
    ),
    "facies": Example(
        "Shale, and sands with brine, oil and gas, for the probability of each by the local method", "facies.write"
    ),
    "sequential": Example(
        "A line of 85 x 67 cells with a fault that no horizon shows, inverted trace by trace",
        "faulted_line.write",
        "On each side of the fault, the truth is a draw from this prior.",
    ),
    "section": Example(
        "Gas sands on one line of 61 x 91 cells, by stochastic Newton under a non-parametric prior",
        "section.write",
        "The wavelet and the noise are known, and the prior is estimated from two wells.",
    ),
    "timelapse": Example(
        "A CO2 plume, seen by a base survey and its monitors",
        "timelapse.write",
        "Whatever is left out is estimated from the wells.",
    ),
}
"""Each example's ``summary``, by its name."""
