"""Lines cut into cells, and the cells of one column as text or numbers. Both work by layout: see `lines`."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_plain, to_number, without_huge

_DIGIT = re.compile(rb"\d")
_ROWS_AT_A_TIME = 2**16


def _digit_count(data: bytes) -> int:
    return len(data) - len(data.translate(None, b"0123456789"))


def _spans(line: str, cells: list[str]) -> list[int]:
    """The first byte and the end of each cell in turn."""
    data, at = line.encode(), 0
    spans: list[int] = []
    for cell in map(str.encode, cells):
        if (start := data.find(cell, at)) < 0:
            return _spans_by_digits(data, cells)
        at = start + len(cell)
        spans += start, at
    # A cell that was found in the wrong place has passed over the digits of the right one.
    return spans if _digit_count(data[:at]) == _digit_count("".join(cells).encode()) else _spans_by_digits(data, cells)


def _spans_by_digits(data: bytes, cells: list[str]) -> list[int]:
    """As `_spans`, where a cell was tidied of a doubled quote or of spaces between words.

    Such a cell gets a span that holds its digits, with a negative end.
    """
    at = 0
    spans: list[int] = []
    for cell in map(str.encode, cells):
        start = data.find(cell, at)
        if start >= 0 and not _DIGIT.search(data, at, start):
            at = start + len(cell)
            spans += start, at
        else:
            start = at
            for _ in range(_digit_count(cell)):
                at = next(_DIGIT.finditer(data, at)).end()
            spans += start, -max(at, 1)
    return spans


@dataclass(frozen=True, eq=False)
class Rows:
    """Lines, and the cells of the example of each layout."""

    lines: Lines
    cells: list[list[str]]

    @classmethod
    def cut(cls, lines: Lines, cutter: Callable[[str], list[str]]) -> "Rows":
        """``cutter`` keeps a line's digits in order, and drops none save after the last cell."""
        return cls(lines, [cutter(example) for example in lines.examples])

    def __len__(self) -> int:
        return len(self.lines)

    def example(self, at: int) -> list[str]:
        """The cells of a row, but for their digits."""
        return self.cells[self.lines.layouts[at]]

    def where(self, test: Callable[[list[str]], object]) -> Array:
        """Which rows pass a test that does not tell one digit from another."""
        return self.lines.by_line([bool(test(cells)) for cells in self.cells])

    def tally(self, measure: Callable[[list[str]], int]) -> Counter[int]:
        """How many rows give each result."""
        counts: Counter[int] = Counter()
        for cells, count in zip(self.cells, np.bincount(self.lines.layouts).tolist(), strict=True):
            counts[measure(cells)] += count
        return counts

    def take(self, keep: Array) -> "Rows":
        lines, layouts = self.lines.take_with_layouts(keep)
        return Rows(lines, [self.cells[layout] for layout in layouts])

    def columns(self, width: int) -> list["Cells"]:
        """The first ``width`` columns; a row that ends early has empty cells."""
        spans = np.zeros((len(self.cells), width, 2), np.int32)
        for layout, (line, cells) in enumerate(zip(self.lines.examples, self.cells, strict=True)):
            own = _spans(line, cells[:width])
            spans[layout].flat[: len(own)] = own
        examples = zip(*((cells + [""] * width)[:width] for cells in self.cells), strict=True)
        return [Cells(self.lines, list(own), spans[:, at]) for at, own in enumerate(examples)]


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. Its text stays in the file's bytes until it is asked for."""

    lines: Lines
    examples: list[str]
    """The cell of each layout's example."""
    spans: Array
    """For each layout, the cell's first byte in the line and its end, which is negative if the cell was tidied."""

    @classmethod
    def of(cls, cells: list[str]) -> "Cells":
        return cls.of_lines(Lines.of(cells))

    @classmethod
    def of_lines(cls, lines: Lines) -> "Cells":
        """With each whole line as a cell."""
        return Rows.cut(lines, lambda line: [line]).columns(1)[0]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int) -> str:
        layout, first = int(self.lines.layouts[row]), int(self.lines.starts[row])
        start, end = self.spans[layout].tolist()
        text = self.lines.data[first + start : first + abs(end)]
        if end >= 0:
            return text.decode()
        digits = iter(_DIGIT.findall(text))
        return _DIGIT.sub(lambda _: next(digits), self.examples[layout].encode()).decode()

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def such_as(self, test: Callable[[str], object]) -> Iterator[str]:
        """The cells that pass a test that does not tell one digit from another."""
        passed = {cell: bool(test(cell)) for cell in set(self.examples)}
        if any(passed.values()):
            rows = np.flatnonzero(self.lines.by_line([passed[cell] for cell in self.examples]))
            yield from map(self.__getitem__, map(int, rows))

    @cached_property
    def _lengths(self) -> Array:
        return np.abs(self.spans[:, 1]) - self.spans[:, 0]

    def _bytes(self, chosen: Array) -> Iterator[tuple[Array, Array]]:
        """The rows of the chosen layouts and the bytes of their cells, for one length of cell at a time."""
        data, layouts = self.lines.data, self.lines.layouts
        for length in np.unique(self._lengths[chosen]).tolist():
            wanted = chosen & (self._lengths == length)
            for first in range(0, len(self), _ROWS_AT_A_TIME):
                rows = first + np.flatnonzero(wanted[layouts[first : first + _ROWS_AT_A_TIME]])
                if length:
                    at_each_byte: Array = np.ndarray(len(data) - length + 1, f"S{length}", data, strides=(1,))
                    yield rows, at_each_byte[self.lines.starts[rows] + self.spans[layouts[rows], 0]]
                else:
                    yield rows, np.zeros(len(rows), "S1")

    def _runs(self, chosen: Array) -> Iterator[tuple[Array, Array, list[str]]]:
        """Rows of the chosen layouts, the run of equal cells that each is in, and the cell of each run."""
        # The bytes of a tidied cell say which it is only together with its layout.
        tidied = np.where(self.spans[:, 1] < 0, np.arange(len(self.spans)), -1)
        for rows, cells in self._bytes(chosen):
            begins = np.ones(len(rows), bool)
            layouts = tidied[self.lines.layouts[rows]]
            begins[1:] = (cells[1:] != cells[:-1]) | (layouts[1:] != layouts[:-1])
            yield rows, np.cumsum(begins) - 1, [self[row] for row in rows[begins].tolist()]

    def distinct(self) -> tuple[list[str], Array]:
        """The different cells, and which of them each row has."""
        found: dict[str, int] = {}
        which = np.zeros(len(self), np.int32)
        for rows, run, cells in self._runs(np.ones(len(self.examples), bool)):
            which[rows] = np.array([found.setdefault(cell, len(found)) for cell in cells], np.int32)[run]
        return list(found), which

    def numbers(self, decimal: str) -> tuple[Array, Array]:
        """Values, with NaN for blanks and text, and the rows of the text."""
        values, texts = np.full(len(self), np.nan), np.zeros(len(self), bool)
        plain = np.array([is_plain(cell, decimal) for cell in self.examples], bool) & (self.spans[:, 1] >= 0)
        for rows, cells in self._bytes(plain):
            if decimal != ".":
                letters = cells.view(np.uint8)
                letters[letters == ord(decimal)] = ord(".")
            with np.errstate(over="ignore"):
                values[rows] = cells.astype(float)
        for rows, run, others in self._runs(~plain):
            parsed = [to_number(cell, decimal) for cell in others]
            values[rows], texts[rows] = np.array(parsed, float)[run], np.array([own is None for own in parsed])[run]
        return without_huge(values), np.flatnonzero(texts)


def take_rows(columns: list[Cells], keep: Array) -> list[Cells]:
    """Some rows of several columns. Columns that share their lines go on sharing them."""
    taken = {lines: lines.take_with_layouts(keep) for lines in {column.lines for column in columns}}
    return [
        Cells(lines, [column.examples[layout] for layout in layouts], column.spans[layouts])
        for column in columns
        for lines, layouts in [taken[column.lines]]
    ]
