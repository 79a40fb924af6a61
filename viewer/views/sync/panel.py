"""What `sync` found for one clip: its offset and drift in words, over the score of each lag."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from alignment.core.assessment import DOUBTED_BELOW
from alignment.core.clocks import ClockFit
from viewer.model.document import Document
from viewer.views.sync.plot import LagPlot
from viewer.widgets.controls import column, combo_box, holding, one_line, placeholder, row, with_tip
from viewer.widgets.guard import guarded

_INVITATION = "Open two or more recordings that were made at the same time."


@guarded
class SyncPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self.clip = combo_box("The clip whose offset is shown")
        self.clip.setMinimumContentsLength(16)
        self.answer, self.verdict = one_line("heading"), one_line()
        self.plot, self.message = LagPlot(), placeholder(_INVITATION)
        header = row(column(self.answer, self.verdict, spacing=2), self.clip, margin=4)
        header.setStretch(0, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(holding(column(header, self.plot, spacing=0)))
        self.setLayout(column(self._pages))
        self.clip.currentIndexChanged.connect(self._follow)
        for signal in (document.solved, document.theme_changed, document.jobs.changed):
            signal.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def restyle(self) -> None:
        self._follow()

    def _follow(self) -> None:
        document = self._document
        busy = len(document.clips) > 1
        self.message.setText(document.failure or ("Synchronising…" if busy else _INVITATION))
        if not self.isVisible():
            return
        self._list_clips()
        clip = self.clip.currentIndex() + 1
        output = None if document.failure else document.method_output
        colours = [take.colour for take in document.state.takes]
        wanted = output, clip, document.theme, colours
        if wanted == self._shown:
            return
        self._shown = wanted
        solution = output.solutions.get((0, clip)) if output else None
        fit = solution.clock_fit if solution else None
        self._pages.setCurrentIndex(fit is not None)
        if not (output and fit and document.alignment):
            return
        # A saved result stands, even where solving today, which gives the scores, differs.
        names, clock = output.names, (document.alignment.clocks or output.clocks)[clip]
        answer = f"{names[clip]} {clock.describe(names[0])}."
        verdict = _verdict(fit, names[fit.partner])
        for line, text in ((self.answer, answer), (self.verdict, verdict)):
            with_tip(line, text).setText(text)
        doubted = fit.confidence < DOUBTED_BELOW
        self.verdict.setStyleSheet(f"color: {document.theme.warning}" if doubted else "")
        axis = f"start of {names[clip]} on the clock of {names[0]}, s"
        offset = output.clocks[clip].offset
        self.plot.show_fit(fit, offset, axis, document.colour(clip), document.theme)

    def _list_clips(self) -> None:
        names = [clip.name for clip in self._document.clips[1:]]
        if names != [self.clip.itemText(index) for index in range(self.clip.count())]:
            with QSignalBlocker(self.clip):
                chosen = self.clip.currentText()
                self.clip.clear()
                self.clip.addItems(names)
                self.clip.setCurrentText(chosen)
        self.clip.setVisible(len(names) > 1)


def _verdict(fit: ClockFit, partner: str) -> str:
    if fit.related < DOUBTED_BELOW:
        return f"Nothing clearly relates it to {partner}. Check both rates, or place a key."
    if fit.confidence < DOUBTED_BELOW:
        return "Check this: another offset fits as well or better. Place or check a key."
    shared = f"{fit.overlap:.1f} s in common with {partner}"
    return f"Good to about {1000 * fit.error:.0f} ms, from {shared}."
