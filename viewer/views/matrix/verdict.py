"""One line above the matrix that says how far the alignment can be trusted."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame

from alignment.core.assessment import Verdict
from alignment.core.notes import in_words, listed
from viewer.model.document import Document
from viewer.model.wording import describe_verdict
from viewer.widgets.controls import label, row, set_role, with_tip
from viewer.widgets.elided_label import ElidedLabel
from viewer.widgets.icons import ICON_SIZE, icon

_MOST_NAMED = 3
_MEANING = "The confidence is the chance that a clip's alignment is right."


class VerdictBar(QFrame):
    """It keeps its height whatever it says, so that the matrix never moves under the pointer."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._sign, self.message = label(), ElidedLabel()
        self._sign.setFixedSize(ICON_SIZE, ICON_SIZE)
        layout = row(self._sign, self.message, margin=2)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        for signal in (document.confidence.changed, document.solved, document.theme_changed):
            signal.connect(self._show)
        self._show()

    def _show(self) -> None:
        document, confidence = self._document, self._document.confidence
        found = confidence.assessments
        doubted = any(each.verdict is not Verdict.SOUND for each in found.values())
        alarming = doubted or bool(confidence.failure)
        set_role(self, "problem" if alarming else "calm")
        set_role(self.message, "" if alarming else "quiet")
        if alarming or confidence.complete:
            theme = document.theme
            sign = icon("warning", theme.warning) if alarming else icon("sound", theme.quiet)
            self._sign.setPixmap(sign.pixmap(self._sign.size(), self.devicePixelRatioF()))
        else:
            self._sign.clear()
        self.message.setText(_sum_up(document))
        names = [clip.name for clip in document.clips]
        lines = [
            f"{names[clip]}: {describe_verdict(each, names[0])}" for clip, each in found.items()
        ]
        with_tip(self, "\n".join(filter(None, [*lines, confidence.failure, _MEANING])))
        self.setVisible(len(names) > 1)


def _sum_up(document: Document) -> str:
    confidence, names = document.confidence, [clip.name for clip in document.clips]
    if not document.current:
        return ""
    if confidence.complete and len(names) == 2:
        found = confidence.assessments[1]
        if found.verdict is Verdict.UNRELATED:
            return f"These do not look like one movement (confidence {found.confidence:.2f})"
        sentence = describe_verdict(found, names[0]).removesuffix(".")
        return sentence[0].upper() + sentence[1:]
    parts = []
    if unrelated := confidence.clips_with(Verdict.UNRELATED):
        verb = "do" if len(unrelated) > 1 else "does"
        parts.append(f"{_list(unrelated, names)} {verb} not look like the movement of {names[0]}")
    if doubted := confidence.clips_with(Verdict.CHECK):
        parts.append(f"Check the marked stretches of {_list(doubted, names)}")
    if confidence.failure:
        parts.append(f"Could not be checked: {confidence.failure}")
    elif not confidence.complete:
        count = f" {len(confidence.assessments) + 1} of {len(names) - 1}" * (len(names) > 2)
        parts.append(f"Checking{count}…")
    elif not parts:
        least = min(each.confidence for each in confidence.assessments.values())
        parts.append(f"All are good (least confidence {least:.2f})")
    return " · ".join(parts)


def _list(clips: Sequence[int], names: Sequence[str]) -> str:
    own = [names[clip] for clip in clips]
    return listed(own, _MOST_NAMED) if len(own) > _MOST_NAMED else in_words(own)
