import numpy as np
import pytest
import yaml
from bruges.rockphysics import rockphysicsmodels as bruges_models
from pydantic import ValidationError
from rock_physics_open import sandstone_models
from rock_physics_open.equinor_utilities import std_functions

from seisbayes.compute.kernels import Kernel
from seisbayes.messages import InputError
from seisbayes.physics import frames, minerals
from seisbayes.physics.rock_physics import MODEL_KEYS, RockPhysics, Scatter

POROSITY, CLAY, SW = np.linspace(0.02, 0.36, 8), np.linspace(0.9, 0, 8), np.linspace(1, 0.1, 8)
ONES = np.ones(8)
QUARTZ, SHALE, CALCITE = (37.0, 44.0), (21.0, 7.0), (76.8, 32.0)


def pascal(*moduli_gpa):
    return [modulus * 1e9 * ONES for modulus in moduli_gpa]


def layered(model, **keys):
    return RockPhysics(model=model, gas_oil_contact_m=1990, cementation_depth_m=2000, **keys).completed()


def corners():
    porosity = [0, 1e-7, 1e-4, 0.01, 0.2, 0.38, 0.4, 0.41, 0.55, 0.7]
    grids = np.meshgrid(porosity, [0, 0.5, 0.99, 1], [0, 0.4, 1], [1900, 1991, 2100.0])
    return np.array([grid.ravel() for grid in grids])


def test_known_truth_block_means_what_its_readme_says(shared):
    block = yaml.safe_load((shared / "cases/known_truth/project.yaml").read_text())["rock_physics"]
    solid = std_functions.voigt_reuss_hill(*pascal(*QUARTZ, *SHALE), 1 - CLAY)
    fluid = 1e9 / (SW / 2.6 + (1 - SW) / 0.9), 1030 * SW + 750 * (1 - SW)
    reference = sandstone_models.friable_model(
        *solid, 2650 - 70 * CLAY, *fluid, POROSITY, 20e6 * ONES, 0.4, "ConstVal", 9.0, 1.0
    )
    rock = RockPhysics.model_validate(block)
    for same in (rock, rock.completed()):
        np.testing.assert_allclose(same.elastic(POROSITY, SW, CLAY), reference[:3], rtol=1e-9)
    assert not rock.needs_depth and rock.completed().scatter is None


def test_hashin_shtrikman_is_the_mean_of_the_bounds():
    bounds = [
        std_functions.hashin_shtrikman_walpole(*pascal(*QUARTZ, *CALCITE), 1 - CLAY, bound=bound)
        for bound in ("lower", "upper")
    ]
    np.testing.assert_allclose(minerals.hashin_shtrikman(QUARTZ, CALCITE, CLAY), np.mean(bounds, 0) / 1e9)


def test_soft_sand_with_slip():
    reference = sandstone_models.friable_model_dry(*pascal(*QUARTZ), POROSITY, 15e6 * ONES, 0.4, "ConstVal", 8.0, 0.3)
    frame = frames.soft_sand(QUARTZ, POROSITY, frames.Pack(0.4, 8, slip=0.7), 15)
    np.testing.assert_allclose(frame, np.array(reference) / 1e9)


def test_stiff_sand():
    reference = bruges_models.stiff_sand(*QUARTZ, POROSITY, 15, phi_c=0.4, Cn=8, f=1)
    np.testing.assert_allclose(frames.stiff_sand(QUARTZ, POROSITY, frames.Pack(0.4, 8), 15), reference)


def test_contact_cement():
    reference = std_functions.dvorkin_contact_cement(
        0.4 - POROSITY, 0.4 * ONES, *pascal(*QUARTZ[::-1], *CALCITE[::-1]), 0.6, 9.0
    )
    frame = frames.contact_cement(QUARTZ, POROSITY, frames.Pack(0.4, 9, slip=0.4), CALCITE)
    np.testing.assert_allclose(frame, np.array(reference) / 1e9)


def test_cement_at_the_contacts_is_a_coating_of_the_same_radius():
    pack, radius = frames.Pack(0.4, 9), 2 * (0.01 / (3 * 9 * 0.6)) ** 0.25
    np.testing.assert_allclose(
        frames.cemented_pack(QUARTZ, QUARTZ, pack, 0.01, "contacts"),
        frames.cemented_pack(QUARTZ, QUARTZ, pack, radius**2 * 1.5 * 0.6, "coating"),
    )


def test_constant_cement():
    reference = sandstone_models.constant_cement_model_dry(
        *pascal(*QUARTZ, *QUARTZ), POROSITY, 0.03 * ONES, 0.4, 9.0, 1.0
    )
    frame = frames.constant_cement(QUARTZ, POROSITY, frames.Pack(0.4, 9), QUARTZ, 0.03)
    np.testing.assert_allclose(frame, np.array(reference[:2]) / 1e9)


def test_the_switch_and_the_contact_follow_depth():
    rock = layered("soft_to_cemented")
    above = RockPhysics(model="soft_sand", fluids=["brine", "gas"]).completed()
    below = RockPhysics(model="constant_cement", fluids=["brine", "oil"]).completed()
    assert rock.needs_depth
    for depth_m, same in ((1975, above), (2025, below)):
        np.testing.assert_allclose(rock.elastic(POROSITY, SW, CLAY, depth_m), same.elastic(POROSITY, SW, CLAY))


def test_gas_share_divides_the_hydrocarbon():
    rock = RockPhysics(gas_share=0.25).completed()
    brine, oil, gas = (fluid.density for fluid in rock.fluids.listed.values())
    assert rock.pore_fluid(0.2).density == pytest.approx(0.2 * brine + 0.6 * oil + 0.2 * gas)
    assert not rock.needs_depth


def test_regression_is_brine_filled_rock_and_then_gassmann():
    rock = RockPhysics(model="regression", fluids=["brine", "gas"]).completed()
    porosity, clay = np.linspace(0.12, 0.3, 8), 0.1 * ONES
    vp, vs, density = rock.elastic(porosity, ONES, clay)
    np.testing.assert_allclose(np.log(vp), 8.68 - 1.75 * porosity - 0.55 * clay)
    np.testing.assert_allclose(vp, 5590 - 6930 * porosity - 2180 * clay, rtol=0.04)  # Han's, at 40 MPa
    solid, _ = minerals.hill(QUARTZ, SHALE, clay)
    fluids = pascal(rock.fluids.brine.bulk_gpa, rock.pore_fluid(SW).bulk_gpa)
    bulk = std_functions.gassmann2(density * (vp**2 - 4 / 3 * vs**2), *fluids, porosity, solid * 1e9)
    new_vp, new_vs, new_density = rock.elastic(porosity, SW, clay)
    np.testing.assert_allclose(new_density * (new_vp**2 - 4 / 3 * new_vs**2), bulk)
    np.testing.assert_allclose(new_density * new_vs**2, density * vs**2)


def test_regression_with_a_saturation_term_is_used_as_given():
    rows = {"vp": (8.348, -1.06, 0.044), "vs": (8.046, -1.777, -0.029), "density": (7.902, -0.868, 0.035)}
    block = {name: dict(zip(("intercept", "porosity", "sw"), row, strict=True)) for name, row in rows.items()}
    elastic = RockPhysics(regression=block).completed().elastic(POROSITY, SW, CLAY)
    np.testing.assert_allclose(np.log(elastic), np.array(list(rows.values())) @ [ONES, POROSITY, SW])


@pytest.mark.parametrize("model", MODEL_KEYS)
@pytest.mark.parametrize("mixing", ["uniform", "patchy", "brie"])
def test_rock_is_possible_everywhere_and_accurate_in_single_precision(model, mixing):
    rock, cells = layered(model, fluid_mixing=mixing), corners()
    vp, vs, density = double = np.array(rock.elastic(*cells))
    assert np.all((vs > 100) & (vp > 1.15 * vs) & (vp < 6100) & (density > 500))
    np.testing.assert_allclose(rock.elastic(*cells.astype(np.float32)), double, rtol=1e-4)


def test_no_kink_at_critical_porosity():
    porosity = 0.4 + 1e-6 * np.arange(-1, 2)
    steps = np.diff(RockPhysics().completed().elastic(porosity, 1.0, 0.2))
    np.testing.assert_allclose(steps[:, 0], steps[:, 1], rtol=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"model": "soft_to_cemented", "fluid_mixing": "brie", "mineral_mixing": "hashin_shtrikman"},
        {"model": "regression", "depth_trend": {"top_m": 1980, "base_m": 2020, "vp": 0.1, "vs": 0.2}},
    ],
)
def test_compiled_slopes(keys):
    rock = layered(**keys)
    kernel = Kernel(rock.elastic, 4, fixed_count=1)
    assert np.isfinite(kernel.jacobian(corners().astype(np.float32))).all()
    bounds = np.array([[0.01, 0, 0, 1970], [0.7, 1, 1, 2030]])[..., None]
    cells = np.random.default_rng(0).uniform(*bounds, (4, 200)).astype(np.float32)
    np.testing.assert_allclose(kernel(cells), rock.elastic(*cells.astype(float)), rtol=1e-5)
    jacobian = kernel.jacobian(cells)
    for row, step in enumerate(1e-6 * np.eye(4)[:3, :, None]):
        slopes = np.subtract(rock.elastic(*(cells + step)), rock.elastic(*(cells - step))) / 2e-6
        np.testing.assert_allclose(jacobian[:, row], slopes, rtol=1e-3, atol=0.1)


@pytest.mark.parametrize("model", MODEL_KEYS)
def test_a_completed_block_survives_yaml(model):
    scatter = Scatter(std=(0.03, 0.05, 0.01), correlation=((1, 0.5, 0), (0.5, 1, 0), (0, 0, 1)), range_ms=8)
    rock = layered(model, fluids={"oil": {"api": 40}, "co2": {"density": 700}}, scatter=scatter)
    text = yaml.safe_dump(rock.model_dump(exclude_none=True, mode="json"))
    assert RockPhysics.model_validate(yaml.safe_load(text)) == rock == rock.completed(depth_m=500)
    assert rock.fluids.co2.density == 700
    assert rock.scatter.covariance[0, 1] == pytest.approx(0.03 * 0.05 * 0.5)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"fluids": ["brine", "gass"]}, "did you mean 'gas'"),
        ({"fluids": ["gas", "co2"]}, "keep one"),
        ({"fluids": ["oil"], "gas_share": 0.5}, "list both"),
        ({"gas_oil_contact_m": 2000, "gas_share": 0.5}, "keep one"),
        ({"minerals": {"quartz": {"density": 2.65}}}, "1000"),
        ({"scatter": {"correlation": [[1, 1, 0], [1, 1, 1], [0, 1, 1]]}}, "positive definite"),
    ],
)
def test_bad_blocks(block, words):
    with pytest.raises(ValidationError, match=words):
        RockPhysics.model_validate(block)


def test_what_cannot_be_guessed_is_asked_for():
    with pytest.raises(InputError, match="gas_oil_contact_m"):
        RockPhysics(fluids=["oil", "gas"]).completed()
    with pytest.raises(InputError, match="cementation_depth_m"):
        RockPhysics(model="soft_to_cemented").completed()
    with pytest.raises(ValueError, match="incomplete"):
        RockPhysics(model="soft_sand").elastic(0.2, 1.0, 0.1)
