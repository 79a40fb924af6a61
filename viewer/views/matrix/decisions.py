"""What the method decided by itself, under the matrix, each with a button that overrules it."""

from functools import partial

from alignment.core.notes import Decision, decision_of
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.wording import option_title
from viewer.widgets.controls import button
from viewer.widgets.remedy_list import RemedyList


class DecisionList(RemedyList):
    """A line for each option that would overrule something, since an option holds for all clips."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._notes: tuple[str, ...] = ()
        document.solved.connect(self._show)

    def _show(self) -> None:
        # The last result's lines stay while an edit is solved, or the matrix would jump twice.
        document = self._document
        self.setEnabled(document.current is not None)
        notes = document.alignment.notes if document.alignment and not document.failure else ()
        if notes == self._notes:
            return
        self._notes = notes
        self.clear()
        by_option: dict[str, dict[str, Decision]] = {}
        for note in notes:
            if decision := decision_of(note):
                by_option.setdefault(decision.option, {})[note] = decision
        for decisions in by_option.values():
            self._add(decisions)

    def _add(self, decisions: dict[str, Decision]) -> None:
        """`decisions` are by the text of their notes."""
        first, *others = decisions.values()
        summary = first.summary + f" (+{len(others)} more)" * bool(others)
        tip = f"Overrule this for every clip: set {option_title(first.option)} to {first.value}"
        change = partial(edits.set_options, values={first.option: first.value})
        overrule = button(first.remedy, tip, lambda: self._document.edit(first.remedy, change))
        names = [take.name for take in self._document.state.takes]
        self.add_line(first.option, summary, "\n".join(decisions), overrule, names)
