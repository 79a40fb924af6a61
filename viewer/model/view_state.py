"""How the work is looked at. It is saved with a project, but is no undo step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from alignment._util.arrays import Floats
from alignment.core.clip import Clip

RULER_UNITS = ("seconds", "frames", "timecode")


@dataclass(frozen=True)
class View:
    aligned: bool = True
    linked: bool = True
    """Whether scrubbing one clip moves the others."""
    loop: bool = True
    loop_range: tuple[int, int] | None = None
    """The first and last frame of the reference that are played, if not all."""
    speed: float = 1.0
    meshes: bool = True
    """Whether a file's own meshes are drawn, in place of the mannequin."""
    ruler: str = RULER_UNITS[0]
    overlaid: bool = False
    onion_skins: bool = False
    trails: bool = False
    tracked_joints: bool = False
    tinted: bool = False
    accumulated: bool = False
    corridor: bool = True
    snap: bool = False
    pair: tuple[int, int] = (0, 1)
    """The clips along the matrix's horizontal and vertical axes."""
    signal: str = ""
    """The signal that is plotted, or nothing for the liveliest."""


class Stretch(NamedTuple):
    """Frames `start` to `stop - 1` of one clip."""

    clip: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Pin:
    """A path kept on the matrix, to compare later ones with."""

    label: str
    path: Floats
    """(steps, clips)."""


@dataclass(frozen=True, eq=False)
class Preview:
    """Clips that the scene shows for a while without joining the project.

    They are in step already: frame i of each is shown together, at the first one's rate, under
    its name.
    """

    clips: tuple[Clip, ...]
    caption: str
    colours: tuple[str, ...] = ()
    """Default: the theme's, in order."""
    choices: tuple[tuple[str, Callable[[], None]], ...] = ()
    """Buttons beside the caption: their text and what they do."""
    cells: tuple[tuple[int, int], ...] = ()
    """Places to mark on the matrix, one for each clip after the first, in its colour."""
