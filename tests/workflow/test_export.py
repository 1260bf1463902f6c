"""Exports are made a band of inlines at a time."""

from importlib import import_module

import pytest

import seisbayes


@pytest.mark.parametrize("format", ["segy", "columns"])
def test_the_bands_leave_no_mark(small_result, format, tmp_path, monkeypatch):
    names = ["porosity_p50", "sw_mmap", "sw_realisation_1"]
    whole = seisbayes.export(small_result, tmp_path / "whole", format, names)
    monkeypatch.setattr(import_module("seisbayes.workflow.export.files"), "_BAND_INLINES", 4)
    assert small_result.volumes.sizes["inline"] == 6
    banded = seisbayes.export(small_result, tmp_path / "banded", format, names)
    assert len(whole) == 3 and [file.read_bytes() for file in banded] == [file.read_bytes() for file in whole]
