"""Edits of clips and of the method. Each takes a state and gives a new one, or refuses."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from alignment.core.keys import ties_clips
from alignment.errors import InstepError
from alignment.methods import method_named
from viewer.model.key_edits import with_keys
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take, make_distinct, named_among


def add_takes(state: State, added: Iterable[Take]) -> State:
    takes = list(state.takes)
    for take in added:
        takes.append(make_distinct(take, takes))
    blanks = (None,) * (len(takes) - len(state.takes))
    keys = tuple(replace(key, frames=key.frames + blanks) for key in state.keys)
    return replace(state, takes=tuple(takes), keys=keys)


def arrange(state: State, order: Sequence[int]) -> State:
    """Keep the takes in `order`; the first becomes the reference. Keys follow their clips."""
    keys = (replace(key, frames=tuple(key.frames[i] for i in order)) for key in state.keys)
    arranged = replace(state, takes=tuple(state.takes[index] for index in order))
    return with_keys(arranged, (key for key in keys if set(key.frames) - {None}))


def add_reference(state: State, take: Take) -> State:
    return move_take(add_takes(state, [take]), len(state.takes), 0)


def split_take(state: State, index: int, spans: Sequence[tuple[int, int]]) -> State:
    """Replace a take by a trimmed copy for each span. Each key stays with the copy that holds
    it."""
    count, take = len(state.takes), state.takes[index]
    names = (f"{take.name} cycle {number + 1}" for number in range(len(spans)))
    state = add_takes(state, (take.with_clip(name=name) for name in names))
    for place, span in enumerate(spans, start=count):
        state = set_trim(state, place, *span)

    def moved(key: Keyframe) -> Keyframe:
        at = key.frames[index]
        own = (at if at is not None and start <= at < stop else None for start, stop in spans)
        return replace(key, frames=(*key.frames[:count], *own))

    order = [*range(index), *range(count, len(state.takes)), *range(index + 1, count)]
    return arrange(replace(state, keys=tuple(map(moved, state.keys))), order)


def remove_take(state: State, index: int) -> State:
    return arrange(state, [other for other in range(len(state.takes)) if other != index])


def move_take(state: State, index: int, place: int) -> State:
    order = [other for other in range(len(state.takes)) if other != index]
    order.insert(max(place, 0), index)
    return arrange(state, order)


def put_take(state: State, index: int, take: Take) -> State:
    return replace(state, takes=(*state.takes[:index], take, *state.takes[index + 1 :]))


def put_other_recording(state: State, index: int, take: Take) -> State:
    """Keys lose their frames of the old recording, and go if that leaves them nothing to tie."""
    kept = []
    for key in state.keys:
        frames = (*key.frames[:index], None, *key.frames[index + 1 :])
        if frames == key.frames or ties_clips(frames):
            kept.append(replace(key, frames=frames))
    state = put_take(state, index, take)
    for place, each in enumerate(state.takes):
        if each.path == take.path:
            others = state.takes[:place] + state.takes[place + 1 :]
            name = make_distinct(named_among(each, state.takes), others).name
            if name != each.name:
                state = put_take(state, place, each.with_clip(name=name))
    return with_keys(state, kept)


def set_hidden(state: State, index: int, hidden: bool) -> State:
    return put_take(state, index, replace(state.takes[index], hidden=hidden))


def set_trim(state: State, index: int, start: int, stop: int) -> State:
    take = state.takes[index]
    if take.loop:
        raise InstepError(f"{take.name}: its trim is the cycle that loops. Switch Loop off first.")
    start, stop = max(int(start), 0), min(int(stop), take.clip.n_frames)
    if stop - start < 2:
        raise InstepError(f"{take.name}: a trim must keep at least two frames.")
    whole = start <= take.clip.lead_in and stop == take.clip.n_frames
    trim = None if whole else (start, stop)
    return state if trim == take.clip.trim else put_take(state, index, take.with_clip(trim=trim))


def set_roles(state: State, index: int, roles: Mapping[str, str | None]) -> State:
    take = state.takes[index]
    if roles == take.clip.roles:
        return state
    return put_take(state, index, take.with_clip(roles=dict(roles)))


def set_method(state: State, name: str) -> State:
    """Options that the new method shares with the old one keep their values."""
    old, new = method_named(state.method).specs, method_named(name).specs
    kept = {key: value for key, value in state.options.items() if new.get(key) == old[key]}
    return replace(state, method=name, options=kept)


def set_options(state: State, values: Mapping[str, Any]) -> State:
    method = method_named(state.method)
    checked = method.with_options({**state.options, **values})
    settled = {name: getattr(checked, name) for name in method.specs}
    changed = {key: value for key, value in settled.items() if value != method.specs[key].default}
    return replace(state, options=changed)
