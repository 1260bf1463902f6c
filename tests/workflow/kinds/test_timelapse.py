from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes import InputError
from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.calibration.timelapse.noise import joint_covariances
from seisbayes.formats import UnreadStack, index_segy, write_segy
from seisbayes.model.problem import at_traces
from seisbayes.posterior.comparison import LEVELS, calibration_curve
from seisbayes.project.file import project_from, project_text
from seisbayes.project.seismic import Monitor
from seisbayes.survey import QUANTITIES, Wavelet
from seisbayes.survey.quantities import monitor_keys
from seisbayes.workflow.examples import timelapse
from seisbayes.workflow.kinds.timelapse.matching import match_monitors
from seisbayes.workflow.kinds.timelapse.prior import resolve_monitor_priors
from seisbayes.workflow.report.page import Picture, Table
from seisbayes.workflow.report.timelapse import timelapse_chapter

SHAPE = (16, 14)


class Case:
    def __init__(self, write, folder):
        self.folder, self.content = folder, write(folder, np.random.default_rng(1), SHAPE)
        self.truth = xr.open_zarr(folder / "truth.zarr").load()
        self.calibration = seisbayes.calibrate(project_from(self.content, folder))
        self.result = seisbayes.invert(self.calibration)
        self.changes = self.result.group("changes")

    def coverage(self, name):
        """Of P10-P90, with ties split: most cells are exactly wet in the truth and in most draws."""
        values = self.truth[name].values.ravel()
        draws = self.result.tree["realisations"][name].values.reshape(-1, values.size)
        return calibration_curve(values, draws)[list(LEVELS).index(0.8)]

    def correlation(self, name):
        return float(xr.corr(self.truth[name], self.result.volumes[f"{name}_mean"]))


@pytest.fixture(scope="module")
def plume(tmp_path_factory):
    return Case(timelapse.write, tmp_path_factory.mktemp("plume"))


@pytest.fixture(scope="module")
def oil(tmp_path_factory):
    return Case(timelapse.write_rising_contact, tmp_path_factory.mktemp("oil"))


@pytest.mark.slow
def test_a_growing_plume_is_recovered(plume):
    for key in ("2021", "2025"):
        name, own = f"sw_change_{key}", plume.changes.sel(monitor=key)
        assert plume.correlation(name) > 0.8
        assert 0.7 < plume.coverage(name) < 0.9
        assert own.net_volume.min() < plume.truth.attrs[f"net_volume_{key}"] < own.net_volume.max()
        found, real = own.change_probability.values > 0.5, plume.truth[name].values <= -0.2
        assert (found & real).sum() / (found | real).sum() > 0.6
        assert not own.swept_volume.any()
    assert plume.changes.plume_volume.median("realisation").diff("monitor") > 0


@pytest.mark.slow
def test_a_rising_contact_is_recovered(oil):
    name, own = "sw_change_2024_06_01", oil.changes.isel(monitor=0)
    assert oil.correlation(name) > 0.8
    assert 0.7 < oil.coverage(name) < 0.9
    # The closed form's median is a cell short here. The next test holds a sharper prior's to within one.
    low_m, high_m = own.typical_contact_rise.quantile([0.1, 0.9]).values
    assert 0 < low_m < float(oil.truth.contact_rise_2024_06_01.median()) < high_m


@pytest.mark.slow
def test_a_selection_prior_finds_the_rise_too(oil):
    method = {"name": "selection", "preset": "quick", "most_draws": 20, "realisations": 20}
    result = seisbayes.invert(seisbayes.calibrate(project_from(oil.content | {"method": method}, oil.folder)))
    true_m = float(oil.truth.contact_rise_2024_06_01.median())
    assert float(result.group("changes").typical_contact_rise.median()) == pytest.approx(true_m, abs=5)


def with_monitor(case, change):
    """The inputs with each stack of the one monitor changed, and the project with that monitor left open."""
    project, inputs = case.calibration.project, case.calibration.inputs
    given = Monitor(name="later", seismic=project.monitors[0].seismic)
    stacks = []
    for base, own in zip(inputs.stacks, inputs.monitors[0], strict=True):
        stack, file = change(base.read(), own.read()), own.index.path.with_name(f"changed {own.index.path.name}")
        write_segy(file, stack.geometry, stack.start_ms, stack.step_ms, stack.amplitudes)
        window_ms = stack.start_ms, stack.end_ms
        stacks.append(UnreadStack.of(index_segy(file), stack.name, stack.angle_deg, None, stack.geometry, window_ms))
    return project.changed(monitors=[given]), replace(inputs, monitors=[stacks])


def test_noise_alone_moves_no_contact(oil):
    def base_again(base, own):
        unrelated = np.roll(own.amplitudes - base.amplitudes, 40, axis=-1)
        return replace(base, amplitudes=np.nan_to_num(unrelated) + base.amplitudes)

    project, inputs = with_monitor(oil, base_again)
    (monitor,) = resolve_monitor_priors(project, inputs, oil.calibration.cells, [])
    assert monitor.sw.depth_trend == project.prior.marginals["sw"].depth_trend


def test_a_late_and_loud_monitor_is_matched_with_a_warning(oil):
    usual, notes = oil.calibration.project.monitors[0], []
    late = with_monitor(oil, lambda _, own: replace(own, start_ms=own.start_ms + 6, amplitudes=2 * own.amplitudes))
    (monitor,) = match_monitors(*late, notes)
    assert monitor.shift_ms == pytest.approx(usual.shift_ms - 6, abs=0.1)
    np.testing.assert_allclose(monitor.scale, np.array(usual.scale) / 2, rtol=0.02)
    assert sum("cross-equalised" in note.text for note in notes if note.level == "check") == 2


def test_a_shift_that_varies_and_a_push_down_are_warned_of(oil):
    def warnings(first_sample):
        def delayed(_, own):
            amplitudes = own.amplitudes.copy()
            amplitudes[:5, :, first_sample + 2 :] = amplitudes[:5, :, first_sample:-2]
            return replace(own, amplitudes=amplitudes)

        match_monitors(*with_monitor(oil, delayed), notes := [])
        return " ".join(note.text for note in notes if note.level == "check")

    stack, zone = oil.calibration.inputs.monitors[0][0].read(), oil.calibration.inputs.zone
    assert "its shift varies" in warnings(0)
    pushed = warnings(int(np.searchsorted(stack.twt_ms, np.median(zone.base_ms))))
    assert "pushed down" in pushed
    assert "its shift varies" not in pushed
    assert not any("Warp it" in note.text for note in oil.result.notes)


def test_a_reversed_monitor_is_refused(oil):
    with pytest.raises(InputError, match="Reverse its polarity"):
        match_monitors(*with_monitor(oil, lambda _, own: replace(own, amplitudes=-own.amplitudes)), [])


def test_one_reversed_stack_of_a_monitor_is_named_and_can_be_mended(oil):
    right = oil.calibration.project.monitors[0]
    project, inputs = with_monitor(oil, lambda _, own: own)
    first, *others = inputs.monitors[0]
    inputs = replace(inputs, monitors=[[first.changed(np.negative), *others]])
    with pytest.raises(InputError, match=f"{right.seismic[0].file.name}: above the zone it is the opposite") as caught:
        match_monitors(project, inputs, [])
    assert caught.value.key == ("monitors", 0, "seismic", 0, "opposite_polarity")
    entries = [right.seismic[0].model_copy(update={"opposite_polarity": True}), *right.seismic[1:]]
    project = project.changed(monitors=[project.monitors[0].model_copy(update={"seismic": entries})])
    assert match_monitors(project, inputs, [])[0].scale == pytest.approx(right.scale, rel=1e-3)


def test_monitors_that_cannot_be_inverted_are_refused(plume):
    first, second = plume.content["monitors"]
    for change, message in (
        ({"monitors": [second, first]}, "order of their dates"),
        ({"monitors": [first, first]}, "same name"),
        ({"monitors": [first | {"scale": [1, 1]}]}, "one for each of the 3 stacks"),
        ({"monitors": [first | {"seismic": plume.content["seismic"]}]}, "same amplitudes"),
        ({"properties": ["vp", "vs", "density"]}, "inverted for saturation"),
    ):
        with pytest.raises(InputError, match=message):
            seisbayes.calibrate(project_from(plume.content | change, plume.folder))


def test_any_name_gives_a_safe_property():
    assert monitor_keys(["2021", "2024-06-01"]) == ["2021", "2024_06_01"]
    assert monitor_keys(["2021", "../after $ injection"]) == ["monitor1", "monitor2"]
    assert QUANTITIES["sw_change_2024_06_01"].label == "Change in Sw, 2024-06-01"


def test_the_joint_adjoint_and_jacobian_by_finite_differences(plume):
    rng, problem = np.random.default_rng(0), seisbayes.build_problem(plume.calibration)
    forward, latent, traces = problem.forward, problem.prior.draw(rng), np.arange(problem.live.size)
    latent[2:] -= 1.5  # so that much of the rock holds CO2
    change, weights = rng.standard_normal(latent.shape), rng.standard_normal((len(forward.matrix), len(traces)))
    ahead, behind = (forward.synthetic(forward.elastic(latent + h * change)) for h in (1e-7, -1e-7))
    slope = (ahead - behind).reshape(weights.shape) / 2e-7
    pulled = forward.adjoint(latent, forward.elastic(latent), forward.matrix.T @ weights)
    assert np.vdot(change, pulled) == pytest.approx(np.vdot(slope, weights), rel=1e-4)
    jacobians = forward.jacobians(at_traces(latent, traces[:4]), traces[:4], forward.matrix)
    pushed = np.einsum("trc,ct->rt", jacobians, at_traces(change, traces[:4]).reshape(-1, 4))
    np.testing.assert_allclose(pushed, slope[:, :4], atol=1e-4 * np.abs(slope).max())


def test_noise_that_repeats_cancels_in_the_difference():
    wavelets, data_ms = [Wavelet.ricker(30), Wavelet.ricker(25)], 4.0 * np.arange(12)
    base = NoiseSettings(std=[2, 2], coloured_std=[5, 6], correlation=[[1, 0.4], [0.4, 1]])
    own = NoiseSettings(std=[1, 1], coloured_std=[2, 3], correlation=[[1, 0.2], [0.2, 1]])
    joint = sum(joint_covariances([base, own], [wavelets] * 2, [[0, 1]], data_ms))
    difference = np.kron([-1, 1], np.eye(24))
    np.testing.assert_allclose(joint[:24, :24], sum(base.covariances(wavelets, data_ms)), atol=1e-9)
    np.testing.assert_allclose(
        difference @ joint @ difference.T, 2 * sum(own.covariances(wavelets, data_ms)), atol=1e-9
    )


def test_the_resolved_project_repeats_itself(oil):
    (oil.folder / "resolved.yaml").write_text(text := project_text(oil.calibration.project, oil.folder))
    assert project_text(seisbayes.calibrate(oil.folder / "resolved.yaml").project, oil.folder) == text


def test_changes_are_recounted_exported_and_reported(oil, tmp_path):
    strict = seisbayes.saturation_changes(oil.result, seisbayes.ChangeCutoffs(min_sw_change=0.6))
    assert (strict.swept_volume < oil.changes.swept_volume).all()
    np.testing.assert_allclose(oil.changes.change_probability[0], oil.result.volumes.changed_2024_06_01_mean, atol=1e-6)
    files = seisbayes.export(oil.result, tmp_path, "segy", ["sw_change_2024_06_01_p50", "changed_2024_06_01_mean"])
    files += seisbayes.export(oil.result, tmp_path, "irap", ["contact_rise_p50_2024_06_01"])
    assert [file.stat().st_size > 0 for file in files] == [True] * 3
    blocks = list(timelapse_chapter(oil.result, oil.result.wells))
    assert "Typical rise of the contact (m)" in next(block.header for block in blocks if isinstance(block, Table))
    assert "Movement of the contact" in [block.title for block in blocks if isinstance(block, Picture)]
