"""Well logs from LAS, CSV and Excel, under our names and in our units."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.reader import read_table, select
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.tables.vocabulary import mnemonics, plain, role_of
from seisbayes.formats.text import FilePath, quoted
from seisbayes.formats.units import METRES, LengthUnit, known_unit
from seisbayes.formats.wells.columns import depths_m, merge_levels
from seisbayes.formats.wells.head import stated_head
from seisbayes.formats.wells.log_units import FACTORS, convert, fitting_units, is_usual
from seisbayes.messages import InputError
from seisbayes.settings import suggestion
from seisbayes.survey import QUANTITIES, WellLogs

_FACIES_NAMES = ("facies", "lfc", "lithofacies", "litho", "lith", "lithology", "rock type", "faciescode", "fac")
_BY_POSITION = (["X", "Y", "Depth"], ["Inline", "Crossline", "Depth"])


class LogOptions(TableOptions):
    """Settings for a file of well logs."""

    curves: dict[str, str | int] | None = None
    """For our name of a curve (or ``md``), its mnemonic or column number; ``none`` leaves it out."""
    units: dict[str, str] | None = None
    """For a mnemonic, the unit that its values are in."""
    depth_unit: LengthUnit | None = None
    """Of the depths. Those without a unit are metres."""
    well: str | None = None
    """The well to read from a table of several."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The column and unit that were taken for a quantity, and its values in our unit."""

    index: int
    unit: str
    values: Array


def _named(table: Table, quantity: str) -> list[int]:
    """The columns whose mnemonic fits a quantity, the best first."""
    ranks = {plain(name): rank for rank, name in enumerate(mnemonics()["logs"][quantity]["names"])}
    version = rf"(?:[ _.-]+(?:{'|'.join(mnemonics()['versions'])}|\d+))+$|(?<=\w{{3}})\d$"
    ranked = []
    for index, column in enumerate(table.columns):
        name = re.sub(r":\d+$", "", column.name[:60])
        # DT_1 is a version of DT, though DT1 is a shear slowness.
        stem = plain(re.sub(version, "", name, flags=re.IGNORECASE))
        whole = stem if re.search(r"[ _.-]\d+$", name) else plain(name)
        if whole in ranks or (stem in ranks and whole not in _all_names()):
            ranked.append((whole not in ranks, ranks.get(whole, ranks.get(stem)), index))
    return [index for *_, index in sorted(ranked)]


def _is_ambiguous(column: Column, quantity: str) -> bool:
    """Whether a curve has a mnemonic that is used for other things too, and no description that settles it."""
    known = mnemonics()["logs"][quantity]
    named = plain(column.name).rstrip("0123456789") in map(plain, known.get("ambiguous", ()))
    return named and not re.search(known["described"], column.description, re.IGNORECASE)


def candidates(table: Table, quantity: str) -> list[list[int]]:
    """The columns that may hold a quantity: by mnemonic, else by description, else by an ambiguous mnemonic."""
    known, named = mnemonics()["logs"][quantity], _named(table, quantity)
    ambiguous = [index for index in named if _is_ambiguous(table.columns[index], quantity)]
    described = [
        index
        for index, column in enumerate(table.columns)
        if re.search(known["described"], column.description, re.IGNORECASE) and plain(column.name) not in _all_names()
    ]
    tiers = (
        [index for index in named if index not in ambiguous],
        described,
        [index for index in ambiguous if not re.search(known["other"], table.columns[index].description, re.I)],
    )
    return [tier for tier in tiers if tier]


@cache
def _all_names() -> set[str]:
    return {plain(name) for known in mnemonics()["logs"].values() for name in known["names"]}


def _ranked_values(table: Table, quantity: str, options: LogOptions) -> list[tuple[int, Array]]:
    chosen = (options.curves or {}).get(quantity)
    if chosen == "none":
        return []
    for indices in candidates(table, quantity) if chosen is None else [[table.find(chosen, "curves")]]:
        found = [(index, table.numbers(index)) for index in indices if chosen or not table.columns[index].is_text]
        counts = {index: int(np.isfinite(values).sum()) for index, values in found}
        if most := max(counts.values(), default=0):
            # A better name does not make up for a much shorter curve.
            ranked = sorted((counts[index] < 0.7 * most, at) for at, (index, _) in enumerate(found) if counts[index])
            return [found[at] for _, at in ranked]
        if chosen is not None:
            raise InputError(table.path, f"{table.label(indices[0])} holds only nulls", "choose another in `curves`")
    return []


def _refuse_if_shifted(table: Table, quantity: str, options: LogOptions) -> None:
    """Where names were paired with columns in order, values that do not fit their name show a wrong pairing."""
    if not table.paired_in_order or quantity in (options.curves or {}):
        return
    for index in chain(*candidates(table, quantity)):
        if table.columns[index].is_text:
            fits = False
        else:
            values, label = table.numbers(index), table.unit(index)
            units = fitting_units(values, quantity, label, {}, {}) if np.isfinite(values).any() else [label]
            fits = units == [label] if label in FACTORS[quantity] else bool(units)
        if not fits:
            cause = f"the rows have not one value for each curve, and column {index + 1} is not {table.label(index)}"
            mend = f"make ~Curve list every column, or give each curve's column, as in `curves: {{{quantity}: 3}}`"
            raise InputError(table.path, cause, mend, f"line {table.lines[0]}")


def _curve(
    table: Table, quantity: str, options: LogOptions, given: dict[int, str], earlier: dict[str, Curve]
) -> Curve | None:
    _refuse_if_shifted(table, quantity, options)
    found = _ranked_values(table, quantity, options)
    title = QUANTITIES[quantity].label
    for index, values in found:
        name, spelling, label = table.label(index), table.columns[index].unit, table.unit(index)
        if table.paired_in_order and quantity in (options.curves or {}):  # The name and unit may be another curve's.
            name, spelling, label = f"column {index + 1}", "", ""
        if index in given:
            if (unit := known_unit(given[index], is_declared=True)) not in FACTORS[quantity]:
                cause = f"`units` gives {quoted(given[index])} for {name}, which is no unit of {title}"
                raise InputError(table.path, cause, f"use one of {', '.join(FACTORS[quantity])}")
            units = [unit]
        else:
            rock = {name: curve.values for name, curve in earlier.items()}
            units = fitting_units(values, quantity, label, rock, {name: curve.unit for name, curve in earlier.items()})
        about = f"values of about {np.nanmedian(values):.4g}"
        mend = f"set `units: {{{name.removeprefix('column ')}: ...}}` to one of {', '.join(FACTORS[quantity])}"
        if len(units) > 1:
            raise InputError(table.path, f"{about} may be in {' or '.join(units)}", mend, f"curve {name}")
        if not units:
            if quantity in (options.curves or {}):
                raise InputError(table.path, f"{about} fit no unit of {title}", mend, f"curve {name}")
            table.note(f"{name} was left out, as {about} fit no unit of {title}. To use it, {mend}.", "check")
            continue
        unit, converted = units[0], convert(values, quantity, units[0])
        text = f"{title} is {name}, in {unit}"
        text += "" if len(found) == 1 else f" (not {', '.join(table.label(i) for i, _ in found if i != index)})"
        if quantity not in (options.curves or {}) and _is_ambiguous(table.columns[index], quantity):
            table.note(f"{name} is the name of other curves too. If it is not {title}, set `curves`.", "check")
        if index in given or (unit == label and is_usual(converted, quantity, unit)):
            table.note(f"{text}.")
        elif unit == label:
            table.note(f"{text}, which makes it unusual for rock. If that is wrong, {mend}.", "check")
        elif label == "%":
            doubt = f"{text}, as its {about} are unlikely in {quoted(spelling)}, which the file says."
            table.note(f"{doubt} If the file is right, {mend}.", "check")
        elif label:
            table.note(f"{text}, as its {about} cannot be in {quoted(spelling)}, which the file says.", "check")
        elif plain(spelling):
            table.note(f"{text}, judged by its values, as {quoted(spelling)} is not a unit that is known.", "check")
        else:
            table.note(f"{text}, judged by its values.")
        return Curve(index, unit, converted)
    return None


def _depth_column(table: Table, options: LogOptions) -> int:
    if (chosen := (options.curves or {}).get("md")) is not None:
        return table.find(chosen, "curves")
    roles = table.headed(("md", "depth"))
    if "md" not in roles and [column.name for column in table.columns[:3]] in _BY_POSITION:
        cause = "after positions, OpendTect's 'Depth' is below sea level, not measured depth"
        raise InputError(table.path, cause, "export the logs on MD, or set `curves: {md: 3}` if they are so")
    if roles:
        index = roles.get("md", roles.get("depth", 0))
        if re.search(r"\bTVD|vertical depth", table.columns[index].description, re.IGNORECASE):
            table.note(f"{table.label(index)} was taken as measured depth, but is described as vertical.", "check")
        return index
    if table.format.startswith("LAS") and table.unit(0) in METRES and not role_of(table.columns[0].name)[0]:
        table.note(f"{table.label(0)} was taken as the measured depth.", "check")
        return 0
    mend = "export the logs on measured depth, or name its column, as in `curves: {md: 1}`"
    raise InputError(table.path, f"no column is measured depth (the first is {table.label(0)})", mend)


def _depth_m(table: Table, index: int, given: str | None) -> tuple[Array, str]:
    in_header = known_unit(table.items.get("STRT", ("", ""))[1])
    if given is None and in_header in METRES:
        if table.unit(index) in METRES and table.unit(index) != in_header:
            cause = f"the depth is in {table.unit(index)} by its curve and in {in_header} by STRT"
            raise InputError(table.path, cause, "set `depth_unit`")
        given = in_header
    depths, unit = depths_m(table, {"md": index}, given)
    md_m = depths["md"]
    if not np.isfinite(md_m).any():
        raise InputError(table.path, f"{table.label(index)} holds no depths", "name another in `curves: {md: ...}`")
    if np.nanmedian(md_m) < 0:
        table.note("The depths are negative, and their sign was changed.", "check")
        md_m = -md_m
    return md_m.round(4), unit  # so that the same levels in feet are the same levels


def _levels_m(table: Table, options: LogOptions) -> tuple[Array, str]:
    given = {table.find(name, "units"): unit for name, unit in (options.units or {}).items()}
    depth = _depth_column(table, options)
    if depth in given and known_unit(given[depth]) not in METRES:
        raise InputError(table.path, f"`units` gives {quoted(given[depth])} for the depth", "use m or ft")
    return _depth_m(table, depth, options.depth_unit or known_unit(given.get(depth, "")) or None)


def logs_in_table(table: Table, options: LogOptions) -> tuple[WellLogs, dict[str, Curve], str]:
    """The logs, where each curve came from, and the unit of depth."""
    names = ["md", *mnemonics()["logs"]]
    for name in options.curves or {}:
        if name not in names:
            raise InputError(table.path, f"`curves` has {quoted(name)}", suggestion(name, names))
    table = select(table, "well", options.well)
    given = {table.find(name, "units"): unit for name, unit in (options.units or {}).items()}
    md_m, depth_unit = _levels_m(table, options)

    curves: dict[str, Curve] = {}
    for quantity in names[1:]:
        # A caliper only tests the other curves, so a file is not refused for it, unless it was asked for.
        is_aid = quantity == "caliper" and quantity not in (options.curves or {})
        with suppress(*[InputError] * is_aid):
            if curve := _curve(table, quantity, options, given, curves):
                curves[quantity] = curve
    if curves.keys() <= {"caliper"}:
        listed = ", ".join(table.label(index) for index in range(min(len(table.columns), 15)))
        cause = f"none of its curves ({listed}) is one that is known and holds values"
        raise InputError(table.path, cause, "name them, as in `curves: {vp: DT, density: RHOB}`")

    placed = np.isfinite(md_m)
    levels, merged = merge_levels(md_m[placed], [curve.values[placed] for curve in curves.values()])
    if not placed.all():
        table.note(f"{(~placed).sum()} rows have no depth and were left out.", "check")
    if repeats := placed.sum() - len(levels):
        if repeats > max(len(levels) / 2, 2):
            cause = f"{repeats} rows repeat a depth, as if the file held several wells or runs"
            raise InputError(table.path, cause, "keep one well in a file, or head the column of names 'well'")
        table.note(f"{repeats} rows repeat a depth; their values were averaged.", "check")
    head = stated_head(table, depth_unit)
    if head.get("x") == head.get("y") == 0:  # What programs write for a place that they were not told.
        del head["x"], head["y"]
    logs = WellLogs(
        levels,
        dict(zip(curves, merged, strict=True)),
        head=head,
        notes=tuple(table.notes),
        depth_unit_m=METRES[depth_unit],
        well_name=table.items.get("WELL", ("", ""))[0],
    )
    return logs, curves, depth_unit


def read_logs(path: FilePath, options: LogOptions | None = None) -> WellLogs:
    """Logs on ascending measured depth. Nulls become NaN; spikes and impossible values stay."""
    options = options or LogOptions()
    return logs_in_table(read_table(path, options), options)[0]


def read_facies_log(
    path: FilePath, options: LogOptions, mnemonic: str | None = None
) -> tuple[str, Array, Array] | None:
    """The name of the facies curve, ascending measured depths, and its values as text; blank where undefined.

    None if the file has no curve by that ``mnemonic``, or without one, by any of the usual names.
    """
    table = select(read_table(path, options), "well", options.well)
    headings = [plain(column.name) for column in table.columns]
    wanted = [plain(name) for name in ([mnemonic] if mnemonic else _FACIES_NAMES)]
    if (index := next((headings.index(name) for name in wanted if name in headings), None)) is None:
        return None
    column, md_m = table.columns[index], _levels_m(table, options)[0]
    if column.is_text:
        values = ["" if cell.startswith("-999") else cell.strip() for cell in column.cells]
    else:
        values = [f"{value:g}" if np.isfinite(value) else "" for value in table.numbers(index)]
    order = np.argsort(md_m)[: np.isfinite(md_m).sum()]
    return (column.name, md_m[order], np.array(values)[order]) if any(values) else None
