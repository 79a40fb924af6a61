"""Looping takes for as long as they are needed. It aligns them, so call it from a job."""

from collections.abc import Iterable
from dataclasses import replace

from alignment._util.progress import Progress, silent, sub_progress
from alignment.errors import InstepError
from viewer.model.edits import put_take
from viewer.model.state import State


def fit_loops(state: State, added: Iterable[int] = (), progress: Progress = silent) -> State:
    """The state with these takes looping too, and each loop repeated to cover the reference.

    A reference that loops covers the longest take that does not. Keys keep their phase, and move
    to the repetition that goes with their frame of the other take.
    """
    looping = sorted({*added, *(index for index, take in enumerate(state.takes) if take.loop)})
    plain = [index for index in range(len(state.takes)) if index not in looping]
    longest = max(plain, key=lambda index: _seconds(state, index), default=None)
    for take in state.takes:
        if take.missing:
            raise InstepError(f"{take.path}: is missing. Relink or remove it before looping.")
    for turn, index in enumerate(looping):
        lasting = 0 if index else longest
        if lasting is None:
            state = put_take(state, index, state.takes[index].with_loop(1))
        else:
            state = _fit(state, index, lasting, sub_progress(progress, turn, len(looping)))
    return state


def _seconds(state: State, index: int) -> float:
    start, stop = state.clips[index].span
    return (stop - start) / state.clips[index].fps


def _fit(state: State, index: int, lasting: int, progress: Progress) -> State:
    from alignment.methods.looping.solver import plan_repetition

    take, other = state.takes[index].without_loop(), state.clips[lasting]
    pins = sorted(
        (time, frame, key.uid)
        for key in state.keys
        if (time := state.in_force(key).frames[lasting]) is not None
        and (frame := key.frames[index]) is not None
        and frame >= take.clip.span[0]
    )
    frames = [pin[:2] for pin in pins]
    plan = plan_repetition(other, take.clip, frames, state.all_options, progress, index > 0)
    moved = {uid: round(frame) for (*_, uid), frame in zip(pins, plan.frames, strict=True)}
    keys = tuple(
        replace(key, frames=(*key.frames[:index], moved[key.uid], *key.frames[index + 1 :]))
        if key.uid in moved
        else key
        for key in state.keys
    )
    return replace(put_take(state, index, take.with_loop(plan.times)), keys=keys)
