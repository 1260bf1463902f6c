import numpy as np
import pytest
from rock_physics_open import fluid_models, span_wagner
from rock_physics_open.equinor_utilities import std_functions

from seisbayes.physics import fluids
from seisbayes.physics.co2 import co2
from seisbayes.physics.fluids import Phase, mix_fluids

CONDITIONS = [(30.0, 10.0), (75.0, 25.0), (130.0, 45.0)]
BRINE, OIL, GAS = Phase(2.7, 1030.0), Phase(0.9, 750.0), Phase(0.05, 180.0)


def arrays(*values):
    return [np.array([value], float) for value in values]


def assert_matches(phase, reference, tolerance):
    _, density, bulk_pa = reference[:3]
    np.testing.assert_allclose(phase, [bulk_pa.item() * 1e-9, density.item()], rtol=tolerance)


@pytest.mark.parametrize(("celsius", "mpa"), CONDITIONS)
@pytest.mark.parametrize("ppm", [0, 35_000, 200_000])
def test_brine(celsius, mpa, ppm):
    reference = fluid_models.brine_properties(*arrays(celsius, mpa * 1e6, ppm))
    assert_matches(fluids.brine(celsius, mpa, ppm), reference, 1e-4)


@pytest.mark.parametrize(("celsius", "mpa"), CONDITIONS)
@pytest.mark.parametrize("gor", [0, 40])
def test_oil(celsius, mpa, gor):
    inputs = arrays(celsius, mpa * 1e6, 141_500 / (32 + 131.5), gor, 0.7)
    reference = fluid_models.oil_properties(*inputs, model_version="BW")
    assert_matches(fluids.oil(celsius, mpa, 32, gor, 0.7), reference, 1e-3)


@pytest.mark.parametrize(("celsius", "mpa"), CONDITIONS)
@pytest.mark.parametrize("gravity", [0.6, 0.9])
def test_gas(celsius, mpa, gravity):
    reference = fluid_models.gas_properties(*arrays(celsius, mpa * 1e6, gravity))
    assert_matches(fluids.gas(celsius, mpa, gravity), reference, 1e-3)


@pytest.mark.parametrize(
    ("celsius", "mpa"), [(20, 5), (20, 6.5), (5, 30), (32, 7.4), (35, 8), (40, 10), (90, 30), (150, 2)]
)
def test_co2_as_gas_liquid_and_supercritical(celsius, mpa):
    assert_matches(co2(celsius, mpa), span_wagner.co2_properties(*arrays(celsius, mpa * 1e6)), 1e-3)


def test_three_phase_mixing():
    so, sg = np.array([0.0, 0.3, 0.5, 0.0]), np.array([0.0, 0.2, 0.5, 0.9])
    shares, moduli = [1 - so - sg, so, sg], [np.full(4, phase.bulk_gpa) for phase in (BRINE, OIL, GAS)]
    uniform, patchy, brie = (mix_fluids(BRINE, OIL, GAS, so, sg, m) for m in ("uniform", "patchy", "brie"))
    np.testing.assert_allclose(uniform.bulk_gpa, std_functions.multi_wood(shares, moduli))
    np.testing.assert_allclose(patchy.bulk_gpa, np.sum(np.multiply(shares, moduli), 0))
    # The library takes brine and oil as shares of the liquid.
    reference = std_functions.brie(sg, moduli[2], shares[0] / (1 - sg), moduli[0], so / (1 - sg), moduli[1], 3.0)
    np.testing.assert_allclose(brie.bulk_gpa, reference)
    np.testing.assert_allclose(uniform.density, np.array([1030, 750, 180]) @ np.array(shares))


@pytest.mark.parametrize("mixing", ["uniform", "patchy", "brie"])
def test_pores_full_of_gas(mixing):
    np.testing.assert_allclose(mix_fluids(BRINE, OIL, GAS, 0.0, 1.0, mixing), GAS)
