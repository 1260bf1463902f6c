"""OpendTect as a host, through the external attributes of its WMPlugins add-on."""

from seisbayes_plugin.hosts.opendtect.writer import write_attribute

__all__ = ["write_attribute"]
