"""The things that the scene draws, as VTK actors and pictures."""
