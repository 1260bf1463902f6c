"""Defines the saturations at which logs count as showing hydrocarbon, or water."""

LEAST_HYDROCARBON = 0.2
"""A hydrocarbon saturation above this is real. A judgement: errors in Rw and clay make less than this of wet rock. A
higher value would miss the transition zone."""
HYDROCARBON_BELOW_SW = 1 - LEAST_HYDROCARBON
"""The same cut-off, as a water saturation."""
LEAST_HYDROCARBON_CELLS = 3
"""So many such cells show that a fluid is there. A judgement: one or two may be the edge of a bed, or coal."""
WET_ABOVE_SW = 0.9
"""Rock with a water saturation above this holds no hydrocarbon. A judgement: the gap to `HYDROCARBON_BELOW_SW` leaves
doubtful cells out of both."""
FULLY_WET = 0.98
"""A logged saturation above this is taken as exactly 1. A judgement: no log tells the two apart."""
