"""Lists the methods that invert maps. It imports them all to ask, so it stands apart from their table."""

from seisbayes.methods import METHODS

_FOR_MAPS = [name for name, method in METHODS.items() if method.settings.inverts_maps]
MAP_METHODS = tuple(sorted(_FOR_MAPS, key=lambda name: METHODS[name].settings.is_closed_form))
"""The methods that invert a map, with the samplers first."""
