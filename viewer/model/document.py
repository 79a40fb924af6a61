"""The one model of the window. Views read it and send it edits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

import alignment as al
from alignment._util.progress import Progress, sub_progress
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import InstepError
from viewer.model import edits, key_edits
from viewer.model.confidence import Confidence
from viewer.model.history import forget_oldest
from viewer.model.jobs import JobKind, Jobs
from viewer.model.playhead import Playhead
from viewer.model.saved_result import SavedResult, describe_difference, same_path
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take, read_take
from viewer.model.tracking import Tracking
from viewer.model.view_state import Pin, Preview, Stretch, View
from viewer.model.wording import hints_asked_for, reword, reword_notes
from viewer.theme import DARK, Theme

_SOLVE_CHANNEL = "solve"
_CHECK_CHANNEL = "check saved result"


@dataclass(frozen=True, eq=False)
class Result:
    """A state and its alignment."""

    state: State
    alignment: Alignment
    record: SavedResult
    """The alignment as a project keeps it. It gains the assessments once all are known."""
    fresh: Alignment | None = None
    """Beside a saved result: what the method finds today, once that is known."""
    outdated: bool = False
    """It was solved with another pose model than there is now."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that a document holds of one piece of work, from which that work can go on."""

    state: State
    result: Result | None
    view: View
    pinned: Pin | None
    selected: frozenset[int]
    stretch: Stretch | None
    undo_steps: tuple[tuple[str, State], ...]
    redo_steps: tuple[tuple[str, State], ...]
    frames: tuple[float, ...]
    active_clip: int
    playing: bool


class Document(QObject):
    """Every edit is one undo step, and solves again if it changes the problem."""

    changed = Signal()
    """Emitted when `state` changes."""
    clips_changed = Signal()
    """Emitted when `state.takes` change, before `changed`."""
    solved = Signal()
    """Emitted when `alignment`, `current` or `failure` may have changed."""
    view_changed = Signal()
    selection_changed = Signal()
    """Emitted when `selected`, `stretch` or the playhead's `active_clip` changes."""
    preview_changed = Signal()
    theme_changed = Signal()
    told = Signal(str)
    """Emit it with a passing remark, such as that a file was written."""
    refused = Signal(str)
    """Emit it with the message for bad input."""
    settings_needed = Signal(object)
    """With the paths of files that were refused, but that import settings may open."""
    takes_added = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.state = State()
        self.result: Result | None = None
        self.failure = ""
        """Why the state has no alignment, if it was tried."""
        self.view = View()
        self.theme: Theme = DARK
        self.selected: frozenset[int] = frozenset()
        """The uids of the selected keys."""
        self.stretch: Stretch | None = None
        """The range selected on the timeline."""
        self.preview: Preview | None = None
        self.pinned: Pin | None = None
        self.undo_steps: list[tuple[str, State]] = []
        self.redo_steps: list[tuple[str, State]] = []
        self.jobs = Jobs(self)
        self.playhead = Playhead(self, parent=self)
        self.confidence = Confidence(self.jobs, parent=self)
        """Of the `current` alignment."""
        self.tracking = Tracking(self.jobs, parent=self)
        self._on_trial: State | None = None
        self._reads = 0
        self.jobs.refused.connect(lambda message: self.refused.emit(reword(message)))
        self.tracking.found.connect(self._take_movement)
        self.confidence.changed.connect(self._record_assessments)

    @property
    def clips(self) -> tuple[Clip, ...]:
        """To look at: a video has its joints or its flow, once known. Solve on `state.clips`."""
        return self.tracking.described(self.state.clips)

    @property
    def alignment(self) -> Alignment | None:
        """The latest alignment of these recordings, which may be an edit behind."""
        if self.result and self.result.state.same_recordings(self.state):
            return self.result.alignment
        return None

    @property
    def current(self) -> Alignment | None:
        """The alignment of exactly this state: the only one fit to export."""
        if self.result and self.result.state.same_problem(self.state) and not self.result.outdated:
            return self.result.alignment
        return None

    @property
    def method_output(self) -> Alignment | None:
        """The alignment whose costs and shared space the views show.

        A saved result has none of its own, so they come from solving, whatever path that gives.
        """
        if self.result and self.alignment:
            return self.result.fresh or self.alignment
        return None

    @property
    def in_step(self) -> Alignment | None:
        """The alignment that playback follows."""
        return self.alignment if self.view.aligned else None

    @property
    def selected_keys(self) -> list[Keyframe]:
        return [key for key in self.state.keys if key.uid in self.selected]

    def colour(self, clip: int) -> str:
        return self.theme.clip_colour(self.state.takes[clip].colour)

    def edit(self, label: str, change: Callable[[State], State]) -> bool:
        """Apply a function of `edits` or `key_edits`. A refusal is reported and changes nothing."""
        try:
            state = change(self.state)
        except InstepError as error:
            self.refused.emit(reword(str(error)))
            return False
        if state != self.state:
            self.undo_steps.append((label, self.state))
            self.redo_steps.clear()
            forget_oldest(self.undo_steps, state)
            references = [[take.loaded for take in each.takes[:1]] for each in (self.state, state)]
            if references[0] != references[1]:
                self.set_view(loop_range=None)  # It was in the frames of the old one.
            self._become(state)
        return True

    def add_key(self, frames: Sequence[float | None] | None = None) -> None:
        """Add a key at these frames, or at those that the clips show, and select it."""
        whole = tuple(None if at is None else round(at) for at in frames or self.playhead.frames)
        before = self.state.keys
        if self.edit("Add key", lambda state: key_edits.tie(state, whole)):
            new = [key for key in self.state.keys if key not in before]
            there = [key for key in self.state.keys if key.frames == whole]
            self.select(key.uid for key in new or there)

    def undo(self) -> None:
        self._travel(self.undo_steps, self.redo_steps)

    def redo(self) -> None:
        self._travel(self.redo_steps, self.undo_steps)

    def reset(self, state: State, view: View | None = None, frame: float = 0) -> None:
        """Start on other work, with no history."""
        self.undo_steps, self.redo_steps = [], []
        self._switch_to(state, view or View(), None)
        if state.takes:
            self.playhead.seek(max(frame, state.clips[0].span[0]))

    def snapshot(self) -> Snapshot:
        return Snapshot(
            self.state,
            self.result,
            self.view,
            self.pinned,
            self.selected,
            self.stretch,
            tuple(self.undo_steps),
            tuple(self.redo_steps),
            self.playhead.frames,
            self.playhead.active_clip,
            self.playhead.playing,
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go on with earlier work. What was solved is not solved again."""
        self.undo_steps, self.redo_steps = list(snapshot.undo_steps), list(snapshot.redo_steps)
        self._switch_to(snapshot.state, snapshot.view, snapshot.result)
        self.set_pinned(snapshot.pinned)
        self.select(snapshot.selected)
        self.select_stretch(snapshot.stretch)
        self.select_clip(snapshot.active_clip)
        if snapshot.frames:
            self.playhead.show(snapshot.frames)
            self.playhead.refresh()  # It may have been left in the middle of a key's drag.
        self.playhead.set_playing(snapshot.playing)

    def open_files(
        self,
        paths: Sequence[str | Path],
        hints: Mapping[str, Any] | None = None,
        instead: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Read recordings in the background and add them, as one undo step.

        With `instead` they replace the clips and keys that are there. A file that cannot be
        read is reported and the others are opened.
        """

        def add(outcome: tuple[list[Take], dict[Path, str]]) -> None:
            takes, problems = outcome
            if takes:
                self.add_takes(takes, instead)
            if problems:
                self.refused.emit(reword("\n".join(problems.values())))
            if curable := [path for path, text in problems.items() if hints_asked_for(text)]:
                self.settings_needed.emit(curable)
            if takes and then:
                then()

        self._reads += 1
        self.jobs.start(
            f"read {self._reads}",
            "Opening",
            lambda p: _read(paths, hints, p),
            add,
            kind=JobKind.READ,
        )

    def add_takes(self, takes: Sequence[Take], instead: bool = False) -> None:
        had_alignment = self.current is not None
        self.edit("Open", lambda state: edits.add_takes(State() if instead else state, takes))
        self._on_trial = self.state if had_alignment else None
        self.takes_added.emit(self.state.takes[-len(takes) :])

    def rework_take(self, label: str, index: int, work: Callable[[Take], Take]) -> None:
        """Edit a take by a function too slow for the GUI thread, such as mirroring."""
        take = self.state.takes[index]

        def put(reworked: Take) -> None:
            if take in self.state.takes:
                place = self.state.takes.index(take)
                self.edit(label, lambda state: edits.put_take(state, place, reworked))

        self.jobs.start(
            f"read {take.name}", label, lambda progress: work(take), put, kind=JobKind.READ
        )

    def rework(self, label: str, work: Callable[[State, Progress], State]) -> None:
        """Edit the state by a slow function. It starts again if an edit comes between."""
        state = self.state

        def put(reworked: State) -> None:
            if self.state is state:
                self.edit(label, lambda _: reworked)
            else:
                self.rework(label, work)

        self.jobs.start(f"rework {label}", label, lambda p: work(state, p), put, kind=JobKind.READ)

    def set_view(self, **changes: Any) -> None:
        before, self.view = self.view, replace(self.view, **changes)
        if self.view != before:
            if not self.view.linked:
                self.playhead.set_playing(False)
            self.view_changed.emit()
            if (before.aligned, before.linked) != (self.view.aligned, self.view.linked):
                self.playhead.refresh()

    def select(self, uids: Iterable[int]) -> None:
        if (selected := frozenset(uids)) != self.selected:
            self.selected = selected
            self.selection_changed.emit()

    def select_clip(self, clip: int) -> None:
        if clip != self.playhead.active_clip:
            self.playhead.active_clip = clip
            self.selection_changed.emit()

    def select_stretch(self, stretch: Stretch | None) -> None:
        self.stretch = stretch
        self.selection_changed.emit()

    def set_preview(self, preview: Preview | None) -> None:
        """Show other clips until the next seek or edit. `playhead.set_playing` plays them."""
        if preview is not self.preview:
            self.preview, self.playhead.preview_frame = preview, 0.0
            self.preview_changed.emit()

    def set_pinned(self, pinned: Pin | None) -> None:
        self.pinned = pinned
        self.view_changed.emit()

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.theme_changed.emit()

    def solve_again(self) -> None:
        """Give up the saved result for what the method finds today, as one undo step."""
        if self.state.saved_result:
            self.edit("Solve again", State.without_saved_result)

    def solve(self) -> None:
        """Start on the state's alignment unless it is there, and on tracking that was cancelled."""
        self.tracking.resume()
        self._start_solving()

    def track_again(self) -> None:
        """Call it when the pose model has changed. The path stays on screen until the next."""
        if self.tracking.videos:
            self.tracking.start_over()
            if self.result and not self.result.state.saved_result:
                self.result = replace(self.result, outdated=True)
            self._start_solving()
            self.confidence.follow(self.current)
            self.solved.emit()

    def _switch_to(self, state: State, view: View, result: Result | None) -> None:
        self.jobs.cancel(JobKind.READ)
        self.result, self.pinned, self.view = result, None, view
        self._become(state)
        self.view_changed.emit()

    def _take_movement(self) -> None:
        if not (self.failure or self.jobs.busy(_SOLVE_CHANNEL)):
            self._start_solving()
        self.view_changed.emit()  # not `clips_changed`, which would end a drag

    def _start_solving(self) -> None:
        state, self.failure = self.state, ""
        waits = self.tracking.holds_up(state) and not state.saved_result
        if self.current or len(state.takes) < 2 or waits:
            self.jobs.cancel(_SOLVE_CHANNEL)
        else:
            self.jobs.start(
                _SOLVE_CHANNEL,
                "Aligning",
                lambda p: _solve(state, p),
                self._take,
                self._fail,
                kind=JobKind.SOLVE,
            )
        self._check_saved_result()

    def _record_assessments(self) -> None:
        if self.result and self.confidence.complete:
            record = self.result.record.with_assessments(self.confidence.assessments.values())
            self.result = replace(self.result, record=record)

    def _check_saved_result(self) -> None:
        """Solve behind a saved result that is shown, to tell whether it would be found again."""
        result = self.result
        if not (result and self.current and self.state.saved_result and not result.fresh):
            self.jobs.cancel(_CHECK_CHANNEL)
        elif not (self.jobs.busy(_CHECK_CHANNEL) or self.tracking.holds_up(self.state)):
            work = result.state.without_saved_result().solve
            # If the method now refuses these clips, the saved result stands all the same.
            self.jobs.start(_CHECK_CHANNEL, "", work, self._take_fresh, lambda _: None)

    def _take_fresh(self, fresh: Alignment) -> None:
        result = self.result
        assert result is not None  # or the job would have been cancelled
        alignment = result.alignment
        if same_path(alignment.path, fresh.path):
            alignment = replace(alignment, solutions=fresh.solutions)
        else:
            self.told.emit(
                f"{result.record.provenance} Solving again with {al.__version__} "
                f"would change it {describe_difference(alignment, fresh)}."
            )
        self.result = replace(result, alignment=alignment, fresh=fresh)
        self.solved.emit()

    def _travel(self, source: list[tuple[str, State]], back: list[tuple[str, State]]) -> None:
        if source:
            label, state = source.pop()
            back.append((label, self.state))
            self._become(state)

    def _become(self, state: State) -> None:
        before, self.state = self.state, state
        self.selected &= {key.uid for key in state.keys}
        if not state.same_recordings(before):
            self.stretch = self.pinned = None
        if not 0 <= self.view.pair[0] < self.view.pair[1] < len(state.takes):
            self.view = replace(self.view, pair=(0, 1))
        self.tracking.follow(state.clips)
        self._start_solving()
        self.confidence.blockSignals(True)  # as for the playhead, below
        self.confidence.follow(self.current)
        self.confidence.blockSignals(False)
        if state.takes != before.takes:
            self.playhead.blockSignals(True)  # views must learn of the clips before their frames
            self.playhead.refresh()
            self.playhead.blockSignals(False)
            self.clips_changed.emit()
            self.playhead.moved.emit()
        self.set_preview(None)
        self.changed.emit()
        self.selection_changed.emit()
        self.solved.emit()
        self.confidence.changed.emit()

    def _take(self, result: Result) -> None:
        before, self.result = self.result, result
        self._on_trial = None
        self._check_saved_result()
        self.confidence.follow(self.current)
        self.solved.emit()
        self.playhead.refresh()
        was_saved = before and before.state.saved_result and not result.state.saved_result
        if before and was_saved and before.state.problem == result.state.problem:
            self._compare_with_saved(before.alignment, result.alignment)

    def _compare_with_saved(self, saved: Alignment, fresh: Alignment) -> None:
        if same_path(saved.path, fresh.path):
            self.told.emit("Solving again gave the saved path.")
        else:
            self.set_pinned(Pin("As saved", saved.path))
            self.told.emit(
                f"The path differs from the saved one {describe_difference(saved, fresh)}. "
                "That one is pinned for comparison, and Undo brings it back."
            )

    def _fail(self, message: str) -> None:
        message = reword(message)
        if self.state is self._on_trial:
            # A newly opened clip that cannot be aligned must not cost the alignment on screen.
            self._on_trial = None
            self.undo()
            self.refused.emit(f"{message} The window keeps what it had; Redo opens it anyway.")
        else:
            self.failure = message
            self.solved.emit()


def _solve(state: State, progress: Progress) -> Result:
    solved = state.solve(progress)
    alignment = reword_notes(solved)
    for clip in range(1, len(state.takes)):
        alignment.knots(0, clip)  # cached now, off the GUI thread
    return Result(state, alignment, state.record_path(solved))


def _read(
    paths: Sequence[str | Path], hints: Mapping[str, Any] | None, progress: Progress
) -> tuple[list[Take], dict[Path, str]]:
    takes, problems = [], {}
    for index, path in enumerate(paths):
        progress(index / len(paths), Path(path).name)
        try:
            takes.append(read_take(path, hints, sub_progress(progress, index, len(paths))))
        except InstepError as error:
            problems[Path(path)] = str(error)
    return takes, problems
