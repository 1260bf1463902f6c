"""Problems under a selection prior, small enough for rejection sampling."""

from functools import partial

import numpy as np

import tiny
from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.model.problem import HardData, Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.priors.selection.settings import Selection
from seisbayes.priors.transforms import Clipped
from seisbayes.survey import Grid, Wavelet

NAMES, CELLS = ("porosity", "sw", "clay"), 3
CENTRES, STD = np.array([0.25, 0.5, 0.2]), np.array([0.02, 0.2, 0.05])
COVARIANCE = np.array([[1, -0.3, -0.5], [-0.3, 1, 0.3], [-0.5, 0.3, 1]]) * np.outer(STD, STD)
SLOPES = np.array([[-1.06, 0.09, -0.3], [-1.8, -0.03, -0.6], [-0.87, 0.06, 0.0]])
TWO_MODES = {"sw": Selection(intervals=[(None, -0.45), (0.55, None)], gamma=0.9, centre=0.5, trend_weight=0.5)}
SKEWED = {"clay": Selection(intervals=[(-0.5, None)], gamma=0.8, centre=0.2, trend_weight=0.5, continuity=2)}


def rock(porosity, sw, clay, depth_m):
    return [
        level * np.exp(a * porosity + b * sw + c * clay)
        for level, (a, b, c) in zip((4200, 3100, 2700), SLOPES, strict=True)
    ]


def small_problem(selections, levels=(0,), well=False, missing=False, noise_std=0.015):
    """A line of traces, each ``levels`` cells down a fold, whose forward model is exactly linear."""
    rng, shape = np.random.default_rng(3), (len(levels), 1)
    grid, live = Grid(tiny.flat_zone(shape, 4.0 * (CELLS - 1)), 4.0, 0), np.ones(shape, bool)
    live[-1] = not missing
    transforms = dict.fromkeys(NAMES, Clipped(-9, 9))
    mean = (CENTRES + STD * rng.uniform(-0.4, 0.4, (*grid.shape, 3))).transpose(3, 0, 1, 2)
    vertical = VerticalCorrelation(model="exponential", range_ms=14).matrix(grid.below_top_ms)
    basis = transforms, mean, COVARIANCE, vertical, LateralFactor(tiny.LATERAL, grid.zone.geometry, live)
    prior = SelectionPrior(*basis, selections, np.array([0.8, 0.8]), np.reshape(levels, shape))
    data_ms, wavelets = np.array([0.0, 8.0]), [Wavelet.ricker(40)] * 3
    convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
    forward = VolumeModel(transforms, rock, partial(aki_richards, vs_vp=tiny.VS_VP), tiny.ANGLES, convolutions)
    noise = NoiseSettings(std=noise_std, coloured_std=noise_std, coloured_coherence=0.7).covariances(wavelets, data_ms)
    truth = mean.copy()
    truth[1] = np.array([0.25, 0.25, 0.75])[:, None, None]
    data = forward.synthetic(forward.elastic(truth)) + noise_std * rng.standard_normal((3, 2, *shape))
    logs = HardData(np.array([0, 4]), np.array([0, 0]), np.array([0.27, 0.3]), np.array([0.01, 0.15])) if well else None
    return Problem(grid, np.where(live, data, np.nan), data_ms, prior, forward, Noise(*noise), hard_data=logs)
