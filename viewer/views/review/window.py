"""The review's window: the queue, the key beside its examples, and a keystroke an answer."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import shiboken6
from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QSplitter, QWidget

from alignment.analysis.transfer.folder import EventLabel, Origin
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.project.events_csv import event_rows, stated_uncertainty, write_events
from viewer.project.labelling import c3d_takes, events_of, write_c3d_copies
from viewer.views.review.model import Review
from viewer.views.review.strips import KeyStrip, SignalStrip
from viewer.widgets.controls import button, column, holding, one_line, row, with_tip
from viewer.widgets.file_dialogs import ask_for_folder, ask_where_to_save
from viewer.widgets.guard import guarded
from viewer.widgets.notice import Notice
from viewer.widgets.result_table import ResultTable
from viewer.widgets.screen_fit import maximise_if_too_large

_QUEUE_SHOWN = 60
_REFRESH_MS = 100
"""Estimates arrive faster than a list of them can be read."""
_LEAP = 10
_OPENING_SIZE = QSize(1300, 720)


@guarded
class ReviewWindow(QWidget):
    """A window of its own, so that its keys do not clash with the editor's.

    `stage` shows the poses or pictures. It is made by the caller, as views do not know each other.
    """

    def __init__(
        self, review: Review, document: Document, stage: QWidget, parent: QWidget | None
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.review, self.stage = review, stage
        self._document = document
        self._listed: list[EventLabel] = []
        self.setWindowTitle(f"Review of {review.labelling.folder.name} – Instep")
        self.heading, self.status = one_line(""), one_line()
        font = self.heading.font()
        font.setPointSizeF(1.25 * font.pointSizeF())
        self.heading.setFont(font)
        self.problem, self.notice = Notice("problem"), Notice("notice")
        self.queue = ResultTable(["Take", "Event", "± frames"], 0, "The least sure keys first")
        self.queue.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.queue.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.signals, self.keys = SignalStrip(review, document), KeyStrip(review, document)
        self._make_buttons()
        self._lay_out()
        self._refresher = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._refresher.timeout.connect(self._show_progress)
        review.changed.connect(self._refresh_soon)
        review.moved.connect(self._show_key)
        review.refused.connect(self.problem.say)
        document.theme_changed.connect(self._show_progress)
        self.queue.picked.connect(lambda index: review.show(self._listed[index]))
        self.notice.say(" ".join(review.labelling.notes))
        self._show_key()
        self._show_progress()

    def export_table(self) -> None:
        labelling = self.review.labelling
        suggested = labelling.folder.with_name(f"{labelling.folder.name or 'takes'} events.csv")
        if path := ask_where_to_save(self, "Export events", suggested, {".csv": "Table of events"}):
            rows = event_rows(labelling.labels)
            self._export(path, lambda _: write_events(path, rows, labelling.inputs))

    def export_c3d(self) -> None:
        labelling = self.review.labelling
        if chosen := ask_for_folder(self, "Folder for the copies", labelling.folder.parent):
            takes = events_of(labelling.labels)
            self._export(chosen, partial(write_c3d_copies, takes, chosen))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.review.close()

    def _export(self, path: Path, write: Callable[..., object]) -> None:
        waiting = self.review.takes_waiting
        behind = f" {waiting} takes had yet to hear of the latest corrections." if waiting else ""
        document, notice, problem = self._document, self.notice, self.problem

        # The export outlasts this window.
        def done() -> None:
            if shiboken6.isValid(notice):
                notice.say(f"Wrote {path}.{behind}")

        def failed(message: str) -> None:
            (problem.say if shiboken6.isValid(problem) else document.refused.emit)(message)

        start_export(document, path, write, then=done, failed=failed)

    def _make_buttons(self) -> None:
        review, answer = self.review, self._answer
        earlier, later = partial(review.nudge, -1), partial(review.nudge, 1)
        self._steps = [
            answer("←", f"A frame earlier; with Shift, {_LEAP}", "Left ,", earlier, repeats=True),
            answer("→", f"A frame later; with Shift, {_LEAP}", "Right .", later, repeats=True),
        ]
        self.accept = answer("Accept", "Keep it as shown", "Return Enter Space", review.accept)
        self.skip = answer("Skip (S)", "Put it at the end of the queue", "S", review.skip)
        self.empty = answer(
            "Not there (Del)", "The take lacks it", "Del Backspace", review.leave_empty
        )
        self.add = answer("Add (I)", "Add an occurrence at the cursor", "I", review.add_occurrence)
        self.undo = answer("Undo", "Take back the last decision", "Ctrl+Z", review.undo)
        self._bind("Shift+Left", partial(review.nudge, -_LEAP), True)
        self._bind("Shift+Right", partial(review.nudge, _LEAP), True)
        self._bind("Up", partial(review.show_neighbour, -1), True)
        self._bind("Down", partial(review.show_neighbour, 1), True)
        self._bind("Esc", self._dismiss, False)
        self._bind("Ctrl+W", self.close, False)
        self.table = answer(
            "Export table…", "Write every event as CSV", "Ctrl+E", self.export_table
        )
        self.c3d = button("Write C3D copies…", "Copy the takes with their events", self.export_c3d)

    def _answer(
        self, text: str, tip: str, keys: str, run: Callable[[], object], repeats: bool = False
    ) -> QPushButton:
        made = button(text, f"{tip} ({keys.split()[0]})", run)
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        made.setAutoRepeat(repeats)
        self._bind(keys, lambda: made.isEnabled() and run(), repeats)
        return made

    def _bind(self, keys: str, run: Callable[[], object], repeats: bool) -> None:
        for key in keys.split():
            shortcut = QShortcut(QKeySequence(key), self)
            shortcut.setAutoRepeat(repeats)
            shortcut.activated.connect(run)

    def _lay_out(self) -> None:
        answers = row(*self._steps, self.accept, self.skip, self.empty, self.add, None, self.undo)
        work = column(self.heading, self.stage, self.signals, self.keys, answers)
        work.setStretch(1, 3)
        work.setStretch(2, 1)
        halves = QSplitter(childrenCollapsible=False)
        halves.addWidget(self.queue)
        halves.addWidget(holding(work))
        halves.setStretchFactor(1, 1)
        halves.setSizes([330, 900])
        top = row(self.status, self.table, self.c3d)
        top.setStretch(0, 1)
        whole = column(top, self.problem, self.notice, halves, margin=8)
        whole.setStretch(3, 1)
        self.setLayout(whole)
        self.add.setVisible(bool(self.review.labels.recurring))
        self.c3d.setVisible(bool(c3d_takes(self.review.labels.files)))
        self.resize(_OPENING_SIZE)
        maximise_if_too_large(self)

    def _dismiss(self) -> None:
        self.problem.clear()
        self.notice.clear()
        self.review.show(self.review.current)

    def _refresh_soon(self) -> None:
        if not self._refresher.isActive():
            self._refresher.start()

    def _show_key(self) -> None:
        review, label = self.review, self.review.current
        moved = label is not None and review.nudged and review.cursor != label.frame
        self.heading.setText(_describe(label, review.cursor, moved) if label else self._idle_text())
        self.accept.setText("Place (Enter)" if moved else "Accept (Enter)")
        for each in (*self._steps, self.skip):
            each.setEnabled(label is not None)
        for each in (self.accept, self.empty):
            each.setEnabled(review.comparison is not None)
        self.add.setEnabled(moved and label is not None and label.event in review.labels.recurring)
        if shown := review.comparison:
            self.stage.setVisible(shown.has_figures)
            self.signals.setVisible(bool(shown.signals))
        self._select_current()

    def _idle_text(self) -> str:
        if self.review.takes_unlabelled:
            return "Labelling the takes… To begin meanwhile, click a key in the list."
        return "No key is left to review."

    def _show_progress(self) -> None:
        review, labels = self.review, self.review.labels
        counts = Counter(label.origin for label in review.all_labels())
        parts = [f"{len(labels.files)} takes", ", ".join(f"{counts[o]} {o}" for o in Origin)]
        if problems := [text for take in labels.files if (text := labels.problem(take))]:
            parts.append(f"{len(problems)} left out")
        if review.takes_unlabelled:
            parts.append(f"labelling {review.takes_unlabelled} more…")
        elif review.takes_waiting:
            parts.append(f"updating {review.takes_waiting}…")
        self.status.setText("  ·  ".join(parts))
        with_tip(self.status, "\n".join(problems[:20]) or f"Kept in {review.labelling.log.path}")
        for each in (self.table, self.c3d):
            each.setEnabled(not review.takes_unlabelled)
        self.undo.setEnabled(bool(labels.decisions))
        self._list(review.queue()[:_QUEUE_SHOWN])
        self._show_key()

    def _list(self, labels: list[EventLabel]) -> None:
        if labels == self._listed:
            return
        self._listed, theme = labels, self._document.theme
        scrolled = self.queue.verticalScrollBar().value()
        self.queue.clear()
        for label in labels:
            empty = label.uncertainty is None
            cells = label.take.name, label.event, _spread(label) or "empty"
            self.queue.add_row(cells, theme.warning if empty else theme.quiet, label.take.name)
        self.queue.verticalScrollBar().setValue(scrolled)

    def _select_current(self) -> None:
        current, listed = self.review.current, list(map(self.review.identity, self._listed))
        wanted = self.review.identity(current) if current else None
        if (at := listed.index(wanted) if wanted in listed else -1) != self.queue.row:
            self.queue.select(at)


def _spread(label: EventLabel) -> str:
    """The uncertainty as the exported table has it."""
    return "" if label.uncertainty is None else f"{stated_uncertainty(label.uncertainty):.1f}"


def _describe(label: EventLabel, cursor: float, moved: bool) -> str:
    start = f"{label.event} in {label.take.name}"
    if moved:
        by = "" if label.frame is None else f" ({cursor - label.frame:+g})"
        return f"{start}: frame {cursor:g}{by}"
    if label.frame is None:
        verdict = "not found" if label.origin is Origin.ESTIMATED else "not there"
        return f"{start}: {verdict}. To place it after all, move the cursor."
    spread = f" ± {_spread(label)}" if label.uncertainty else ""
    return f"{start}: frame {label.frame:g}{spread}, {label.origin}"
