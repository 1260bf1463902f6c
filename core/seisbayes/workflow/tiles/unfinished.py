"""The part of an output folder where a run works. One run holds it at a time, and it outlives a run that is stopped."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from seisbayes.compute.disk import force_folders, written_whole
from seisbayes.messages import InputError
from seisbayes.posterior.store import UNFINISHED_NAME
from seisbayes.workflow.output_folder import swap
from seisbayes.workflow.tiles.fingerprint import digest

_LOCK, _INPUTS = "lock", "inputs.json"
_WORTH_KEEPING = ("tile-*/chains/*.npz", "tile-*/summary", "written")


class Work:
    """The folder of one set of inputs, and where each thing lies in it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.outputs, self.layout = folder, folder / "outputs", folder / "layout.json"
        self.written = folder / "written"
        """It exists once the outputs are complete."""
        self.out = folder.parent.parent
        """Where they then go."""

    def tile(self, number: int | str) -> Path:
        return self.folder / f"tile-{number}"

    def block(self, number: int) -> Path:
        return self.folder / f"block-{number}"

    @property
    def has_progress(self) -> bool:
        return any(any(self.folder.glob(pattern)) for pattern in _WORTH_KEEPING)

    @property
    def size_gb(self) -> float:
        total = 0
        for path in self.folder.rglob("*"):
            with suppress(OSError):  # a worker of an earlier run may still be tidying
                total += path.stat().st_size
        return total / 1e9


class Unfinished:
    def __init__(self, out: Path) -> None:
        self.out, self.folder = out, out.absolute() / UNFINISHED_NAME

    def _works(self) -> list[Work]:
        return [Work(folder) for folder in sorted(self.folder.glob("work-*"))]

    def work_for(self, inputs: dict[str, str]) -> tuple[Work, str]:
        """The work on these inputs, and what to tell the user of earlier work.

        Work on other inputs stays until a run finishes here, so undoing a change brings it back.
        """
        text = json.dumps(inputs, sort_keys=True).encode()
        work = Work(self.folder / f"work-{digest(text)[:24]}")
        if work.has_progress:
            work.outputs.mkdir(exist_ok=True)
            return work, "It resumes the unfinished run in this folder."
        changed = set()
        for other in self._works():
            if other.has_progress:
                with suppress(OSError, ValueError):  # only the remark needs it
                    theirs = json.loads((other.folder / _INPUTS).read_bytes())
                    changed |= {name for name in inputs | theirs if inputs.get(name) != theirs.get(name)}
        work.outputs.mkdir(parents=True, exist_ok=True)
        force_folders(work.outputs, self.folder.parent)
        with written_whole(work.folder / _INPUTS) as file:
            file.write(text)
        remark = f"It starts afresh: the unfinished run in this folder differs in {', '.join(sorted(changed))}."
        return work, remark if changed else ""

    def publish(self, work: Work, aside: Mapping[str, str]) -> None:
        """``result.zarr`` is the last to leave and the last to arrive, so it never stands beside another's files."""
        (work.folder / "replaced").mkdir(exist_ok=True)
        swap(self.out, work.outputs, work.folder / "replaced", aside)
        for own in self._works():
            self._discard(own)

    def _discard(self, work: Work) -> None:
        """Renamed first: a folder that is half deleted must not be resumed."""
        work.folder.rename(self.folder / f"discarded-{uuid4().hex}")

    def tidy(self) -> None:
        for work in self._works():
            if not work.has_progress:
                self._discard(work)
        for folder in self.folder.glob("discarded-*"):
            shutil.rmtree(folder, ignore_errors=True)
        if not self._works():
            (self.folder / _LOCK).unlink(missing_ok=True)


@contextmanager
def claimed(out: Path) -> Iterator[Unfinished]:
    """The system frees the lock however the process ends, so there is never one to remove by hand."""
    unfinished, is_new = Unfinished(out), not out.exists()
    lock = FileLock(unfinished.folder / _LOCK, timeout=0)
    try:
        unfinished.folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        mend = "wait for that one, or choose another folder"
        raise InputError(out, "another run is writing it", mend, key=("out",)) from None
    except OSError as error:
        cause = f"it cannot be written ({error.strerror})"
        raise InputError(out, cause, "choose another folder", key=("out",)) from error
    try:
        yield unfinished
    finally:
        with suppress(OSError):
            unfinished.tidy()
        lock.release()
        with suppress(OSError):  # only what is empty goes
            unfinished.folder.rmdir()
            if is_new:
                out.rmdir()
