"""Bayesian inversion of seismic angle stacks.

>>> import seisbayes
>>> result = seisbayes.run("project.yaml", "out")
>>> result.volumes.porosity_p10.dims
('inline', 'xline', 'sample')

Names are imported on first use, so that the command line answers at once. ``__init__.pyi`` lists them.
"""

import lazy_loader

from seisbayes.compute.cache import ensure_compile_cache

ensure_compile_cache()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
