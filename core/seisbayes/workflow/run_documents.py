"""The two files beside a stored result: its resolved project, and its report, which may also be made later."""

from os import PathLike
from pathlib import Path

from seisbayes.compute.disk import checksum, checksums_of, force, force_files, written_whole
from seisbayes.compute.threads import on_one_thread
from seisbayes.posterior.integrity.checksums import record_documents, recorded_documents
from seisbayes.posterior.store import STORE_NAME, Result, open_result
from seisbayes.progress import Progress, silent
from seisbayes.workflow.earlier_outputs import REPORT_NAME, RESOLVED_NAME, require_our_report, resolved_text
from seisbayes.workflow.report.documents import any_report, kind_of_result, result_report
from seisbayes.workflow.tiles.job import Job
from seisbayes.workflow.tiles.unfinished import claimed


def write_documents(job: Job, result: Result, progress: Progress) -> None:
    """Writes them beside the job's sealed store, and marks its outputs as complete."""
    outputs = job.work.outputs
    (outputs / RESOLVED_NAME).write_text(job.resolved, encoding="utf-8")
    force_files([outputs / RESOLVED_NAME], outputs)
    record_documents(outputs / STORE_NAME, checksums_of([outputs / RESOLVED_NAME], outputs))
    settle_report(job, progress, result)
    with written_whole(job.work.written):
        pass
    progress("Writing", 1.0, "")


def settle_report(job: Job, progress: Progress, result: Result | None = None) -> None:
    """Leaves a report among the job's outputs if it wants one, and else none, whatever a stopped run had chosen.

    ``result`` saves opening the store.
    """
    outputs = job.work.outputs
    store, report = outputs / STORE_NAME, outputs / REPORT_NAME
    recorded = recorded_documents(store)
    if not job.has_report:
        if recorded.pop(REPORT_NAME, None):
            record_documents(store, recorded)
        report.unlink(missing_ok=True)
        force(outputs)
    elif REPORT_NAME not in recorded:
        progress("Writing", 0.4, "the report")
        report.write_text(any_report(job.kind, (result or open_result(store)).overview(), job.resolved), "utf-8")
        force_files([report], outputs)
        record_documents(store, recorded | checksums_of([report], outputs))


@on_one_thread
def write_report(result: str | PathLike[str], progress: Progress = silent) -> Path:
    """Writes ``report.html`` in the folder of a run, as the run itself does, and returns its path.

    It reads only that folder, so the inputs need not be there. A store that was renamed, such as ``first.zarr``, gets
    ``first.html``.

    Raises
    ------
    InputError
        If there is no whole result, a run is writing the folder, or the file is there and is not as seisbayes wrote it.
    """
    opened, given = open_result(result), Path(result)
    store = given / STORE_NAME if (given / STORE_NAME).is_dir() else given.resolve()
    report = store.with_name(REPORT_NAME) if store.name == STORE_NAME else store.with_name(f"{store.stem}.html")
    if not (store / "realisations").is_dir():  # they may be deleted for their room
        opened = Result(opened.tree.drop_nodes("realisations", errors="ignore"), opened.folder)
    with claimed(store.parent):
        recorded = recorded_documents(store)
        require_our_report(report, recorded)
        progress("Writing", 0.0, "the report")
        resolved = resolved_text(store.with_name(RESOLVED_NAME), report, recorded)
        page = result_report(kind_of_result(opened), opened.overview(), resolved).encode()
        progress("Writing", 1.0, "")
        require_our_report(report, recorded)  # the folder may have changed meanwhile
        with written_whole(report) as file:
            file.write(page)
            if recorded:  # the first release kept no checksums
                record_documents(store, recorded | {report.name: checksum(page)})
    return report
