"""Showing the gallery's entries."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from alignment._util.progress import Progress, sub_progress
from viewer.gallery import GALLERY, Entry
from viewer.model import edits, key_edits
from viewer.model.jobs import JobKind
from viewer.model.state import Keyframe, State
from viewer.model.takes import read_take
from viewer.model.view_state import View

if TYPE_CHECKING:
    from viewer.app.window import Window


class GalleryCommands(QObject):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window, self._document = window, window.document
        self._asked: Entry | None = None
        self._entry: Entry | None = None
        self._state = State()
        self._document.changed.connect(self._caption)
        self._document.view_changed.connect(self._caption)

    @property
    def showing(self) -> bool:
        """Whether the document holds an entry's recordings, and is no project."""
        same = self._document.state.same_recordings(self._state)
        return self._entry is not None and same and self._window.projects.path is None

    def show(self, entry: Entry) -> None:
        # What is tried on a demo before an audience is not work to ask about.
        if (
            self.showing and self._window.presentation.active
        ) or self._window.projects.may_discard():
            self._asked = entry
            work = partial(_state_of, entry)
            self._document.jobs.start(
                "read gallery", "Opening", work, partial(self._adopt, entry), kind=JobKind.READ
            )

    def step(self, direction: int) -> None:
        if self._asked in GALLERY:
            self.show(GALLERY[(GALLERY.index(self._asked) + direction) % len(GALLERY)])
        else:
            self.show(GALLERY[0 if direction > 0 else -1])

    def _adopt(self, entry: Entry, state: State) -> None:
        window, document = self._window, self._document
        self._entry, self._state = entry, state
        document.jobs.cancel(*(job.channel for job in document.jobs.active() if job.title))
        document.reset(state, View())
        window.projects.start_untitled()
        window.stage.advice.clear()
        self._caption()
        document.select_stretch(entry.selection)
        document.playhead.set_playing(True)
        # As a job, so that the clips are painted first and a later entry cancels it.
        document.jobs.start("read gallery", "", lambda _: entry, self._open_tab, kind=JobKind.READ)

    def _open_tab(self, entry: Entry) -> None:
        window = self._window
        panel = window.tabs.open(entry.tab)
        window.presentation.show_tabs(entry.tab in ("search", "check"))
        if entry.selection:
            panel.find()  # type: ignore[call-arg]
        elif entry.tab == "check":
            panel.run()  # type: ignore[attr-defined]

    def _caption(self) -> None:
        entry, document, caption = self._entry, self._document, self._window.caption
        if not (entry and self.showing):
            caption.clear()
        elif entry.mend and not document.state.keys:
            caption.say(entry.caption, [("Add the key", self._mend)])
        elif len(document.clips) > 1 and not document.exhibit:
            aligned = document.view.aligned
            switch = "Show unaligned" if aligned else "Show aligned"
            caption.say(entry.caption, [(switch, lambda: document.set_view(aligned=not aligned))])
        else:
            caption.say(entry.caption)

    def _mend(self) -> None:
        if self._entry and self._entry.mend:
            key = Keyframe.of(self._entry.mend)
            self._document.edit("Add key", lambda state: key_edits.add_keys(state, [key]))
            self._window.projects.start_untitled()


def _state_of(entry: Entry, progress: Progress) -> State:
    hooks = [sub_progress(progress, index, len(entry.files)) for index in range(len(entry.files))]
    takes = [read_take(file, None, hook) for file, hook in zip(entry.files, hooks, strict=True)]
    return edits.add_takes(State(method=entry.method), takes)
