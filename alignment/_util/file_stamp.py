"""Telling that a file has changed, without reading it."""

from pathlib import Path


def stamp(path: Path) -> list[int] | None:
    """What changes whenever a file does, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
