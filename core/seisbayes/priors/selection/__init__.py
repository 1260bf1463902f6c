"""The selection Gaussian prior, whose properties have several modes."""
