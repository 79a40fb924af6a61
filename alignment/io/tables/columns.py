"""A table's columns, between its text and a recording."""

import re
from dataclasses import dataclass

from alignment._util.arrays import Floats

_BRACKETED = re.compile(r"\s?[(\[]([^()\[\]]*)[)\]]$")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


@dataclass(eq=False)
class Column:
    name: str
    values: Floats
    stated_unit: str = ""
    """From a row of units."""
    words: list[str] | None = None
    """Its cells, if they are text."""

    @property
    def bare_name(self) -> str:
        """Without a unit in brackets."""
        return self.name if self._bracketed in ("x", "y", "z") else _BRACKETED.sub("", self.name)

    @property
    def unit(self) -> str:
        return self.stated_unit.lower() or (self._bracketed if self.bare_name != self.name else "")

    @property
    def _bracketed(self) -> str:
        return found[1].strip().lower() if (found := _BRACKETED.search(self.name)) else ""


def words_in(name: str) -> list[str]:
    """free, acc and x in "FreeAcc_X"."""
    return [word.lower() for word in _WORD.findall(name)]
