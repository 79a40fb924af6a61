"""A person's joints at the frames of a video clip."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, silent
from alignment.core.clip import Clip
from alignment.core.notes import Note, NoteKind
from alignment.core.source import Decoder, PersonHint
from alignment.errors import InstepError
from alignment.signal.resample import interpolate
from alignment.tracking.cache import Footage, cached
from alignment.tracking.mend import COLUMNS, NAMES, TWINS, Track, mend
from alignment.tracking.model import PoseModel, model_path, read_model, why_unavailable

if TYPE_CHECKING:
    from alignment.tracking.follow import Following

POINTS = ("space", "picture", "pixels")

_VERSION = 5
"""Raise it when `networks`, `people` or `follow` would find something else: it renews the cache."""
_LEAST_SEEN = 0.25
"""Who is seen in a smaller share of the frames is a passer-by, unless the user chose them."""
_OFTEN_LOST = 0.05

_unfinished: "WeakKeyDictionary[Decoder, dict[object, Following]]" = WeakKeyDictionary()


class NoTrack(InstepError):
    """The video has no joints to give: there is no model, or nobody in it."""


def track(clip: Clip, points: str = "space", *, progress: Progress | None = None) -> Clip:
    """Find a person's joints in a video. It needs the pose model: see docs/video.md.

    `align`, `search`, `cluster` and `save` do this by themselves. Results are cached by content.

    Parameters
    ----------
    clip : Clip
        A video, which may be cropped, mirrored or retimed.
    points : {"space", "picture", "pixels"}
        Estimated 3D points; the points in the picture, Y-up and scaled to estimated metres, with
        z = 0; or channels with each point's column, row and visibility.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.

    Returns
    -------
    Clip
        The video with MediaPipe's 33 points, which are NaN where they are not seen.

    Raises
    ------
    InstepError
        If the clip is no video, nobody is in it, or the model is absent or damaged.

    Examples
    --------
    >>> import alignment as al
    >>> al.save(al.track(al.load("swing.mp4"), "pixels"), "swing.csv")  # doctest: +SKIP
    """
    if not isinstance(clip, Clip) or clip.video is None:
        raise InstepError("Give track() a video that was read with load().")
    if not isinstance(points, str) or points not in POINTS:
        raise InstepError(f"points must be one of {', '.join(POINTS)}, not {points!r:.60}.")
    return with_points(clip, track_of(clip, progress or silent), points)


def track_of(clip: Clip, progress: Progress = silent) -> Track:
    """The person at each frame of a video clip. Slow the first time: call it from a job."""
    video = clip.video
    assert video is not None
    hint = video.person
    if hint == "none":
        raise _no_track(clip, "its hint person is 'none'.")
    if lack := why_unavailable():
        raise _no_track(clip, lack)
    model = read_model(model_path())  # type: ignore[arg-type]
    footage = Footage.of(clip, hint.picture if hint else None)
    hook = progress_range(progress, 0, 1, f"Tracking {clip.name}")
    recipe = f"pose {_VERSION} {model.digest} {hint}"
    find = partial(_find, model, footage, hint, hook)
    found = cached(footage, recipe, (len(NAMES), COLUMNS), find, hook)
    whole = mend(found, video.decoder.size, footage.rate)
    if not whole and hint:
        raise InstepError(
            f"{clip.name}: nobody was found at the point ({hint.x:.2f}, {hint.y:.2f}) that was "
            "chosen. Choose a point on the trunk, in a frame that shows the whole person."
        )
    if whole:
        at = video.moments - footage.pictures.start
        pixels, visibility, space = (interpolate(values, at) for values in whole[:3])
        own = Track(pixels, visibility, space, whole.metres_a_pixel)
        if share_seen(own) > (0 if hint else _LEAST_SEEN):
            return _mirror(own, video.decoder.size[0]) if video.mirrored else own
    raise _no_track(
        clip,
        "no person was found in most of it. If there is one, trim it to where they are, or "
        "point them out (--person).",
    )


def points_of_person_at(decoder: Decoder, hint: PersonHint) -> Floats | None:
    """(33, 2) in the picture, of whom the hint would follow. None if nobody is there."""
    from alignment.tracking.networks import PoseNetworks
    from alignment.tracking.people import person_at

    if lack := why_unavailable():
        raise NoTrack(f"Nobody can be followed, because {lack}")
    networks = PoseNetworks(read_model(model_path()))  # type: ignore[arg-type]
    start = person_at(networks, decoder, hint.picture, np.array([hint.x, hint.y]))
    return None if start is None else start.person.pose.points


def with_points(clip: Clip, found: Track, points: str) -> Clip:
    """The clip with its track in one of the forms of POINTS."""
    bare = replace(clip, positions=None, point_names=None, channels=None, channel_names=None)
    if points == "pixels":
        values = np.dstack([found.pixels, found.visibility]).reshape(clip.n_frames, -1)
        parts = "column", "row", "visibility"
        names = tuple(f"{name} {part}" for name in NAMES for part in parts)
        return replace(bare, channels=values, channel_names=names)
    positions = found.space
    if points == "picture":
        assert clip.video is not None
        x, y = np.moveaxis(found.pixels, 2, 0)
        positions = np.dstack([x, clip.video.decoder.size[1] - y, 0 * x]) * found.metres_a_pixel
    source = replace(clip.source, up="y", unit=1.0)
    return replace(bare, positions=positions, point_names=NAMES, source=source)


def for_export(clip: Clip, with_pixels: bool, progress: Progress) -> Clip:
    """The points in space and, as channels if wanted, where they are in the picture."""
    found = track_of(clip, progress)
    space, pixels = (with_points(clip, found, points) for points in ("space", "pixels"))
    if not with_pixels:
        return space
    return replace(space, channels=pixels.channels, channel_names=pixels.channel_names)


def share_seen(found: Track) -> float:
    """Of the frames."""
    return float(np.isfinite(found.pixels[..., 0]).any(axis=1).mean())


def notes_on(clip: Clip, found: Track) -> list[str]:
    if (lost := 1 - share_seen(found)) < _OFTEN_LOST:
        return []
    note = f"{clip.name}: the person is not seen in {lost:.0%} of the frames, which are guessed."
    return [Note(note, NoteKind.WARNING)]


def _no_track(clip: Clip, reason: str) -> NoTrack:
    return NoTrack(f"{clip.name}: has no joints, because {reason}")


def _mirror(found: Track, width: int) -> Track:
    return Track(
        found.pixels[:, TWINS] * [-1, 1] + [width, 0],
        found.visibility[:, TWINS],
        found.space[:, TWINS] * [-1, 1, 1],
        found.metres_a_pixel,
    )


def _find(
    model: PoseModel, footage: Footage, hint: PersonHint | None, progress: Progress
) -> Floats:
    """Cancelled work is kept with the decoder. `cached` lets one thread at a time get here."""
    from alignment.tracking.follow import Following
    from alignment.tracking.networks import PoseNetworks
    from alignment.tracking.people import choose_person, person_at

    unfinished = _unfinished.setdefault(footage.decoder, {})
    key = model.digest, footage.pictures, hint
    if key not in unfinished:
        progress(0.0, "Looking for a person")
    networks, decoder = PoseNetworks(model), footage.own_decoder()
    pictures, rate = footage.pictures, footage.rate
    if key not in unfinished:
        if hint:
            start = person_at(networks, decoder, hint.picture, np.array([hint.x, hint.y]))
        else:
            surveying = progress_range(progress, 0, 0.1)
            start = choose_person(networks, decoder, pictures, rate, surveying)
        if start is None:
            return np.full((len(pictures), len(NAMES), COLUMNS), np.nan, dtype=np.float32)
        unfinished[key] = Following(pictures, rate, max(decoder.size), start)
    found = unfinished[key].finish(networks, decoder, progress_range(progress, 0.1, 1))
    del unfinished[key]
    return found
