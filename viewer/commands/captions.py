"""Keeping a slide's caption true: it claims nothing that the screen does not show yet."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from viewer.commands.deck import Slide
from viewer.commands.gallery import GalleryCommands
from viewer.gallery import Entry
from viewer.model.document import Document
from viewer.model.jobs import Job, JobKind
from viewer.model.standing import Standing, activity, standing_of
from viewer.views.caption import Caption
from viewer.widgets.notice import Choices

_POLL_MS = 150
_MOST_NAMED = 4


class Captions(QObject):
    """The user's own work has a caption only while it is presented."""

    def __init__(
        self, document: Document, gallery: GalleryCommands, caption: Caption, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._document, self._gallery, self._caption = document, gallery, caption
        self._presenting = False
        self._said: tuple[str, list[str]] = "", []
        self._poll = QTimer(self, singleShot=True, interval=_POLL_MS)
        self._poll.timeout.connect(self._show)
        for signal in (
            gallery.changed,
            document.solved,
            document.view_changed,
            document.preview_changed,
            document.confidence.changed,
        ):
            signal.connect(self._show)
        # From a later event, since jobs start and end in the middle of an edit.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._show)
        document.jobs.changed.connect(self._soon.start)

    def set_presenting(self, presenting: bool) -> None:
        self._presenting = presenting
        self._show()

    def _show(self) -> None:
        gallery, standing = self._gallery, standing_of(self._document)
        slide, jobs = gallery.slide, self._document.jobs.awaited()
        if gallery.awaited:
            text = f"Opening {self._title(gallery.awaited)}…"
        elif slide and gallery.failure:
            text = f"{self._title(slide)} cannot be shown."
        elif isinstance(slide, Entry) and (point := self._point(slide, standing, bool(jobs))):
            text = point
        elif isinstance(slide, Entry):
            text = f"{slide.subject} {_state_in_words(standing, jobs)}"
        elif self._document.clips and (self._presenting or isinstance(slide, Path)):
            text = f"{self._title(slide)}. {_state_in_words(standing, jobs)}"
        else:
            text = ""
        choices = self._choices(slide) if text else ()
        if (said := (text.strip(), [title for title, _ in choices])) != self._said:
            self._said = said
            self._caption.say(said[0], choices)
        waiting = text and (jobs or gallery.awaited or standing is Standing.CHECKING)
        self._caption.set_progress((jobs[-1].share if jobs else 0.0) if waiting else None)
        if waiting and not self._poll.isActive():
            self._poll.start()

    def _point(self, entry: Entry, standing: Standing, busy: bool) -> str:
        """The entry's own caption, if the screen bears it out."""
        if not self._gallery.as_made:
            return ""
        if standing is Standing.UNALIGNED:
            return entry.unaligned
        if standing is Standing.ALONE:
            true = not (busy or self._document.jobs.busy(JobKind.READ))
        elif entry.mend:  # Its point is what goes wrong without the key.
            true = standing in (Standing.DOUBTED, Standing.SOUND)
        else:
            true = standing is Standing.SOUND
        return entry.caption if true else ""

    def _title(self, slide: Slide | None) -> str:
        if isinstance(slide, Entry):
            return f"“{slide.title}”"
        if isinstance(slide, Path):
            return self._gallery.deck.title_of(slide)
        if slide is not self._gallery.slide:
            return "your work"
        if project := self._gallery.project:
            return project.stem
        names = [clip.name for clip in self._document.clips]
        return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} recordings"

    def _choices(self, slide: Slide | None) -> Choices:
        document, gallery = self._document, self._gallery
        choices: list[tuple[str, Callable[[], object]]] = []
        if isinstance(slide, Entry) and slide.mend and not document.state.keys:
            choices.append(("Add the key", gallery.mend))
        elif len(document.clips) > 1 and not document.preview:
            aligned = document.view.aligned
            switch = partial(document.set_view, aligned=not aligned)
            choices.append(("Show unaligned" if aligned else "Show aligned", switch))
        if gallery.away and not self._presenting:
            choices.append(("Back to my work", gallery.return_to_work))
        return choices


def _state_in_words(standing: Standing, jobs: list[Job]) -> str:
    if standing is Standing.ALIGNING:
        jobs = [job for job in jobs if job.kind is JobKind.SOLVE]
    waits = jobs and standing in (Standing.ALIGNING, Standing.ALONE)
    return f"{activity(jobs)}…" if waits else standing.value
