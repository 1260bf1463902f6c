"""napari's readers and sample data."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import napari

import seisbayes
from seisbayes import Geometry, InputError
from seisbayes_plugin import actions, loaded
from seisbayes_plugin.hosts.napari import layers
from seisbayes_plugin.hosts.napari.host import host_of

_IMPORTS: dict[str, Callable[[str], loaded.Loaded]] = {
    "seismic": actions.import_seismic,
    "horizon": actions.import_horizon,
    "logs": actions.import_well,
}


def get_reader(path: str | list[str]) -> Callable[[str | list[str]], list[layers.Layer]] | None:
    """The reader of our files, or None: many other programs write ``.txt``, ``.csv`` and ``.yaml``."""
    return _read if all(_kind(one) in (*_IMPORTS, "result", "project") for one in _listed(path)) else None


def demo() -> list[layers.Layer]:
    return _example("demo")


def field() -> list[layers.Layer]:
    return _example("field")


def _listed(path: str | list[str]) -> list[str]:
    return path if isinstance(path, list) else [path]


def _kind(path: str) -> str:
    if Path(path).suffix.lower() in (".sgy", ".segy", ".las"):  # ours even if broken, so that the user is told why
        return "logs" if path.lower().endswith(".las") else "seismic"
    try:
        if Path(path).is_dir():
            seisbayes.open_result(path)
            return "result"
        facts = seisbayes.inspect_file(path)
    except InputError:
        return ""
    return "" if "problem" in facts else str(facts["kind"])


def _read(path: str | list[str]) -> list[layers.Layer]:
    made: list[layers.Layer] = []
    for one in _listed(path):
        if (kind := _kind(one)) == "result":
            _survey()
            made += layers.layers_of(seisbayes.open_result(one)).all()
        elif kind == "project":
            made += _project_layers(Path(one), keeps_path=True)
        else:
            made += _layers([_IMPORTS[kind](one)])
    return made


def _survey() -> Geometry | None:
    """The bins of the loaded stacks. It also makes the host, which must be there to see the layers arrive."""
    return loaded.survey_of(host_of().loaded()) if napari.current_viewer() else None


def _layers(items: Sequence[loaded.Loaded]) -> list[layers.Layer]:
    survey = _survey()
    return [layers.loaded_layer(item, loaded.survey_of(items) or survey) for item in items]


def _project_layers(file: Path, keeps_path: bool) -> list[layers.Layer]:
    """The layers of a project's files. The project also goes into the wizard, unless that holds one already."""
    content = seisbayes.project_content(seisbayes.load_project(file))
    if napari.current_viewer() and not (draft := host_of().workbench.draft).content:
        draft.replace(content, file.absolute() if keeps_path else None)
    return _layers(loaded.load_all(content))


def _example(name: str) -> list[layers.Layer]:
    folder = tempfile.mkdtemp(prefix="seisbayes-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return _project_layers(seisbayes.write_example(name, folder), keeps_path=False)
