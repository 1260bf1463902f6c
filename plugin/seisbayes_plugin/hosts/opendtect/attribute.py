"""Answering OpendTect's requests with the posterior of each trace."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import seisbayes
from seisbayes_plugin.hosts.opendtect.parameters import output_names
from seisbayes_plugin.hosts.opendtect.protocol import Requests, reply

_MS_IN_S = 1000


def serve(folder: Path, parameters: dict[str, Any], descriptor: int, replies: BinaryIO) -> int:
    """Answers the requests on a file descriptor until they end, and gives the exit code."""
    before, after = (int(samples) for samples in parameters["ZSampMargin"]["Value"])
    code = 0
    with suppress(EOFError, BrokenPipeError):
        requests = Requests(descriptor, len(parameters["Inputs"]), (before, after))
        try:
            inverter = _fitting_inverter(folder, parameters, requests)
        except seisbayes.InputError as error:
            # OpendTect would go on writing into a closed pipe, so it gets undefined values, and the cause in its log.
            print(f"seisbayes: {error}", file=sys.stderr, flush=True)
            inverter, code = None, 2
        for inline, xline, first_index, amplitudes in requests:
            if inverter is None:
                outputs = np.full((len(parameters["Output"]), amplitudes.shape[1]), np.nan)
            else:
                posterior = inverter.invert(inline, xline, amplitudes, first_index * inverter.step_ms, inverter.step_ms)
                outputs = np.array([posterior[name] for name in parameters["Output"]])
            replies.write(reply(outputs))
            replies.flush()
    return code


def _fitting_inverter(folder: Path, parameters: dict[str, Any], requests: Requests) -> "seisbayes.TraceInverter":
    inverter = seisbayes.TraceInverter.load(folder)
    if parameters["Output"] != output_names(inverter) or len(parameters["Inputs"]) != len(inverter.angles_deg):
        cause = "its inputs or outputs are no longer those that OpendTect was told"
        raise seisbayes.InputError(folder, cause, "write the attribute again, and choose its file anew")
    if requests.z_factor != _MS_IN_S:
        raise seisbayes.InputError("OpendTect", "the survey is not in time", "use the attribute in a time survey")
    # OpendTect tells only the survey's step. If the stacks have another, the times of the samples are unknown.
    if abs(requests.z_step * _MS_IN_S - inverter.step_ms) > 1e-3:
        cause = f"the survey has a step of {requests.z_step * _MS_IN_S:g} ms, and the stacks {inverter.step_ms:g} ms"
        raise seisbayes.InputError("OpendTect", cause, "use a survey with the stacks' step")
    return inverter
