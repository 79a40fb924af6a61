"""Seeded random use of the whole window: single commands and gestures, and whole tasks."""

import random
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton, QWidget

from alignment.methods import METHODS
from scripts.responsiveness import hands
from scripts.responsiveness.answering import Answerer, Files, front_dialog
from viewer.app.tabs import TABS
from viewer.app.window import Window
from viewer.gallery import DEMO, GALLERY
from viewer.model import edits
from viewer.model.jobs import JobKind
from viewer.views.curves.panel import CurvesPanel
from viewer.views.review.window import ReviewWindow

_NEVER = {"quit", "samples"}
"""The one ends the run and the other reaches the network."""
_ACTIONS_A_TASK = 25
_PATIENCE_SECONDS = 90
_SERVES = "serve_1.bvh", "serve_2.bvh"


class Monkey:
    """After every few random actions it does a task, and all the tasks get their turn."""

    def __init__(self, window: Window, scratch: Path, seed: int) -> None:
        self.window, self.chance, self.files = window, random.Random(seed), Files(scratch)
        self.answerer = Answerer(window, self.files, random.Random(seed))
        self.actions: list[Callable[[], object]] = [
            *[self.trigger] * 12,
            *[self.gesture] * 6,
            *[self.drag_key] * 3,
            self.change_method,
            self.change_demo,
            self.use_tab,
        ]
        self.tasks: dict[str, Callable[[], object]] = {
            "videos": self.play_videos,
            "characters": self.play_characters,
            "reviews": self.review_folder,
            "sync": self.synchronise,
            "mean curves": self.average,
            "loops": self.loop,
            "exports": self.export,
            "films": self.film,
            "projects": self.save_and_reopen,
            "presenting": self.present,
        }
        """Each gives something true if it came to its result."""
        self.steps = 0
        self.completed: Counter[str] = Counter()
        self._due: list[str] = []

    def step(self) -> None:
        self.steps += 1
        if self.steps % _ACTIONS_A_TASK:
            self.chance.choice(self.actions)()
        else:
            self._due = self._due or self.chance.sample(list(self.tasks), len(self.tasks))
            name = self._due.pop()
            with self._in_earnest():
                self.completed[name] += bool(self.tasks[name]())
        hands.pause(self.chance.expovariate(20))
        hands.wait_for(lambda: not front_dialog())

    def return_to_demo(self) -> None:
        """Unsaved work is kept for as long as the user likes, so first all of it is discarded."""
        gallery = self.window.gallery
        with self._in_earnest():
            self._run("new")
            for slide in gallery.kept:
                if slide in gallery.kept:
                    gallery.show(slide)
                    hands.wait_for(lambda: not gallery.awaited)
                    self._run("new")
            gallery.set_slides(())
            gallery.show(DEMO)
            hands.settle(self.window)

    def trigger(self) -> None:
        actions = self.window.menus.actions
        actions[self.chance.choice([name for name in actions if name not in _NEVER])].trigger()

    def gesture(self) -> None:
        window, chance = self.window, self.chance
        views: list[QWidget] = [
            window.matrix,
            window.timeline,
            window.signals,
            window.scene_panel.scene,
        ]
        view = chance.choice(views)
        if not view.isVisible():
            return
        if chance.random() < 0.3:
            hands.mouse(QTest.MouseAction.MouseDClick, view, self._spot(view))
        else:
            button = chance.choice([hands.LEFT, hands.LEFT, Qt.MouseButton.MiddleButton])
            modifier = chance.choice([hands.PLAIN, hands.PLAIN, Qt.KeyboardModifier.ShiftModifier])
            hands.drag(view, self._spot(view), self._spot(view), button, modifier)

    def drag_key(self) -> None:
        document, matrix = self.window.document, self.window.matrix
        if len(document.clips) > 1 and (keys := document.state.keys_of_pair(document.view.pair)):
            first, second = self.chance.choice(keys).frames
            if matrix.rect().contains(
                (start := matrix.point_of(first or 0, second or 0)).toPoint()
            ):
                hands.drag(matrix, start, self._spot(matrix))

    def change_method(self, name: str = "") -> None:
        name = name or self.chance.choice(list(METHODS))
        self.window.document.edit("Method", lambda state: edits.set_method(state, name))

    def change_demo(self) -> None:
        self.window.gallery.show(self.chance.choice([DEMO, *GALLERY]))

    def use_tab(self) -> None:
        panel = self.window.tabs.open(self.chance.choice(["", *TABS]))
        if buttons := [each for each in panel.findChildren(QPushButton) if each.isVisible()]:
            self.chance.choice(buttons).click()

    def play_videos(self) -> object:
        self._open("phone.mp4", self.chance.choice(["video.mp4", "skeleton.bvh"]))
        self.window.document.set_view(tracked_joints=True, overlaid=self.chance.random() < 0.5)
        return self._play()

    def play_characters(self) -> object:
        self._open("player.glb", self.chance.choice(["player.glb", *_SERVES]))
        return self._play()

    def review_folder(self) -> object:
        self._open(*(self.files.takes / name for name in _SERVES))
        document = self.window.document
        document.playhead.seek(self.chance.uniform(0.3, 0.7) * document.clips[0].n_frames)
        self._run("add_key", "label_folder")
        decided = 0
        for window in filter(QWidget.isVisible, self.window.findChildren(ReviewWindow)):
            review = window.review
            for answer in (review.accept, review.skip, review.leave_empty, review.accept):
                self._wait()
                review.nudge(self.chance.randint(-1, 1))
                answer()
            decided = len(review.labels.decisions)
            for _ in range(decided):  # Or a later review would find nothing left to do.
                review.undo()
            window.close()
        return decided

    def synchronise(self) -> object:
        self._open("jacks.bvh", "chest.csv")
        self.change_method("sync")
        self.window.tabs.open("sync")
        self._wait()
        return self._writes("export_table")

    def average(self) -> object:
        self._open(*_SERVES, "serve_3.bvh")
        cast(CurvesPanel, self.window.tabs.open("curves")).open_button.click()
        self._wait()
        return self._writes("export_curves") and self._writes("export_mean_curves")

    def loop(self) -> object:
        self._open("workout.bvh", "jacks.bvh")
        self._run("next_clip", "loop_clip")
        return self._play() and any(take.loop for take in self.window.document.state.takes)

    def export(self) -> object:
        self._open_any_pair()
        other = self.chance.choice(["blend", "warp", "matrix", "signals", "results"])
        return self._writes("export_take") | self._writes(f"export_{other}")

    def film(self) -> object:
        self._open_any_pair()
        return self._writes("export_film")

    def save_and_reopen(self) -> object:
        self._open_any_pair()
        self._run("add_key", "save_as", "new")
        if projects := self.files.projects:
            self.window.opener.open_paths([self.chance.choice(projects)])
            self._wait()
        return self.window.projects.path

    def present(self) -> object:
        """Through the gallery or the saved projects, and back to the work that was open."""
        window = self.window
        self._open_any_pair()
        self._run("add_key", "present")
        work, left = window.document.state, False
        window.gallery.set_slides(self.chance.choice([[], self.files.projects[-4:]]))
        step = window.menus.actions[self.chance.choice(["next_demo", "previous_demo"])]
        for _ in range(4):
            step.trigger()
            self._wait(self.chance.choice([0.1, 2]))
            left |= window.document.state != work
            for _ in range(self.chance.choice([0, 2])):
                QTest.keyClick(window.windowHandle(), Qt.Key.Key_B)
        if window.document.state != work:
            self._run("my_work")
        self._run("present")
        return left and window.document.state == work

    @contextmanager
    def _in_earnest(self) -> Iterator[None]:
        """With nothing left over from the actions before, and no dialog cancelled."""
        window = self.window
        if window.presentation.active:
            window.presentation.set_active(False)
        for review in window.findChildren(ReviewWindow):
            review.close()
        window.document.jobs.cancel(JobKind.READ)
        cancels, self.answerer.cancels = self.answerer.cancels, 0
        try:
            yield
        finally:
            self.answerer.cancels = cancels

    def _open(self, *files: str | Path) -> None:
        self._run("new")
        self.window.opener.open_paths([self.files.recordings / file for file in files])
        self._wait()

    def _open_any_pair(self) -> None:
        pairs = _SERVES, ("serve_1.bvh", "player.glb"), ("skeleton.bvh", "phone.mp4")
        self._open(*self.chance.choice(pairs))

    def _play(self) -> object:
        self.window.document.playhead.set_playing(True)
        hands.pause(1)
        return self.window.document.current

    def _run(self, *actions: str) -> None:
        for name in actions:
            self.window.menus.refresh()
            self.window.menus.actions[name].trigger()
            self._wait()

    def _writes(self, action: str) -> bool:
        before = set(self.files.output.iterdir())
        self._run(action)
        return bool(set(self.files.output.iterdir()) - before)

    def _wait(self, seconds: float = _PATIENCE_SECONDS) -> None:
        """For the jobs, or until patience ends; and for every dialog."""
        jobs, deadline = self.window.document.jobs, time.monotonic() + seconds
        for _ in range(2):
            hands.pause(0.03)
            hands.wait_for(lambda: jobs.idle or time.monotonic() > deadline)
            hands.wait_for(lambda: not front_dialog())

    def _spot(self, view: QWidget) -> QPointF:
        return QPointF(self.chance.random() * view.width(), self.chance.random() * view.height())
