"""What a worker does: invert a tile or the lattice, or put one block of the result together. Each can be done twice."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.compute.disk import force_folders
from seisbayes.compute.threads import in_parallel
from seisbayes.messages import Note
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.statistics.field_statistics import compiled
from seisbayes.posterior.store import (
    LINES,
    STORE_NAME,
    Result,
    diagnostics_group,
    grid_coordinates,
    shortened,
    write_store,
)
from seisbayes.progress import Progress
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.checks import check_convergence
from seisbayes.workflow.kinds.shared.results import notes_text
from seisbayes.workflow.kinds.volume.problem import NoLiveSeismic, grid_of
from seisbayes.workflow.kinds.volume.result import depth_coordinate, inversion_notes
from seisbayes.workflow.kinds.volume.wells import priors_at_wells
from seisbayes.workflow.run_documents import write_documents
from seisbayes.workflow.steps import inverted
from seisbayes.workflow.tiles.blend import blend
from seisbayes.workflow.tiles.closing import CHUNKS, PICKS, PRIORS, run_seconds
from seisbayes.workflow.tiles.fingerprint import require_unchanged
from seisbayes.workflow.tiles.job import LATTICE, Job
from seisbayes.workflow.tiles.pieces import Groups, Piece, off_traces, on_traces, save_piece


def invert_whole(job: Job, number: int, progress: Progress) -> None:
    """A survey that is one tile: the same as `invert`, with checkpoints."""
    if job.work.written.exists():
        return
    calibration = job.calibration
    result = job.kind.make_result(calibration, *_inverted(job, calibration, number, calibration.project.seed, progress))
    result.tree.attrs["seconds"] = run_seconds(job)
    progress("Writing", 0.0, "the result")
    shutil.rmtree(job.work.outputs / STORE_NAME, ignore_errors=True)
    write_store(result.tree, job.work.outputs / STORE_NAME)
    write_documents(job, result, progress)


def invert_tile(job: Job, number: int, progress: Progress) -> None:
    if job.summary(number).exists():
        return
    calibration = job.calibration.tile(job.plan.tiling.tiles[number].extent)
    seed = int(np.random.SeedSequence([calibration.project.seed, number]).generate_state(1, np.uint64)[0])
    try:
        problem, posterior, notes = _inverted(job, calibration, number, seed, progress)
    except NoLiveSeismic:
        save_piece({}, job.summary(number))
        return
    volumes, summary = _as_groups(job, calibration, problem, posterior, notes)
    save_piece(volumes, job.volumes(number))
    save_piece(summary, job.summary(number))
    shutil.rmtree(job.work.tile(number) / "chains", ignore_errors=True)


def _as_groups(
    job: Job, calibration: Calibration, problem: Problem, posterior: Posterior, notes: list[Note]
) -> tuple[Groups, Groups]:
    """A tile's volumes, with latent draws and no coordinates of its lines; and all that is not on its traces."""
    notes = inversion_notes(problem, posterior, notes)
    priors = {f"{PRIORS}/{index}": own for index, own in priors_at_wells(calibration, problem, posterior).items()}
    groups = job.volume.estimate_groups(calibration, problem, posterior, keeps_latent=True)
    if len(wanted_ms := grid_of(calibration)[1]) > groups["seismic"].sizes["data_sample"]:
        seismic = groups["seismic"].swap_dims(data_sample="below_top").reindex(below_top=wanted_ms)
        groups["seismic"] = seismic.swap_dims(below_top="data_sample")  # the record ends early here
    volumes = {
        path: own.drop_vars([name for name, values in own.coords.items() if set(values.dims) & set(LINES)])
        for path, own in on_traces(groups).items()
    }
    groups["/"].attrs["notes"] = notes_text(notes)
    return volumes, off_traces(groups) | priors


def _inverted(
    job: Job, calibration: Calibration, number: int, seed: int, progress: Progress
) -> tuple[Problem, Posterior, list[Note]]:
    with _reading(job):
        return inverted(calibration, job.plan.lattice, seed, _checkpoints(job, number), progress)


@contextmanager
def _reading(job: Job) -> Iterator[None]:
    """The inputs must be as they were at the start, before anything that was read of them is kept."""
    require_unchanged(job.stamps)
    try:
        yield
    finally:
        require_unchanged(job.stamps)


def _checkpoints(job: Job, number: int | str) -> Checkpoints:
    folder = job.work.tile(number) / "chains"
    folder.mkdir(parents=True, exist_ok=True)
    force_folders(folder, job.work.folder)
    return Checkpoints(folder, job.checkpoint_s, partial(require_unchanged, job.stamps))


def invert_lattice(job: Job, number: int, progress: Progress) -> None:
    """Draws the broad scales of the whole survey."""
    assert job.survey is not None
    if job.summary(LATTICE).exists():
        return
    with _reading(job):
        blocks = [tile.core for tile in job.tiles]
        broad, convergence, notes = job.survey.broad(blocks, _checkpoints(job, LATTICE), progress)
    notes = [*check_convergence(job.calibration.project.method.name, convergence), *notes]
    broad.attrs = {"converged": convergence is None or convergence.passed, "notes": notes_text(notes)}
    save_piece({"broad": broad, "diagnostics": diagnostics_group(convergence)}, job.summary(LATTICE))
    shutil.rmtree(job.work.tile(LATTICE) / "chains", ignore_errors=True)


def invert_block(job: Job, number: int, progress: Progress) -> None:
    """Adds a block's fine scales to the lattice's draws, and stores it."""
    assert job.survey is not None
    if job.work.block(number).exists():
        return
    if not job.tiles_under(number):
        _store(job, number, None)
        return
    block, lattice = job.blocks[number], Piece(job.summary(LATTICE))
    calibration = job.calibration.tile(block)
    with _reading(job):
        problem, posterior, notes = job.survey.block(block, partial(lattice.group, "broad"), progress)
    groups, summary = _as_groups(job, calibration, problem, posterior, notes)
    of_lattice = lattice.index["broad"]["attrs"]
    summary["diagnostics"] = lattice.group("diagnostics")
    notes_of_both = json.loads(of_lattice["notes"]) + json.loads(summary["/"].attrs["notes"])
    summary["/"].attrs |= {"converged": of_lattice["converged"], "notes": json.dumps(notes_of_both)}
    save_piece(summary, job.summary(number))
    del problem, posterior
    progress("Storing", 0.0, "")
    _store(job, number, groups)


def store_block(job: Job, number: int, progress: Progress) -> None:
    """Blends a block from the tiles over it, and stores it."""
    if job.work.block(number).exists():
        return
    tiles = [tile for tile in job.tiles_under(number) if Piece(job.summary(tile.number)).index]
    pieces, has_modes = (
        [(tile, Piece(job.volumes(tile.number))) for tile in tiles],
        job.calibration.project.method.has_modes,
    )
    _store(job, number, blend(job.plan.tiling, pieces, job.blocks[number], has_modes) if tiles else None)


def _store(job: Job, number: int, groups: Groups | None) -> None:
    """Stores a block from its volumes, with latent draws. The first that has any also lays out the store."""
    grid, sums = job.grid.crop(*job.blocks[number]), Groups()
    coordinates = grid_coordinates(grid) | depth_coordinate(job.calibration, grid)
    if groups is None:
        groups = {"/": xr.Dataset(coords=coordinates)}
    else:
        groups["/"] = groups["/"].assign_coords(coordinates)
        if "realisations" in groups:
            groups["realisations"] = _transformed(groups["realisations"], job)
        result = Result(xr.DataTree.from_dict(groups))
        picks = job.volume.summarise_traces(result, job.calibration.project, job.grid.zone.defined.size)
        groups = {node.path: node.to_dataset(inherit=False) for node in result.tree.subtree}
        sums = off_traces(groups) | {PICKS: picks}
        if not job.store.is_laid_out:
            job.store.lay_out(groups, job.grid.zone.geometry, job.plan.block_lines)
    sums[CHUNKS] = xr.Dataset(attrs=job.store.write(groups, job.blocks[number]))
    save_piece(sums, job.work.block(number))


def _transformed(latent: xr.Dataset, job: Job) -> xr.Dataset:
    """In place, as a block's realisations are most of its memory."""
    draws = [(compiled(to), draw) for name, to in job.transforms.items() for draw in latent[name].values]

    def transform(pair: tuple[Callable[[Array], Array], Array]) -> None:
        to, draw = pair
        values = to(draw)
        np.copyto(draw, shortened(values) if job.plan.shortens_draws else values, where=~np.isnan(draw))

    in_parallel(draws, transform, 1, lambda share: None)
    return job.volume.with_derived_draws(latent, job.calibration.project)
