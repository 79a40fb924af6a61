"""Keys while they are dragged: a preview that becomes one undo step on release."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.core.paths import straighten, stretch_path
from viewer.model import key_edits
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.matrix_model import MatrixModel, PairCosts
from viewer.model.state import Keyframe, State

if TYPE_CHECKING:
    from alignment.dtw.forward_backward import ForwardBackward


class KeyDrag(QObject):
    """Views draw `keys` and `path`, which are the document's own while nothing is dragged."""

    changed = Signal()
    """Emitted when the document's keys or path may be others, and when a drag ends."""
    moved = Signal()
    """Emitted instead during a drag, in which nothing but `keys` and `path` changes."""

    def __init__(self, document: Document, matrix_model: MatrixModel) -> None:
        super().__init__(document)
        self._document, self._matrix_model = document, matrix_model
        self._held: Keyframe | None = None
        self._room: dict[int, tuple[int, int]] = {}
        self._preview: State | None = None
        self._path: Floats | None = None
        self._through: ForwardBackward | None = None
        self._tables_for: tuple[PairCosts, int] | None = None
        self._landmarks: dict[Clip, Ints] = {}
        document.clips_changed.connect(self._let_go)
        document.changed.connect(self._on_edit)
        document.solved.connect(self._on_solved)
        document.view_changed.connect(self._find_landmarks)
        document.clips_changed.connect(self._find_landmarks)
        matrix_model.changed.connect(self._make_tables)

    @property
    def keys(self) -> tuple[Keyframe, ...]:
        return (self._preview or self._document.state).keys

    @property
    def previewing(self) -> bool:
        return self._path is not None

    @property
    def path(self) -> Floats | None:
        """(steps, 2), for the pair that the matrix shows."""
        return self._solved_path() if self._path is None else self._path

    def begin(self, uid: int) -> None:
        """Take hold of a key. The other selected keys move with it."""
        document = self._document
        key = document.state.keyframe(uid)
        document.playhead.set_playing(False)
        document.playhead.show(key.frames)
        if key.locked:
            document.told.emit(f"Key {key.key.label} is locked.")
            return
        self._held = key
        clips = [clip for clip, frame in enumerate(key.frames) if frame is not None]
        self._room = {i: key_edits.room_to_move(document.state, self._moving, i) for i in clips}
        self._make_tables()

    def move(self, shifts: Mapping[int, float], snap_reach: Mapping[int, float]) -> None:
        """`shifts` are frames from where the key was taken, by clip."""
        if not (held := self._held):
            return
        state = self._document.state
        whole = {
            clip: self._snap(clip, at + shifts[clip], snap_reach[clip]) - at
            for clip, at in enumerate(held.frames)
            if at is not None and clip in shifts
        }
        keys = key_edits.shift_within(state, self._moving, whole, self._room)
        if keys != self.keys:
            self._preview = replace(state, keys=keys)
            self._show(self._preview, held)

    def finish(self) -> None:
        preview, path = self._preview, self._path
        self._let_go()
        if preview:
            self._document.edit("Move key", lambda state: key_edits.with_keys(state, preview.keys))
            # The preview stays until the solve replaces it, so that the path never jumps back.
            self._path = path if self._document.jobs.busy(JobKind.SOLVE) else None
        self.changed.emit()

    def cancel(self) -> None:
        if held := self._held:
            self._let_go()
            self._document.playhead.show(held.frames)
            self.changed.emit()

    @property
    def _moving(self) -> frozenset[int]:
        return self._document.selected | ({self._held.uid} if self._held else set())

    def _show(self, preview: State, held: Keyframe) -> None:
        self._path = self._path_of(preview, preview.keyframe(held.uid))
        self._document.playhead.show(preview.keyframe(held.uid).frames)
        self.moved.emit()

    def _path_of(self, preview: State, moved: Keyframe) -> Floats | None:
        pair = self._document.view.pair
        if len(preview.takes) < 2:
            return None
        key, keys = preview.in_force(moved).of_clips(pair), preview.keys_of_pair(pair)
        if self._through and None not in key.frames:
            path = self._through.path(key.frames, key.tolerance)
            if path is not None:
                return straighten(path, keys)
        solved, before = self._solved_path(), self._document.state.keys_of_pair(pair)
        if solved is None or not keys or len(before) != len(keys):
            return None
        return stretch_path(solved, _corners(before), _corners(keys))

    def _solved_path(self) -> Floats | None:
        alignment = self._document.alignment
        return None if alignment is None else alignment.path[:, list(self._document.view.pair)]

    def _make_tables(self) -> None:
        pair_costs, held = self._matrix_model.current, self._held
        if not (pair_costs and pair_costs.cost_model.solved and held and len(self._moving) == 1):
            return
        if self._tables_for != (pair_costs, held.uid):
            self._tables_for, state = (pair_costs, held.uid), self._document.state
            others = replace(state, keys=tuple(key for key in state.keys if key.uid != held.uid))
            work = partial(_tables, pair_costs, others)
            self._document.jobs.start("tables", "", work, self._take_tables, lambda _: None)

    def _take_tables(self, through: "ForwardBackward") -> None:
        self._through = through
        if self._preview and self._held:
            self._show(self._preview, self._held)

    def _let_go(self) -> None:
        self._held = self._preview = self._path = self._through = self._tables_for = None
        self._document.jobs.cancel("tables")

    def _on_edit(self) -> None:
        self._let_go()
        self.changed.emit()

    def _on_solved(self) -> None:
        if self._preview and self._held:
            self._show(self._preview, self._held)
        else:
            self._path = None
        self.changed.emit()

    def _snap(self, clip: int, frame: float, reach: float) -> int:
        marks = self._landmarks.get(self._document.clips[clip], ())
        if self._document.view.snap and len(marks):
            nearest = int(marks[np.argmin(np.abs(np.subtract(marks, frame)))])
            if abs(nearest - frame) <= reach:
                return nearest
        return round(frame)

    def _find_landmarks(self) -> None:
        clips = self._document.clips if self._document.view.snap else ()
        self._landmarks = {clip: self._landmarks[clip] for clip in clips if clip in self._landmarks}
        if wanted := [clip for clip in clips if clip not in self._landmarks]:
            work = partial(_landmarks, wanted)
            self._document.jobs.start("landmarks", "", work, self._landmarks.update)


def _corners(keys: tuple[Key, ...]) -> Floats:
    return np.array([key.frames for key in keys], dtype=float)


def _tables(pair_costs: PairCosts, others: State, progress: Progress) -> "ForwardBackward":
    from alignment.dtw.forward_backward import ForwardBackward

    return ForwardBackward(pair_costs.cost_model, others.keys_of_pair(pair_costs.pair), progress)


def _landmarks(clips: list[Clip], progress: Progress) -> dict[Clip, Ints]:
    from alignment.analysis.keyframes.detect import landmarks

    return {clip: landmarks(clip) for clip in clips}
