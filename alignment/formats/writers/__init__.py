"""A file per format that is written, and what they share."""

from collections.abc import Iterator
from typing import TypeAlias

from alignment.errors import InstepError

Chunks: TypeAlias = Iterator[tuple[float, bytes]]
"""A file piece by piece, each with the share that is done."""


class Unwritable(InstepError):
    """The format cannot hold this clip. `save` puts the file's name before the message."""
