"""Compiles functions with Numba, and keeps them on disk under a key that covers all that they are made from.

Numba's own cache watches only a function's own file, so it runs old code once a kernel, an intrinsic or a constant in
another file has changed. Numba's internals are imported here alone, after its version has been checked.
"""

import re
from functools import partial
from typing import Any

import llvmlite
import numba
import numpy as np

from seisbayes.compute.fingerprint import fingerprint
from seisbayes.messages import InputError

NUMBA_VERSIONS = ">=0.60,<0.69"
"""As in pyproject.toml. Each release of Numba pins its own llvmlite."""


def check_numba(version: str) -> None:
    """Raises an `InputError` unless this version of Numba is among `NUMBA_VERSIONS`."""
    oldest, too_new, found = ([*map(int, re.findall(r"\d+", v)[:2])] for v in (*NUMBA_VERSIONS.split(","), version))
    if not oldest <= found < too_new:
        cause = f"seisbayes' compiler uses Numba's internals, and works only with numba{NUMBA_VERSIONS}"
        raise InputError(f"Numba {version}", cause, f'install one of those: pip install "numba{NUMBA_VERSIONS}"')


check_numba(numba.__version__)

from numba.core import caching, ccallback, cgutils  # noqa: E402, F401


class KernelCache(caching.FunctionCache):
    """Numba's cache, with files of their own for each `fingerprint`.

    That is taken at the first call, when the function's module is complete, so importing costs nothing more. No file
    is ever reused for other code, so neither a crash nor a second process can leave old code under a new key.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = options

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """Chooses the files too: Numba calls this just before each load and each save."""
        versions = numba.__version__, llvmlite.__version__, np.__version__
        digest = fingerprint(self._py_func, self._options, signature, codegen.magic_tuple(), versions)
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}-{digest}", digest)
        return digest


def cached_jit(function: Any = None, **options: Any) -> Any:
    """Decorates as ``numba.njit`` does, with or without its options. The kernel is cached, and releases the GIL."""
    if function is None:
        return partial(cached_jit, **options)
    kernel = numba.njit(nogil=True, **options)(function)
    kernel._cache = KernelCache(function, options)
    return kernel


def cached_cfunc(function: Any, signature: Any) -> Any:
    """Compiles or loads a C function now, as ``numba.cfunc`` does."""
    routine: Any = ccallback.CFunc(function, (signature.args, signature.return_type), {}, {})
    routine._cache = KernelCache(function, {})
    routine.compile()
    return routine
