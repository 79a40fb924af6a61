"""Figures as people read them, the same in the window and on the command line."""

import math
import re
from collections.abc import Sequence

_WORD, _RUN = r"\d+|[^\W\d_]+", r"[^\W_]+"
"""Digits or letters, and both together."""
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_number(value: float, digits: int = 3) -> str:
    """To so many significant digits, written out: "2143", "0.00042". Extremes are "2.1×10⁹"."""
    if not math.isfinite(value) or not value:
        return "0" if value == 0 else str(value)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -5 <= power <= 5:
        return _without_trailing_zeros(f"{value:.{max(digits - 1 - power, 0)}f}")
    return f"{_without_trailing_zeros(mantissa)}×10{str(power).translate(_SUPERSCRIPTS)}"


def _without_trailing_zeros(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


def as_percent(fraction: float) -> str:
    """A share with two decimals: 0.1 is "10.00 %"."""
    return f"{100 * fraction:.2f} %"


def as_duration(seconds: float) -> str:
    """A running time, in milliseconds if it is under a second."""
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.{int(seconds < 0.01)}f} ms"


def shortenings(names: Sequence[str]) -> list[list[str]]:
    """Ever shorter ways to tell the names apart: "s1_trial10_walk", "…trial10…", "…10…"."""
    if len(names) < 2:
        return [list(names)]
    return [list(names), distinguishing_parts(names, _RUN), distinguishing_parts(names)]


def distinguishing_parts(names: Sequence[str], word: str = _WORD) -> list[str]:
    """The names without the words that all of them start or end with, which an ellipsis marks."""
    words = [re.findall(f"{word}|.", name, re.DOTALL) for name in names]

    def count_shared(lists: list[list[str]]) -> int:
        differing = (at for at, each in enumerate(zip(*lists, strict=False)) if len(set(each)) > 1)
        return max(next(differing, min(map(len, lists)) - 1), 0)

    start = count_shared(words)
    end = count_shared([each[start:][::-1] for each in words])
    return [
        "…" * bool(start) + "".join(each[start : len(each) - end]) + "…" * bool(end)
        for each in words
    ]
