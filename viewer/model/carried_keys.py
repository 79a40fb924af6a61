"""Filling the blanks of keys from the clips in which they are placed."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from alignment._util.progress import Progress, sub_progress
from alignment.analysis.transfer.carry import carry
from alignment.analysis.transfer.tally import as_estimate
from alignment.analysis.transfer.votes import Events, names_a_side
from alignment.core.notes import listed
from alignment.errors import InstepError
from viewer.model import key_edits
from viewer.model.state import State


class Carried(NamedTuple):
    uid: int
    clip: int
    frame: int | None
    uncertainty: float | None


def estimate_blanks(state: State, uids: Collection[int], progress: Progress) -> list[Carried]:
    """Each blank of these keys. Every key that two clips share guides the warp between them."""
    wanted = [key for key in state.keys if key.uid in uids and key.enabled and not key.locked]
    present = [clip for clip, take in enumerate(state.takes) if not take.missing]
    blanks = {clip: [key for key in wanted if key.frames[clip] is None] for clip in present}
    blanks = {clip: keys for clip, keys in blanks.items() if keys}
    if not blanks:
        raise InstepError(
            "No key has a blank to fill. Add clips, or clear a key's frame in the table of keys."
        )
    # Names need not be unique. What is kept of them is whether they speak of a side.
    names = {key.uid: f"{'left ' * names_a_side(key.name)}{key.uid}" for key in state.keys}

    def events_in(clip: int) -> Events:
        frames = ((key.uid, state.in_force(key).frames[clip]) for key in state.keys)
        return {names[uid]: [frame] for uid, frame in frames if frame is not None}

    carried = []
    for turn, (clip, keys) in enumerate(blanks.items()):
        examples = [(state.clips[other], events_in(other)) for other in present if other != clip]
        voters = [each for each in examples if any(names[key.uid] in each[1] for key in keys)]
        hook = sub_progress(progress, turn, len(blanks))
        found = carry(voters, state.clips[clip], (), events_in(clip), hook)
        for key in keys:
            estimate = as_estimate(found.get(names[key.uid], ()))
            carried.append(Carried(key.uid, clip, estimate.frame, estimate.uncertainty))
    return carried


def fill_blanks(state: State, carried: Sequence[Carried]) -> tuple[State, str]:
    """The state with the frames that cross no key, and a sentence on how sure they are."""
    filled, left = [], []
    for each in carried:
        place = f"{state.keyframe(each.uid).name} in {state.takes[each.clip].name}"
        try:
            if each.frame is None:
                raise InstepError
            state = key_edits.set_frame(state, each.uid, each.clip, each.frame)
            seconds = (each.uncertainty or 0) / state.clips[each.clip].fps
            filled.append((seconds, f"{place}, ± {each.uncertainty:.1f} frames"))
        except InstepError:
            left.append(place)
    report = f"Frames carried: {len(filled)} of {len(carried)}."
    if filled:
        report += f" Least sure: {max(filled)[1]}."
    return state, report + (f" Not found: {listed(left, 4)}." if left else "")
