"""The base of every block of the project file."""

from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

_OTHER_WORDS = {
    "checkshots": "td tdr vsp",
    "clay": "vsh vcl vshale shale",
    "density": "rho rhob",
    "hmc": "mcmc",
    "horizon": "file surface",
    "logs": "las",
    "path": "deviation dev survey trajectory",
    "porosity": "phi phie phit",
    "seismic": "stacks",
    "xline": "crossline",
    "xlines": "crosslines",
}
"""What other programs call some of our keys and values."""


def suggestion(word: str, known: list[str]) -> str:
    """The mend for a word that is not among the known ones."""
    close = [ours for ours in known if word.lower() in _OTHER_WORDS.get(ours, "").split()]
    close = close or get_close_matches(word.lower(), known, n=1)
    return f"did you mean '{close[0]}'" if close else f"use one of {', '.join(known)}"


class Settings(BaseModel):
    """Immutable, checked settings. A value of None means: estimate it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    mend = suggestion(str(key), list(cls.model_fields))
                    raise ValueError(
                        f"unknown key '{key}'; {'put a space after the colon' if ':' in str(key) else mend}"
                    )
        return given


def require_one(block: Settings, *keys: str) -> None:
    """Refuses a block that gives none of these keys, or several."""
    if sum(getattr(block, key) is not None for key in keys) != 1:
        raise ValueError(f"it needs exactly one of {', '.join(map(repr, keys))}; give one")
