"""The store as a reader sees it that has only the specification of Zarr 2."""

import json

import numpy as np
import xarray as xr

from seisbayes.posterior.store import write_store


def test_an_array_with_no_fill_value_has_all_its_chunks(tmp_path):
    values = {"count": np.zeros(3, int), "converged": np.zeros(3, bool), "label": np.array(["", "", ""])}
    tiles = xr.Dataset({name: ("tile", own) for name, own in values.items()}, {"draw": [0]})
    write_store(xr.DataTree.from_dict({"tiles": tiles}), tmp_path / "store")
    for name in tiles.variables:
        folder = tmp_path / "store" / "tiles" / name
        assert json.loads((folder / ".zarray").read_text())["fill_value"] is not None or (folder / "0").is_file()
