"""Edits of keys. Enabled keys never cross, whatever the edit."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

from alignment.core.keys import sort_keys
from alignment.errors import InstepError
from viewer.model.state import Keyframe, State


def with_keys(state: State, keys: Iterable[Keyframe]) -> State:
    """The state with these keys, in order of time. Crossing keys are refused by name."""
    ordered = tuple(sorted(keys, key=lambda key: _place_in_time(key, state)))
    sort_keys([key.key for key in ordered if key.enabled], [take.name for take in state.takes])
    return replace(state, keys=ordered)


def add_keys(state: State, added: Iterable[Keyframe]) -> State:
    """Keys without a name are numbered. One that is there already is not added again."""
    keys = list(state.keys)
    names = {key.name for key in keys}
    free = (name for number in count(1) if (name := f"Key {number}") not in names)
    for key in added:
        _check_frames(key, state)
        if all(key.frames != other.frames for other in keys):
            keys.append(replace(key, name=key.name or next(free)))
            names.add(keys[-1].name)
    return with_keys(state, keys)


def add_fitting_keys(state: State, offered: Iterable[Keyframe]) -> tuple[State, list[Keyframe]]:
    """The state with the offered keys that cross no other, and the keys that were left out."""
    offered = list(offered)
    with suppress(InstepError):
        return add_keys(state, offered), []
    left_out = []
    for key in offered:
        try:
            state = add_keys(state, [key])
        except InstepError:
            left_out.append(key)
    return state, left_out


def tie(state: State, frames: Sequence[int | None]) -> State:
    """Add a key, or correct the one that is at this frame of the reference already."""
    for key in state.keys:
        if frames[0] is not None and key.frames[0] == frames[0] and key.enabled:
            both = zip(key.frames, frames, strict=True)
            merged = tuple(old if new is None else new for old, new in both)
            return change_keys(state, {key.uid}, frames=merged)
    return add_keys(state, [Keyframe(tuple(frames))])


def change_keys(state: State, uids: Collection[int], **changes: Any) -> State:
    keys = [replace(key, **changes) if key.uid in uids else key for key in state.keys]
    for old, new in zip(state.keys, keys, strict=True):
        if old.frames != new.frames:
            _refuse_locked([old])
            _check_frames(new, state)
    return with_keys(state, keys)


def set_frame(state: State, uid: int, clip: int, frame: int | None) -> State:
    frames = state.keyframe(uid).frames
    return change_keys(state, {uid}, frames=(*frames[:clip], frame, *frames[clip + 1 :]))


def delete_keys(state: State, uids: Collection[int]) -> State:
    _refuse_locked(key for key in state.keys if key.uid in uids)
    return replace(state, keys=tuple(key for key in state.keys if key.uid not in uids))


def shift_keys(state: State, uids: Collection[int], shifts: Mapping[int, int]) -> State:
    """Move keys together by `shifts[clip]` frames, as far as their neighbours allow."""
    room = {clip: room_to_move(state, uids, clip) for clip in shifts}
    return with_keys(state, shift_within(state, uids, shifts, room))


def shift_within(
    state: State,
    uids: Collection[int],
    shifts: Mapping[int, int],
    room: Mapping[int, tuple[int, int]],
) -> tuple[Keyframe, ...]:
    by = {clip: min(max(shift, room[clip][0]), room[clip][1]) for clip, shift in shifts.items()}

    def shift_key(key: Keyframe) -> Keyframe:
        frames = (at if at is None else at + by.get(i, 0) for i, at in enumerate(key.frames))
        return replace(key, frames=tuple(frames))

    return tuple(
        shift_key(key) if key.uid in uids and not key.locked else key for key in state.keys
    )


def room_to_move(state: State, uids: Collection[int], clip: int) -> tuple[int, int]:
    """The least and the greatest shift that keeps the keys between their neighbours."""
    start, stop = state.clips[clip].span
    present = [(key, at) for key in state.keys if (at := key.frames[clip]) is not None]
    moving = [(key, at) for key, at in present if key.uid in uids and not key.locked]
    fixed = [
        (key, at) for key, at in present if key.enabled and (key.locked or key.uid not in uids)
    ]
    low, high = -stop, stop
    for key, at in moving:
        low, high = max(low, start - at), min(high, stop - 1 - at)
        for other, there in fixed if key.enabled else ():
            if there < at or (there == at and _comes_before(other, key)):
                low = max(low, there + 1 - at)
            else:
                high = min(high, there - 1 - at)
    return min(low, 0), max(high, 0)


def _comes_before(one: Keyframe, other: Keyframe) -> bool:
    both = zip(one.frames, other.frames, strict=True)
    return any(a is not None and b is not None and a < b for a, b in both)


def _place_in_time(key: Keyframe, state: State) -> tuple[float, ...]:
    both = zip(key.frames, state.takes, strict=True)
    return tuple(frame / take.clip.n_frames for frame, take in both if frame is not None)


def _refuse_locked(keys: Iterable[Keyframe]) -> None:
    for key in keys:
        if key.locked:
            raise InstepError(f"Key {key.key.label} is locked. Unlock it first.")


def _check_frames(key: Keyframe, state: State) -> None:
    if len(key.frames) != len(state.takes) or set(key.frames) <= {None}:
        raise InstepError(
            f"Key {key.key.label} needs a frame, or a blank, for each of the {len(state.takes)} "
            "clips, and a frame in at least one."
        )
    for frame, clip in zip(key.frames, state.clips, strict=True):
        if frame is not None and not 0 <= frame < clip.n_frames:
            raise InstepError(
                f"Key {key.key.label} lies outside {clip.name}, whose frames run from 0 to "
                f"{clip.n_frames - 1}."
            )
