"""What a project file holds. docs/projects.md describes the format."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.model.view_state import View
from viewer.resources import ASSETS

ENDING = ".instep"
FORMAT = "instep project"
VERSION = 1
HINTS = ("fps", "up", "unit", "take", "skeleton", "columns")

_UNNOTICED_FRAMES = 0.01
"""Processors round differently, so that a path solved elsewhere is not equal to the last bit."""


@dataclass(frozen=True, eq=False)
class SavedResult:
    cost: float
    path: Floats

    @classmethod
    def of(cls, alignment: Alignment) -> "SavedResult":
        return cls(alignment.cost, alignment.path)

    def agrees_with(self, alignment: Alignment) -> bool:
        return self.path.shape == alignment.path.shape and np.allclose(
            self.path, alignment.path, rtol=0, atol=_UNNOTICED_FRAMES
        )


@dataclass(frozen=True, eq=False)
class Project:
    state: State
    view: View = field(default_factory=View)
    frame: float = 0.0
    """Of the reference, at the playhead."""
    result: SavedResult | None = None
    origin: Path | None = None
    """In a recovery copy: the project whose unsaved work it is."""


def same_work(one: State, other: State) -> bool:
    """Whether both should give one path, wherever their recordings lie."""

    def problem(state: State) -> object:
        takes = [(t.checksum, t.mirrored, t.clip.trim, t.clip.roles) for t in state.takes]
        return takes, state.method, state.options, state.active_keys()

    return problem(one) == problem(other)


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
