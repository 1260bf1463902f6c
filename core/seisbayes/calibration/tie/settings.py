"""The project file's ``tie`` block."""

from seisbayes.settings import Settings


class TieSettings(Settings):
    """How the wells are tied to the seismic."""
