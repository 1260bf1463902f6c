"""The end of a run: what needs all tiles."""

import json
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from seisbayes.compute.disk import Checksum
from seisbayes.messages import Note
from seisbayes.posterior.changes import typical_rise
from seisbayes.posterior.decisions import pore_volume
from seisbayes.posterior.store import LINES, Result
from seisbayes.posterior.totals import mean_total
from seisbayes.progress import Progress
from seisbayes.workflow.run_documents import write_documents
from seisbayes.workflow.tiles.job import Job
from seisbayes.workflow.tiles.layout import Tile, range_lines
from seisbayes.workflow.tiles.pieces import Groups, Piece

PICKS, PRIORS, CHUNKS = "contact_picks", "priors_at_wells", "chunk_checksums"
"""Groups that tiles and blocks hand on, and that the result does not keep."""
_LEAST_KEPT_SPREAD = 0.85


def run_seconds(job: Job) -> float:
    return round(time.time() - job.started, 1)


def close_tiles(job: Job, progress: Progress) -> None:
    """Of a run whose blocks are all stored."""
    progress("Writing", 0.0, "wells and totals")
    tiles = [(tile, own) for tile in job.tiles if (own := Piece(job.summary(tile.number)).groups())]
    groups = _of_tiles([own for _, own in tiles])
    picks, sums = _of_blocks(job)
    for path, filled in job.store.filled().items():
        rest = groups.get(path, sums.get(path))
        assert rest is not None
        groups[path] = filled.assign({name: own.variable for name, own in rest.items()}).assign_attrs(rest.attrs)
    groups["/"].attrs = sums["/"].attrs | groups["/"].attrs
    groups["/"].attrs["converged"] = all(own["/"].attrs["converged"] for _, own in tiles)
    if (decisions := groups.get("/decisions")) is not None:
        decisions.update({name: pore_volume(own.values) for name, own in sums["/decisions"].items()})
    if (changes := groups.get("/changes")) is not None:
        rise_m, is_joint = (
            typical_rise(changes.contact_rise_realisations.variable),
            "realisation" in changes.net_volume.dims,
        )
        changes["typical_contact_rise"] = rise_m if is_joint else mean_total(rise_m)
    groups["/tiles"] = _table(job, tiles)
    result = Result(xr.DataTree.from_dict(groups))
    notes = [*_merged_notes([own for _, own in tiles]), *_tiling_notes(job, len(tiles))]
    job.volume.complete(result, job.calibration, job.grid, picks, _priors_at_wells(job, tiles), notes)
    result.tree.attrs["seconds"] = run_seconds(job)
    job.store.close(result.tree, (chunks_of_block(job, number) for number in range(len(job.blocks))))
    write_documents(job, result, progress)


def chunks_of_block(job: Job, number: int) -> dict[str, Checksum]:
    """The checksums of the chunks that a finished block wrote."""
    return Piece(job.work.block(number)).index[CHUNKS]["attrs"]


def _of_tiles(summaries: Sequence[Groups]) -> Groups:
    """The chains shown are those of the worst tile. Any other number that differs between tiles is averaged."""

    def mixing(groups: Groups) -> tuple[bool, float]:
        return bool(groups["/"].attrs["converged"]), -groups["diagnostics"].attrs.get("high_rhat", 0.0)

    merged = {}
    for path, group in min(summaries, key=mixing).items():
        if not path.startswith(PRIORS):
            merged["/" + path.strip("/")] = group = group.copy()
            for key, value in group.attrs.items():
                if path != "diagnostics" and isinstance(value, float):
                    group.attrs[key] = value + float(np.mean([own[path].attrs[key] - value for own in summaries]))
    return merged


def _of_blocks(job: Job) -> tuple[xr.Dataset, Groups]:
    """The contacts' picks on the whole survey; and the blocks' volumes, added up."""
    picks, sums = xr.Dataset(), Groups()
    for number, block in enumerate(job.blocks):
        groups = Piece(job.work.block(number)).groups()
        del groups[CHUNKS]
        for name, own in groups.pop(PICKS, xr.Dataset()).items():
            if name not in picks:
                sizes = dict(own.sizes) | dict(zip(LINES, job.plan.tiling.shape, strict=True))
                picks[name] = own.dims, np.full(tuple(sizes.values()), np.nan, np.float32)
            picks.variables[name][dict(zip(LINES, block, strict=True))] = own.variable
        for path, group in groups.items():
            if (total := sums.setdefault(path, group)) is not group:
                for name, own in group.items():
                    total[name].values += own.values
                total.attrs |= {k: total.attrs[k] + v for k, v in group.attrs.items() if k.startswith("mean_")}
    return picks, sums


def _priors_at_wells(job: Job, tiles: Sequence[tuple[Tile, Groups]]) -> dict[int, xr.Dataset]:
    """A deviated well takes each cell from a tile that holds it."""
    priors: dict[int, xr.Dataset] = {}
    for _, groups in tiles:
        for path, own in groups.items():
            if path.startswith(PRIORS):
                index, draws = int(path.rpartition("/")[2]), own.drop_vars("in_zone")
                priors[index] = draws.where(own.in_zone.variable, priors.get(index, draws))
    return priors


def _table(job: Job, tiles: Sequence[tuple[Tile, Groups]]) -> xr.Dataset:
    geometry, tiling = job.grid.zone.geometry, job.plan.tiling
    columns: dict[str, Any] = {"converged": [own["/"].attrs["converged"] for _, own in tiles]}
    for axis, (name, numbers) in enumerate(zip(LINES, (geometry.inlines, geometry.xlines), strict=True)):
        columns[f"first_{name}"] = [numbers[tile.core[axis]][0] for tile, _ in tiles]
        columns[f"last_{name}"] = [numbers[tile.core[axis]][-1] for tile, _ in tiles]
    for key in ("high_rhat", "low_effective_samples") if tiles[0][1]["diagnostics"].attrs else ():
        columns[key] = [own["diagnostics"].attrs[key] for _, own in tiles]
    return xr.Dataset({name: ("tile", own) for name, own in columns.items()}, attrs={"halo_lines": list(tiling.halo)})


def _merged_notes(summaries: Sequence[Mapping[str, xr.Dataset]]) -> list[Note]:
    """Notes that differ only in their numbers are given once."""
    alike: dict[tuple[str, str, str], list[Note]] = {}
    for groups in summaries:
        for note in (Note(**fields) for fields in json.loads(groups["/"].attrs["notes"])):
            alike.setdefault((note.subject, note.level, re.sub(r"[\d.]+", "", note.text)), []).append(note)
    notes = []
    for first, *others in alike.values():
        is_same = all(note == first for note in others)
        if is_same and len(others) + 1 >= len(summaries):
            notes.append(first)
        else:
            where = f"In {len(others) + 1} of {len(summaries)} tiles{'' if is_same else ', for example'}"
            notes.append(replace(first, text=f"{where}: {first.text}"))
    return notes


def _tiling_notes(job: Job, inverted: int) -> list[Note]:
    project, geometry, tiling = job.calibration.project, job.grid.zone.geometry, job.plan.tiling
    text = "The survey was inverted in {} tiles of up to {} x {} traces".format(inverted, *tiling.lines)
    notes = [Note("Tiles", f"{text}. The method takes each trace alone, so they need no halo.")]
    if job.plan.lattice is not None:
        notes = [
            Note(
                "Tiles", f"{text}. They share the lattice's draws and their fine scales' noise, so nothing is blended."
            )
        ]
    elif project.method.couples_traces:
        kept = tiling.kept_spread(project.prior.lateral, geometry)
        text += ", with a halo of {} x {}.".format(*tiling.halo)
        text += f" Volumes summed over them keep about {kept:.0%} of their spread."
        is_short = bool(np.any(range_lines(project.prior.lateral, geometry) > tiling.halo))
        text += " The halo is shorter than the prior's range, so wells and seismic reach less far." * is_short
        is_doubtful = is_short or kept < _LEAST_KEPT_SPREAD
        notes = [
            Note("Tiles", text + " Larger tiles are more exact." * is_doubtful, "check" if is_doubtful else "info")
        ]
    if job.plan.shortens_draws:
        text = "The realisations are so large that they are rounded by up to 0.4%. Pay is counted in them as stored."
        notes.append(Note("Tiles", text))
    if empty := len(job.tiles) - inverted:
        notes.append(
            Note("Tiles", f"{empty} tiles have no live seismic within their halo, and are left empty.", "check")
        )
    return notes
