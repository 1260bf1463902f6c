"""Each estimate against the value that made the data."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from seisbayes.calibration.logs.time_depth import put_in_time
from seisbayes.calibration.prior.lateral_ranges import fit_lateral
from seisbayes.calibration.prior.marginals import fit_transform
from seisbayes.calibration.prior.ranges import fit_vertical
from seisbayes.calibration.prior.saturation import complete_latent, find_contact
from seisbayes.calibration.tie.alignment import tie_at
from seisbayes.calibration.tie.cycles import ShiftPrior, WellLikelihood, phase_prior, weigh
from seisbayes.calibration.tie.noise import NoiseSettings, estimate_noise
from seisbayes.calibration.tie.scan import scan_tie, shifts_to_scan
from seisbayes.calibration.tie.stretch import Wander
from seisbayes.calibration.tie.wavelets import fit_wavelet, reflectivity_slope, statistical_wavelets
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import zoeppritz
from seisbayes.priors.correlation import LateralCorrelation, VerticalCorrelation
from seisbayes.priors.settings import Marginal
from seisbayes.priors.transforms import NormalScore
from seisbayes.survey import Checkshots, Wavelet, Well, WellLogs, WellPath
from tiny import flat_zone

BELOW_TOP_MS = np.arange(-100, 601, 4.0)


def recorded_well(wavelet, shift_ms, noise_share, seed=0):
    """A blocky earth under every trace, and a well in it whose checkshots are early by ``shift_ms``."""
    rng, md_m = np.random.default_rng(seed), np.arange(900, 2400, 0.5)
    beds = np.cumsum(rng.random(len(md_m)) < 0.1)
    shared, *own = rng.standard_normal((4, beds[-1] + 1))[:, beds]
    elastic = np.array([[2500], [1200], [2250]]) * np.exp(
        np.array([[0.06], [0.08], [0.02]]) * (shared + 0.5 * np.array(own))
    )
    twt_ms = 720 + np.cumsum(1000 / elastic[0])
    matrix = convolution_matrix(wavelet, 1000 + BELOW_TOP_MS, twt_ms)
    signal = np.array([matrix @ zoeppritz(elastic[:, :-1], elastic[:, 1:], angle) for angle in (10, 30)])
    noise = np.einsum("dk,skij->sdij", matrix, rng.standard_normal((2, matrix.shape[1], 6, 6)))
    amplitudes = signal[..., None, None] + noise * noise_share * signal.std() / noise.std()
    logs = WellLogs(md_m, dict(zip(("vp", "vs", "density"), elastic, strict=True)))
    well = Well("W", logs, WellPath.vertical(50, 20, 0), Checkshots(twt_ms[::100] - shift_ms, md_m[::100]))
    return put_in_time(well), FlatSeismic(("near", "far"), (10, 30), flat_zone((6, 6), 500.0), BELOW_TOP_MS, amplitudes)


@pytest.mark.parametrize(("phase_deg", "shift_ms"), [(0, -17.0), (180, 9.0), (50, 4.0)])
def test_shift_phase_and_wavelet_are_recovered(phase_deg, shift_ms):
    true = Wavelet.ricker(28).rotated(phase_deg).scaled(900)
    well, seismic = recorded_well(true, shift_ms, 0.25)
    untied, phases = tie_at(well, seismic, zoeppritz, 4.0), phase_prior(None, may_rotate=True)
    starts = statistical_wavelets(seismic, reflectivity_slope([untied]))
    scan = scan_tie(untied, starts, 0.0, shifts_to_scan(40, 4.0), (-np.inf, np.inf), (0, 500))
    found = weigh([WellLikelihood.of(scan, ShiftPrior(), Wander(0.15), phases > 0)], phases)
    found_deg = found.rotation_deg + 180 * (found.polarity == "reversed")
    assert found_deg == pytest.approx(phase_deg, abs=15)
    assert found.cycles[0][0].shift_ms == pytest.approx(shift_ms, abs=1.5)
    tie = tie_at(well.shifted_to(shift_ms), seismic, zoeppritz, 4.0)
    fit = fit_wavelet([tie], 0, starts[0].rotated(found_deg), may_reshape=True)
    wanted = true.at(fit.wavelet.times_ms)
    assert np.linalg.norm(fit.wavelet.amplitudes - wanted) < 0.25 * np.linalg.norm(wanted)
    in_sample = (tie.seismic - tie.synthetic([fit.wavelet] * 2))[0, tie.usable]
    assert fit.residuals[0].std() > in_sample.std()


def test_the_noise_model_is_recovered_from_its_own_draws():
    rng, wavelets = np.random.default_rng(0), [Wavelet.ricker(32), Wavelet.ricker(28)]
    true = NoiseSettings(
        std=[3, 4], coloured_std=[10, 14], correlation=[[1, 0.6], [0.6, 1]], coherence=0.3, coloured_coherence=0.7
    )
    coherent, incoherent = true.covariances(wavelets, BELOW_TOP_MS)
    total, rough = (
        rng.multivariate_normal(np.zeros(len(c)), c, 30).reshape(30, 2, -1) for c in (coherent + incoherent, incoherent)
    )
    found = estimate_noise(
        [(BELOW_TOP_MS, draw) for draw in total], np.full(2, 900.0), rough.transpose(1, 2, 0), 4.0, wavelets
    )
    np.testing.assert_allclose([found.std, found.coloured_std], [true.std, true.coloured_std], rtol=0.08)
    np.testing.assert_allclose([found.coherence, found.coloured_coherence], [[0.3] * 2, [0.7] * 2], atol=0.12)
    assert found.correlation[0][1] == pytest.approx(0.6, abs=0.06)


def test_only_a_bare_std_is_white():
    coherent, incoherent = NoiseSettings(std=0.04).covariances([Wavelet.ricker(30)] * 2, BELOW_TOP_MS)
    assert not coherent.any()
    np.testing.assert_allclose(incoherent, 0.0016 * np.eye(len(incoherent)))


@pytest.mark.parametrize("anisotropy", [{}, {"cross_range_m": 120, "azimuth_deg": 70}])
def test_lateral_ranges_are_recovered_through_random_noise(anisotropy):
    rng, zone = np.random.default_rng(0), flat_zone((24, 24), 500.0)
    true, x, y = (
        LateralCorrelation(model="gaussian", range_m=260, **anisotropy),
        zone.geometry.x.ravel(),
        zone.geometry.y.ravel(),
    )
    fields = rng.multivariate_normal(
        0 * x, true.at(x[:, None] - x, y[:, None] - y), 6 * len(BELOW_TOP_MS), method="eigh"
    )
    amplitudes = (fields + 0.4 * rng.standard_normal(fields.shape)).reshape(6, -1, 24, 24)
    found = fit_lateral(LateralCorrelation(), FlatSeismic(tuple("abcdef"), (10,) * 6, zone, BELOW_TOP_MS, amplitudes))
    np.testing.assert_allclose(found.at(x - x[300], y - y[300]), true.at(x - x[300], y - y[300]), atol=0.05)
    assert found.azimuth_deg == (pytest.approx(70, abs=3) if anisotropy else None)


@pytest.mark.parametrize("model", ["exponential", "gaussian"])
def test_the_vertical_model_is_recovered(model):
    covariance = VerticalCorrelation(model=model, range_ms=24).matrix(BELOW_TOP_MS)
    series = np.random.default_rng(0).multivariate_normal(0 * BELOW_TOP_MS, covariance, 40, method="eigh")
    found = fit_vertical(VerticalCorrelation(), list(series), 4.0)
    assert (found.model, found.range_ms) == (model, pytest.approx(24, rel=0.1))


def test_a_fitted_marginal_keeps_the_share_of_wet_rock_and_the_histogram():
    rng = np.random.default_rng(0)
    sw = np.where(rng.random(2000) < 0.65, 1.0, rng.uniform(0.15, 0.9, 2000))
    drawn = fit_transform("sw", Marginal(), sw).transform(special.ndtri(np.linspace(0.0005, 0.9995, 2000)))
    assert np.mean(drawn == 1) > 0.5
    assert np.mean(drawn > 0.9) == pytest.approx(np.mean(sw == 1), abs=0.03)
    assert 1 - drawn.mean() == pytest.approx(1 - sw.mean(), rel=0.02)
    assert np.abs(drawn - np.sort(sw)).mean() < 0.025


def test_wet_cells_are_completed_to_the_latent_covariance():
    rng, transform = np.random.default_rng(0), NormalScore((0.1, 0.5, 1.0), -3.5, 0.0)
    clay, own = rng.standard_normal((2, 4000))
    above = np.arange(4000) < 3000
    completed, variance = complete_latent(
        transform, np.where(above, transform(0.8 * clay + 0.6 * own), 1.0), above, {"clay": clay}
    )
    assert (completed.mean(), completed.var() + variance.mean()) == pytest.approx((0, 1), abs=0.08)
    assert np.mean(completed * clay) == pytest.approx(0.8, abs=0.06)


def test_the_contact_is_bracketed_by_sand_not_by_shale():
    depth_m = np.arange(2000, 2100, 5.0)
    shale = (depth_m > 2030) & (depth_m < 2060)
    curves = {
        "clay": np.where(shale, 0.8, 0.1),
        "porosity": np.where(shale, 0.1, 0.3),
        "sw": np.where(depth_m <= 2030, 0.2, 1),
    }
    contact = find_contact([SimpleNamespace(depth_m=depth_m, curves=curves)])
    assert (contact.shallowest_m, contact.deepest_m) == (2027.5, 2062.5)
    unproven = find_contact([SimpleNamespace(depth_m=depth_m[:12], curves={k: v[:12] for k, v in curves.items()})])
    assert (contact.is_bracketed, unproven.is_bracketed, unproven.deepest_m) == (True, False, 2060)
