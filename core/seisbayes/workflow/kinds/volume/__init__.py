"""A volume from one survey."""
