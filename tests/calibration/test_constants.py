"""Each number that steers an estimate says what it is and where its value comes from."""

import ast
from pathlib import Path

import pytest

import seisbayes
from seisbayes.calibration.rock.parameters import Candidate
from seisbayes.physics.rock_physics import RockPhysics


def unexplained(source):
    """The lines of module-level assignments that hold a number and have no docstring."""
    body = ast.parse(source).body
    return [
        statement.lineno
        for statement, following in zip(body, [*body[1:], None], strict=False)
        if isinstance(statement, ast.Assign | ast.AnnAssign)
        and any(isinstance(node, ast.Constant) and type(node.value) in (int, float) for node in ast.walk(statement))
        and not (isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant))
    ]


def test_a_number_without_a_docstring_is_found():
    assert unexplained('A = 1\n"""Why."""\nB = {"b": 0.5}\nC = "c"\nD: float = -2') == [3, 5]


@pytest.mark.parametrize("folder", ["calibration", "conditioning"])
def test_every_numeric_constant_has_a_docstring(folder):
    files = sorted((Path(seisbayes.__file__).parent / folder).rglob("*.py"))
    assert files
    assert [f"{file}:{line}" for file in files for line in unexplained(file.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("model", "options", "penalty"),
    [
        ("soft_sand", {}, 1),
        ("constant_cement", {}, 1),
        ("soft_to_cemented", {}, 1.1),
        ("stiff_sand", {"trend": True}, 1.05),
        ("regression", {}, 1.02),
        ("regression", {"trend": True}, 1.02 * 1.05),
        ("regression", {"saturation_term": True}, 1.02 * 1.08),
    ],
)
def test_a_freer_rock_model_must_win_by_the_margin_in_the_manual(model, options, penalty):
    assert Candidate(RockPhysics(model=model), 2000.0, **options).penalty == penalty
