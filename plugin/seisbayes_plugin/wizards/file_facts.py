"""A file's header, and a few lines on what was read from it."""

from pathlib import Path

import numpy as np

from seisbayes_plugin.loaded import Loaded, LoadedHorizon, LoadedStack

_CARD, _CARDS = 80, 40
_MOST_BYTES, _MOST_LINES = 20_000, 150


def header_of(path: Path) -> str:
    """A file's header as text.

    It does not need the reader, since it is most wanted when the reader fails.
    """
    try:
        with path.open("rb") as file:
            start = file.read(_MOST_BYTES)
    except OSError as error:
        return f"The file cannot be opened: {error.strerror}."
    if start[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = start.decode("utf-16", "replace")
    elif b"\0" not in start:
        text = start.decode("utf-8-sig", "replace")
    else:
        cards = start[: _CARD * _CARDS]
        text = max((cards.decode(code, "replace") for code in ("cp500", "ascii")), key=lambda text: text.count(" "))
        if text.count(" ") < len(text) / 10:
            return "This binary file has no text header."
        text = "\n".join(text[at : at + _CARD].replace("\0", " ").rstrip() for at in range(0, len(text), _CARD))
    return "\n".join(text.splitlines()[:_MOST_LINES])


def describe(item: Loaded) -> list[str]:
    if isinstance(item, LoadedStack):
        index, geometry = item.index, item.index.geometry
        lines = [
            f"Inlines {geometry.inlines[0]} to {geometry.inlines[-1]}, "
            f"crosslines {geometry.xlines[0]} to {geometry.xlines[-1]}",
            "{:,} live bins of {:.4g} m by {:.4g} m".format(index.live.sum(), *geometry.spacing_m),
            f"{index.start_ms:g} to {index.end_ms:g} ms, every {index.step_ms:g} ms",
        ]
        return lines + ([] if index.angles is None else [f"Gathers of {index.angles[0]:g}° to {index.angles[-1]:g}°"])
    if isinstance(item, LoadedHorizon):
        twt_ms = item.horizon.twt_ms
        placings = {"line numbers": item.horizon.inline, "coordinates": item.horizon.x}
        placed = " and ".join(name for name, values in placings.items() if values is not None)
        return [f"{len(twt_ms):,} picks, placed by {placed}", f"{twt_ms.min():.0f} to {twt_ms.max():.0f} ms, two-way"]
    well, md_m = item.well, item.well.well.logs.md_m
    return [
        f"Logs from {md_m[0]:.0f} to {md_m[-1]:.0f} m MD ({well.twt_ms[0]:.0f} to {well.twt_ms[-1]:.0f} ms)",
        f"{len(well.well.checkshots.twt_ms)} checkshot levels; "
        f"the logged hole steps out {np.hypot(np.ptp(well.x), np.ptp(well.y)):.0f} m",
    ]
