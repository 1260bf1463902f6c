"""A program written against a release keeps working. Never edit a release's record to suit new code."""

import re
from pathlib import Path

import pytest

from release.surface import MODULES, SHOWN_IN_THE_MANUAL, from_text, surface

RECORDS = sorted(Path(__file__).parent.glob("*/surface.txt"))


def takes_every_call(released, present):
    """Whether each call that the released arguments allowed means the same to the present ones."""

    def split(arguments):
        star = next((k for k, own in enumerate(arguments) if own.startswith("*")), len(arguments))
        return arguments[:star], [own for own in arguments[star:] if own != "*"]

    def still_serves(old, new):
        return new == old or new.startswith(f"{old}=")

    (old_ordered, old_named), (ordered, named) = split(released), split(present)
    if len(ordered) < len(old_ordered) or not all(map(still_serves, old_ordered, ordered)):
        return False
    rest = ordered[len(old_ordered) :] + named
    is_kept = all(any(still_serves(old, new) for new in rest) for old in old_named)
    return is_kept and all("=" in new or new.startswith("*") or new in old_named for new in rest)


@pytest.mark.parametrize(
    ("present", "serves"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 d=3 * c=2 e=4", True),
        ("a b=1 c=2", True),
        ("b=1 a * c=2", False),
        ("a b=2 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
        ("x b=1 * c=2", False),
    ],
)
def test_a_changed_argument_is_noticed(present, serves):
    assert takes_every_call(["a", "b=1", "*", "c=2"], present.split()) == serves


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.parent.name)
def test_all_that_was_released_is_still_there(record):
    released, present = from_text(record.read_text("utf-8")), surface()
    assert sorted(set(released) - set(present)) == []
    called = {name: own for name, own in released.items() if own is not None}
    assert {name: present[name] for name, own in called.items() if not takes_every_call(own, present[name])} == {}


def test_the_manual_shows_no_import_that_is_not_promised():
    root, promised = Path(__file__).parents[2], surface()
    text = "\n".join(page.read_text("utf-8") for page in [root / "README.md", *(root / "docs").glob("*.md")])
    shown = set(re.findall(r"\bseisbayes_plugin(?:\.\w+)+|\bseisbayes(?:\.\w+){2,}", text))
    for module, names in re.findall(r"^from (seisbayes[\w.]*) import (.*)$", text, re.MULTILINE):
        shown |= {f"{module}.{name.strip()}" for name in names.split(",")}
    assert len(shown) > 5
    assert sorted(shown - {*promised, *MODULES, *SHOWN_IN_THE_MANUAL}) == []
