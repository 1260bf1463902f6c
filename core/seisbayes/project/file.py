"""Projects to and from YAML. Paths are relative to the file there, and absolute in memory."""

import os
import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from seisbayes.formats.yaml_files import read_yaml_as_typed, yaml_text
from seisbayes.messages import InputError
from seisbayes.physics import user_code
from seisbayes.physics.user_function import IN_A_SCRIPT
from seisbayes.project.scalars import as_schema_wants
from seisbayes.project.schema import FORMAT, Project
from seisbayes.settings import suggestion

ProjectSource = Project | str | PathLike[str]
_UNION_MEMBER = re.compile(r"float|int|str|constrained-\w+|[\w-]*\[.*\]")
"""Pydantic puts these among the keys that lead to a fault."""
_BY_CLASS_NAME = ("classes", "proportions")
"""Below these a key is the name of a facies, which may look like one of those."""
_WANTED = {
    "model_type": "a block of keys",
    "list_type": "a list, in [ ] or with '- ' before each entry",
    "float_parsing": "a number, with no unit",
    "int_parsing": "a whole number",
}


def load_project(source: ProjectSource, method: str | None = None, *, run_code: bool = False) -> Project:
    """Reads and checks a project file; a `Project` passes through. ``method`` replaces the project's.

    Python code that the project names is loaded only with ``run_code``, as by `allow_code`. Without it such a project
    opens, but cannot be calibrated or run.
    """
    if run_code:
        allow_code(project := load_project(source, method))
        return project
    if method is not None:
        try:
            return load_project(source).changed(method=method)
        except ValidationError as error:
            raise explain(error, "--method") from None
    if isinstance(source, Project):
        return source
    path = Path(source).absolute()
    if path.is_dir():
        path /= "project.yaml"
    content = as_schema_wants(read_yaml_as_typed(path), Project, path)
    if not isinstance(content, dict):
        raise InputError(path, "it is not a project file", "give keys such as 'seismic' and 'zone'")
    return project_from({"name": path.parent.resolve().name} | content, path.parent, path)


def code_to_allow(project: Project) -> Path | None:
    """The Python file that the project needs run, unless it has been allowed as it now stands. This runs nothing."""
    file = _code_file(project)
    return None if file is None or user_code.loaded(file) else file


def allow_code(project: Project) -> None:
    """Runs the Python file that the project names, if any, with all the user's rights: ask them first.

    It then serves any project that names it, until it is edited or this process ends.
    """
    if file := _code_file(project):
        user_code.allow(file)


def _code_file(project: Project) -> Path | None:
    function = None if project.is_elastic else project.rock_physics and project.rock_physics.function
    sampler = project.facies and project.facies.sampler
    return next((own.file for own in (function, sampler) if own and own.file), None)


def project_from(content: dict[str, Any], folder: str | PathLike[str] = ".", source: str | Path = "project") -> Project:
    """Checks a project given as plain data, with its paths relative to ``folder``."""
    try:
        project = Project.model_validate(content)
    except ValidationError as error:
        raise explain(error, source) from None
    root = Path(folder).resolve()
    return Project.model_validate(
        with_paths(project_content(project), lambda path: root / str(path).replace("\\", "/"))
    )


def explain(error: ValidationError, source: str | Path) -> InputError:
    """Words the first fault that pydantic found. Its key is counted from the block that was checked."""
    fault = error.errors()[0]
    steps = pairwise(("", *fault["loc"]))
    keys = tuple(key for block, key in steps if block in _BY_CLASS_NAME or not _UNION_MEMBER.fullmatch(str(key)))
    explained = InputError(source, *_cause_and_mend(fault), keys)
    explained.key += getattr(fault.get("ctx", {}).get("error"), "key", ())  # a validator's, from `at_key`
    return explained


def _cause_and_mend(fault: Mapping[str, Any]) -> tuple[str, str]:
    """Our own validators word their faults as 'cause; mend'."""
    if fault["type"] == "value_error":
        cause, _, mend = str(fault["ctx"]["error"]).partition("; ")
        return cause, mend or "correct it"
    if fault["type"] == "missing":
        return "it is missing", "add it"
    if fault["type"] == "literal_error":
        known = fault["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"'{fault['input']}' is not known", suggestion(str(fault["input"]), known)
    wanted = _WANTED.get(fault["type"], fault["msg"].partition(" should be ")[2])
    wanted = f"a value {wanted}" if wanted.startswith(("greater", "less")) else wanted
    return f"{str(fault['input'])[:60]} is not valid", f"give {wanted}" if wanted else fault["msg"]


def project_text(project: Project, folder: str | PathLike[str]) -> str:
    """The YAML of a project file that is to lie in ``folder``."""

    def relative(path: Path) -> str:
        try:
            return Path(os.path.relpath(path, Path(folder).resolve())).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    content = {"format": FORMAT} | with_paths(project_content(project), relative)
    for own in (project.rock_physics and project.rock_physics.function, project.facies and project.facies.sampler):
        if own:
            content[own.block][own.key] = f"{relative(own.home) if own.home else IN_A_SCRIPT}:{own.name}"
    for well in content.get("wells", []):
        well.update(
            {key: value["file"] for key, value in well.items() if isinstance(value, dict) and [*value] == ["file"]}
        )
    return yaml_text(content)


def save_project(project: Project, path: str | PathLike[str]) -> None:
    """Writes a project file, with only the keys that were given and with paths relative to it."""
    path = Path(path)
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(project_text(project, path.parent), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise InputError(path, f"it cannot be written ({error.strerror})", "choose another place") from error


def project_content(project: Project) -> dict[str, Any]:
    """A project as the plain data that `project_from` takes: only the keys that were given, and the method's name."""
    content = project.model_dump(exclude_none=True, exclude_unset=True)
    return content | {"method": {"name": project.method.name} | content.get("method", {})}


def with_paths(value: Any, change: Callable[[Path], Any]) -> Any:
    """A copy of plain data in which ``change`` has been applied to every path."""
    if isinstance(value, dict):
        return {key: with_paths(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_paths(item, change) for item in value]
    return change(value) if isinstance(value, Path) else value
