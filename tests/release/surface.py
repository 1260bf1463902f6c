"""Lists all that a release promises to programs: names, members, arguments, commands, flags and project keys.

At a release, ``python tests/release/surface.py > tests/release/<commit>/surface.txt`` records it.
"""

import dataclasses
import inspect
import re
import typing
from importlib import import_module
from pathlib import PurePath

import typer
from pydantic import BaseModel

import seisbayes
from seisbayes.cli import app

MODULES = ("seisbayes", "seisbayes.formats", "seisbayes.figures", "seisbayes_plugin")
SHOWN_IN_THE_MANUAL = {
    "seisbayes_plugin.actions": None,
    "seisbayes_plugin.scene": ("Beyond", "InClass", "ResultView", "Scene", "off_screen", "render_png"),
    "seisbayes_plugin.hosts.napari": ("host_of",),
    "seisbayes_plugin.hosts.opendtect": ("write_attribute",),
    # The attribute scripts that a release wrote import this one.
    "seisbayes_plugin.hosts.opendtect.attribute": ("serve",),
}
"""The names that are promised of each, or None for all the functions that it defines."""
REACHED = {
    "Calibration.inputs": "part stacks zone",
    "Calibration.inputs.zone": "crop defined geometry top_ms usual_thickness_ms",
    "EXAMPLES": "summary",
    "METHODS": "settings summary",
    "Problem.grid": "below_top_ms inside shape step_ms unpadded zone",
    "Problem.prior": "draw marginal_draws mean properties values",
    "Project.method": "has_joint_realisations is_closed_form prior_kinds takes_facies wants_facies",
    "Project.prior.lateral": "at",
    "Project.prior.vertical": "at",
    "QUANTITIES": "label possible title unit",
    "SegyIndex.position_bytes": "lines xy",
    "TimedWell.well": "checkshots logs path tops",
    "TimedWell.well.checkshots": "notes twt_ms",
    "TimedWell.well.logs": "curves head md_m notes",
    "TimedWell.well.path": "notes",
    "TimedWell.well.tops": "md_m names notes",
}
"""The members that hosts may use of classes with no public name, by the way from `seisbayes` to one of the class."""


def class_at(way):
    """The class of what a dotted way leads to. A table stands for its values."""
    first, *members = way.split(".")
    thing = getattr(seisbayes, first)
    found = thing if isinstance(thing, type) else type(next(iter(thing.values())))
    for member in members:
        found = typing.get_type_hints(found)[member]
    return found


def surface():
    """Each promised thing, with its arguments if it takes any. An argument is ``name`` or ``name=default``."""
    found = {}
    for path, names in (dict.fromkeys(MODULES) | SHOWN_IN_THE_MANUAL).items():
        module = import_module(path)
        own = [name for name, value in vars(module).items() if inspect.isfunction(value) and value.__module__ == path]
        for name in names or getattr(module, "__all__", [name for name in own if not name.startswith("_")]):
            found |= _described(f"{path}.{name}", getattr(module, name))
    for way, names in REACHED.items():
        members = _described(path := f"seisbayes.{way}", class_at(way))
        found |= {f"{path}.{name}": members[f"{path}.{name}"] for name in names.split()}
    for name, command in typer.main.get_command(app).commands.items():
        positional = [own for own in command.params if own.param_type_name == "argument"]
        found[f"command {name}"] = [own.name + "=..." * (not own.required) for own in positional]
        flags = [flag for own in command.params if own not in positional for flag in (*own.opts, *own.secondary_opts)]
        found |= dict.fromkeys(f"flag {name} {flag}" for flag in flags)
    found |= dict.fromkeys(_keys("key ", seisbayes.Project))
    for name, method in seisbayes.METHODS.items():
        found |= dict.fromkeys(_keys(f"key method[{name}].", method.settings))
    return found | dict.fromkeys(f"example {name}" for name in seisbayes.EXAMPLES)


def _described(path, thing):
    if not isinstance(thing, type):
        return {path: _arguments(thing) if inspect.isroutine(thing) else None}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("seisbayes")]
    is_built_in_order = not issubclass(thing, BaseModel) and not getattr(thing, "_is_protocol", False)
    has_constructor = any({"__init__", "__new__"} & set(vars(base)) for base in ours)
    found = {path: _arguments(thing) if is_built_in_order and has_constructor else None}
    for base in ours:
        # Attributes that a constructor sets are members too.
        source = inspect.getsource(base.__init__) if "__init__" in vars(base) and _is_hand_made(base) else ""
        names = {*vars(base), *vars(base).get("__annotations__", ()), *re.findall(r"self\.(\w+)", source)}
        for name in names:
            if not name.startswith(("_", "model_")) or name in ("__call__", "__getitem__"):
                member = getattr(thing, name, None)
                found[f"{path}.{name}"] = (
                    _arguments(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
                )
    return found


def _is_hand_made(cls):
    return not dataclasses.is_dataclass(cls) and not getattr(cls, "_is_protocol", False)


def _arguments(function):
    signature = inspect.signature(function)
    own = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    written = []
    for argument in own:
        if argument.kind == argument.KEYWORD_ONLY and not any(text.startswith("*") for text in written):
            written.append("*")
        has_plain_default = isinstance(argument.default, bool | int | float | str | None | PurePath)
        is_required = argument.default is argument.empty
        written.append(str(argument) if has_plain_default or is_required else f"{argument.name}=...")
    return written


def _keys(prefix, annotation):
    """The dotted keys below a block, and the words that each may be."""
    if typing.get_origin(annotation) is typing.Literal:
        return [f"{prefix.rstrip('.')}: {word}" for word in typing.get_args(annotation)]
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields.items()
        return [key for name, own in fields for key in (prefix + name, *_keys(f"{prefix}{name}.", own.annotation))]
    return [key for part in typing.get_args(annotation) for key in _keys(prefix, part)]


def as_text(found):
    lines = (name if own is None else f"{name}({', '.join(own)})" for name, own in sorted(found.items()))
    return "".join(f"{line}\n" for line in lines)


def from_text(text):
    found = {}
    for line in text.splitlines():
        name, bracket, rest = line.partition("(")
        found[name] = re.findall(r"(?:'[^']*'|[^, ])+", rest[:-1]) if bracket else None
    return found


if __name__ == "__main__":
    print(as_text(surface()), end="")
