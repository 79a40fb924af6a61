"""What `auto` decided, in words, each with the option that overrules it."""

from collections.abc import Iterator, Sequence

from alignment._util.arrays import Floats
from alignment.core.assessment import DOUBTED_BELOW
from alignment.core.clip import Clip
from alignment.core.notes import Decision, Note, NoteKind, listed
from alignment.methods.auto.readings import Reading
from alignment.methods.auto.shared_part import movement_left_out
from alignment.methods.options import AutoOptions

_WORTH_A_NOTE = 0.05
"""The share of a clip's movement that may be left out without a word."""
_MOST_NAMED = 6


def describe_decisions(
    clips: Sequence[Clip], options: AutoOptions, reading: Reading, path: Floats, related: float
) -> tuple[str, ...]:
    both, notes = f"{clips[0].name} and {clips[1].name}", []
    if related < DOUBTED_BELOW:
        warning = (
            f"{both} have little in common: they do not look like one movement. "
            "Trim them to the part that they share, or choose the joints that matter."
        )
        notes.append(Note(warning, NoteKind.WARNING))
    if reading.mirrored and options.sides == "detect":
        notes.append(
            Note(
                f"{both} lead with opposite sides, so they are compared as mirror images. "
                "To match left with left, set sides to same.",
                decision=_same_sides(f"{clips[1].name} is compared as a mirror image"),
            )
        )
    if names := reading.turned_over:
        turned = listed(names, _MOST_NAMED)
        notes.append(
            Note(
                f"In {clips[1].name}, {turned} seemed to have the opposite sign, and was compared "
                "turned over. To keep every sign, set signs to same.",
                decision=_same_signs(f"Turned over in {clips[1].name}: {turned}"),
            )
        )
    if reading.basis:
        text, decision = _BASES[reading.basis]
        notes.append(Note(f"{both} {text}", decision=decision))
    return *notes, *_parts_left_out(clips, reading, path), *idle_options(options, reading)


def _same_sides(summary: str) -> Decision:
    return Decision(summary, "Match left with left", "sides", "same")


def _same_signs(summary: str) -> Decision:
    return Decision(summary, "Keep every sign", "signs", "same")


_BASES = {
    "envelope": (
        "are spiky, so a spike is matched with a spike whatever its sign. "
        "To go by the values alone, set signs to same.",
        _same_signs("Spikes are matched whatever their sign"),
    ),
    "shape": (
        "seem to be filmed from different sides, so they are compared by the distances "
        "between their points. To keep left and right apart, set sides to same.",
        _same_sides("Compared as if filmed from different sides"),
    ),
}


def idle_options(options: AutoOptions, reading: Reading | None) -> Iterator[str]:
    """A note for each option that is set and has nothing to act on."""
    if options.sides != "detect" and not (reading and reading.has_sides):
        yield Note(
            "Option sides changes nothing here: the joints have no left and right in common."
        )
    if options.signs != "detect" and not (reading and reading.has_signs):
        yield Note("Option signs changes nothing here: it is for channels of the same name.")


def sync_note(clips: Sequence[Clip]) -> str:
    return Note(
        f"{clips[0].name} and {clips[1].name} run at the same speed throughout. If they were "
        "recorded at the same time, the method sync gives their offset more exactly."
    )


def _parts_left_out(clips: Sequence[Clip], reading: Reading, path: Floats) -> Iterator[str]:
    for index, (clip, track) in enumerate(zip(clips, reading.match.tracks, strict=True)):
        first, last = path[[0, -1], index]
        before, after = movement_left_out(track, first, last)
        ends = ("first", before, first), ("last", after, clip.n_frames - 1 - last)
        parts = [f"{end} {frames:.0f}" for end, share, frames in ends if share > _WORTH_A_NOTE]
        if parts:
            other = clips[1 - index].name
            summary = f"{other} skips the {' and '.join(parts)} frames of {clip.name}"
            yield Note(
                f"The {' and the '.join(parts)} frames of {clip.name}, with "
                f"{100 * (before + after):.0f} % of its movement, have no match in "
                f"{other}. To match from end to end, set ends to pinned.",
                decision=Decision(summary, "Match end to end", "ends", "pinned"),
            )
