"""napari as a host. ``manifest.yaml`` names the functions of `commands` and `readers`."""

from seisbayes_plugin.hosts.napari.host import NapariHost, host_of

__all__ = ["NapariHost", "host_of"]
