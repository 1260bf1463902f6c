"""The ``seisbayes`` command."""

from seisbayes.cli import viewer_commands
from seisbayes.cli.commands import app

__all__ = ["app", "viewer_commands"]
