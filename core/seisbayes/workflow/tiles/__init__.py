"""A survey of any size: planned, inverted in tiles on any workers, blended, and resumed after any stop."""
