"""Colours that stand for classes, and not for amounts."""

from collections.abc import Mapping

from matplotlib.colors import ListedColormap

from seisbayes.figures import ColourScale


class Legend(ListedColormap):
    def __init__(self, entries: Mapping[str, str]) -> None:
        """``entries`` are colours by what they stand for."""
        super().__init__(list(entries.values()), repr(entries))
        self.entries = dict(entries)


def legend_scale(title: str, entries: Mapping[str, str]) -> ColourScale:
    """A colour scale for values that are indices into ``entries``."""
    return ColourScale(Legend(entries), -0.5, len(entries) - 0.5, title)


def entries_of(scale: ColourScale) -> dict[str, str]:
    """A legend's entries; empty for a scale of amounts."""
    return scale.colours.entries if isinstance(scale.colours, Legend) else {}
