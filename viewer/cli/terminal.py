"""Text for a terminal. It imports nothing slow, as every start passes through it."""

import re
import sys
from collections.abc import Iterable

_HINTS_TO_SET = re.compile(r"(?<=To change, set )[a-z]+(, [a-z]+)*")


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(printable(_with_flags(note)), file=sys.stderr)


def _with_flags(note: str) -> str:
    """The library names hints as its arguments, which would read as "set up, unit"."""
    return _HINTS_TO_SET.sub(lambda names: "--" + names[0].replace(", ", ", --"), note)


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
