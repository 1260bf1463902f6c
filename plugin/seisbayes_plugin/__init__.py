"""Wizards, panels and the 3D scene of seisbayes, for any host."""
