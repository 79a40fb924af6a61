"""Showing slides: the gallery's entries, a presenter's projects, and the work that was open."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from alignment._util.progress import Progress, sub_progress
from alignment.errors import InstepError
from viewer.commands.deck import Deck, OpenWork, Slide
from viewer.commands.project import ProjectCommands, read_stamped
from viewer.gallery import Entry
from viewer.model import edits, key_edits
from viewer.model.document import Document
from viewer.model.history import count_surplus
from viewer.model.jobs import JobKind
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take, read_take
from viewer.model.view_state import View
from viewer.project.load import Opened, open_project
from viewer.project.store import SetAside, Stamp

_CHANNEL, _TAB_CHANNEL, _CHECK_CHANNEL = "gallery", "gallery's tab", "check slides"
_RETRY_MS = 30
_MOST_WORKS = 4
"""Beyond these, earlier work with no unsaved changes is closed, as opening other work would."""


class GalleryCommands(QObject):
    """Puts a slide into the document. What was there is set aside, and comes back as it was."""

    opened = Signal()
    """Emitted when the document has taken another slide."""
    changed = Signal()
    """Emitted when `deck`, `slide`, `awaited`, `away` or `failure` may have changed."""
    tab_wanted = Signal(object)
    """Emitted once a slide's clips are on screen, with its entry or None, for the tab to show."""

    def __init__(self, document: Document, projects: ProjectCommands, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._projects = projects
        self.deck = Deck()
        self._aside: dict[Slide, SetAside] = {}
        self._shown: Slide | None = None
        """The slide that was last put into the document, which may hold other work by now."""
        self._state = State()
        """What that slide began with."""
        self._failure = ""
        self._unchecked = False
        self._asked: Slide | None = None
        self._fill: Callable[[], None] | None = None
        """Puts the slide that was asked for into the document, once it has been read."""
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self._turn_when_free)
        projects.changed.connect(self.changed)
        projects.room_wanted.connect(self._make_room)

    @property
    def showing(self) -> bool:
        """Whether the document holds an entry's recordings, and is no project."""
        same = self._document.state.same_recordings(self._state)
        return isinstance(self._shown, Entry) and same and self._projects.path is None

    @property
    def as_made(self) -> bool:
        """Whether the slide still poses the problem that it began with."""
        return self._document.state.problem == self._state.problem

    @property
    def slide(self) -> Slide | None:
        """What the document holds. None for nothing, and for work that has no place yet."""
        if self.showing or self.failure:
            return self._shown
        path = self._projects.path
        if path in self.deck.projects and path not in self._aside:
            return path
        return self._shown if isinstance(self._shown, OpenWork) else None

    @property
    def project(self) -> Path | None:
        """The file of what the document holds, whether or not it is among the slides."""
        return self._projects.path

    @property
    def awaited(self) -> Slide | None:
        """The slide that was asked for and is not there yet."""
        return self._asked if self._fill or self._document.jobs.busy(_CHANNEL) else None

    @property
    def away(self) -> bool:
        """Whether some of the user's work is set aside."""
        return any(work in self._aside for work in self.deck.works)

    @property
    def kept(self) -> tuple[Slide, ...]:
        """The slides that are set aside, the last shown last."""
        return tuple(self._aside)

    @property
    def failure(self) -> str:
        """Why the slide on screen is empty."""
        return self._failure if self._document.state is self._state else ""

    def show(self, slide: Slide) -> None:
        self.cancel()
        self._asked, jobs = slide, self._document.jobs
        if self._is_kept(slide):
            self._ready(partial(self._take_up, slide))
        elif isinstance(slide, Entry):
            work = partial(_state_of, slide)
            done = partial(self._ready, self._fill_with_entry, slide)
            failed = partial(self._ready, self._fill_with_failure)
            jobs.start(_CHANNEL, "Opening", work, done, failed, kind=JobKind.READ)
        elif isinstance(slide, Path) and (slide != self.slide or self.failure):
            read = partial(read_stamped, slide)
            done = partial(self._ready, self._fill_with_project, slide)
            failed = partial(self._ready, self._fill_with_failure)
            jobs.start(_CHANNEL, "Opening", read, done, failed, kind=JobKind.READ)
        self.changed.emit()

    def step(self, direction: int) -> None:
        """From the slide last asked for, so that presses count however slowly slides open."""
        self.show(self.deck.beside(self.awaited or self._place(), direction))

    def cancel(self) -> None:
        """Drop a slide that is still being opened."""
        self._fill = None
        self._document.jobs.cancel(_CHANNEL)

    def set_slides(self, projects: Sequence[Path]) -> None:
        """Step through these projects from now on, or with none through the gallery."""
        self.cancel()
        deck = self.deck
        deck.projects = tuple(dict.fromkeys(path.absolute() for path in projects))
        for slide, work in list(self._aside.items()):
            path = work.file.path
            if path and path in deck.projects and path not in self._aside:
                self._aside[path] = self._forget(slide)
            elif isinstance(slide, Path) and slide not in deck.projects:
                self._forget(slide)
                if work.unsaved:
                    self._aside[self._new_place()] = work
        self._let_projects_play()
        self._document.jobs.cancel(_CHECK_CHANNEL)
        self._unchecked = bool(deck.projects)
        self.changed.emit()
        if deck.projects:
            self.show(deck.projects[0])
            self._check_slides()

    def return_to_work(self, first: bool = False) -> None:
        """To the latest work that is set aside, or to the `first` that was opened."""
        works = self.deck.works[:1] if first else reversed(self.deck.works)
        if work := next((each for each in works if each in self._aside), None):
            self._turn_back_to(work)

    def return_to_project(self, path: Path) -> bool:
        """False unless it is set aside with unsaved changes, which a second copy would rival."""
        for slide, work in self._aside.items():
            if work.unsaved and work.file.path == path.absolute():
                self.show(slide)
                return True
        return False

    def may_close(self) -> bool:
        """Shows each slide that has unsaved changes, and asks about it."""
        self.cancel()
        if not self._projects.may_discard():
            return False
        start = self._place()
        for slide, work in list(self._aside.items()):
            if work.unsaved and not work.file.given_up:
                self._turn_back_to(slide)
                if not self._projects.may_discard():
                    return False
        if start and start in self._aside:
            self._turn_back_to(start)
        return True

    def mend(self) -> None:
        """Add the entry's key. That is part of the demo, and no work to ask about."""
        if isinstance(entry := self.slide, Entry) and entry.mend:
            key, edited = Keyframe.of(entry.mend), self._projects.unsaved
            self._document.edit("Add key", lambda state: key_edits.add_keys(state, [key]))
            if not edited:
                self._projects.start_untitled()

    def _let_projects_play(self) -> None:
        """Those that were open already play when their turn comes, like those read for it."""
        for path in self.deck.projects:
            if work := self._aside.get(path):
                self._aside[path] = replace(work, snapshot=replace(work.snapshot, playing=True))
            elif path == self.slide:
                self._document.playhead.set_playing(True)

    def _make_room(self) -> None:
        self.cancel()
        self._set_aside()
        self._shown, self._failure = None, ""

    def _place(self) -> Slide | None:
        """As `slide`, but work that has no place among the slides gets one."""
        if self.slide is None and (self._document.state.takes or self._projects.unsaved):
            self._shown = self._new_place()
        return self.slide

    def _new_place(self) -> OpenWork:
        self.deck.works.append(place := OpenWork())
        return place

    def _forget(self, slide: Slide) -> SetAside:
        self.deck.works = [work for work in self.deck.works if work is not slide]
        return self._aside.pop(slide)

    def _is_kept(self, slide: Slide) -> bool:
        """Whether the slide comes back from memory. A project saved elsewhere is read anew."""
        if (work := self._aside.get(slide)) is None:
            return slide == self.slide and self._projects.unsaved
        return work.unsaved or isinstance(slide, OpenWork) or not work.file.changed_elsewhere

    def _ready(self, fill: Callable[..., None], *arguments: object) -> None:
        self._fill = partial(fill, *arguments)
        self._turn_when_free()

    def _turn_when_free(self) -> None:
        """Files that are being read, and a dialog's answer, belong to the work on screen."""
        if not (self._fill and self._asked):
            return
        self._document.jobs.cancel(_TAB_CHANNEL)
        if self._document.jobs.busy(JobKind.READ) or QApplication.activeModalWidget():
            self._retry.start()
        else:
            self._turn(self._asked, self._fill)

    def _turn_back_to(self, slide: Slide) -> None:
        self.cancel()
        self._turn(slide, partial(self._take_up, slide))

    def _turn(self, slide: Slide, fill: Callable[[], None]) -> None:
        jobs = self._document.jobs
        self._fill = None
        self._set_aside()
        jobs.cancel(*(job.channel for job in jobs.awaited()))
        self._shown, self._failure = slide, ""
        if slide in self._aside and self._aside[slide].unsaved:  # perhaps while it was being read
            self._take_up(slide)
        else:
            fill()
            self._aside.pop(slide, None)
        self._close_surplus()
        # As a job, so that the clips are painted first and a later slide cancels it.
        entry = slide if isinstance(slide, Entry) and not self._failure else None
        jobs.start(_TAB_CHANNEL, "", lambda _: entry, self.tab_wanted.emit, kind=JobKind.READ)
        self._check_slides()
        self.opened.emit()
        self.changed.emit()

    def _close_surplus(self) -> None:
        """Of what has no unsaved changes. A project among the slides is read again when due."""
        saved = [slide for slide, work in self._aside.items() if not work.unsaved]
        projects = [slide for slide in saved if isinstance(slide, Path)]
        states = [self._aside[slide].snapshot.state for slide in projects]
        works = [work for work in self.deck.works[1 : 1 - _MOST_WORKS] if work in saved]
        surplus: list[Slide] = [*works, *projects[: count_surplus(states, self._document.state)]]
        for slide in surplus:
            self._forget(slide)

    def _set_aside(self) -> None:
        """Keep what the document holds, unless it would come out better from its files."""
        slide, work = self._place(), self._projects.set_aside()
        takes = work.snapshot.state.takes
        whole = takes and not any(take.missing for take in takes)
        wanted = takes if isinstance(slide, OpenWork) else whole and isinstance(slide, Path)
        if slide and (wanted or work.unsaved):
            self._aside[slide] = work
        self.deck.works = [each for each in self.deck.works if each in self._aside]

    def _take_up(self, slide: Slide) -> None:
        work = self._aside.pop(slide)
        self._state = work.file.saved.state if work.file.saved else State()
        self._projects.take_up(work)

    def _fill_with_entry(self, entry: Entry, state: State) -> None:
        self._state = state
        self._document.reset(state, View())
        self._projects.start_untitled()
        self._document.select_stretch(entry.selection)
        self._document.playhead.play_once_in_step()

    def _fill_with_project(self, path: Path, read: tuple[Stamp, Opened]) -> None:
        self._projects.show_unasked(path, *read)
        self._document.playhead.set_playing(True)

    def _fill_with_failure(self, message: str) -> None:
        self._state, self._failure = State(), message
        self._document.playhead.set_playing(False)
        self._document.reset(self._state)
        self._projects.start_untitled()

    def _check_slides(self) -> None:
        """Once the first is there, since its coming would clear the report."""
        if self._unchecked and not self.awaited:
            self._unchecked, check = False, partial(_find_faults, self.deck.projects)
            self._document.jobs.start(_CHECK_CHANNEL, "", check, self._report)

    def _report(self, faults: list[str]) -> None:
        count = len(self.deck.projects)
        if faults:
            lead = f"{len(faults)} of {count} projects cannot be shown as saved."
            self._document.refused.emit("\n".join([lead, *faults]))
        else:
            self._document.told.emit("Every slide opens. F5 presents, and PageDown goes on.")


def _find_faults(projects: Sequence[Path], progress: Progress) -> list[str]:
    """A line for each project that would disappoint, for the presenter to see before the talk."""
    faults = []
    for index, path in enumerate(projects):
        try:
            troubles = open_project(path, sub_progress(progress, index, len(projects))).troubles
            faults += [f"{path.name}: {trouble.message}" for trouble in troubles[:1]]
        except InstepError as error:
            faults.append(str(error))
    return faults


def _state_of(entry: Entry, progress: Progress) -> State:
    takes: list[Take] = []
    for file, animation in zip_longest(entry.files, entry.animations):
        hook = sub_progress(progress, len(takes), len(entry.files))
        take = read_take(file, {"take": animation} if animation else None, hook)
        takes.append(take.with_clip(name=animation or take.name))
    return edits.add_takes(State(method=entry.method), takes)
