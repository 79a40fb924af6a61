"""The demos. Each makes one point, computed live from what scripts/make_assets.py writes."""

from dataclasses import dataclass
from pathlib import Path

from alignment.core.keys import Key
from viewer.model.view_state import Stretch
from viewer.resources import ASSETS


@dataclass(frozen=True)
class Entry:
    title: str
    subject: str
    """What is on screen, and that it is synthetic. It holds whatever the alignment is."""
    caption: str
    """The point, in one line. It takes the place of `subject` for as long as it is true."""
    files: tuple[Path, ...]
    method: str = "auto"
    mend: Key | None = None
    """A key that one click adds."""
    selection: Stretch | None = None
    """A movement to find."""
    tab: str = ""
    """A key of `viewer.app.tabs.TABS`, or nothing for the signals."""
    animations: tuple[str, ...] = ()
    """One for each file, where a file holds several. The clips are named after them."""
    unaligned: str = ""
    """The caption while each clip plays at its own pace, if that is part of the point."""


_SERVES = tuple(ASSETS / "demo" / f"serve_{number}.bvh" for number in (1, 2, 3))
_SHOWN = ASSETS / "gallery"

DEMO = Entry(
    "Three serves",
    "Synthetic demo: three players of different build and timing serve.",
    "Synthetic demo: three players of different build and timing serve in step.",
    _SERVES,
)
GALLERY = (
    Entry(
        "Before and after",
        "Two synthetic serves of different timing.",
        "Two synthetic serves strike together. Unaligned, they are 1.2 seconds apart.",
        _SERVES[1:],
        unaligned="Unaligned, two synthetic serves strike 1.2 seconds apart.",
    ),
    Entry(
        "One key mends it",
        "A synthetic player rehearses, then serves.",
        "A synthetic player rehearses, then serves. Without a key the rehearsal is matched.",
        (_SERVES[0], _SHOWN / "rehearsed.bvh"),
        mend=Key((199, 589), "impact"),
    ),
    Entry(
        "A doubt, settled",
        "A synthetic sensor felt three of eight jumps.",
        "A synthetic sensor felt three of eight jumps. Without a key, Instep doubts which.",
        (_SHOWN / "jacks.bvh", _SHOWN / "chest.csv"),
        mend=Key((111, 99), "third jump"),
    ),
    Entry(
        "A take to a phone clip",
        "Synthetic handheld footage and a skeleton.",
        "Synthetic handheld footage leads a skeleton: by its joints, or without the model by flow.",
        (_SHOWN / "phone.mp4", _SHOWN / "skeleton.bvh"),
    ),
    Entry(
        "Skeleton, sensor and video",
        "Three synthetic recordings that have no signal in common.",
        "GTW puts three synthetic recordings in step that have no signal in common.",
        (_SHOWN / "skeleton.bvh", _SHOWN / "accelerometer.csv", _SHOWN / "video.mp4"),
        method="gtw",
        tab="space",
    ),
    Entry(
        "A corrupted take",
        "The tracker fails in 30 % of this synthetic take.",
        "The tracker fails in 30 % of this synthetic take. RCTW marks those frames and keeps step.",
        (_SERVES[0], _SHOWN / "corrupted.bvh"),
        method="rctw",
        tab="space",
    ),
    Entry(
        "Finding repetitions",
        "A synthetic workout with several squats.",
        "One squat of a synthetic workout is selected. Matches 1 to 4 are the other squats.",
        (_SHOWN / "workout.bvh",),
        selection=Stretch(0, 12, 61),
        tab="search",
    ),
    Entry(
        "The consistency check",
        "A synthetic serve is warped in known ways.",
        "A synthetic serve is warped in known ways: how well does each method undo that?",
        _SERVES[:2],
        tab="check",
    ),
    Entry(
        "Your own character",
        "Two synthetic serves from one GLB.",
        "Two synthetic serves from one GLB. Export gives that file back, with the second retimed.",
        (_SHOWN / "player.glb",) * 2,
        animations=("Serve", "Second serve"),
    ),
)
