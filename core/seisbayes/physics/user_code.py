"""Python files that a project names. None is run until it has been allowed, and an edit withdraws that."""

import hashlib
import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from seisbayes.messages import InputError


class LoadedCode(NamedTuple):
    module: ModuleType
    sources: dict[Path, str]
    """The digest of the file, and of each that it imported from its own folder."""


_LOADED: dict[Path, LoadedCode] = {}
_LOADING = threading.Lock()


def allow(file: Path) -> None:
    """Runs the file as a module, with its folder on the import path meanwhile."""
    file = file.resolve()
    try:
        source = file.read_bytes()
    except OSError as error:
        mend = "correct its path in the project, which is relative to the project file"
        raise InputError(file, f"it cannot be read ({error.strerror})", mend) from None
    module = ModuleType(f"_seisbayes_user_code_{_digest(source)[:16]}")
    module.__file__ = str(file)
    with _LOADING:
        _LOADED.pop(file, None)
        sys.modules[module.__name__] = module  # dataclasses look their module up
        known = set(sys.modules)
        sys.path.insert(0, str(file.parent))
        try:
            exec(compile(source, file, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(file, f"loading it raised {worded(error)}", "correct it", line_of(error, file)) from error
        finally:
            sys.path.remove(str(file.parent))
            neighbours = _forget_neighbours(set(sys.modules) - known, file.parent)
        _LOADED[file] = LoadedCode(module, {file: _digest(source)} | {path: _digest_of(path) for path in neighbours})


def loaded(file: Path) -> LoadedCode | None:
    """The file's code; None unless the file has been allowed as it now stands."""
    code = _LOADED.get(file.resolve())
    return code if code and all(_digest_of(path) == digest for path, digest in code.sources.items()) else None


def worded(error: BaseException) -> str:
    """An error's type and message, for a sentence."""
    return f"{type(error).__name__} ({error})" if str(error) else type(error).__name__


def line_of(error: BaseException, file: Path) -> str:
    """The last line of ``file`` that the error passed through, if any."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename) == file]
    return f"line {lines[-1]}" if lines else ""


def _forget_neighbours(names: set[str], folder: Path) -> list[Path]:
    """Unloads the modules imported from a folder, and returns their files.

    So an edited one is read again, and another project's of the same name is not taken for it.
    """
    files = {name: Path(getattr(sys.modules[name], "__file__", None) or "") for name in sorted(names)}
    own = {
        name: file
        for name, file in files.items()
        if file.suffix == ".py" and (file.parent == folder or file.is_relative_to(folder / name.partition(".")[0]))
    }
    for name in own:
        del sys.modules[name]
    return list(own.values())


def _digest(source: bytes) -> str:
    return hashlib.sha256(source).hexdigest()


def _digest_of(file: Path) -> str:
    try:
        return _digest(file.read_bytes())
    except OSError:
        return ""
