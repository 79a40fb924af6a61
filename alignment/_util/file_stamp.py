"""Telling that a file has changed: quickly by its stamp, and for certain by its checksum."""

import hashlib
from pathlib import Path


def stamp(path: Path) -> list[int] | None:
    """What changes whenever a file does, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def checksum(path: Path) -> str:
    """The SHA-256 of a file's content. Raises OSError."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
