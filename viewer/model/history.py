"""How much earlier work is kept in memory: for Undo, and of the slides that were shown."""

from collections.abc import Iterator, Sequence

from alignment._util.arrays import Floats
from viewer.model.state import State

MOST_STEPS = 1000
MOST_BYTES = 512 * 2**20
"""Of the recordings that earlier states hold and the present one does not."""


def forget_oldest(steps: list[tuple[str, State]], present: State) -> None:
    """Drop the undo steps beyond the bounds. The last step stays, however large it is."""
    del steps[:-MOST_STEPS]
    if steps[-1][1].takes is not present.takes:
        del steps[: count_surplus([state for _, state in steps], present)]


def count_surplus(earlier: Sequence[State], present: State) -> int:
    """How many of the oldest states must go for the rest to fit. The latest never does."""
    counted, total, later = {id(array) for array in _arrays(present)}, 0, present
    for index, state in reversed(list(enumerate(earlier))):
        if state.takes is not later.takes:
            sizes = {id(array): array.nbytes for array in _arrays(state)}
            total += sum(sizes[identity] for identity in sizes.keys() - counted)
            counted.update(sizes)
        if total > MOST_BYTES:
            return min(index + 1, len(earlier) - 1)
        later = state
    return 0


def _arrays(state: State) -> Iterator[Floats]:
    for clip in (clip for take in state.takes for clip in (take.loaded, take.clip)):
        motion = (clip.rig.rotations, clip.rig.translations) if clip.rig else ()
        yield from (each for each in (clip.positions, clip.channels, *motion) if each is not None)
