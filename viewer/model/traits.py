"""What each clip's movement is like: a cycle, in flight, of no plausible body."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from alignment._util.progress import Progress
from alignment.analysis.gravity import RetimedFlight, retime_flights
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.seam import FEWEST_FRAMES
from alignment.errors import InstepError
from alignment.features.flight import find_flights
from alignment.skeleton.roles.plausibility import find_body_fault
from viewer.model.document import Document
from viewer.model.jobs import JobKind

_CHANNEL = "traits"


@dataclass(frozen=True)
class Traits:
    ends_meet: bool = False
    """Of a clip that does not loop yet."""
    body_fault: str = ""
    """Why its joint match gives no plausible body."""
    flights: tuple[RetimedFlight, ...] = ()
    runs_out: bool = False
    """Whether it loops, but is held on its first or last frame while the reference goes on."""


class TraitsModel(QObject):
    """Works the traits out in the background. What an alignment cannot change is kept."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._found: dict[Clip, Traits] = {}
        self._asked: tuple[object, ...] = ()
        document.solved.connect(self._follow)
        document.jobs.changed.connect(self._follow)

    def of(self, clip: int) -> Traits:
        return self._found.get(self._document.clips[clip], Traits())

    def _follow(self) -> None:
        clips, alignment = self._document.clips, self._document.current
        # It waits for the alignment, as two threads that first import scipy at once may fail.
        if (clips, alignment) != self._asked and not self._document.jobs.busy(JobKind.SOLVE):
            self._asked = clips, alignment
            work = partial(_find_traits, clips, alignment, self._found)
            self._document.jobs.start(_CHANNEL, "", work, self._take)

    def _take(self, found: dict[Clip, Traits]) -> None:
        self._found = found
        self.changed.emit()


def _find_traits(
    clips: tuple[Clip, ...],
    alignment: Alignment | None,
    known: dict[Clip, Traits],
    progress: Progress,
) -> dict[Clip, Traits]:
    """Without an alignment the last one's findings stay, so that nothing flickers in an edit."""
    found = {}
    for index, clip in enumerate(clips):
        progress(index / len(clips), "")
        traits = known.get(clip) or _of_clip(clip)
        if alignment or index == 0:
            flights = retime_flights([each.flight for each in traits.flights], index, alignment)
            runs_out = bool(alignment and index and clip.period and _is_held(alignment, index))
            traits = replace(traits, flights=tuple(flights), runs_out=runs_out)
        found[clip] = traits
    return found


def _of_clip(clip: Clip) -> Traits:
    start, stop = clip.span
    ends_meet = not clip.period and stop - start >= FEWEST_FRAMES and clip.find_seam().meets
    try:
        flights = retime_flights(find_flights(clip), 0, None)
        return Traits(ends_meet, find_body_fault(clip) or "", tuple(flights))
    except InstepError:  # The joint match names a point that is gone, which solving reports.
        return Traits(ends_meet)


def _is_held(alignment: Alignment, clip: int) -> bool:
    reference, own = alignment.timebases[0], alignment.timebases[clip]
    within = alignment.map([reference.first + 1, reference.last - 1], 0, clip)
    return bool(np.any(within == [own.first, own.last]))
