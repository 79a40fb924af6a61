"""Adding, finding, changing and visiting keys."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from alignment.motion.clip import Clip
from alignment.warping.keys import Key
from viewer.document import key_edits
from viewer.document.document import Document
from viewer.document.state import Keyframe


def delete(document: Document) -> None:
    document.edit("Delete keys", partial(key_edits.delete_keys, uids=document.selected))


def all_are(document: Document, flag: str) -> bool:
    keys = document.selected_keys
    return bool(keys) and all(getattr(key, flag) for key in keys)


def toggle(document: Document, flag: str) -> None:
    """`flag` is "locked", "enabled" or "straight"."""
    change = {flag: not all_are(document, flag)}
    document.edit("Change keys", lambda s: key_edits.change_keys(s, document.selected, **change))


def nudge(document: Document, axis: int, frames: int) -> None:
    """Move the selected keys in the clip along one axis of the matrix."""
    shifts = {min(document.view.pair[axis], len(document.clips) - 1): frames}
    document.edit(
        "Nudge keys", partial(key_edits.shift_keys, uids=document.selected, shifts=shifts)
    )
    document.playhead.set_playing(False)
    document.playhead.show(document.selected_keys[0].frames)


def visit(document: Document, direction: int) -> None:
    """Select and show the next key, or for -1 the previous one."""
    now = document.playhead.frames

    def is_ahead(key: Keyframe) -> bool:
        clip, frame = next((i, at) for i, at in enumerate(key.frames) if at is not None)
        return (frame - now[clip]) * direction >= 0.5

    if key := next(filter(is_ahead, document.state.keys[::direction]), None):
        document.select({key.uid})
        document.playhead.set_playing(False)
        document.playhead.show(key.frames)


def detect(document: Document, parent: QWidget) -> None:
    from alignment.geometric.keyframes import detect_keys
    from viewer.panels.detecting import DetectDialog

    def start() -> None:
        clips, cue, target = document.clips, dialog.cue.currentData(), dialog.target.currentData()

        def add(found: tuple[Sequence[Key], Sequence[str]]) -> None:
            if document.clips == clips:
                _add_found(document, "Detect keys", *found)

        document.jobs.start(
            "detect", "Detecting keys", lambda _: detect_keys(clips, cue, target), add
        )

    dialog = DetectDialog(document.clips[0], parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(start)
    dialog.open()


def add_from_events(document: Document) -> None:
    keys = keys_of_events(document.clips)
    problems = () if keys else ("No two clips have events of the same name.",)
    _add_found(document, "Keys from events", keys, problems)


def keys_of_events(clips: Sequence[Clip]) -> list[Key]:
    """The first event of a name in each clip makes one key, the second the next, and so on."""
    found: dict[tuple[str, int], list[float | None]] = {}
    titles: dict[str, str] = {}
    for index, clip in enumerate(clips):
        seen = Counter[str]()
        for name, frame in sorted(clip.events, key=lambda event: event.frame):
            if clip.span[0] <= round(frame) < clip.span[1]:
                title = titles.setdefault(name.strip().casefold(), name)
                seen[title] += 1
                found.setdefault((title, seen[title]), [None] * len(clips))[index] = frame
    return [
        Key(tuple(frames), name if number == 1 else f"{name} {number}")
        for (name, number), frames in found.items()
        if len(frames) - frames.count(None) > 1
    ]


def _add_found(
    document: Document, title: str, keys: Sequence[Key], problems: Sequence[str]
) -> None:
    before = {key.uid for key in document.state.keys}
    state, left_out = key_edits.add_fitting_keys(document.state, map(Keyframe.of, keys))
    document.edit(title, lambda _: state)
    document.told.emit(f"Keys added: {len(state.keys) - len(before)}.")
    if left_out:
        names = ", ".join(key.key.label for key in left_out)
        problems = (*problems, f"Left out, as they would cross other keys: {names}.")
    if problems:
        document.refused.emit("\n".join(problems))
