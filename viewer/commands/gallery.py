"""Showing the gallery's entries."""

from functools import partial
from itertools import zip_longest

from PySide6.QtCore import QObject, Signal

from alignment._util.progress import Progress, sub_progress
from viewer.commands.project import ProjectCommands
from viewer.gallery import GALLERY, Entry
from viewer.model import edits, key_edits
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take, read_take
from viewer.model.view_state import View
from viewer.widgets.notice import Notice

_CHANNEL = "gallery"


class GalleryCommands(QObject):
    """Puts an entry into the document, and keeps its `caption` up while it shows."""

    opened = Signal()
    """Emitted when the document has taken an entry's recordings."""
    tab_wanted = Signal(object)
    """Emitted with the entry once its clips are on screen, for its tab to be shown."""

    def __init__(
        self, document: Document, projects: ProjectCommands, caption: Notice, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._document = document
        self._projects = projects
        self._caption = caption
        self._presenting = False
        self._asked: Entry | None = None
        self._entry: Entry | None = None
        self._state = State()
        document.changed.connect(self._show_caption)
        document.view_changed.connect(self._show_caption)

    @property
    def showing(self) -> bool:
        """Whether the document holds an entry's recordings, and is no project."""
        same = self._document.state.same_recordings(self._state)
        return self._entry is not None and same and self._projects.path is None

    def set_presenting(self, presenting: bool) -> None:
        """What is tried on a demo before an audience is not work to ask about."""
        self._presenting = presenting

    def show(self, entry: Entry) -> None:
        if (self.showing and self._presenting) or self._projects.may_discard():
            self._asked = entry
            work, adopt = partial(_state_of, entry), partial(self._adopt, entry)
            self._document.jobs.start(_CHANNEL, "Opening", work, adopt, kind=JobKind.READ)

    def cancel(self) -> None:
        """Drop an entry that is still being opened."""
        self._document.jobs.cancel(_CHANNEL)

    def step(self, direction: int) -> None:
        if self._asked in GALLERY:
            self.show(GALLERY[(GALLERY.index(self._asked) + direction) % len(GALLERY)])
        else:
            self.show(GALLERY[0 if direction > 0 else -1])

    def _adopt(self, entry: Entry, state: State) -> None:
        document = self._document
        self._entry, self._state = entry, state
        document.jobs.cancel(*(job.channel for job in document.jobs.active() if job.title))
        document.reset(state, View())
        self._projects.start_untitled()
        self.opened.emit()
        self._show_caption()
        document.select_stretch(entry.selection)
        document.playhead.set_playing(True)
        # As a job, so that the clips are painted first and a later entry cancels it.
        document.jobs.start(_CHANNEL, "", lambda _: entry, self.tab_wanted.emit, kind=JobKind.READ)

    def _show_caption(self) -> None:
        entry, document, caption = self._entry, self._document, self._caption
        if not (entry and self.showing):
            caption.clear()
        elif entry.mend and not document.state.keys:
            caption.say(entry.caption, [("Add the key", self._mend)])
        elif len(document.clips) > 1 and not document.preview:
            aligned = document.view.aligned
            switch = "Show unaligned" if aligned else "Show aligned"
            caption.say(entry.caption, [(switch, lambda: document.set_view(aligned=not aligned))])
        else:
            caption.say(entry.caption)

    def _mend(self) -> None:
        if self._entry and self._entry.mend:
            key = Keyframe.of(self._entry.mend)
            self._document.edit("Add key", lambda state: key_edits.add_keys(state, [key]))
            self._projects.start_untitled()


def _state_of(entry: Entry, progress: Progress) -> State:
    takes: list[Take] = []
    for file, animation in zip_longest(entry.files, entry.animations):
        hook = sub_progress(progress, len(takes), len(entry.files))
        take = read_take(file, {"take": animation} if animation else None, hook)
        takes.append(take.with_clip(name=animation or take.name))
    return edits.add_takes(State(method=entry.method), takes)
