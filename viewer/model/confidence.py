"""How far each clip's warp can be trusted, worked out in the background once the path is shown."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment, Verdict
from viewer.model.jobs import Jobs

_CHANNEL = "assess"


class Confidence(QObject):
    """Holds the assessments of one alignment, and drops them as soon as it is outdated."""

    changed = Signal()

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._alignment: Alignment | None = None
        self.assessments: dict[int, Assessment] = {}
        """By clip, as far as they are known. The reference has none."""
        self.failure = ""
        """Why the rest will not come."""
        self.suggestions_made = 0
        """How often a key has been suggested for this alignment."""

    @property
    def complete(self) -> bool:
        alignment = self._alignment
        return alignment is not None and len(self.assessments) == len(alignment.names) - 1

    def clips_with(self, verdict: Verdict) -> list[int]:
        return [clip for clip, found in self.assessments.items() if found.verdict is verdict]

    def follow(self, alignment: Alignment | None) -> None:
        """Start on another alignment. One with the very same path keeps what is known."""
        before, self._alignment = self._alignment, alignment
        if (before and before.path) is (alignment and alignment.path):
            return
        self.assessments, self.failure, self.suggestions_made = {}, "", 0
        self._jobs.cancel(_CHANNEL)
        self._assess_next()
        self.changed.emit()

    def _assess_next(self) -> None:
        if self._alignment and not self.complete:
            clip = len(self.assessments) + 1
            work = partial(self._alignment.assess, clip)
            self._jobs.start(_CHANNEL, "", work, partial(self._take, clip), self._fail)

    def _take(self, clip: int, assessment: Assessment) -> None:
        self.assessments[clip] = assessment
        self._assess_next()
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.failure = message
        self.changed.emit()
