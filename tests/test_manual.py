"""The manual builds, is as new as the code, and its examples run."""

import ast
import doctest
import importlib
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import matplotlib.figure
import matplotlib.pyplot as plt
import numpy as np
import pytest
import typer.main
import yaml
from typer.testing import CliRunner

import seisbayes
from seisbayes.cli import app

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
LINES = {"inlines": (112, 117), "xlines": (308, 315)}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def in_all_pages(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, language))
    ]


def commands(block):
    lines = (shlex.split(line, comments=True) for line in re.split(r"\n|&&", block.replace("\\\n", " ")))
    return [words[1:] for words in lines if words[:1] == ["seisbayes"]]


def run_commands(*shell_blocks):
    for arguments in commands("\n".join(shell_blocks)):
        done = CliRunner().invoke(app, arguments)
        assert done.exit_code == 0, (arguments, done.output, done.exception)


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(DOCS / "make_reference.py"))


@pytest.fixture
def cheaply(monkeypatch, tmp_path, demo_project):
    """In an empty folder. Every project is cut to a few traces and the closed form, and reports have no figures."""

    def small(project):
        project = seisbayes.load_project(project)
        return project.changed(
            zone=project.zone.model_copy(update=LINES), method={"name": "linear", "realisations": 20}
        )

    def without_figures(function, first=lambda given: given):
        def call(given, *arguments, **keywords):
            with monkeypatch.context() as patch:
                for name in filter(lambda name: name.endswith("_figure"), seisbayes.figures.__all__):
                    patch.setattr(seisbayes.figures, name, lambda *_: matplotlib.figure.Figure((0.1, 0.1)))
                return function(first(given), *arguments, **keywords)

        return call

    def write_example(name, folder, seed=0):
        assert (name, seed) == ("demo", 0)
        return Path(shutil.copytree(demo_project.parent, folder, dirs_exist_ok=True)) / "project.yaml"

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(seisbayes, "write_example", write_example)
    monkeypatch.setattr(seisbayes, "run", without_figures(seisbayes.run, small))
    monkeypatch.setattr(seisbayes, "save_calibration", without_figures(seisbayes.save_calibration))
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_every_key_has_a_description(reference):
    fields = [(block.__name__, *field) for block in reference["blocks"]() for field in block.model_fields.items()]
    assert len(fields) > 300
    # A method repeats `name` only to fix its value.
    assert not [
        (block, key)
        for block, key, info in fields
        if not info.description and not (key == "name" and info.default in seisbayes.METHODS)
    ]


def test_the_generated_pages_are_not_stale(reference):
    stale = [file.name for file, text in reference["generated"]().items() if file.read_text("utf-8") != text]
    assert not stale, "run: python docs/make_reference.py"


def test_the_site_builds_strictly_and_needs_no_network(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for page in PAGES:
        built = (tmp_path / f"{page.stem.replace('README', 'index')}.html").read_text("utf-8")
        assert not re.search(r'src="(https?:)?//|<link[^>]*href="(https?:)?//', built)
        equations = re.findall(r"<math.*?</math>", built)
        assert len(equations) == len(blocks(page, "math")) + page.read_text("utf-8").count("$`")
        assert not any("\\" in equation for equation in equations), "the converter does not know a LaTeX command"


@pytest.mark.parametrize("block", in_all_pages("yaml"))
def test_yaml_is_a_valid_part_of_a_project(block):
    content = yaml.safe_load(block)
    if "logs" in content:
        content = {"wells": [{"name": "A-1"} | content]}
    least = {"seismic": [{"file": "near.sgy", "angle": 10}], "zone": {"top": {"time_ms": 0}, "base": {"time_ms": 99}}}
    unknowns = {} if "map" in content else {"properties": ["porosity", "sw", "clay"]}
    assert seisbayes.project_from(least | unknowns | content).model_fields_set >= content.keys()


@pytest.mark.parametrize("block", in_all_pages("sh"))
def test_commands_and_scripts_exist(block):
    for name, *arguments in commands(block):
        typer.main.get_command(app).commands[name].make_context(name, arguments)
    for script in re.findall(r"\b(?:benchmarks|docs|tests)/\S+\.py", block):
        assert (ROOT / script).is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_python_names_exist(page):
    for block in blocks(page, "python"):
        ast.parse(block)
    for name in re.findall(r"(?<![\w/.])seisbayes\.((?:figures\.)?\w+)", page.read_text("utf-8")):
        if name not in ("formats", "cli"):
            assert name.split(".")[0] in seisbayes.__all__ and reduce(getattr, name.split("."), seisbayes)


@pytest.mark.slow
def test_the_command_line_tutorial(cheaply, demo_project):
    page = DOCS / "command-line.md"
    assert yaml.safe_load(blocks(page, "yaml")[0]) | {"format": 1} == yaml.safe_load(demo_project.read_text())
    run_commands(*blocks(page, "sh"))
    written = "checks/calibration.html out/report.html out/export/pay_probability.sgy out/export/net_pay_p50.irap"
    assert all(Path("demo", file).is_file() for file in written.split())


def test_the_notebook_and_so_the_python_tutorial(cheaply, demo_project):
    cells = json.loads((DOCS / "tutorial.ipynb").read_text("utf-8"))["cells"]
    sources, names = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"], {}
    assert sources == [block.strip() for block in blocks(DOCS / "python.md", "python")]
    for source in sources:
        exec(source, names)
    assert names["project"].changed(name="Turbidite demo", seed=1) == seisbayes.load_project("demo")
    assert 0.05 < names["pay"].pay_probability.mean() < 0.6 and Path("demo/export/pay_probability.sgy").is_file()


def test_the_readme_and_then_the_examples_that_need_a_result(cheaply):
    readme = ROOT / "README.md"
    seisbayes.write_example("demo", ".").write_text(blocks(readme, "yaml")[0])
    run_commands(blocks(readme, "sh")[-1])
    assert Path("out/export/porosity_p10.sgy").is_file()
    for block in (*blocks(readme, "python"), *blocks(DOCS / "results.md", "python")):
        exec(block, {})

    package, tried = Path(seisbayes.__file__).parent, 0
    for file in package.rglob("*.py"):
        if ">>>" in file.read_text("utf-8"):
            name = ".".join(file.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
            outcome = doctest.testmod(importlib.import_module(name), extraglobs={"seisbayes": seisbayes, "np": np})
            assert not outcome.failed, name
            tried += outcome.attempted
    assert tried > 20
