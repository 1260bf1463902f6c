"""LAS 1.2, 2.0 and 3.0 as tables.

lasio reads the header's lines. The rows are cut here, as lasio reshapes all the values at once,
which moves every later value to another curve where one row is short.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from lasio.reader import read_header_line

from seisbayes.formats.tables.cells import SPACES, find_delimiter, join_words, split
from seisbayes.formats.tables.delimited import fit_rows
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_number, is_text
from seisbayes.formats.tables.rows import Rows
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.text import quoted
from seisbayes.formats.units import known_unit
from seisbayes.messages import InputError

_RUN_TOGETHER = re.compile(r"-(?<=\d-)")
_DATE = r"(?:\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}|\d\d? [A-Za-z]{3,9} \d{2,4}|[A-Za-z]{3,9} +\d\d?,? \d{4})"
_TIME = r"\d\d?[:.]\d\d(?:[:.]\d\d(?:\.\d+)?|(?<=:\d\d))(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|GMT|[-+]\d\d:\d\d))?"
_STAMPS = (
    rf"(?:[A-Za-z]{{3}} +){{2}}\d\d? {_TIME} \d{{4}}",  # Mon Mar 11 08:10:00 2019
    rf"{_DATE}\s+{_TIME}",
    rf"{_TIME}\s+{_DATE}",
    rf"\d{{8}}\s+(?:{_TIME}|\d{{6}})",  # 20190311 081000
    _DATE,
    _TIME,
)
_DATE_AND_TIME = re.compile(rf"(?<!\S)(?:{'|'.join(_STAMPS)})(?!\S)")


@dataclass
class _Section:
    title: str
    lines: Lines

    @property
    def name(self) -> str:
        """Without the index that version 3.0 gives to each of several runs."""
        return re.split(r"[\s|\[]", self.title)[0]

    @property
    def definition(self) -> str:
        """In version 3.0, the section that defines the columns of this one."""
        return self.title.partition("|")[2].strip()


def is_las(lines: Lines) -> bool:
    return any(re.match(r"\s*~\s*[VWC]", line, re.IGNORECASE) for line in lines.first(2000))


def _sections(lines: Lines) -> list[_Section]:
    lines = lines.take(lines.where(lambda line: line.lstrip()[:1] not in "#"))
    titles = np.flatnonzero(lines.where(lambda line: line.lstrip().startswith("~"))).tolist()
    return [
        _Section(lines[at].strip()[1:].strip().upper(), lines.take(slice(at + 1, end)))
        for at, end in pairwise([*titles, len(lines)])
    ]


def _by_letter(letter: str) -> str:
    """Before version 3.0 a section is known by its first letter. The sections that 3.0 added end otherwise."""
    return rf"{letter}(?!.*_(DEFINITION|PARAMETERS?|DATA)$).*"


def _named(sections: list[_Section], *patterns: str) -> list[_Section]:
    return [section for pattern in patterns for section in sections if re.fullmatch(pattern, section.name)]


def _item(line: str, section: str) -> dict[str, str] | None:
    # Version 3.0 may end a line with a {format}, which may hold colons, and with | associations.
    line = re.sub(r"\{[^{}]*\}\s*(\|[^:]*)?$|\|[^:]*$", "", line.strip()[:400].replace("\t", " "))
    try:
        item: dict[str, str] = read_header_line(line, section_name=section)
    except AttributeError:  # What lasio raises for a line that fits none of its patterns.
        return None
    words = item["value"].split()
    if not item["unit"] and section == "Curves" and words and known_unit(words[0]):
        item["unit"] = words[0]
    elif not item["value"] and is_number(item["unit"]):
        item["value"], item["unit"] = item["unit"], ""
    return item


def _header(sections: list[_Section]) -> dict[str, tuple[str, str]]:
    items: dict[str, tuple[str, str]] = {}
    for section in _named(sections, *map(_by_letter, "VWP"), "LOG_PARAMETERS?"):
        for item in filter(None, (_item(line, "Well") for line in section.lines)):
            name, value = item["name"].upper(), item["value"]
            # Version 1.2 puts most of the well's values after the colon.
            old = section.name[0] == "W" and items.get("VERS", ("", ""))[0].startswith("1")
            if old and name not in ("STRT", "STOP", "STEP", "NULL") and not is_number(value):
                value = item["descr"] or value
            if value:
                items.setdefault(name, (value, item["unit"]))
    return items


def _unwrapped(rows: Rows, width: int, delimiter: str) -> Lines:
    """The records of a wrapped file, each on one line."""
    counts = np.array([len(cells) for cells in rows.cells])[rows.lines.layouts]
    firsts, held = [], width
    for at, count in enumerate(counts.tolist()):
        if held >= width:
            firsts.append(at)
            held = 0
        held += count
    if (np.add.reduceat(counts, firsts) != width).any() or (counts[0] == 1 and (counts[firsts] > 1).any()):
        if counts[0] != 1:
            return rows.lines
        # Counting goes astray after a short record; a depth on a line of its own does not.
        firsts = sorted({0, *np.flatnonzero((counts[:-1] == 1) & (counts[1:] > 1)).tolist()})
    texts = [line.strip() for line in rows.lines]
    records = (delimiter.join(texts[first:end]) for first, end in pairwise([*firsts, len(texts)]))
    return Lines.of(records, rows.lines.numbers[firsts])


def _cut(line: str, delimiter: str, joining: str) -> list[str]:
    """The cells of a row. ``joining`` says what is one value despite its spaces: "", "times" or "words"."""
    if delimiter != SPACES:
        return split(line.strip(), delimiter)
    if _RUN_TOGETHER.search(line):  # A wide null runs into its neighbour.
        line = re.sub(r"(\.\d+)(?=-\d*\.\d)", r"\1 ", line)
    cells = split(_DATE_AND_TIME.sub(r'"\g<0>"', line) if joining else line, delimiter)
    return join_words(cells) if joining == "words" else cells


def _rows(table: Table, data: _Section, width: int) -> tuple[Rows, bool]:
    """The rows, cut in the way that gives most of them a value for each curve; and whether delimiters place cells."""
    delimiter = {"COMMA": ",", "TAB": "\t"}.get(table.items.get("DLM", ("", ""))[0].upper(), "")
    if not (delimiter and any(len(split(line.strip(), delimiter)) == width for line in data.lines.first(50))):
        delimiter = find_delimiter([line.strip() for line in data.lines.sample()]).replace("\t", SPACES)
    tries = []
    for joining in ("", "times", "words"):
        cut = partial(_cut, delimiter=delimiter, joining=joining)
        rows = Rows.cut(data.lines, cut)
        rows = rows.take(rows.where(lambda cells: any(map(is_number, cells))))
        if not len(rows):
            raise InputError(table.path, "its data section holds no rows", "export the file again")
        if table.items.get("WRAP", ("", ""))[0].upper().startswith("Y") or (len(rows.example(0)) == 1 < width):
            rows = Rows.cut(_unwrapped(rows, width, delimiter), cut)
        counts = rows.tally(len)
        tries.append((counts[width], rows))
        if counts[width] == len(rows) or (joining and not any(map(is_text, chain(*rows.cells)))):
            break
    return max(tries, key=lambda tried: tried[0])[1], delimiter != SPACES


def _curves(path: Path, definition: _Section) -> list[dict[str, str]]:
    curves = []
    for number, line in definition.lines.numbered():
        if (item := _item(line, "Curves")) is None:
            cause = f"{quoted(line)} does not define a curve"
            raise InputError(path, cause, "write it as NAME.UNIT : description", f"line {number}")
        curves.append(item)
    return curves


def _curves_present(table: Table, curves: list[dict[str, str]], title: str, width: int) -> list[dict[str, str]]:
    """The curves of the columns, where the file declares more or fewer."""
    declared = {curve["name"].upper(): curve for curve in curves}
    listed = title.split()[1:]
    counts = f"{len(curves)} curves are declared and the rows have {width} columns"
    if len(listed) == width and sum(name in declared for name in listed) >= min(width, len(curves)) - 1:
        table.note(f"{counts}; the names on the ~A line were followed.", "check")
        named = [declared.get(name, {"name": name, "unit": "", "descr": ""}) for name in listed]
        return [curves[0], *named[1:]]
    if width < 2:
        raise InputError(table.path, counts, "export the file again")
    table.note(f"{counts}; they were paired in order from the first.", "check")
    table.paired_in_order = True
    return (curves + [{"name": "", "unit": "", "descr": ""}] * width)[:width]


def parse_las(path: Path, lines: Lines, options: TableOptions, topic: str = "LOG") -> Table:
    """The log data of a LAS file or, in version 3.0, the data on another topic if it has any."""
    sections = _sections(lines)
    data = _named(sections, f"{topic}(_DATA)?", "LOG(_DATA)?", "A|ASCII.*|A_.*", _by_letter("A"))
    # Outside version 3.0, a section such as ~Tops is a program's own, with no definition.
    data = [section for section in data if section.definition or "_" in section.name or section.name[0] == "A"]
    link = data[0].definition if data else ""
    definitions = [section for section in sections if link and link in (section.title, section.name)]
    definitions += _named(sections, "LOG_DEFINITION", "CURVE.*", _by_letter("C"))
    for found, what in ((data, "~ASCII data"), (definitions and definitions[0].lines, "~Curve")):
        if not found:
            raise InputError(path, f"the LAS file has no {what} section", "export or copy it again")
    table = Table(path, "LAS", [], np.empty(0), options, items=_header(sections))
    table.format = f"LAS {table.items.get('VERS', ('', ''))[0][:4]}".strip()
    if sum(section.name == data[0].name for section in sections) > 1:
        table.note("The file has several data sections; the first was read.", "check")

    curves = _curves(path, definitions[0])
    rows, placed = _rows(table, data[0], len(curves))
    counts = rows.tally(len)
    width = max(counts, key=lambda count: (counts[count], count))
    if len(curves) in counts and width < len(curves):
        width = len(curves)
    if width != len(curves):
        curves = _curves_present(table, curves, data[0].title, width)

    repeats, seen = Counter(curve["name"].upper() for curve in curves), Counter[str]()
    for curve, cells in zip(curves, fit_rows(table, rows, width, placed), strict=True):
        name = curve["name"]
        seen[name.upper()] += 1
        if name and repeats[name.upper()] > 1:
            name = f"{name}:{seen[name.upper()]}"
        table.columns.append(Column(name, curve["unit"], cells, curve["descr"]))
    return table
