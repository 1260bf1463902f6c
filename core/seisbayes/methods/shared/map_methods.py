"""Lists the methods that invert maps. It imports them all to ask, so it stands apart from their table."""

from seisbayes.methods import METHODS

MAP_METHODS = tuple(name for name, method in METHODS.items() if method.settings.inverts_maps)
"""The methods that invert a map."""
