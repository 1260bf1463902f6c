"""Units as files spell them."""

import re
from typing import Literal

FOOT_M = 0.3048

LengthUnit = Literal["m", "ft", "usft"]
TimeUnit = Literal["ms", "s"]

METRES = {"m": 1.0, "ft": FOOT_M, "usft": 1200 / 3937, "km": 1000.0, "cm": 0.01, "0.1in": 0.00254}
MILLISECONDS = {"ms": 1.0, "s": 1000.0, "us": 0.001}

_SPELLINGS = {
    "m": "meter meters metre metres mtr mtrs  mmd mrkb mkb mrt mbrt",
    "ft": "f feet foot fts ftmd  ftkb",
    "usft": "ftus ft/us usfeet ussurveyfeet ussurveyfoot",
    "km": "",
    "cm": "",
    "0.1in": ".1in",
    "in": "inch inches",
    "mm": "",
    "ms": "msec msecs millisecond milliseconds millisec mstwt",
    "s": "sec secs second seconds",
    "us": "usec microsecond microseconds",
    "m/s": "m/sec mps ms-1 m.s-1 meters/second metres/second",
    "km/s": "km/sec kmps kms kms-1",
    "ft/s": "f/s ft/sec f/sec fps feet/s feet/sec",
    "kft/s": "kf/s",
    "us/ft": "us/f usec/f usec/ft uspf us/foot us/feet microsec/ft microseconds/ft microseconds/feet",
    "us/m": "usec/m uspm us/meter us/metre microsec/m microseconds/m",
    "s/m": "",
    "g/cm3": "g/cc g/c3 gm/cc gr/cc gcc g/cm gm/cm3 gr/cm3 gcm3 gcm-3 g.cm-3 grams/cc kg/l t/m3 sg",
    "kg/m3": "k/m3 k/m kg/m kgm3 kgm-3 kg.m-3",
    "lb/ft3": "lbm/ft3",
    "fraction": "v/v vol/vol frac fract dec decp decimal m3/m3 ft3/ft3 cfcf ratio unitless dec. frac. cc/cc cm3/cm3",
    "%": "pu p.u. p.u percent percnt perc pct prct lpu spu su",
    "api": "gapi",
    "ohm.m": "ohmm ohm-m ohm*m ohm/m ohm ωm ω.m ohms",
    "mS/m": "mmho/m mmhos mmho mmhos/m",
    "deg": "degree degrees dega °",
    "rad": "radian radians",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.lower(), *words.split())}
_DATUM = re.compile(r"tvd ?ss|tvd|md|msl|srd|r?kb|b?rt|twt|owt|ss", re.IGNORECASE)
_PLAIN = str.maketrans({"µ": "u", "μ": "u", "³": "3", "·": ".", "_": "/"} | dict.fromkeys(" ^()[]"))


def known_unit(spelling: str, is_declared: bool = False) -> str:
    """Our name for a unit, or "" for one that we do not know.

    A bare "in" is inches only if it ``is_declared`` as a unit: elsewhere it is the word.
    """
    if spelling.strip().lower() == "in" and not is_declared:
        return ""
    if unit := _UNITS.get(spelling.lower().translate(_PLAIN)):
        return unit
    # Some say it twice, as "v/v_decimal" and "PU (%)" do.
    said = {_UNITS.get(part.translate(_PLAIN), "") for part in re.split(r"[_(]", spelling.lower())}
    return said.pop() if len(said) == 1 and said <= {"fraction", "%"} else ""


def split_unit(heading: str) -> tuple[str, str]:
    """A column's name and unit, from headings like ``Vp (m/s)``, ``MD_ft`` and ``TWT, ms``."""
    heading = re.sub(r"^'(.+)'$", r"\1", heading.strip()[:200])  # OpendTect quotes so.
    if bracket := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", heading):
        name, inside = bracket[1].strip(" _"), bracket[2].strip()
        # In "Depth (m TVDSS)" the brackets hold part of the name.
        if datum := _DATUM.search(inside):
            unit = (inside[: datum.start()] + inside[datum.end() :]).strip(" ,-_")
            if not unit or known_unit(unit):
                return f"{name} {datum[0]}", unit
        if known_unit(inside, is_declared=True) or "/" in inside or not inside:
            return name, inside
    for gap in re.finditer(r"[ _,.]+(?:in )?|/", heading):
        name, rest = heading[: gap.start()], heading[gap.end() :]
        # DT_S is shear and RES_M medium resistivity; N/S and N_S are offsets.
        lone_letter = len(rest) == 1 and name.lower() in ("dt", "v", "n", "res", "r", "rho", "vel")
        if name and known_unit(rest) and not lone_letter:
            return name, rest
    return heading, ""
