"""Adding, finding, changing and visiting keys."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress
from alignment.analysis.pair_costs import find_cost_model
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.event_names import event_key, occurrences
from alignment.core.keys import Key, ties_clips
from alignment.editing.retime import resample_clip
from alignment.errors import InstepError
from viewer.dialogs.questions import ask
from viewer.model import key_edits
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.guidance import (
    Moment,
    find_doubtful_moments,
    find_least_certain,
    find_rivals_at,
)
from viewer.model.jobs import JobKind
from viewer.model.matrix_model import MatrixModel
from viewer.model.state import Keyframe, State
from viewer.model.view_state import Pin, Preview
from viewer.project.keys_csv import read_keys, write_keys
from viewer.views.sidebar.method import title_of
from viewer.widgets.file_dialogs import TABLES, ask_for_file, ask_where_to_save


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
    from alignment.analysis.keyframes.detect import detect_keys
    from viewer.dialogs.detect_keys import DetectDialog

    def start() -> None:
        clips, cue, target = document.clips, dialog.cue.currentData(), dialog.target.currentData()

        def add(found: tuple[Sequence[Key], Sequence[str]]) -> None:
            if document.clips == clips:
                _add_found(document, "Detect keys", *found)

        document.jobs.start(
            "detect", "Detecting keys", lambda hook: detect_keys(clips, cue, target, hook), add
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
    """The first of an event in each clip makes one key, the second the next, and so on."""
    names: dict[str, str] = {}
    for name, _ in (event for clip in clips for event in clip.events):
        names.setdefault(event_key(name), name)
    keys = []
    for name in names.values():
        found = (
            occurrences(clip.events, name, clip.fps, clip.span[0] - 0.5, clip.span[1] - 0.5)
            for clip in clips
        )
        for number, frames in enumerate(zip_longest(*found), start=1):
            if ties_clips(frames):
                keys.append(Key(frames, name if number == 1 else f"{name} {number}"))
    return sorted(keys, key=_first_frame)


def _first_frame(key: Key) -> tuple[int, float]:
    return next((clip, frame) for clip, frame in enumerate(key.frames) if frame is not None)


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


_AROUND = 0.4
"""Seconds on either side of a rival pose, which Space plays."""
_LETTERS = "ABCD"


def suggest_key(document: Document, matrix_model: MatrixModel) -> None:
    """Go to the most doubtful moment, or the next one, and preview rival poses to choose from."""
    alignment, confidence = document.current, document.confidence
    if not (alignment and confidence.complete):
        document.told.emit(confidence.failure or "The alignment is still being checked.")
    elif moments := find_doubtful_moments(alignment, confidence.assessments):
        index = confidence.suggestions_made % len(moments)
        confidence.suggestions_made += 1
        caption = "The most doubtful moment."
        if len(moments) > 1:
            caption = f"Doubt {index + 1} of {len(moments)}. Suggest again for the next."
        _seek_rivals(document, alignment, moments[index], caption)
    else:
        _suggest_refinement(document, matrix_model, alignment)


def _suggest_refinement(
    document: Document, matrix_model: MatrixModel, alignment: Alignment
) -> None:
    """Where nothing is in doubt, a key may still improve the pair that the matrix shows."""
    pair, ambiguity = document.view.pair, matrix_model.current_ambiguity
    caption = "The least certain moment."
    if ambiguity and (suggestion := ambiguity.suggestion):
        # The method may have smoothed the path after finding it on these costs.
        present = round(float(alignment.map(suggestion.frame, *pair)))
        offers = [at for at in suggestion.rivals[1:] if at != present] or suggestion.rivals[:1]
        _offer_rivals(document, Moment(pair, suggestion.frame), (present, *offers), caption)
    elif not ambiguity and (
        moment := find_least_certain(alignment, pair[1], document.confidence.assessments[pair[1]])
    ):
        _seek_rivals(document, alignment, moment, caption)
    else:
        document.told.emit("No other path is nearly as good as this one, so no key is needed.")


def _seek_rivals(document: Document, alignment: Alignment, moment: Moment, caption: str) -> None:
    state, output = document.state, document.method_output

    def work(progress: Progress) -> tuple[int, ...]:
        cost_model = None
        with suppress(InstepError):  # Unlike clips may have no costs.
            cost_model = find_cost_model(state.clips, moment.pair, output)
        return find_rivals_at(alignment, moment, cost_model)

    def offer(rivals: tuple[int, ...]) -> None:
        if document.state.same_problem(state):
            _offer_rivals(document, moment, rivals, caption)

    document.jobs.start("suggest", "Finding rival poses", work, offer)


def _offer_rivals(document: Document, moment: Moment, frames: Sequence[int], caption: str) -> None:
    (pair, frame), clips, theme = moment, document.clips, document.theme
    rivals = dict(zip(_LETTERS, frames, strict=False))
    first, second = clips[pair[0]], clips[pair[1]]
    taken = [document.colour(clip) for clip in range(len(clips))]
    spare = sorted(theme.clips, key=taken.__contains__)

    def choose(rival: int) -> None:
        frames = [dict(zip(pair, (frame, rival), strict=True)).get(i) for i in range(len(clips))]
        document.add_key(frames)
        document.playhead.show(frames)

    shown = [_around(first, frame, first.fps, f"{first.name}, frame {frame}")]
    shown += [_around(second, at, first.fps, f"{name}: frame {at}") for name, at in rivals.items()]
    preview = Preview(
        tuple(shown),
        f"{caption} Which pose of {second.name} matches? A is the present one.",
        (*map(document.colour, pair), *spare)[: len(shown)],
        tuple((f"Key at {name}", partial(choose, at)) for name, at in rivals.items()),
        tuple((frame, at) for at in rivals.values()),
    )
    document.set_view(pair=pair)
    document.playhead.set_playing(False)
    document.playhead.seek(frame, pair[0])
    document.set_preview(preview)
    document.playhead.preview_frame = shown[0].n_frames // 2
    document.playhead.moved.emit()


def toggle_pin(document: Document) -> None:
    result = document.result
    if document.pinned or not (result and document.alignment):
        document.set_pinned(None)
    else:
        document.set_pinned(Pin(title_of(result.state, result.state.method), result.alignment.path))


def _around(clip: Clip, frame: int, fps: float, name: str) -> Clip:
    steps = np.arange(-round(_AROUND * fps), round(_AROUND * fps) + 1)
    frames = np.clip(frame + steps * clip.fps / fps, clip.lead_in, clip.n_frames - 1)
    return replace(resample_clip(clip, frames, fps), name=name)


def import_keys(document: Document, parent: QWidget, folder: Path) -> None:
    if not document.state.takes:
        document.refused.emit("Open the clips first, and then their keys.")
        return
    path = ask_for_file(parent, "Import keys", folder, TABLES)
    if path is None:
        return
    answer, asked = "Add", document.state
    if asked.keys:
        question = f"Add the keys of {path.name} to those that are there, or replace them?"
        answer = ask(parent, question, "Undo takes either back.", ("Add", "Replace", "Cancel"))

    def put(outcome: tuple[list[Keyframe], list[str]]) -> None:
        keys, notes = outcome
        kept = document.state.keys if answer == "Add" else ()

        def change(state: State) -> State:
            return key_edits.add_keys(replace(state, keys=kept), keys)

        if not document.state.same_recordings(asked):
            document.refused.emit(f"The clips changed while {path.name} was read. Import it again.")
        elif document.edit("Import keys", change):
            added = len(document.state.keys) - len(kept)
            document.told.emit(" ".join([f"Keys imported: {added} of {len(keys)}.", *notes]))

    if answer != "Cancel":
        document.jobs.start(
            "keys", "Reading keys", lambda _: read_keys(path, asked), put, kind=JobKind.READ
        )


def export_keys(document: Document, parent: QWidget, suggested: Path) -> None:
    if not document.state.keys:
        document.refused.emit("There are no keys to export. Add one with S.")
    elif path := ask_where_to_save(parent, "Export keys", suggested, {".csv": "Table of keys"}):
        state = document.state
        start_export(document, path, lambda _: write_keys(state, path))
