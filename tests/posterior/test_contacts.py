"""Contacts in made-up realisations whose true levels are known, and the summaries that a run stores."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import seisbayes
from seisbayes import Result, figures, fluid_contacts, marginal_maximum
from seisbayes.posterior.contacts import contact_times
from seisbayes.posterior.store import VOLUME
from seisbayes.workflow.report.contacts import contact_chapter

OIL, BRINE, STEP_MS = 0.2, 1.0, 2.0
TWT_MS = 2000 + np.linspace(0, 9.7, 12).reshape(3, 4, 1) + STEP_MS * np.arange(50)


def holding(**draws):
    maps = {"x": (VOLUME[:2], 25.0 * np.indices((3, 4))[0]), "y": (VOLUME[:2], 25.0 * np.indices((3, 4))[1])}
    cells = {"twt": (VOLUME, TWT_MS), "depth": (VOLUME, 1.5 * TWT_MS), "inline": range(3), "xline": range(4)}
    drawn = xr.Dataset({name: (("realisation", *VOLUME), values) for name, values in draws.items()})
    return Result(xr.DataTree.from_dict({"/": xr.Dataset(coords=maps | cells), "realisations": drawn}))


def oil_down_to(levels_ms):
    return np.where(np.reshape(levels_ms, (-1, 1, 1, 1)) > TWT_MS, OIL, BRINE)


def test_streaks_shale_and_columns_without_a_water_leg():
    times_ms = np.arange(14.0)
    assert contact_times([OIL] * 4 + [BRINE] + [OIL] * 4 + [0.8] * 5, times_ms) == pytest.approx(8.5)
    for sw in ([OIL] * 14, [BRINE] * 14, [BRINE] * 6 + [OIL] + [BRINE] * 7, [np.nan] * 14, [BRINE] * 7 + [OIL] * 7):
        assert np.isnan(contact_times(sw, times_ms))
    sw, shale = [OIL] * 5 + [BRINE] * 9, (times_ms >= 5) & (times_ms < 9)
    assert np.isnan(contact_times(sw, times_ms, reservoir=~shale))
    stacked = [OIL] * 3 + [0.8] * 4 + [OIL] * 4 + [0.8] * 3
    np.testing.assert_allclose(contact_times(stacked, times_ms, 3), [2.5, 10.5, np.nan])


def test_an_uncertain_contact_has_its_own_percentiles_and_chance():
    levels_ms = stats.norm(2050, 6).ppf(np.random.default_rng(0).permutation(np.arange(0.5, 300) / 300))
    contacts = fluid_contacts(holding(sw=oil_down_to([*levels_ms, *[0] * 100])))
    assert contacts.attrs["contacts"] == ["contact"]
    np.testing.assert_allclose(contacts.contact_probability, 0.75)
    for key, level_ms in zip(("p10", "p50", "p90"), stats.norm(2050, 6).ppf([0.1, 0.5, 0.9]), strict=True):
        np.testing.assert_allclose(contacts[f"contact_twt_{key}"], level_ms, atol=STEP_MS / 2)
        assert contacts.contact_depth.attrs[key] == pytest.approx(1.5 * level_ms, abs=1.5 * STEP_MS / 2)


def test_the_misses_at_the_wells_widen_the_depth_and_not_the_time(small_result):
    result = holding(sw=oil_down_to([2050] * 400))
    sure = fluid_contacts(result)
    result.tree["depth"].attrs["misses_at_wells_m"] = [20.0, 20.0, 20.0]
    contacts = fluid_contacts(result)
    assert contacts.contact_twt.attrs == sure.contact_twt.attrs
    found = [contacts.contact_depth.attrs[key] for key in ("p10", "p90")]
    assert found == pytest.approx(stats.t(3, 1.5 * 2050, 20).ppf([0.1, 0.9]), abs=2)
    assert len(small_result.volumes.depth.attrs["misses_at_wells_m"]) == len(small_result.ties) - 1  # one is blind


def test_a_contact_that_every_realisation_agrees_on_is_known_only_to_a_cell():
    inside = []
    for level_ms in np.linspace(2040, 2042, 20, endpoint=False):
        contacts = fluid_contacts(holding(sw=np.where(oil_down_to([level_ms] * 50) == OIL, OIL, 1 - OIL)))
        inside.append((contacts.contact_twt_p10 <= level_ms) & (level_ms <= contacts.contact_twt_p90))
    assert np.mean(inside) == pytest.approx(0.8, abs=0.05)


def test_stacked_columns_are_two_contacts_but_rival_levels_are_one():
    upper, lower = oil_down_to([2030] * 40), oil_down_to([2080] * 40)
    stacked = fluid_contacts(holding(sw=np.where(TWT_MS < 2055, upper, lower), sw_2020=upper, sw_change_2020=0 * upper))
    assert stacked.attrs["contacts"] == ["contact", "contact2", "sw_2020_contact"]
    assert figures.contact_labels(stacked)["sw_2020_contact"] == "Contact, 2020"
    assert [stacked[f"{name}_twt"].attrs["p50"] for name in ("contact", "contact2")] == pytest.approx(
        [2030, 2080], abs=1
    )
    rivals = fluid_contacts(holding(sw=np.concatenate([upper, lower])))
    assert rivals.attrs["contacts"] == ["contact"]
    assert [rivals.contact_twt.attrs[key] for key in ("p10", "p90")] == pytest.approx([2030, 2080], abs=1.5)


def test_no_hydrocarbon_or_shale_below_it_gives_no_contact():
    sw = oil_down_to([2050] * 10)
    assert not fluid_contacts(holding(sw=0 * sw + BRINE))
    assert not fluid_contacts(holding(sw=sw, clay=np.where(sw == BRINE, 0.8, 0.1)))


def test_the_chapter_gives_the_level_or_says_that_there_is_none():
    for dry, expected in ((0, "2050."), (60, "do not place a contact")):
        result = holding(sw=oil_down_to([2050.3] * 40 + [0] * dry))
        result.tree["contacts"] = xr.DataTree(fluid_contacts(result))
        assert expected in str(list(contact_chapter(result, {}))[1])


def test_a_run_stores_the_saturations_modes_and_finds_the_others_on_request(small_result, tmp_path):
    draws, well = small_result.group("realisations"), small_result.wells["B-1"]
    assert "porosity_mmap" not in small_result.volumes
    for name in ("sw", "porosity"):
        found = seisbayes.field(small_result, f"{name}_mmap")
        np.testing.assert_allclose(found, marginal_maximum(draws[name].values), rtol=1e-6)
    assert well.sw_hds.dims == ("sample", "piece", "end") and well.sw_contact_twt.dims == ("realisation",)
    assert "MMAP" in [text.get_text() for text in figures.well_figure(well).legends[0].get_texts()]

    (file,) = seisbayes.export(small_result, tmp_path / "segy", "segy", ["sw_mmap"])
    written = seisbayes.read_stack(seisbayes.index_segy(file), angle_deg=0).amplitudes
    assert np.isin(written[written > 0], small_result.volumes.sw_mmap.values).all()  # nothing between the modes
    maps = {path.stem for path in seisbayes.export(small_result, tmp_path / "maps", "irap")}
    assert {"contact_probability", "contact_twt_p50", "contact_depth_p50"} <= maps
