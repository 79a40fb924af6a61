"""What can be done to the selected clip."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QWidget

from alignment._util.progress import Progress
from viewer.model import edits, key_edits
from viewer.model.document import Document
from viewer.model.loops import fit_loops
from viewer.model.state import State
from viewer.model.takes import Take, make_distinct, read_take


def selected_take(document: Document) -> Take | None:
    takes = document.state.takes
    return takes[document.playhead.active_clip] if takes else None


def move(document: Document, place: int) -> None:
    """To place 0, it becomes the reference."""
    index = document.playhead.active_clip
    if document.edit("Move clip", partial(edits.move_take, index=index, place=place)):
        document.select_clip(place)


def remove(document: Document) -> None:
    document.edit("Remove clip", partial(edits.remove_take, index=document.playhead.active_clip))


def toggle_mirror(document: Document) -> None:
    index = document.playhead.active_clip
    document.rework_take("Mirror", index, lambda take: take.with_mirror(not take.mirrored))


def toggle_loop(document: Document) -> None:
    chosen = document.state.takes[document.playhead.active_clip]

    def switch(state: State, progress: Progress) -> State:
        for index, take in enumerate(state.takes):
            if take.loaded is chosen.loaded and chosen.loop:
                return edits.put_take(state, index, take.without_loop())
            if take.loaded is chosen.loaded:
                return _in_order(fit_loops(state, [index], progress))
        return state

    document.rework("Stop looping" if chosen.loop else "Loop", switch)


def repeat_loops(document: Document) -> None:
    document.rework("Repeat loops", lambda state, hook: _in_order(fit_loops(state, (), hook)))


def _in_order(state: State) -> State:
    return key_edits.with_keys(state, state.keys)


def toggle_keep_flight(document: Document) -> None:
    values = {"keep_flight": not document.state.all_options.keep_flight}
    document.edit("Keep flight", partial(edits.set_options, values=values))


def toggle_hidden(document: Document) -> None:
    index = document.playhead.active_clip
    hidden = not document.state.takes[index].hidden
    document.edit("Hide or show clip", partial(edits.set_hidden, index=index, hidden=hidden))


def trim_at_playhead(document: Document, end: bool) -> None:
    index = document.playhead.active_clip
    frame, (start, stop) = round(document.playhead.frames[index]), document.clips[index].span
    span = (start, frame + 1) if end else (frame, stop)
    document.edit("Trim", lambda state: edits.set_trim(state, index, *span))


def clear_trim(document: Document) -> None:
    index = document.playhead.active_clip
    document.edit(
        "Trim", lambda state: edits.set_trim(state, index, 0, state.clips[index].n_frames)
    )


def rename(document: Document, parent: QWidget) -> None:
    index, takes = document.playhead.active_clip, document.state.takes
    name, given = QInputDialog.getText(parent, "Rename clip", "Name", text=takes[index].name)
    if given and name.strip() and takes == document.state.takes:
        named = make_distinct(
            takes[index].with_clip(name=name.strip()), takes[:index] + takes[index + 1 :]
        )
        renamed = takes[index].with_clip(name=named.name)
        document.edit("Rename clip", partial(edits.put_take, index=index, take=renamed))


def match_joints(document: Document, parent: QWidget) -> None:
    from viewer.dialogs.joint_match import JointMatchDialog

    dialog = JointMatchDialog(document, parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def review_import(document: Document, parent: QWidget, take: Take | None = None) -> None:
    """Ask how a clip's file is to be read, and read it again that way."""
    from viewer.dialogs.import_file import ImportDialog

    if not (asked := take or selected_take(document)):
        return

    def read_again(hints: Mapping[str, Any]) -> None:
        def reread(old: Take) -> Take:
            return old.with_file_of(read_take(old.path, hints))

        for index, each in enumerate(document.state.takes):
            if each.loaded is asked.loaded:
                document.rework_take("Import settings", index, reread)

    dialog = ImportDialog(asked.path, asked.hints, document.theme, parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: read_again(dialog.hints()))
    dialog.open()
