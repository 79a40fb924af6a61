"""Relinking a clip to another file, which keeps its keys."""

import os
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from alignment.io.load import READABLE
from viewer.dialogs.questions import offer
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.takes import Take
from viewer.project.load import Trouble, read_replacements, with_replacements
from viewer.widgets.file_dialogs import ask_for_file, kinds_of_recordings


def offer_relinking(document: Document, parent: QWidget, troubles: Sequence[Trouble]) -> None:
    """Ask about each placeholder in turn, until the answer is "Later"."""
    left = [each for each in troubles if each.placeholder in document.state.takes]
    if not left:
        return
    take, message, changed = left[0]
    ask_next = partial(offer_relinking, document, parent, left[1:])
    actions: dict[str, Callable[[], None]] = {}
    if changed:
        actions["Use it as it is"] = partial(_put, document, [(take, changed)], ask_next)
    actions["Relink…"] = partial(relink, document, parent, take, ask_next)
    actions["Later"] = lambda: None
    detail = "Its keys are kept" + (", but may mark other moments now." if changed else ".")
    offer(parent, message, detail, actions)


def relink(
    document: Document, parent: QWidget, take: Take, then: Callable[[], None] = lambda: None
) -> None:
    start = next(filter(os.path.exists, (take.path, *take.path.parents)), take.path)
    kinds = kinds_of_recordings(READABLE)
    if path := ask_for_file(parent, f"Relink {take.name}", start, kinds):
        work = partial(read_replacements, document.state, take, path)
        channel = f"read {take.name}"
        document.jobs.start(
            channel, "Relinking", work, lambda pairs: _put(document, pairs, then), kind=JobKind.READ
        )


def _put(document: Document, pairs: list[tuple[Take, Take]], then: Callable[[], None]) -> None:
    if document.edit("Relink", lambda state: with_replacements(state, pairs)):
        state = document.state
        beyond = sum(
            any(
                at and at >= clip.n_frames for at, clip in zip(key.frames, state.clips, strict=True)
            )
            for key in state.keys
        )
        remarks = [f"Relinked {', '.join(new.name for _, new in pairs)}."]
        if pairs[0][0].checksum != pairs[0][1].checksum and state.keys:
            remarks.append("It is not the same recording: check its keys.")
        if beyond:
            remarks.append(f"Keys beyond its end, which do not count until moved: {beyond}.")
        document.told.emit(" ".join(remarks))
        then()
