"""The project file's ``petrophysics`` block, and a well's ``bias``."""

from seisbayes.settings import Settings


class Petrophysics(Settings):
    """What the logs of all wells share."""


class LogBias(Settings):
    """By how much a well's logs read too high."""
