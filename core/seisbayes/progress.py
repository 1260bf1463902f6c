"""How long work reports its progress, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[str, float, str], None]
"""Called with a stage's name, its share done from 0 to 1, and a short status. It may raise `Cancelled`."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work. No result is written, and `run` can resume."""


def silent(stage: str, share_done: float, status: str) -> None:
    """The progress callback that shows nothing."""
