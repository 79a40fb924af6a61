"""Turning what a caller gives into clips."""

import os
from collections.abc import Iterable
from typing import TypeAlias

from numpy.typing import ArrayLike

from alignment.errors import InstepError
from alignment.motion.clip import Clip, as_columns, numbered, refuse_infinite

ClipLike: TypeAlias = Clip | ArrayLike


def as_clip(given: ClipLike, index: int = 0) -> Clip:
    """A plain array becomes a bare clip that shares its memory."""
    if isinstance(given, Clip):
        return given
    if isinstance(given, str | os.PathLike):
        raise InstepError(f"{given}: is a file name. Read it with load() and pass the clip.")
    values = as_columns(given, f"Array {index}")
    refuse_infinite(values, f"array {index}")
    names = numbered("channel", values.shape[1])
    return Clip(fps=100, name=f"array {index}", channels=values, channel_names=names, bare=True)


def as_clips(given: Iterable[ClipLike]) -> tuple[Clip, ...]:
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise InstepError("Give a list of clips or arrays, such as [a, b].")
    return tuple(as_clip(each, index) for index, each in enumerate(given))
