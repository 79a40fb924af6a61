"""What a project file holds. docs/projects.md describes the format."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from alignment.arrays import Floats
from alignment.warping.alignment import Alignment
from viewer.document.state import State
from viewer.document.view import View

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
