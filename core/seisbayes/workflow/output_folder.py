"""Writing into a folder so that an earlier result stays whole until the new one is complete."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from seisbayes.compute.disk import force, force_tree
from seisbayes.messages import InputError
from seisbayes.posterior.store import STORE_NAME, UNFINISHED_NAME


def require_ours(path: Path, is_ours: Callable[[Path], bool]) -> None:
    """Refuses a path that holds anything which seisbayes did not write."""
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return
    if not is_ours(path):
        cause = "it would be replaced, and is not as seisbayes wrote it"
        raise InputError(path, cause, "move or rename it, or choose another folder")


@contextmanager
def staged(folder: Path, aside: Mapping[str, str] | None = None) -> Iterator[Path]:
    """A scratch folder inside ``folder``, whose entries replace their namesakes there if the block succeeds."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
    except OSError as error:
        raise InputError(folder, f"it cannot be written ({error.strerror})", "choose another folder") from error
    new, old = scratch / "new", scratch / "old"
    new.mkdir()
    old.mkdir()
    try:
        yield new
        force_tree(new)
        swap(folder, new, old, aside)
    finally:
        if not any(old.iterdir()) or not any(new.iterdir()):
            shutil.rmtree(scratch, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def swap(folder: Path, new: Path, old: Path, aside: Mapping[str, str] | None = None) -> None:
    """Moves the entries of ``new`` into ``folder`` in the order of their names, once their namesakes are in ``old``.

    Entries of ``folder`` that are named in ``aside`` first get the names that it gives them, and are kept. One whose
    new name is empty goes to ``old``.
    """
    aside = aside or {}
    names = sorted(entry.name for entry in new.iterdir())
    moves = [(folder / name, folder / kept if kept else old / name) for name, kept in aside.items()]
    moves += [(folder / name, old / name) for name in names if (folder / name).exists() and name not in aside]
    moves += [(new / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
    force(folder)
    with suppress(PermissionError):  # the folder may itself be new
        force(folder.absolute().parent)


def run_folder_contents(folder: Path) -> set[str]:
    """What a folder holds, of a ``"result"``, a ``"stopped run"`` that can resume, and ``"other"`` files."""
    return {{STORE_NAME: "result", UNFINISHED_NAME: "stopped run"}.get(own.name, "other") for own in folder.glob("*")}
