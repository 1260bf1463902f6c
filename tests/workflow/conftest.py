import shutil

import pytest
import yaml
from typer.testing import CliRunner

from seisbayes.cli import app


@pytest.fixture
def command():
    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments])


class Files:
    """A copy of the demo's files, with a small linear project to edit."""

    def __init__(self, source, folder):
        self.folder = shutil.copytree(source.parent, folder)
        self.content = yaml.safe_load(source.read_text())
        self.content["zone"] |= {"inlines": [112, 117], "xlines": [308, 315]}
        self.content |= {"method": {"name": "linear", "realisations": 20}, "properties": ["vp", "vs", "density"]}

    def project(self):
        (self.folder / "project.yaml").write_text(yaml.safe_dump(self.content))
        return self.folder / "project.yaml"


@pytest.fixture
def files(demo_project, tmp_path):
    return Files(demo_project, tmp_path / "field files é")
