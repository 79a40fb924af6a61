"""Choosing whom to follow in a video."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.source import PersonHint
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.takes import Take

if TYPE_CHECKING:
    from alignment.tracking.mend import Track

_SAME_PERSON = 0.15
"""Two poses are one person's below this median distance, as a share of their extent."""


def with_person(take: Take, person: PersonHint | Literal["none"] | None) -> Take:
    """The take as if it had been read with that hint. Its decoder, and so its cache, stay."""
    assert take.loaded.video and take.clip.video
    hints = {name: value for name, value in take.hints.items() if name != "person"}
    if isinstance(person, PersonHint):
        frame = int(np.searchsorted(take.loaded.video.indices, person.picture))
        hints["person"] = [frame, person.x, person.y]
    elif person:
        hints["person"] = person
    loaded = replace(take.loaded, video=replace(take.loaded.video, person=person))
    clip = replace(take.clip, video=replace(take.clip.video, person=person))
    return replace(take, loaded=loaded, clip=clip, hints=hints)


def set_person(document: Document, index: int, person: PersonHint | Literal["none"] | None) -> None:
    """One undo step. None leaves the choice to the tracker."""
    take = document.state.takes[index]
    if take.clip.video and take.clip.video.person != person:
        label = "Follow nobody" if person == "none" else "Choose person"
        document.edit(label, partial(edits.put_take, index=index, take=with_person(take, person)))


def follow_person_at(document: Document, index: int, point: PersonHint) -> None:
    """It looks first, so that a click on nobody or on the one who is followed changes nothing."""
    clip = document.state.clips[index]
    if not (video := clip.video):
        return
    hint = PersonHint(point.picture, *(round(min(max(share, 0.0), 1.0), 4) for share in point[1:]))
    frame = video.frame_nearest(hint.picture)

    def look(progress: Progress) -> Floats | None:
        from alignment.tracking.cache import Footage
        from alignment.tracking.tracks import points_of_person_at

        return points_of_person_at(Footage.of(clip).own_decoder(), hint)

    def choose(points: Floats | None) -> None:
        places = [at for at, each in enumerate(document.state.clips) if each.video is video]
        if not places:
            return
        if points is None:
            document.told.emit("Nobody was found there. Click on the trunk of a whole person.")
        elif _is_followed(points, document.tracking.track(clip), clip, frame):
            document.told.emit("This is the person who is followed.")
        else:
            set_person(document, places[0], hint)

    document.jobs.start("person", "Looking for a person", look, choose, kind=JobKind.READ)


def _is_followed(points: Floats, track: "Track | None", clip: Clip, frame: int) -> bool:
    from alignment.tracking.mend import TWINS

    assert clip.video is not None
    if track is None or not (seen := np.isfinite(track.pixels[frame, :, 0])).any():
        return False
    if clip.video.mirrored:
        points = points[TWINS] * [-1, 1] + [clip.video.decoder.size[0], 0]
    # The track may have mended swapped sides.
    apart = np.linalg.norm(np.array([points, points[TWINS]]) - track.pixels[frame], axis=2)
    extent = np.ptp(points, axis=0).max()
    return bool(np.median(apart[:, seen], axis=1).min() < _SAME_PERSON * extent)
