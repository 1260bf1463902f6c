"""The prior fitted to the wells and the seismic: marginals, trends and ranges."""
