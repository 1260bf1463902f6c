"""The bytes that WMPlugins and an external attribute exchange, all in the machine's own order.

OpendTect sends a survey block. Then for each trace it sends a trace block and each input's samples as
4-byte floats, and waits for as many samples of each output.
"""

import os
import struct
import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisbayes_plugin.hosts.opendtect.script import UNDEFINED

_SURVEY = struct.Struct("=5i5f")
"""Counts of traces, inputs, outputs, inlines and crosslines; z step; two bin sizes; z factor; dip factor."""
_TRACE = struct.Struct("=4i")
"""Count of samples with their margins, index from z = 0 of the first one asked for, inline, crossline."""
_WORD_BYTES = 4
_SILENCE_S = 0.25
_LEAST_GAP = 3
"""Fewer zeros in a row may be true amplitudes, as in 8-bit data."""


class Request(NamedTuple):
    inline: int
    xline: int
    first_index: int
    """Of the first sample sent, in steps from z = 0."""
    amplitudes: NDArray[np.float64]
    """On (input, sample), NaN where undefined."""


class _Pipe:
    """Reads with a time limit, which Windows has no other way to put on a pipe."""

    def __init__(self, descriptor: int) -> None:
        self._chunks: SimpleQueue[bytes] = SimpleQueue()
        self._held, self._ended = bytearray(), False
        threading.Thread(target=self._pump, args=(descriptor,), daemon=True).start()

    def _pump(self, descriptor: int) -> None:
        with suppress(OSError):
            while chunk := os.read(descriptor, 2**16):
                self._chunks.put(chunk)
        self._chunks.put(b"")

    def holds(self, count: int, wait_s: float | None = None) -> bool:
        with suppress(Empty):
            while len(self._held) < count and not self._ended:
                chunk = self._chunks.get(timeout=wait_s)
                self._held += chunk
                self._ended = not chunk
        return len(self._held) >= count

    def peek(self, count: int) -> bytes:
        if not self.holds(count):
            raise EOFError
        return bytes(self._held[:count])

    def take(self, count: int) -> bytes:
        data = self.peek(count)
        del self._held[:count]
        return data


class Requests:
    """What OpendTect sends, until it closes the pipe.

    Attributes
    ----------
    z_step, z_factor
        The survey's sample interval, and the factor to its display unit: seconds and 1000 in a time survey.
    """

    def __init__(self, descriptor: int, input_count: int, margin: tuple[int, int]) -> None:
        self._pipe, self._input_count, self._margin = _Pipe(descriptor), input_count, margin
        *_, self.z_step, _, _, self.z_factor, _ = _SURVEY.unpack(self._pipe.take(_SURVEY.size))
        if self._has_sample_count():
            self._pipe.take(_WORD_BYTES)

    def _has_sample_count(self) -> bool:
        """Whether the survey block ends in `nrZ`, as in WMPlugins 7.0.9 and not in 7.0.6.

        Nothing tells the version, so the first request must: it is longer than its margins, and silence follows it.
        """
        counts = struct.unpack("=2i", self._pipe.peek(2 * _WORD_BYTES))
        if min(counts) <= self._margin[1] - self._margin[0]:
            return counts[1] > counts[0]
        plain, longer = (_TRACE.size + _WORD_BYTES * (at + self._input_count * n) for at, n in enumerate(counts))
        self._pipe.peek(min(plain, longer))
        goes_on = self._pipe.holds(min(plain, longer) + 1, _SILENCE_S)
        return longer > plain if goes_on else longer < plain

    def __iter__(self) -> Iterator[Request]:
        while self._pipe.holds(_TRACE.size):
            count, first_asked, inline, xline = _TRACE.unpack(self._pipe.take(_TRACE.size))
            samples = np.frombuffer(self._pipe.take(_WORD_BYTES * self._input_count * count), np.float32)
            amplitudes = _with_gaps(samples.reshape(self._input_count, count))
            yield Request(inline, xline, first_asked + self._margin[0], amplitudes)


def _with_gaps(samples: NDArray[np.float32]) -> NDArray[np.float64]:
    """WMPlugins sends zeros for undefined samples and for those beyond the cube; mutes are zeros too."""
    undefined = ~(np.abs(samples) < UNDEFINED / 10)
    blank = np.ones((len(samples), samples.shape[1] + 2 * (_LEAST_GAP - 1)), bool)
    blank[:, _LEAST_GAP - 1 : 1 - _LEAST_GAP] = undefined | (samples == 0)
    gap_begins = np.lib.stride_tricks.sliding_window_view(blank, _LEAST_GAP, axis=1).all(axis=-1)
    in_gap = np.lib.stride_tricks.sliding_window_view(gap_begins, _LEAST_GAP, axis=1).any(axis=-1)
    return np.where(undefined | in_gap, np.nan, samples.astype(float))


def reply(outputs: NDArray[np.float64]) -> bytes:
    """Outputs on (output, sample), margins included."""
    return np.where(np.isfinite(outputs), outputs, UNDEFINED).astype(np.float32).tobytes()
