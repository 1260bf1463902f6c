"""The ``seisbayes`` command."""

from seisbayes.cli.commands import app

__all__ = ["app"]
