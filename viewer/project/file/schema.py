"""What a project file holds. docs/project-format.md describes the format."""

import hashlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer.model.saved_result import SavedResult
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.model.view_state import View
from viewer.resources import ASSETS

ENDING = ".instep"
FORMAT = "instep project"
VERSION = 2
HINTS = ("fps", "up", "unit", "take", "skeleton", "columns", "time", "points", "person")

_DECIDING_CLIP_FIELDS = ("sha256", "hints", "trim", "mirrored", "roles")
_DECIDING_KEY_FIELDS = ("frames", "tolerance", "straight")


@dataclass(frozen=True, eq=False)
class Project:
    state: State
    view: View = field(default_factory=View)
    frame: float = 0.0
    """Of the reference, at the playhead."""
    result: SavedResult | None = None
    """What the file holds. It is written only if it answers the state's problem."""
    origin: Path | None = None
    """In a recovery copy: the project whose unsaved work it is."""


def parse_json(text: str) -> Any:
    """JSON has one kind of number, and some programs write 120 as 120.0."""

    def parse_number(digits: str) -> float:
        number = float(digits)
        return int(number) if number.is_integer() and abs(number) < 2**53 else number

    return json.loads(text, parse_float=parse_number)


def problem_checksum(stored: Mapping[str, Any]) -> str:
    """The checksum of those fields of a project's JSON that decide the path.

    It shows whether another program has edited them since the result was saved. It is taken of
    the JSON and not of the state, so that later releases, with more options, get the same.
    """
    keys = (key for key in stored.get("keys") or () if key.get("enabled") is not False)
    deciding = [
        [[clip.get(name) or None for name in _DECIDING_CLIP_FIELDS] for clip in stored["clips"]],
        [[key.get(name) or None for name in _DECIDING_KEY_FIELDS] for key in keys],
        stored.get("method"),
    ]
    if any(loops := [clip.get("loop") for clip in stored["clips"]]):
        deciding.append(loops)
    text = json.dumps(parse_json(json.dumps(deciding)), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def is_project(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ENDING


def folder_of(project: Path) -> Path:
    """Free of links, so that ".." means the same to us as to the system."""
    return Path(os.path.realpath(project)).parent


def stored_path(path: str | Path, folder: Path) -> str:
    """Links give a file several paths. The one that climbs least survives the most moves."""
    path = Path(path).absolute()
    ways = [
        Path(os.path.realpath(above)) / path.relative_to(above)
        for above in reversed(path.parents)
        if ".." not in path.relative_to(above).parts
    ]
    try:
        relative = [Path(os.path.relpath(way, folder)) for way in ways or [path]]
    except ValueError:  # on another drive
        return path.as_posix()
    return min(relative, key=lambda way: way.parts.count("..")).as_posix()


def found_path(stored: str, folder: Path) -> Path:
    return Path(os.path.normpath(folder / stored))


def beside(take: Take, ending: str) -> Path:
    """A name to suggest for what is made from a take. Nothing is saved among the demos."""
    folder = Path.home() if take.path.is_relative_to(ASSETS) else take.path.parent
    return folder / (file_name(take.name) + ending)


def file_name(name: str) -> str:
    """A clip's name without what some system forbids in the name of a file."""
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name)[:100]


def beside_first(takes: Sequence[Take], ending: str) -> Path:
    """`beside`, for what is made from all the takes, of which there may be none."""
    return beside(takes[0], ending) if takes else Path.home() / f"Untitled{ending}"
