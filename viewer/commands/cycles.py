"""Cutting a take into its cycles, and making the takes' mean the reference."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QInputDialog, QWidget

from alignment._util.atomic_write import refuse_overwrite
from alignment._util.progress import Progress, silent
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.takes import Take, read_take
from viewer.project import exporting
from viewer.project.file.schema import beside
from viewer.widgets.file_dialogs import ask_where_to_save

_FOUND = "Repetitions found from the movement"
_MOST_CYCLES = 24
"""The window stays readable and quick with so many clips. The Curves tab takes any number."""


def ask_to_cut(document: Document, parent: QWidget) -> None:
    from alignment.analysis.cycles.cut import recurring_events

    take = document.state.takes[document.playhead.active_clip]
    choice, given = _FOUND, True
    if events := recurring_events([take.clip]):
        choices = [*events, _FOUND]
        choice, given = QInputDialog.getItem(parent, "Cut into cycles", "At", choices, 0, False)
    if given:
        cut_into_cycles(document, take, None if choice == _FOUND else choice)


def cut_into_cycles(document: Document, take: Take, at: str | None) -> None:
    """Replace a take by copies of it that are each trimmed to one cycle."""
    from alignment.analysis.cycles.cut import Cycle, find_cycles

    def put(found: Sequence[Cycle]) -> None:
        if take not in document.state.takes:
            return
        index, shown = document.state.takes.index(take), found[:_MOST_CYCLES]
        spans = [(cycle.first, cycle.last + 1) for cycle in shown]
        if document.edit("Cut into cycles", lambda state: edits.split_take(state, index, spans)):
            words = [f"{take.name} has {len(found)} cycles."]
            if len(found) > len(shown):
                words.append(f"The first {len(shown)} are open; the Curves tab takes them all.")
            words += [f"Check cycle {n}: {c.doubt}." for n, c in enumerate(shown, 1) if c.doubt]
            document.told.emit(" ".join(words))

    document.jobs.start(
        "cut", "Finding cycles", lambda p: find_cycles(take.clip, at, p), put, kind=JobKind.READ
    )


def ask_for_mean(document: Document, parent: QWidget) -> None:
    """A project refers to files, so the mean needs one."""
    first = document.state.takes[0]
    kinds = {
        end: name for end, name in exporting.kinds_for(first).items() if end in (".bvh", ".npz")
    }
    suggested = beside(first, f"_mean{next(iter(kinds), '.npz')}")
    if path := ask_where_to_save(parent, "Where to keep the mean take", suggested, kinds):
        make_mean_the_reference(document, path)


def make_mean_the_reference(document: Document, path: Path) -> None:
    state, alignment = document.state, document.current

    def work(progress: Progress) -> Take:
        refuse_overwrite(path, state.files)
        exporting.write_mean(state, alignment or state.solve(progress), path, silent)
        return read_take(path)

    def put(mean: Take) -> None:
        document.edit("Mean as reference", lambda now: edits.add_reference(now, mean))

    document.jobs.start("mean", "Averaging", work, put, kind=JobKind.READ)
