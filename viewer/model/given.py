"""From a program's clips and keys to a state, and from the edited state back to its keys."""

import os
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from alignment.core.keys import Key, check_keys
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike, as_clip, is_data_frame
from viewer.model import edits, key_edits
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take, read_take

ClipOrPath = ClipLike | str | os.PathLike[str]


class Given:
    """What a program passed to `viewer.show`. Bad input is refused here, before a window opens."""

    def __init__(
        self, clips: Iterable[ClipOrPath], keys: Iterable[Key | Sequence[float | None]] | None
    ) -> None:
        if not isinstance(clips, Iterable) or isinstance(clips, str) or is_data_frame(clips):
            raise InstepError("Give a list of clips, arrays or files, such as show([a, b]).")
        state = edits.add_takes(State(), (_take_of(each, at) for at, each in enumerate(clips)))
        if not state.takes:
            raise InstepError("Give at least one clip, array or file, such as show([a, b]).")
        checked = check_keys(() if keys is None else keys, state.clips)
        keyframes = [Keyframe.of(key) for key in checked]
        self._exact = {held.uid: key for held, key in zip(keyframes, checked, strict=True)}
        self.state = key_edits.add_keys(state, keyframes)

    def covers(self, state: State) -> bool:
        """Whether `state` has no clip but the given ones, so that `keys_in` loses no frame."""
        return set(self._places(state)) >= set(range(len(state.takes)))

    def keys_in(self, state: State) -> list[Key]:
        """The enabled keys of `state`, with a frame or None for each given clip."""
        places, keys = self._places(state), []
        for held in (key for key in state.keys if key.enabled):
            frames = [None if place is None else held.frames[place] for place in places]
            # A clip that was looped in the window has frames that the given one lacks.
            frames = [
                None if frame is None or frame >= clip.n_frames else frame
                for frame, clip in zip(frames, self.state.clips, strict=True)
            ]
            if set(frames) - {None}:
                keys.append(self._with_fractions(replace(held.key, frames=tuple(frames)), held.uid))
        return keys

    def _with_fractions(self, key: Key, uid: int) -> Key:
        """The window holds whole frames. What it has not moved goes back as it came."""
        if (exact := self._exact.get(uid)) is None:
            return key
        pairs = zip((exact.tolerance, *exact.frames), (key.tolerance, *key.frames), strict=True)
        tolerance, *frames = (
            was if was is not None and round(was) == now else now for was, now in pairs
        )
        return replace(key, frames=tuple(frames), tolerance=tolerance or 0)

    def _places(self, state: State) -> list[int | None]:
        """Where each given take is now. Its colour tells it from another take of the same file."""
        now = {_identity(take): place for place, take in enumerate(state.takes)}
        return [now.get(_identity(take)) for take in self.state.takes]


def _identity(take: Take) -> tuple[object, ...]:
    return take.checksum, take.colour, take.loaded.source.take, take.loaded.n_frames


def _take_of(given: ClipOrPath, index: int) -> Take:
    if isinstance(given, str | os.PathLike):
        return read_take(Path(given))
    clip = as_clip(given, index)
    # The path only suggests where exports go. The clip may have been edited since it was read.
    path = (clip.source.path or Path(f"clip {index}")).absolute()
    return Take(path, clip, clip, uuid.uuid4().hex, in_memory=True)
