"""Units of measurement as files spell them, and the factors between them."""

import math
import re
from collections import Counter
from typing import NamedTuple

GRAVITY = 9.81
"""In m/s², as it is felt. The unit g is defined as a little less."""

_PREFIXES = {"": 1.0, "k": 1e3, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_WORDS = {"kilo": "k", "centi": "c", "milli": "m", "micro": "u", "µ": "u", "μ": "u"}
_PREFIXED = {
    "m": "m meter meters metre metres",
    "s": "s sec secs second seconds",
    "v": "v volt volts",
    "n": "n newton newtons",
    "w": "w watt watts",
    "pa": "pa",
    "ohm": "ohm ohms ω",
    "hz": "hz",
    "t": "t tesla",
    "j": "j",
}
_SUPERSCRIPTS = str.maketrans("²³⁻¹", "23-1")


class Unit(NamedTuple):
    size: float
    """In the base units."""
    powers: frozenset[tuple[str, int]]
    """Of each base unit."""


_SIMPLE: dict[str, tuple[float, dict[str, int]]] = {
    prefix + spelling: (size, {base: 1})
    for base, spellings in _PREFIXED.items()
    for spelling in spellings.split()
    for prefix, size in _PREFIXES.items()
} | {
    spelling: meaning
    for spellings, meaning in {
        "rad rads radian radians": (1.0, {"rad": 1}),
        "deg degs degree degrees °": (math.pi / 180, {"rad": 1}),
        "dps": (math.pi / 180, {"rad": 1, "s": -1}),
        "g": (9.80665, {"m": 1, "s": -2}),  # In a recording it is gravity, not grams.
        "mg": (9.80665e-3, {"m": 1, "s": -2}),
        "kg": (1.0, {"kg": 1}),
        "in inch inches": (0.0254, {"m": 1}),
        "ft": (0.3048, {"m": 1}),
        "lbf": (4.4482216152605, {"n": 1}),
        "gauss": (1e-4, {"t": 1}),
        "nm": (1.0, {"n": 1, "m": 1}),
        "nmm": (1e-3, {"n": 1, "m": 1}),
        "knm": (1e3, {"n": 1, "m": 1}),
    }.items()
    for spelling in spellings.split()
}


def parse_unit(text: str) -> Unit | None:
    """The meaning of "mV", "N.mm" or "m/(s^2)", in any letter case; None if it is unknown."""
    plain = re.sub(r"[()\[\]^]", "", text[:40].lower().translate(_SUPERSCRIPTS)).strip()
    for word, letter in _WORDS.items():
        plain = plain.replace(word, letter)
    size, powers = 1.0, Counter[str]()
    for place, part in enumerate(plain.split("/")):
        for factor in re.split(r"[*·. ]+|-(?=\D)", part.strip()):
            found = re.fullmatch(r"([^\d-]+)(-?\d)?", factor)
            if not found or found[1] not in _SIMPLE:
                return None
            own_size, bases = _SIMPLE[found[1]]
            power = int(found[2] or 1) * (-1 if place else 1)
            size *= own_size**power
            powers.update({base: count * power for base, count in bases.items()})
    return Unit(size, frozenset(item for item in powers.items() if item[1]))


def conversion_factor(unit: str, wanted: str) -> float | None:
    """What values in `unit` are multiplied by to be in `wanted`; None if nothing does that."""
    if unit.strip().casefold() == wanted.strip().casefold():
        return 1.0
    given, other = parse_unit(unit), parse_unit(wanted)
    if given and other and given.powers == other.powers and 0 < other.size < math.inf:
        return given.size / other.size
    return None


def with_unit(name: str, unit: str) -> str:
    """As "force (N)", unless the name ends in its unit already."""
    stated = not unit or name.endswith((f"({unit})", f"[{unit}]"))
    return name if stated else f"{name} ({unit})"
