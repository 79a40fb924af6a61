"""The status bar: what was found, what is running, and a way to stop it."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QProgressBar, QStatusBar

from alignment.core.alignment import Alignment
from alignment.core.notes import NoteKind, kind_of
from alignment.methods import METHODS
from viewer.formatting import as_number
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.standing import activity
from viewer.views.sidebar.method import title_of
from viewer.widgets.controls import button, label, set_role, with_tip
from viewer.widgets.elided_label import ElidedLabel
from viewer.widgets.guard import guarded
from viewer.widgets.long_text import ReadAllButton

_POLL_MS, _REMARK_MS = 150, 9000
_MARGINS = 16


@guarded
class Status(QStatusBar):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setSizeGripEnabled(False)
        self.summary, self.activity = ElidedLabel(), label(role="quiet")
        self.summary.setProperty("role", "quiet")
        self._bar = with_tip(QProgressBar(textVisible=False, maximum=100), "How far the work is")
        self._bar.setFixedSize(120, 6)
        self.cancel = button("Cancel", "Stop this work", self._cancel)
        self.resume = button("Align", "Finish the alignment that was cancelled", document.solve)
        self.solve_again = button(
            "Solve again",
            "Replace the saved result by what this version finds",
            document.solve_again,
        )
        self.read_all = ReadAllButton()
        self._parts: list[str] = []
        self.addWidget(self.summary, 1)
        work = self.activity, self._bar, self.cancel, self.resume, self.solve_again
        for widget in (self.read_all, *work):
            widget.setMaximumHeight(self.fontMetrics().height() + 4)
            self.addPermanentWidget(widget)
            widget.hide()
        self._bar.setFixedHeight(6)
        self.setFixedHeight(self.fontMetrics().height() + 10)
        # Polling keeps quick jobs from flashing by, and jobs' threads away from widgets.
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._show_work)
        document.jobs.changed.connect(self._watch)
        document.solved.connect(self._sum_up)
        document.told.connect(lambda remark: self.showMessage(remark, _REMARK_MS))
        self.messageChanged.connect(self._offer_whole_text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._offer_whole_text()

    def _offer_whole_text(self) -> None:
        remark, width = self.currentMessage(), self.fontMetrics().horizontalAdvance
        room = self.width() - _MARGINS - self.solve_again.isVisible() * self.solve_again.width()
        self.read_all.setVisible(width(remark or self.summary.text()) > room)
        if not self.read_all.popup.isVisible():
            self.read_all.whole.setText("\n\n".join(filter(None, [remark, *self._parts])))

    def _watch(self) -> None:
        if not self._poll.isActive():
            self._poll.start()

    def _show_work(self) -> None:
        document, jobs = self._document, self._document.jobs.titled()
        text = activity(jobs)
        self.activity.setText(f"{text}…")
        self.activity.setVisible(bool(text))
        self._bar.setUpdatesEnabled(False)  # or it paints the whole window there and then
        self._bar.setValue(round(100 * jobs[-1].share) if jobs else 0)
        self._bar.setUpdatesEnabled(True)
        for widget in (self._bar, self.cancel):
            widget.setVisible(bool(jobs))
        waiting = len(document.clips) > 1 and not (document.current or document.failure)
        self.resume.setVisible(waiting and not document.jobs.busy(JobKind.SOLVE))
        if document.jobs.idle:
            self._poll.stop()

    def _cancel(self) -> None:
        self._document.jobs.cancel(*(job.channel for job in self._document.jobs.titled()[-1:]))

    def _sum_up(self) -> None:
        document, result = self._document, self._document.result
        if document.current and result:
            saved, alignment = document.state.saved_result, result.alignment
            title = title_of(result.state, result.state.method)
            warnings = [note for note in alignment.notes if kind_of(note) is NoteKind.WARNING]
            provenance = saved.provenance if saved else ""
            said = [title, *warnings, provenance, *alignment.notes, alignment.variant]
            parts = list(filter(None, dict.fromkeys(said)))
            tip = [*parts, _explain_cost(alignment)]
        else:
            parts = tip = ["Add a second recording to align."] * (len(document.clips) == 1)
            warnings = []
        self.solve_again.setVisible(bool(document.current and document.state.saved_result))
        self.summary.setText("   ·   ".join(parts))
        set_role(self.summary, "warning" if warnings else "quiet")
        with_tip(self.summary, "\n".join(tip))
        self._parts = parts
        self._offer_whole_text()


def _explain_cost(alignment: Alignment) -> str:
    method = METHODS[alignment.method]
    over_clips = "a mean over the clips" if method.mean_cost else "it may grow with their number"
    several = f" ({over_clips})" if len(alignment.names) > 2 else ""
    return (
        f"Cost {as_number(alignment.cost, 5)}: this method's own measure of how far the clips "
        f"still differ{several}. It cannot be compared between methods, and does not say whether "
        "the path is right. The confidence does."
    )
