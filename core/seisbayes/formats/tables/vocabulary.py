"""What the headings of columns mean."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

import yaml


@cache
def mnemonics() -> dict[str, Any]:
    """The contents of ``mnemonics.yaml``."""
    return yaml.safe_load(files("seisbayes_resources").joinpath("mnemonics.yaml").read_text("utf-8"))


def plain(name: str) -> str:
    """A name without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@cache
def _roles() -> dict[str, tuple[str, int]]:
    return {
        plain(name): (role, rank) for role, names in mnemonics()["columns"].items() for rank, name in enumerate(names)
    }


def role_of(name: str) -> tuple[str, int]:
    """What a column of this name holds ("" if unknown), and its rank among the names for that."""
    return _roles().get(plain(name), ("", 0))
