"""Wells tied to the seismic: shifts, polarity, wavelets, noise and the scale of AVO attributes."""
