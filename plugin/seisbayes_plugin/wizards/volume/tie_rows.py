"""The rows that edit one well's tie."""

from typing import Any

from seisbayes import WellEntry
from seisbayes_plugin.draft import Keys, value_at
from seisbayes_plugin.loaded import Entry
from seisbayes_plugin.widgets.fields import ChoiceField, PathField, TextField, as_text, parse_number, parse_numbers
from seisbayes_plugin.wizards.page import Page

TIE_KEYS = {"shift_ms", "stretch", "anchors", "sonic_start", "window_ms", "trace_offset", "wavelet_weight", "tops"}
"""A well's keys whose errors belong on the tie's page."""


def add_well_tie_rows(page: Page, number: int, entry: Entry) -> None:
    draft, well = page.draft, ("wells", number)

    def add(title: str, field: TextField | ChoiceField, example: str = "") -> None:
        about = (WellEntry.model_fields[str(field.keys[2])].description or "").replace("`", "")
        page.add(title, field, f"{about} {example}".strip()).setAccessibleName(f"{entry['name']}: {title}")

    page.heading(f"Well {entry['name']}")
    add("Shift (ms)", TextField(draft, (*well, "shift_ms"), "Automatic"))
    stretch = ChoiceField(draft, (*well, "stretch"), {"None": []}, "Automatic")
    stretch.estimate_from = lambda found: value_at(found, well) and ("Yes" if value_at(found, stretch.keys) else [])
    add("Stretch", stretch)
    example = "Type a measured depth in m or the name of a top, a colon, and the time in ms."
    add("Anchors", _anchor_field(page, (*well, "anchors"), "Depth or top: time, …"), example)
    if "checkshots" not in entry:
        add("Sonic's start", _anchor_field(page, (*well, "sonic_start"), "Depth or top: time"), example)
    add("Tops", PathField(draft, (*well, "tops", "file"), "None"))
    add("Window (ms)", TextField(draft, (*well, "window_ms"), "From, to", parse_numbers))
    add("Trace", _lines_field(page, (*well, "trace"), "Along its path, or inline, crossline"))
    add("Moved by (lines)", _lines_field(page, (*well, "trace_offset"), "Automatic, or inline, crossline"))
    add("Weight in the wavelets", TextField(draft, (*well, "wavelet_weight"), "Automatic; 0 leaves it out"))


def _parse_anchors(text: str) -> Entry:
    """Times by level, from text such as ``2510: 2034, Top Brent: 2100``."""
    parts = [part.rsplit(":", 1) for part in text.split(",") if part.strip()]
    return {as_text(parse_number(level.strip())): parse_number("".join(time).strip()) for level, *time in parts}


def _anchor_field(page: Page, keys: Keys, blank: str) -> TextField:
    field, is_list = TextField(page.draft, keys, blank, _parse_anchors), keys[-1] == "anchors"

    def by_level(anchors: Any) -> Entry | None:
        listed = [anchors] if isinstance(anchors, dict) else anchors or []
        return {as_text(own.get("md_m", own.get("top"))): own["twt_ms"] for own in listed} or None

    def write(times: Entry | None) -> None:
        levels = {parse_number(level): twt_ms for level, twt_ms in (times or {}).items()}
        anchors = [{"top" if isinstance(at, str) else "md_m": at, "twt_ms": twt_ms} for at, twt_ms in levels.items()]
        page.draft.set(keys, (anchors if is_list or len(anchors) != 1 else anchors[0]) or None)

    field.read, field.write = lambda: by_level(page.draft.get(keys)), write
    field.estimate_from = lambda found: by_level(value_at(found, keys))
    return field


def _lines_field(page: Page, keys: Keys, blank: str) -> TextField:
    """An inline and a crossline, as two numbers."""
    field = TextField(page.draft, keys, blank, parse_numbers)

    def as_pair(lines: Any) -> Any:
        return [lines.get("inline", 0), lines.get("xline", 0)] if isinstance(lines, dict) else lines

    def write(typed: Any) -> None:
        is_pair = isinstance(typed, list) and len(typed) == 2
        page.draft.set(keys, {"inline": typed[0], "xline": typed[1]} if is_pair else typed)

    field.read, field.write = lambda: as_pair(page.draft.get(keys)), write
    field.estimate_from = lambda found: as_text(as_pair(value_at(found, keys))) or None
    return field
