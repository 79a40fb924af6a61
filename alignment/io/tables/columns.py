"""A table's columns, between its text and a recording."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from alignment._util.arrays import Floats
from alignment.core.units import parse_unit
from alignment.io.recording import distinct

_BRACKETED = re.compile(r"\s?[(\[]([^()\[\]]*)[)\]](?:\.\d+)?$")  # pandas numbers twins: X[s].1
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


@dataclass(eq=False)
class Column:
    name: str
    values: Floats
    stated_unit: str = ""
    """From a row of units."""
    words: list[str] | None = None
    """Its cells, if they are text."""
    stated_rate: float | None = None
    """From a row of rates."""
    is_time: bool = False
    """The user said so."""

    @property
    def bare_name(self) -> str:
        """Without a unit in brackets."""
        return self.name if self._bracketed in ("x", "y", "z") else _BRACKETED.sub("", self.name)

    @property
    def unit(self) -> str:
        return self.stated_unit.lower() or (self._bracketed if self.bare_name != self.name else "")

    @property
    def known_unit(self) -> str:
        """As the file spells it. Brackets after a name may hold anything, such as "(left)"."""
        found = _BRACKETED.search(self.name)
        bracketed = found[1].strip() if found and parse_unit(found[1]) else ""
        unit = self.stated_unit or bracketed
        return "" if unit in ("-", "clock") else unit

    @property
    def rate(self) -> float | None:
        """Its own, from a row of rates or from a name such as "EMG (2000 Hz)"."""
        return self.stated_rate or rate_in(self._bracketed.removeprefix("@"))

    @property
    def _bracketed(self) -> str:
        return found[1].strip().lower() if (found := _BRACKETED.search(self.name)) else ""


def rate_in(text: str) -> float | None:
    """2000 for "2 kHz"; None for text that is no rate."""
    found = re.fullmatch(r"\s*(\d{1,9}(?:[.,]\d+)?) ?(k?)hz", text, re.IGNORECASE)
    rate = float(found[1].replace(",", ".")) * (1000 if found[2] else 1) if found else 0
    return rate if rate > 1e-9 else None


def column_titles(columns: Sequence[Column]) -> tuple[str, ...]:
    """A name of its own for each column, by which a hint can mean it."""
    return distinct(column.name or f"column {index}" for index, column in enumerate(columns))


def words_in(name: str) -> list[str]:
    """free, acc and x in "FreeAcc_X"."""
    return [word.lower() for word in _WORD.findall(name)]
