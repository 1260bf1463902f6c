"""Small problems whose truths are drawn from the very prior and noise that the methods are given."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from scoreboard_parts import earth
from scoreboard_parts.earth import ANGLES_DEG, STEP_MS
from seisbayes.arrays import Array
from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.model.interface import InterfaceModel
from seisbayes.model.problem import HardData, Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import intercept_gradient, zoeppritz
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.correlation import LateralCorrelation, VerticalCorrelation
from seisbayes.priors.facies.chain import FaciesChain
from seisbayes.priors.facies.prior import ClassRock, FaciesPrior
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.priors.selection.settings import Selection
from seisbayes.priors.transforms import Log, Logit, Odds, Transform, property_values
from seisbayes.survey import ELASTIC, Grid, Wavelet, Zone
from seisbayes.workflow.examples.layout import example_geometry

_PADDING, _RANGE_MS, _RANGE_M = 7, 16.0, 250.0
_WHITE_STD, _COLOURED_STD, _COLOURED_COHERENCE = 0.02, 0.02, 0.7
_SOFT_SAND = RockPhysics(model="soft_sand").completed()


class Rock(NamedTuple):
    """A cell's prior, and the rock model; None if the properties are elastic."""

    transforms: dict[str, Transform]
    mean: Array
    covariance: Array
    model: Callable[..., Any] | None


def _covariance(std: list[float], correlation: list[list[float]]) -> Array:
    return np.array(correlation) * np.outer(std, std)


ELASTIC_ROCK = Rock(
    dict.fromkeys(ELASTIC, Log()),
    np.log([3000, 1500, 2300]),
    _covariance([0.07, 0.1, 0.03], [[1, 0.6, 0.4], [0.6, 1, 0.3], [0.4, 0.3, 1]]),
    None,
)
RESERVOIR_ROCK = Rock(
    {"porosity": Logit(0, 0.38), "sw": Logit(0.1, 1), "clay": Logit(0, 1)},
    np.array([0.5, 1.2, -1.4]),
    _covariance([0.6, 1.8, 0.8], [[1, -0.4, -0.5], [-0.4, 1, 0.4], [-0.5, 0.4, 1]]),
    _SOFT_SAND.elastic,
)


class Case(NamedTuple):
    problem: Problem
    truth: dict[str, Array]
    """By property, on (sample, inline, xline) without the padding. Classes are under ``facies``."""


def _grid(shape: tuple[int, int], samples: int, padding: int = _PADDING) -> Grid:
    top_ms, thickness_ms = np.full(shape, 2000.0), (samples - 1) * STEP_MS
    return Grid(
        Zone(example_geometry(*shape), top_ms, top_ms + thickness_ms, top_ms > 0, thickness_ms), STEP_MS, padding
    )


def _prior(rock: Rock, grid: Grid, model: str = "gaussian", range_ms: float = _RANGE_MS) -> GaussianPrior:
    vertical = VerticalCorrelation(model=model, range_ms=range_ms).matrix(grid.below_top_ms)
    lateral = LateralFactor(LateralCorrelation(model="gaussian", range_m=_RANGE_M), grid.zone.geometry)
    mean = rock.mean[:, None, None, None] + np.zeros(grid.shape)
    return GaussianPrior(rock.transforms, mean, rock.covariance, vertical, lateral)


def _observed(
    rock: Rock,
    grid: Grid,
    prior: GaussianPrior,
    latent: Array,
    rng: np.random.Generator,
    coloured_std: float = _COLOURED_STD,
) -> Case:
    """Of a latent truth on (property, sample, trace). Most of the coloured noise is coherent."""
    shape, data_ms = grid.shape[1:], STEP_MS * np.arange(-1, grid.zone_samples + 1)
    values = property_values(rock.transforms, latent)
    elastic = np.array(rock.model(**values) if rock.model else list(values.values()))
    lateral = earth.between_traces(shape, _RANGE_M)
    lateral = _COLOURED_COHERENCE * lateral + (1 - _COLOURED_COHERENCE) * np.eye(len(lateral))
    data = earth.stacks(elastic, grid.below_top_ms, data_ms)
    data += coloured_std * earth.gaussian_field([np.eye(3), earth.wavelet_colour(len(data_ms)), lateral], rng)
    data += _WHITE_STD * rng.standard_normal(data.shape)

    wavelets = [Wavelet.ricker(earth.PEAK_HZ)] * 3
    convolutions = [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets]
    forward = VolumeModel(rock.transforms, rock.model, zoeppritz, ANGLES_DEG, convolutions)
    levels = NoiseSettings(std=_WHITE_STD, coloured_std=coloured_std, coloured_coherence=_COLOURED_COHERENCE)
    noise = Noise(*levels.covariances(wavelets, data_ms))
    truth = {name: field.reshape(grid.shape)[grid.unpadded] for name, field in values.items()}
    return Case(Problem(grid, data.reshape(3, -1, *shape), data_ms, prior, forward, noise), truth)


def gaussian(
    rock: Rock,
    shape: tuple[int, int],
    rng: np.random.Generator,
    has_well: bool = False,
    coloured_std: float = _COLOURED_STD,
) -> Case:
    grid = _grid(shape, 12)
    correlations = earth.along_trace(grid.shape[0], _RANGE_MS, 2), earth.between_traces(shape, _RANGE_M)
    latent = rock.mean[:, None, None] + earth.gaussian_field([rock.covariance, *correlations], rng)
    problem, truth = _observed(rock, grid, _prior(rock, grid), latent, rng, coloured_std)
    if has_well:  # in the first trace
        rows = np.arange(latent[..., 0].size).reshape(len(latent), -1)[:, grid.unpadded].ravel()
        std = np.repeat(0.15 * np.sqrt(np.diag(rock.covariance)), grid.zone_samples)
        logs = latent[..., 0].ravel()[rows] + std * rng.standard_normal(len(rows))
        problem = replace(problem, hard_data=HardData(rows, 0 * rows, logs, std))
    return Case(problem, truth)


def top_reservoir(rng: np.random.Generator) -> Case:
    """Gas, oil and clay from intercept and gradient, with the noise of the ``map`` example."""
    shape, cap_rock = (8, 8), np.array([2650.0, 1200.0, 2350.0])
    physics = RockPhysics(model="soft_sand", gas_share=0.0).completed()
    transforms = {"sg": Odds(), "so": Odds(), "clay": Logit(0, 1)}
    model = partial(physics.elastic, porosity=0.28)
    rock, grid = (
        Rock(transforms, np.array([-1.5, -0.5, -1.7]), np.diag([1.5, 1.5, 0.8]) ** 2, model),
        _grid(shape, 1, 0),
    )
    latent = rock.mean[:, None] + earth.gaussian_field([rock.covariance, earth.between_traces(shape, _RANGE_M)], rng)
    values = property_values(transforms, latent.reshape(3, 1, *shape))
    noise = _covariance([0.0548, 0.173], [[1, -0.6], [-0.6, 1]])
    data = np.array(intercept_gradient(cap_rock, model(**values)))
    data += earth.gaussian_field([noise, np.eye(latent.shape[1])], rng).reshape(data.shape)
    forward = InterfaceModel(transforms, model, cap_rock[:, None, None, None] + np.zeros(grid.shape), None)
    problem = Problem(grid, data, np.zeros(1), _prior(rock, grid), forward, Noise(0 * noise, noise))
    return Case(problem, {name: values[name] for name in transforms})


def two_fluids(rng: np.random.Generator) -> Case:
    """A line under a selection prior, whose saturation has a mode for oil and one for water."""
    shape, gamma, gap, continuity, range_ms = (1, 8), 0.9, 0.8, 0.5, 8.0
    grid, covariance = _grid(shape, 12), _covariance([0.4, 1.6], [[1, -0.2], [-0.2, 1]])
    transforms = {"porosity": Logit(0, 0.38), "sw": Logit(0.1, 1)}
    rock = Rock(transforms, np.array([0.7, 0.0]), covariance, partial(_SOFT_SAND.elastic, clay=0.15))
    selection = Selection(intervals=[(None, -gap), (gap, None)], gamma=gamma, centre=0.0)
    basis = _prior(rock, grid, "exponential", range_ms)
    parts = basis.transforms, basis.mean, basis.covariance, basis.vertical, basis.lateral
    prior = SelectionPrior(*parts, {"sw": selection}, np.full(2, continuity), np.zeros(shape, int))

    vertical = earth.along_trace(grid.shape[0], range_ms, 1)
    tie = continuity / np.ptp(selection.mode_scores) ** 2
    sw = covariance[1, 1] ** 0.5 * earth.selection_line((len(vertical), shape[1]), vertical[0, 1], gamma, gap, tie, rng)
    slope = covariance[0, 1] / covariance[1, 1]
    free = earth.gaussian_field([vertical, earth.between_traces(shape, _RANGE_M)], rng)
    porosity = rock.mean[0] + slope * sw + np.sqrt(covariance[0, 0] - slope * covariance[0, 1]) * free
    return _observed(rock, grid, prior, np.array([porosity, sw]), rng)


def facies(rng: np.random.Generator) -> Case:
    """Shale and three sands. Each trace is a draw of its own."""
    names, grid = ("shale", "brine sand", "oil sand", "gas sand"), _grid((10, 10), 10)
    means = np.log([[2900, 1350, 2400], [3150, 1750, 2260], [2900, 1780, 2180], [2650, 1820, 2060]])
    spreads = np.array([[0.03, 0.05, 0.012], [0.045, 0.06, 0.02], [0.045, 0.06, 0.02], [0.06, 0.06, 0.025]])
    correlation = np.array([[1, 0.7, 0.4], [0.7, 1, 0.3], [0.4, 0.3, 1]])
    successions = np.array([[0, 1, 1, 1], [1, 0, 0, 0], [1, 1, 0, 0], [1, 0.3, 1, 0]], float)
    chain = FaciesChain(np.array([[0.5, 0.22, 0.16, 0.12]]), np.array([4.0, 3.0, 3.0, 3.0]), successions)
    cells = grid.shape[0], grid.inside[0].size
    classes = earth.class_columns(chain.proportions[0], chain.transitions[0, 0], cells, rng)
    scores = earth.gaussian_field([np.eye(3), earth.along_trace(cells[0], _RANGE_MS, 1), np.eye(cells[1])], rng)
    departures = np.moveaxis(spreads[classes], -1, 0) * np.tensordot(linalg.sqrtm(correlation), scores, axes=1)

    prior = _prior(ELASTIC_ROCK, grid, "exponential")
    problem, _ = _observed(ELASTIC_ROCK, grid, prior, np.moveaxis(means[classes], -1, 0) + departures, rng)
    rocks = [ClassRock(mean, correlation * np.outer(std, std)) for mean, std in zip(means, spreads, strict=True)]
    columns = FaciesPrior(names, chain, rocks, (), prior.vertical, np.zeros(cells, np.int8))
    return Case(replace(problem, columns=columns), {"facies": classes.reshape(grid.shape)[grid.unpadded]})


PROBLEMS: dict[str, Callable[[np.random.Generator], Case]] = {
    "trace": partial(gaussian, RESERVOIR_ROCK, (1, 1)),
    "section": partial(gaussian, ELASTIC_ROCK, (1, 12), has_well=True),
    "volume": partial(gaussian, RESERVOIR_ROCK, (5, 5)),
    "quiet volume": partial(gaussian, RESERVOIR_ROCK, (5, 5), coloured_std=0.0),
    "map": top_reservoir,
    "two fluids": two_fluids,
    "facies": facies,
}
