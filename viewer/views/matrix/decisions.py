"""What the method decided by itself, under the matrix, each with a button that overrules it."""

from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from alignment.core.notes import Decision, decision_of
from viewer.model import edits
from viewer.model.document import Document
from viewer.widgets.controls import button, column, row, set_role, with_tip
from viewer.widgets.elided_label import ElidedLabel


class DecisionList(QWidget):
    """A line for each option that would overrule something, since an option holds for all clips."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._notes: tuple[str, ...] = ()
        self.buttons: dict[str, QPushButton] = {}
        """By the option that each sets."""
        self._lines = column(spacing=1)
        self.setLayout(self._lines)
        document.solved.connect(self._show)

    def _show(self) -> None:
        # The last result's lines stay while an edit is solved, or the matrix would jump twice.
        document = self._document
        self.setEnabled(document.current is not None)
        notes = document.alignment.notes if document.alignment and not document.failure else ()
        if notes == self._notes:
            return
        self._notes, self.buttons = notes, {}
        while item := self._lines.takeAt(0):
            if old := item.widget():
                old.hide()
                old.deleteLater()
        by_option: dict[str, dict[str, Decision]] = {}
        for note in notes:
            if decision := decision_of(note):
                by_option.setdefault(decision.option, {})[note] = decision
        for decisions in by_option.values():
            self._lines.addWidget(self._make_line(decisions))

    def _make_line(self, decisions: dict[str, Decision]) -> QFrame:
        """`decisions` are by the text of their notes."""
        first, *others = decisions.values()
        summary = ElidedLabel()
        summary.setText(first.summary + f" (+{len(others)} more)" * bool(others))
        tip = f"Overrule this for every clip: set {first.option} to {first.value}"
        change = partial(edits.set_options, values={first.option: first.value})
        overrule = button(first.remedy, tip, lambda: self._document.edit(first.remedy, change))
        overrule.setProperty("role", "small")
        self.buttons[first.option] = overrule
        line, layout = with_tip(QFrame(), "\n".join(decisions)), row(summary, overrule, margin=2)
        layout.setStretch(0, 1)
        line.setLayout(layout)
        set_role(line, "notice")
        return line
