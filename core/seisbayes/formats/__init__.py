"""Files to and from the survey's types. Every fault in a file is an `InputError`; every guess is a `Note`."""

from seisbayes.formats.grids.vtk import write_vtk
from seisbayes.formats.inspection import inspect_file
from seisbayes.formats.segy.index import SegyIndex, index_segy
from seisbayes.formats.segy.layout import SegyOptions
from seisbayes.formats.segy.stack import read_stack
from seisbayes.formats.segy.unread_stack import UnreadStack
from seisbayes.formats.segy.writer import write_segy
from seisbayes.formats.surfaces.attribute_maps import AttributeOptions, read_attribute_map
from seisbayes.formats.surfaces.horizons import HorizonOptions, read_horizon
from seisbayes.formats.surfaces.writers import write_irap, write_map_columns
from seisbayes.formats.text import find_file, read_text
from seisbayes.formats.wavelets import WaveletOptions, read_wavelet, write_wavelet
from seisbayes.formats.wells.checkshots import CheckshotOptions, read_checkshots
from seisbayes.formats.wells.logs import LogOptions, read_facies_log, read_logs
from seisbayes.formats.wells.paths import PathOptions, read_path
from seisbayes.formats.wells.tops import TopOptions, read_tops
from seisbayes.formats.wells.writers import write_checkshots, write_las, write_path, write_time_depth
from seisbayes.formats.yaml_files import read_yaml
from seisbayes.survey import Tops

__all__ = [
    "AttributeOptions",
    "CheckshotOptions",
    "HorizonOptions",
    "LogOptions",
    "PathOptions",
    "SegyIndex",
    "SegyOptions",
    "TopOptions",
    "Tops",
    "UnreadStack",
    "WaveletOptions",
    "find_file",
    "index_segy",
    "inspect_file",
    "read_attribute_map",
    "read_checkshots",
    "read_facies_log",
    "read_horizon",
    "read_logs",
    "read_path",
    "read_stack",
    "read_text",
    "read_tops",
    "read_wavelet",
    "read_yaml",
    "write_checkshots",
    "write_irap",
    "write_las",
    "write_map_columns",
    "write_path",
    "write_segy",
    "write_time_depth",
    "write_vtk",
    "write_wavelet",
]
