"""The lines of a file, grouped by layout, so that a million rows cost little more than a few.

Two lines have the same layout if they differ only in their digits. What kind of line it is and where its cells lie
is worked out for one example of each layout, and NumPy then takes the cells out of the file's bytes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.text import blocks

_SAME_DIGIT = bytes.maketrans(b"123456789", b"000000000")


@dataclass(frozen=True, eq=False)
class Lines:
    """All or some of the lines of a text."""

    data: bytes
    """The whole text, in UTF-8."""
    starts: Array
    """The byte at which each line begins."""
    numbers: Array
    """Each line's number in the file, from 1."""
    layouts: Array
    """For each line, the index of its example."""
    examples: list[str]

    @classmethod
    def of_text(cls, data: bytes) -> "Lines":
        known: dict[bytes, int] = defaultdict(count().__next__)
        starts, layouts, at = [np.zeros(1, np.int32)], [], 0
        for block in blocks(data):
            patterns = block.translate(_SAME_DIGIT).split(b"\n")
            if at + len(block) < len(data):
                patterns.pop()
            layouts.append(np.fromiter(map(known.__getitem__, patterns), np.int32, len(patterns)))
            starts.append(np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")).astype(np.int32) + (at + 1))
            at += len(block)
        every_start, every_layout = np.concatenate(starts), np.concatenate(layouts)
        # Layouts are numbered as they are met, so each first shows as a new maximum.
        firsts = every_start[np.searchsorted(np.maximum.accumulate(every_layout), np.arange(len(known)))].tolist()
        examples = [data[first : first + len(pattern)].decode() for first, pattern in zip(firsts, known, strict=True)]
        return cls(data, every_start, np.arange(1, len(every_start) + 1, dtype=np.int32), every_layout, examples)

    @classmethod
    def of(cls, texts: Iterable[str], numbers: Iterable[int] | None = None) -> "Lines":
        """From at least one string, none with a line end."""
        lines = cls.of_text("\n".join(texts).encode(errors="replace"))
        return lines if numbers is None else replace(lines, numbers=np.fromiter(numbers, np.int32))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, at: int) -> str:
        return self._line(int(self.starts[at]))

    def __iter__(self) -> Iterator[str]:
        return map(self._line, map(int, self.starts))

    def _line(self, start: int) -> str:
        end = self.data.find(b"\n", start)
        return self.data[start : end if end >= 0 else None].decode()

    def first(self, count: int) -> list[str]:
        return [self[at] for at in range(min(count, len(self)))]

    def spread(self, count: int) -> range:
        """The positions of about so many lines, from first to last."""
        return range(0, len(self), max(1, len(self) // count))

    def sample(self) -> list[str]:
        return [self[at] for at in self.spread(200)]

    def numbered(self) -> list[tuple[int, str]]:
        return list(zip(self.numbers.tolist(), self, strict=True))

    def where(self, test: Callable[[str], object]) -> Array:
        """Which lines pass a test that does not tell one digit from another."""
        return self.by_line([bool(test(example)) for example in self.examples])

    def by_line(self, by_layout: list[bool]) -> Array:
        return np.array(by_layout, bool)[self.layouts]

    def take(self, keep: Array | slice) -> "Lines":
        """Some of the lines, with only their own layouts."""
        return self.take_with_layouts(keep)[0]

    def take_with_layouts(self, keep: Array | slice) -> tuple["Lines", list[int]]:
        """As `take`, and the index here of each layout that is left."""
        if not isinstance(keep, slice) and keep.dtype == bool and keep.any():
            first, count = int(keep.argmax()), int(keep.sum())
            if keep[first : first + count].all():  # A slice makes no copies.
                keep = slice(first, first + count)
        layouts = self.layouts[keep]
        used = np.zeros(len(self.examples), bool)
        used[layouts] = True
        kept = np.flatnonzero(used).tolist()
        layouts = (np.cumsum(used, dtype=np.int32) - 1)[layouts]
        return Lines(self.data, self.starts[keep], self.numbers[keep], layouts, [self.examples[k] for k in kept]), kept
