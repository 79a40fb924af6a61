"""The headers of the tables that describe many takes, which must not pass for takes themselves."""

from contextlib import suppress
from pathlib import Path

EVENTS = ("take", "event", "frame", "seconds", "uncertainty", "origin")
TRIALS = ("take", "cycle", "condition")
MEANS = ("condition", "signal", "unit", "statistic")
SIGNALS = ("signal", "group", "unit", "meaning")
_STARTS = tuple(",".join(header).encode() for header in (EVENTS, TRIALS, MEANS, SIGNALS))


def is_result_table(path: Path) -> bool:
    """Whether this is a CSV file that starts with one of the headers, even if saved again."""
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as file:
        start = file.read(200).removeprefix(b"\xef\xbb\xbf")
        return start.replace(b'"', b"").replace(b";", b",").startswith(_STARTS)
    return False
