"""Makes sure that Numba has somewhere to keep compiled code. With nowhere, it refuses to define a kernel."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path


def ensure_compile_cache() -> None:
    """Gives Numba a temporary folder if ``NUMBA_CACHE_DIR``, the package and the user's cache cannot be written."""
    folders = [os.environ.get("NUMBA_CACHE_DIR"), Path(__file__).parents[1] / "__pycache__", _user_cache()]
    if any(_is_writable(Path(folder)) for folder in folders if folder):
        return
    # Private, and not one name for all runs: whoever can write compiled code there can run anything as this user.
    os.environ["NUMBA_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="seisbayes-compiled-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()
    warnings.warn(
        "Neither seisbayes' own folder nor your cache folder can be written, so every run compiles its kernels again. "
        "Set NUMBA_CACHE_DIR to a folder of your own.",
        stacklevel=2,
    )


def _user_cache() -> str:
    """The user's cache folder as Numba finds it; importing Numba to ask would slow the command line."""
    own = {"win32": os.environ.get("LOCALAPPDATA", "~/AppData/Local"), "darwin": "~/Library/Caches"}
    # `Path.expanduser` raises where a user has no home, as in some containers.
    return os.path.expanduser(own.get(sys.platform, os.environ.get("XDG_CACHE_HOME", "~/.cache")) + "/numba")  # noqa: PTH111


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
