"""Figures as people read them, the same in the window and on the command line."""

import re
from collections.abc import Sequence


def as_percent(fraction: float) -> str:
    """A share with two decimals: 0.1 is "10.00 %"."""
    return f"{100 * fraction:.2f} %"


def as_duration(seconds: float) -> str:
    """A running time, in milliseconds if it is under a second."""
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.{int(seconds < 0.01)}f} ms"


def distinguishing_parts(names: Sequence[str]) -> list[str]:
    """The names without the words that all of them start or end with, which an ellipsis marks."""
    words = [re.findall(r"\d+|[^\W\d_]+|.", name, re.DOTALL) for name in names]

    def count_shared(lists: list[list[str]]) -> int:
        differing = (at for at, each in enumerate(zip(*lists, strict=False)) if len(set(each)) > 1)
        return max(next(differing, min(map(len, lists)) - 1), 0)

    start = count_shared(words)
    end = count_shared([each[start:][::-1] for each in words])
    return [
        "…" * bool(start) + "".join(each[start : len(each) - end]) + "…" * bool(end)
        for each in words
    ]
