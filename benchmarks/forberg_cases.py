"""Cases A and B of Forberg, Kjøsnes and Omre (2021), rebuilt from its Tables 1 to 3.

The paper draws its logs and its wavelet but does not list them. Here the 58 cells are 0.5 ms, about 0.8 m, the
seismic is sampled at 4 ms, and the wavelet is a Ricker. The fluids have the mean and variance of Table 3.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.priors.selection.settings import Selection
from seisbayes.priors.transforms import Clipped
from seisbayes.survey import Geometry, Grid, Wavelet, Zone

CELLS, CELL_MS, SEISMIC_MS, PEAK_HZ = 58, 0.5, 4.0, 30.0
ANGLES, SIGNAL_TO_NOISE, WHITE_SHARE = (10.0, 18.0, 27.0, 35.0), 5.0, 0.01
OIL_SW, WATER_SW, SW_STD = 0.12, 0.89, 0.03
WATER = {"A": np.r_[33:58], "B": np.r_[14:22, 33:58]}
"""Case B has 5 m of water on a shale, and 9 m of oil between that and the main contact."""
CONTACTS = {"A": [32.5], "B": [13.5, 32.5]}

REGRESSION = {
    "vp": {"intercept": 8.348, "porosity": -1.060, "sw": 0.044},
    "vs": {"intercept": 8.046, "porosity": -1.777, "sw": -0.029},
    "density": {"intercept": 7.902, "porosity": -0.868, "sw": 0.035},
}
SCATTER = np.array([[0.022**2, 6.16e-4, 0], [6.16e-4, 0.030**2, 0], [0, 0, 0.006**2]])
VERTICAL = np.exp(-((np.abs(np.subtract.outer(*[np.arange(CELLS)] * 2)) / 1.1) ** 1.8))
SELECTION = Selection(intervals=[(None, -1.1), (1.1, None)], gamma=0.9, centre=0.5)
# The paper lets the fractions leave 0 to 1, and cuts off only its predictions.
TRANSFORMS = dict.fromkeys(("porosity", "sw"), Clipped(-9, 9))


class Case:
    """``selection`` and ``gaussian`` are the problem under each prior, without data."""

    def __init__(self, name: str, peak_hz: float = PEAK_HZ) -> None:
        self._fluid = np.where(np.isin(np.arange(CELLS), WATER[name]), WATER_SW, OIL_SW)
        one, thickness_ms = np.ones((1, 1)), (CELLS - 1) * CELL_MS
        geometry = Geometry(np.array([1]), np.array([1]), 0 * one, 0 * one)
        grid = Grid(Zone(geometry, 1990 * one, 1990 * one + thickness_ms, one > 0, thickness_ms), CELL_MS, 0)
        lateral = LateralFactor(LateralCorrelation(range_m=100), geometry)

        def basis(sw_mean: float, sw_variance: float) -> tuple:
            std, mean = np.sqrt([0.00019, sw_variance]), np.array([0.27, sw_mean])[:, None, None, None]
            covariance = np.array([[1, -0.164], [-0.164, 1]]) * np.outer(std, std)
            return TRANSFORMS, mean + np.zeros(grid.shape), covariance, VERTICAL, lateral

        prior = SelectionPrior(*basis(0.5, 0.04375), {"sw": SELECTION}, np.zeros(2), np.zeros((1, 1), int))
        rock = partial(RockPhysics(regression=REGRESSION).completed().elastic, clay=0.0)
        vp, vs, _ = rock(porosity=0.27, sw=0.5)
        data_ms, wavelets = np.arange(0, thickness_ms, SEISMIC_MS), [Wavelet.ricker(peak_hz)] * len(ANGLES)
        convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
        forward = VolumeModel(TRANSFORMS, rock, partial(aki_richards, vs_vp=float(vs / vp)), ANGLES, convolutions)
        colour = sum(NoiseSettings(std=1e-9, coloured_std=1).covariances(wavelets, data_ms))
        scatter = np.kron(np.linalg.cholesky(SCATTER), np.eye(CELLS))
        quiet = Problem(grid, np.zeros(0), data_ms, prior, forward, Noise(0 * colour, 0 * colour), scatter)

        truths = np.stack([self.truth(np.random.default_rng(seed)) for seed in range(200)], axis=-1)
        total = np.mean(forward.synthetic(forward.elastic(truths)) ** 2) / SIGNAL_TO_NOISE
        coloured = max((1 - WHITE_SHARE) * total - np.diag(quiet.total_noise.coherent).mean(), 0)
        self.selection = replace(quiet, noise=Noise(coloured * colour, WHITE_SHARE * total * np.eye(len(colour))))
        self.gaussian = replace(self.selection, prior=GaussianPrior(*basis(0.45, 0.14583)))

    @property
    def problems(self) -> dict[str, Problem]:
        return {"selection": self.selection, "gaussian": self.gaussian}

    def truth(self, rng: np.random.Generator) -> np.ndarray:
        """Porosity and saturation, on (property, cell)."""
        scores = rng.standard_normal((2, CELLS)) @ np.linalg.cholesky(VERTICAL).T
        return np.stack([0.27 + 0.00019**0.5 * scores[0], self._fluid + SW_STD * scores[1]])

    def data(self, truth: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        forward, noise = self.selection.forward, self.selection.total_noise
        signal = forward.synthetic(forward.elastic(truth[..., None, None]))
        error = np.linalg.cholesky(noise.coherent + noise.incoherent) @ rng.standard_normal(signal.size)
        return signal + error.reshape(signal.shape)
