"""Keys: frames that are known to belong together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from alignment.core.clip import Clip
from alignment.errors import InstepError


@dataclass(frozen=True)
class Key:
    """One moment in several clips.

    Parameters
    ----------
    frames : sequence of float or None
        A frame for each clip, or None where the clip lacks the moment.
    name : str
    tolerance : float
        The path passes within so many frames of the key in every clip.
    straight : bool
        Whether the stretch from this key to the next is a straight line instead of solved.

    Examples
    --------
    >>> import alignment as al
    >>> al.Key((199, 147), name="impact", tolerance=2).frames
    (199, 147)
    """

    frames: tuple[float | None, ...]
    name: str = ""
    tolerance: float = 0
    _: KW_ONLY
    straight: bool = False

    def __post_init__(self) -> None:
        try:
            if isinstance(self.frames, str):
                raise TypeError
            frames = tuple(None if frame is None else _number(frame) for frame in self.frames)
        except (TypeError, ValueError, OverflowError):
            raise InstepError(
                f"A key needs a frame for each clip, such as (120, 140), not {self.frames!r:.60}."
            ) from None
        object.__setattr__(self, "frames", frames)
        try:
            object.__setattr__(self, "tolerance", _number(self.tolerance))
            if self.tolerance < 0:
                raise ValueError
        except (TypeError, ValueError, OverflowError):
            raise InstepError(f"Key {self.label}: its tolerance must be 0 or more.") from None

    @property
    def label(self) -> str:
        """How messages name the key."""
        frames = ":".join("-" if frame is None else f"{frame:.10g}" for frame in self.frames)
        return f"'{self.name}' ({frames})" if self.name else frames

    def of_clips(self, indices: Iterable[int]) -> "Key":
        return replace(self, frames=tuple(self.frames[index] for index in indices))

    def shifted(self, offsets: Sequence[float]) -> "Key":
        moved = zip(self.frames, offsets, strict=True)
        return replace(self, frames=tuple(None if at is None else at + by for at, by in moved))


def ties_clips(frames: Sequence[float | None]) -> bool:
    """Whether a key with these frames has one in at least two clips."""
    return sum(frame is not None for frame in frames) > 1


def check_keys(keys: Iterable[Key | Sequence[Any]], clips: Sequence[Clip]) -> tuple[Key, ...]:
    """The keys in order of time. Keys that cross or lie outside a clip are refused by name."""
    if not isinstance(keys, Iterable):
        raise InstepError(f"Give keys as a list, such as [(120, 140)], not {keys!r:.60}.")
    made = [key if isinstance(key, Key) else Key(key) for key in keys]  # type: ignore[arg-type]
    for key in made:
        _check_inside(key, clips)
    return sort_keys(made, [clip.name for clip in clips]) if made else ()


def sort_keys(keys: Sequence[Key], clip_names: Sequence[str]) -> tuple[Key, ...]:
    """Sort keys although some lack a frame in some clips; refuse those that cross."""
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(keys)), ()))
    for clip in range(len(clip_names)):
        at_frame: dict[float, list[int]] = {}
        for index, key in enumerate(keys):
            if (frame := key.frames[clip]) is not None:
                at_frame.setdefault(frame, []).append(index)
        for earlier, later in pairwise(sorted(at_frame)):
            for index in at_frame[later]:
                order.add(index, *at_frame[earlier])
    try:
        return tuple(keys[index] for index in order.static_order())
    except CycleError as error:
        crossing = " and ".join(keys[index].label for index in sorted(set(error.args[1])))
        raise InstepError(
            f"Keys {crossing} cross: they come in a different order in "
            f"{' and '.join(clip_names)}. Move or remove one of them."
        ) from None


def _check_inside(key: Key, clips: Sequence[Clip]) -> None:
    if len(key.frames) != len(clips):
        raise InstepError(
            f"Key {key.label} has {len(key.frames)} frames for {len(clips)} clips. "
            "Give one for each clip, or None where a clip lacks that moment."
        )
    for frame, clip in zip(key.frames, clips, strict=True):
        start, stop = clip.span
        # A key on an added T-pose stands for the first frame of the performance.
        lowest = 0 if start == clip.lead_in else start
        if frame is not None and not lowest <= frame <= stop - 1:
            raise InstepError(
                f"Key {key.label} lies outside {clip.name}, whose frames run from {start} to "
                f"{stop - 1}. Move or remove it."
            )


def _number(value: Any) -> float:
    if isinstance(value, str | bool) or not math.isfinite(value):
        raise ValueError
    return int(value) if value == int(value) else float(value)
