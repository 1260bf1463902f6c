"""Checking the work that a stopped run has left. Whatever is not as it was written is done again."""

import shutil

from seisbayes.compute.disk import are_as_written
from seisbayes.messages import InputError
from seisbayes.posterior.integrity.checked_store import CheckedStore
from seisbayes.posterior.integrity.checksums import recorded_documents
from seisbayes.posterior.store import STORE_NAME
from seisbayes.progress import Progress
from seisbayes.workflow.tiles.closing import chunks_of_block
from seisbayes.workflow.tiles.job import LATTICE, Job
from seisbayes.workflow.tiles.pieces import Piece, is_whole

_STAGE = "Checking saved work"


def discard_damaged(job: Job, progress: Progress) -> None:
    """Removes the marks of finished work whose files are missing, cut or altered. It reads all that was saved."""
    if not (job.work.has_progress or job.store.is_laid_out):
        return
    progress(_STAGE, 0.0, "")
    if job.work.written.exists() and _outputs_are_whole(job):
        return
    job.work.written.unlink(missing_ok=True)
    if job.plan.tiling.is_whole:
        return  # its chains check their own files
    if not job.store.has_its_layout():
        job.work.layout.unlink(missing_ok=True)
    needed = set()
    for number in range(len(job.blocks)):
        progress(_STAGE, number / len(job.blocks), "")
        piece = job.work.block(number)
        # On a lattice one task makes both the block and its tile's summary.
        has_summary = job.plan.lattice is None or all(
            is_whole(job.summary(own.number)) for own in job.tiles_under(number)
        )
        if not (
            has_summary and job.store.is_laid_out and is_whole(piece) and job.store.holds(chunks_of_block(job, number))
        ):
            shutil.rmtree(piece, ignore_errors=True)
            needed |= {tile.number for tile in job.tiles_under(number)}
    if job.plan.lattice is not None and not is_whole(job.summary(LATTICE)):
        shutil.rmtree(job.summary(LATTICE), ignore_errors=True)
    for number in (tile.number for tile in job.tiles if job.plan.lattice is None):
        summary = job.summary(number)
        # A tile's volumes are gone once its blocks are stored, and one with no live seismic never had any.
        if not is_whole(summary) or (number in needed and Piece(summary).index and not is_whole(job.volumes(number))):
            shutil.rmtree(summary, ignore_errors=True)
    progress(_STAGE, 1.0, "")


def _outputs_are_whole(job: Job) -> bool:
    """A run that was stopped while it moved them has some of them in place already."""
    outputs, out = job.work.outputs, job.work.out
    store = outputs / STORE_NAME
    try:
        CheckedStore.at(store).check_all()
    except InputError:
        return False
    documents = recorded_documents(store).items()
    return bool(documents) and all(
        are_as_written({name: own}, outputs if (outputs / name).exists() else out) for name, own in documents
    )
