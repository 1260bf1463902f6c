"""What a worker does: invert a tile, or put one block of the result together. Either can be done twice."""

import shutil
from dataclasses import replace

import numpy as np
import xarray as xr

from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.compute.disk import force_folders
from seisbayes.messages import Note
from seisbayes.methods import METHODS
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import LINES, STORE_NAME, Result, grid_coordinates, write_store
from seisbayes.progress import Progress
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.shared.results import notes_text
from seisbayes.workflow.kinds.volume.problem import NoLiveSeismic, grid_of
from seisbayes.workflow.kinds.volume.result import depth_coordinate, inversion_notes
from seisbayes.workflow.kinds.volume.wells import priors_at_wells
from seisbayes.workflow.run_documents import write_documents
from seisbayes.workflow.tiles.blend import blend
from seisbayes.workflow.tiles.closing import CHUNKS, PICKS, PRIORS, run_seconds
from seisbayes.workflow.tiles.fingerprint import require_unchanged
from seisbayes.workflow.tiles.job import Job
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
    save_piece(volumes, job.volumes(number))
    groups["/"].attrs["notes"] = notes_text(notes)
    save_piece(off_traces(groups) | priors, job.summary(number))
    shutil.rmtree(job.work.tile(number) / "chains", ignore_errors=True)


def _inverted(
    job: Job, calibration: Calibration, number: int, seed: int, progress: Progress
) -> tuple[Problem, Posterior, list[Note]]:
    notes, method, folder = list[Note](), calibration.project.method, job.work.tile(number) / "chains"
    require_unchanged(job.stamps)
    try:
        problem = job.kind.build_problem(calibration, notes, progress)
    finally:
        require_unchanged(job.stamps)  # before anything that was read is kept
    folder.mkdir(parents=True, exist_ok=True)
    force_folders(folder, job.work.folder)
    problem = replace(problem, checkpoints=Checkpoints(folder, job.checkpoint_s))
    return problem, METHODS[method.name].invert(problem, method, seed, progress), notes


def store_block(job: Job, number: int, progress: Progress) -> None:
    """The first block that has any seismic also lays out the store."""
    if job.work.block(number).exists():
        return
    block, project = job.blocks[number], job.calibration.project
    grid, sums = job.grid.crop(*block), Groups()
    coordinates = grid_coordinates(grid) | depth_coordinate(job.calibration, grid)
    tiles = [tile for tile in job.tiles_under(number) if Piece(job.summary(tile.number)).index]
    groups = {"/": xr.Dataset(coords=coordinates)}
    if tiles:
        pieces = [(tile, Piece(job.volumes(tile.number))) for tile in tiles]
        groups = blend(job.plan.tiling, pieces, block, project.method.has_modes)
        groups["/"] = groups["/"].assign_coords(coordinates)
        if "realisations" in groups:
            groups["realisations"] = _transformed(groups["realisations"], job)
        result = Result(xr.DataTree.from_dict(groups))
        picks = job.volume.summarise_traces(result, project)
        groups = {node.path: node.to_dataset(inherit=False) for node in result.tree.subtree}
        sums = off_traces(groups) | {PICKS: picks}
        if not job.store.is_laid_out:
            job.store.lay_out(groups, job.grid.zone.geometry, job.plan.block_lines)
    sums[CHUNKS] = xr.Dataset(attrs=job.store.write(groups, block))
    save_piece(sums, job.work.block(number))


def _transformed(latent: xr.Dataset, job: Job) -> xr.Dataset:
    """In place, as a block's realisations are most of its memory."""
    for name, to in job.transforms.items():
        for draw in latent[name].values:
            draw[:] = np.where(np.isnan(draw), np.nan, to(np.nan_to_num(draw)))
    return job.volume.with_derived_draws(latent, job.calibration.project)
