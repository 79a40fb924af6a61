"""The review of a folder: which key is shown, what was decided, and the work that follows."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from alignment.analysis.transfer.folder import EventLabel, EventMark, Origin
from alignment.analysis.transfer.requests import answer, read_example
from alignment.errors import InstepError
from viewer.model.jobs import Jobs
from viewer.project.labelling import Labelling
from viewer.views.review.comparison import Comparison, compare

_ESTIMATING, _SHOWING = "review estimates", "review comparison"
_CHECKS_A_TURN = 20
"""Takes that are checked for missing votes before the window gets to paint again."""
_Place = tuple[Path, str, float]


class Review(QObject):
    """A decision is on the disk before anything else happens. Estimates follow, a take at a time.

    The key that is shown never changes under the reviewer's eyes: only a decision or a choice
    moves on, so that Enter accepts what was seen.
    """

    changed = Signal()
    """Emitted when labels or the progress of the estimates change."""
    moved = Signal()
    """Emitted when `current`, `cursor` or `comparison` changes."""
    refused = Signal(str)

    def __init__(self, labelling: Labelling, jobs: Jobs, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.labelling = labelling
        self.labels = labelling.labels
        self.current: EventLabel | None = None
        self.cursor = 0.0
        """The frame of the current take that is shown."""
        self.nudged = False
        self.comparison: Comparison | None = None
        """Of the current key. None while its takes are read."""
        self._jobs = jobs
        self._adding = False
        self._skipped: dict[_Place, int] = {}
        self._by_take = {take: self.labels.labels(take) for take in self.labels.files}
        self._unchecked = list(self.labels.files)
        """Takes that may have yet to hear from an example, the most urgent first."""
        self._resumer = QTimer(self, singleShot=True, interval=0)
        self._resumer.timeout.connect(self._estimate_next)
        self._plan()

    @property
    def takes_waiting(self) -> int:
        return len(self._unchecked)

    @property
    def takes_unlabelled(self) -> int:
        """Those that have no estimates at all yet."""
        return sum(
            not (self._by_take[take] or self.labels.problem(take)) for take in self._unchecked
        )

    def labels_of(self, take: Path) -> list[EventLabel]:
        return sorted(self._by_take[take], key=lambda label: label.place)

    def all_labels(self) -> Iterator[EventLabel]:
        return (label for labels in self._by_take.values() for label in labels)

    def queue(self) -> list[EventLabel]:
        """The estimated keys, the least sure first, and then those that were skipped."""
        waiting = [label for label in self.all_labels() if label.origin is Origin.ESTIMATED]
        return sorted(
            waiting, key=lambda each: (self._skipped.get(self.identity(each), 0), -each.doubt)
        )

    def identity(self, label: EventLabel) -> _Place:
        """What tells a key from the others, even after its estimate has moved."""
        recurs = label.event in self.labels.recurring
        return label.take, label.event, label.place if recurs else 0

    def show(self, label: EventLabel | None) -> None:
        previous, self.comparison = self.comparison, None
        self.current, self.nudged, self._adding = label, False, False
        if label is not None:
            self.cursor = label.place
            examples = self.labels.nearest_examples(label.take, label.event)
            readings = [(self.labels.reading(path), frame) for path, frame in examples]
            work = partial(compare, self.labels.reading(label.take), readings, previous)
            self._jobs.start(_SHOWING, "", work, self._take_comparison, self.refused.emit)
        else:
            self._jobs.cancel(_SHOWING)
        self.moved.emit()

    def show_neighbour(self, step: int) -> None:
        """Go to the next key of this take, or for -1 to the one before."""
        if current := self.current:
            labels = self.labels_of(current.take)
            same = [at for at, label in enumerate(labels) if label.event == current.event]
            at = min(same, key=lambda at: abs(labels[at].place - current.place), default=0)
            self.show(labels[(at + step) % len(labels)])

    def seek(self, frame: float) -> None:
        if self.current:
            last = self.labels.info[self.current.take].n_frames - 1
            self.cursor, self.nudged = min(max(round(frame), 0), last), True
            self.moved.emit()

    def nudge(self, frames: int) -> None:
        self.seek(self.cursor + frames)

    def accept(self) -> None:
        """Keep the key as it is shown. One that was moved is placed, and becomes an example."""
        if not (label := self.current):
            return
        if self._adding or (self.nudged and self.cursor != label.frame):
            self._decide(label, self.cursor, Origin.PLACED)
        elif label.origin is Origin.ESTIMATED:
            self._decide(label, label.frame, Origin.ACCEPTED)
        else:
            self._move_on()

    def leave_empty(self) -> None:
        if label := self.current:
            agrees = label.frame is None and label.origin is not Origin.PLACED
            self._decide(label, None, Origin.ACCEPTED if agrees else Origin.PLACED)

    def add_occurrence(self) -> None:
        """Place one more of an event that recurs, where the cursor is."""
        if self.current and self.current.event in self.labels.recurring:
            self._adding = True
            self.accept()

    def skip(self) -> None:
        if self.current:
            self._skipped[self.identity(self.current)] = max(self._skipped.values(), default=0) + 1
            self._move_on()

    def undo(self) -> None:
        """Take back the last decision, even one of an earlier day, and show its key."""
        if not self.labels.decisions:
            return
        mark = self.labels.decisions[-1]
        try:
            self.labelling.log.undo(mark)
        except InstepError as error:
            self.refused.emit(str(error))
            return
        self._follow(mark)
        own = [label for label in self._by_take.get(mark.take, ()) if label.event == mark.event]
        at = mark.was if mark.was is not None else mark.frame or 0
        self.show(min(own, key=lambda label: abs(label.place - at), default=self.current))

    def close(self) -> None:
        self._resumer.stop()
        self._jobs.cancel(_ESTIMATING, _SHOWING)
        read_example.cache_clear()

    def _decide(self, label: EventLabel, frame: float | None, origin: Origin) -> None:
        if self.comparison is None:  # A held key must not accept what nobody has seen.
            return
        mark = EventMark(
            label.take, label.event, frame, origin, None if self._adding else label.place
        )
        try:
            self.labelling.log.decide(mark)
        except InstepError as error:
            self.refused.emit(str(error))
            return
        self._follow(mark)
        self._move_on()

    def _follow(self, mark: EventMark) -> None:
        self.labels.set_decisions(self.labelling.log.decisions)
        if mark.take in self._by_take:
            self._by_take[mark.take] = self.labels.labels(mark.take)
            everyone = self.labels.files if mark.origin is Origin.PLACED else self._unchecked
            self._unchecked = list(dict.fromkeys([mark.take, *everyone]))
            self._plan(mark.take)

    def _plan(self, first: Path | None = None) -> None:
        """The takes that will be reviewed soonest are brought up to date first."""

        def urgency(take: Path) -> tuple[bool, bool, float]:
            labels = self._by_take[take]
            return take == first, not labels, max((label.doubt for label in labels), default=0)

        self._unchecked.sort(key=urgency, reverse=True)
        self._estimate_next()

    def _estimate_next(self) -> None:
        for _ in range(_CHECKS_A_TURN):
            if not self._unchecked or self._jobs.busy(_ESTIMATING):
                break
            take = self._unchecked[0]
            if request := self.labels.request(take):
                done = partial(self._receive, take)
                self._jobs.start(_ESTIMATING, "", partial(answer, request), done, done)
            else:
                self._by_take[take] = self.labels.labels(self._unchecked.pop(0))
        else:
            self._resumer.start()
        # Which key is the least sure is known only once every take has its estimates.
        if self.current is None and not self.takes_unlabelled:
            self._move_on()
        self.changed.emit()

    def _receive(self, take: Path, outcome: dict[str, Any] | str) -> None:
        self.labels.receive(take, outcome)
        self._by_take[take] = self.labels.labels(take)
        if shown := self.current:  # Its frame stays, but its uncertainty may follow.
            same = (each for each in self._by_take[take] if each[:3] == shown[:3])
            self.current = next(same, shown)
        self._estimate_next()

    def _move_on(self) -> None:
        self.show(next(iter(self.queue()), None))
        self.changed.emit()

    def _take_comparison(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.moved.emit()
