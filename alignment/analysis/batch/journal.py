"""A record of finished jobs, so that an interrupted run need not do them again."""

import hashlib
import json
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from alignment._util.version import __version__

FORMAT = 1
_KEPT_SECONDS = 30 * 24 * 3600


class Journal:
    """JSON lines: a header with the versions, then one record a finished job.

    A record says what went into its job, so one that no longer applies is never asked for. A line
    cut short is ignored, and a file of another version is begun anew. With no path, or one that
    cannot be written, the run goes on and only cannot be resumed.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.records: list[dict[str, Any]] = []
        """What earlier runs finished."""
        self.problem: str | None = None
        self._path = path
        if path is not None:
            try:
                self._open(path)
            except OSError as error:
                self._give_up(error)

    @classmethod
    def of_run(cls, command: str, inputs: Iterable[Path], settings: object) -> "Journal":
        """The journal, in the user's cache, of a command on these folders with these settings."""
        from alignment._util.user_cache import cache_folder

        home = cache_folder("journals")
        _clear_out(home)
        folders = sorted({str((p if p.is_dir() else p.parent).resolve()) for p in inputs})
        return cls(home / f"{command}-{digest(folders, settings)}.jsonl")

    def add(self, record: dict[str, Any]) -> None:
        if self._path is None:
            return
        try:
            # The line break comes first, so that a line cut short spoils no other.
            with self._path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps(record, separators=(",", ":")))
        except OSError as error:
            self._give_up(error)

    def _open(self, path: Path) -> None:
        header = {"journal": FORMAT, "instep": __version__}
        lines = path.read_bytes().splitlines() if path.exists() else []
        if lines and _parsed(lines[0]) == header:
            self.records = [record for line in lines[1:] if (record := _parsed(line))]
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(header), encoding="ascii")

    def _give_up(self, error: OSError) -> None:
        self.problem = (
            f"{self._path}: cannot be written ({error.strerror}), so this run cannot be resumed."
        )
        self._path = None


def digest(*parts: Any) -> str:
    """A short name for arrays and for values that JSON can hold."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(f"{part.dtype}{part.shape}".encode())
            hashed.update(np.ascontiguousarray(part).data)
        else:
            hashed.update(json.dumps(part, sort_keys=True, default=str).encode())
    return hashed.hexdigest()[:20]


def _clear_out(home: Path) -> None:
    with suppress(OSError):
        for path in home.glob("*.jsonl"):
            if path.stat().st_mtime < time.time() - _KEPT_SECONDS:
                path.unlink()


def _parsed(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None
