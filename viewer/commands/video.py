"""Getting the pose model, and saying what stands between a video and its joints."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.source import PersonHint
from alignment.tracking import model
from viewer.commands.gallery import GalleryCommands
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.person import follow_person_at, set_person
from viewer.model.wording import reword
from viewer.project.file.schema import beside
from viewer.project.settings import settings
from viewer.widgets.file_dialogs import ask_for_file, ask_where_to_save
from viewer.widgets.notice import Choices, Notice

POINT_KINDS = {
    ".csv": "Table of the points in space and in the picture",
    ".trc": "OpenSim markers",
    ".c3d": "C3D markers",
}
_CHANNEL = "pose model"
_DECLINED = "pose_model_declined"
_BY_FLOW = "Until then, video is compared by optical flow."
_NOTHING: tuple[str, Choices] = "", ()


class VideoCommands(QObject):
    """`notice` shows the one thing that matters most. Once closed, that thing stays closed."""

    def __init__(
        self, document: Document, gallery: GalleryCommands, notice: Notice, parent_widget: QWidget
    ) -> None:
        super().__init__(parent_widget)
        self._document = document
        self._gallery = gallery
        self._notice = notice
        self._widget = parent_widget
        self._said = ""
        self._asking = False
        """The user asked for the offer, or their answer to it failed."""
        self._failure = ""
        self._offer_closed = False
        self._fetching = False
        # Later, when the gallery and the project know what they hold.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._advise)
        tracking = document.tracking
        for signal in (document.clips_changed, tracking.found, tracking.stopped_changed):
            signal.connect(self._soon.start)
        document.jobs.changed.connect(self._notice_end_of_fetching)

    @property
    def selected(self) -> Clip | None:
        """The selected clip if that is a video, or else the only video."""
        clips, videos = self._document.state.clips, self._document.tracking.videos
        if videos and (active := clips[self._document.playhead.active_clip]) in videos:
            return active
        return videos[0] if len(videos) == 1 else None

    def follows(self, person: Literal["none"] | None) -> bool:
        return bool((clip := self.selected) and clip.video and clip.video.person == person)

    def follow(self, person: Literal["none"] | None) -> None:
        """Nobody, or whom the tracker chooses, in the selected video."""
        if clip := self.selected:
            set_person(self._document, self._document.state.clips.index(clip), person)

    def follow_clicked(self, clip: int, point: PersonHint) -> None:
        """Without the model a click only selects, as on any other clip."""
        if not model.why_unavailable():
            follow_person_at(self._document, clip, point)

    def offer_model(self) -> None:
        """Whatever was answered before."""
        self._ask_again("")

    def export_points(self) -> None:
        """The selected video's joints within its trim, at its own pace."""
        if not (clip := self.selected):
            return
        state = self._document.state
        suggested = beside(state.takes[state.clips.index(clip)], "_points.csv")
        title = f"Export the points of {clip.name}"
        if path := ask_where_to_save(self._widget, title, suggested, POINT_KINDS):
            start_export(self._document, path, partial(_write_points, clip, path))

    def _advise(self) -> None:
        notice = self._notice
        if self._said and not notice.text:  # The user closed it.
            self._offer_closed |= self._said == self._offer()[0]
            self._asking, self._failure = False, ""
        text, choices = self._advice()
        if text != self._said:
            self._said = text
            notice.say(text, choices)

    def _advice(self) -> tuple[str, Choices]:
        tracking = self._document.tracking
        if self._fetching:
            return _NOTHING
        if self._asking:
            return self._offer()
        if stopped := tracking.stopped:
            names = ", ".join(clip.name for clip in stopped)
            return f"Tracking was stopped in {names}.", [("Resume", self._document.solve)]
        wanting = [clip for clip in tracking.videos if clip.video and clip.video.person != "none"]
        if self._gallery.showing or not wanting:
            return _NOTHING
        if model.why_unavailable():
            declined = self._offer_closed or settings().value(_DECLINED, False, bool)
            return _NOTHING if declined else self._offer()
        for clip in wanting:
            found = tracking.findings(clip)
            if found and (found.fault or found.lack):
                choices = [("Pose model…", self.offer_model)] * ("pose model" in found.fault)
                if not found.track:
                    choices.append(("Follow nobody", partial(self._follow_nobody, clip)))
                return found.fault or f"{found.lack} {_BY_FLOW}", choices
        return _NOTHING

    def _offer(self) -> tuple[str, Choices]:
        without = "Go on without", self._decline
        if not model.has_runtime():
            return f"Joints cannot be tracked, because {model.why_unavailable()}", [without]
        what = (
            f"Google's pose model (MediaPipe BlazePose, {model.SIZE / 1e6:.0f} MB, Apache-2.0), "
            f"fetched once from {urlsplit(model.URL).hostname}. No picture leaves this machine."
        )
        choices = [("Download", self._download), ("Choose a file…", self._choose_file)]
        if path := model.model_path():
            text = f"The pose model is {path}. It can be replaced by {what}"
            return self._failure or text, choices
        text = (
            f"To find a person's joints in video, Instep needs {what} "
            "Without it, video is compared by optical flow, which is less exact."
        )
        return self._failure or text, [*choices, without]

    def _ask_again(self, failure: str) -> None:
        self._asking, self._failure, self._said = True, reword(failure), ""
        self._advise()

    def _decline(self) -> None:
        settings().setValue(_DECLINED, True)
        self._asking, self._failure = False, ""
        self._advise()
        self._document.told.emit("Video › Pose model offers it again.")

    def _download(self) -> None:
        self._fetch("Downloading the pose model", model.download_model)

    def _choose_file(self) -> None:
        kinds = "Pose models (*.task *.tflite)"
        if path := ask_for_file(self._widget, "Choose the pose model", Path.home(), kinds):
            self._fetch("Checking the pose model", partial(_install, path))

    def _fetch(self, title: str, work: Callable[[Progress], None]) -> None:
        self._document.jobs.start(_CHANNEL, title, work, self._use_model, self._ask_again)
        self._fetching = True
        self._advise()

    def _notice_end_of_fetching(self) -> None:
        """A cancel calls nothing back, and leaves the question open."""
        if self._fetching and not self._document.jobs.busy(_CHANNEL):
            self._fetching = False
            self._advise()

    def _use_model(self, _: None) -> None:
        settings().remove(_DECLINED)
        self._asking, self._failure = False, ""
        if model.model_path() == model.stored_path():
            self._document.told.emit(f"The pose model is in {model.stored_path()}.")
            self._document.track_again()
        else:
            self._document.refused.emit(
                f"The pose model was stored, but {model.VARIABLE} names another, which is used "
                "instead. Unset it and start Instep again."
            )

    def _follow_nobody(self, clip: Clip) -> None:
        for index, each in enumerate(self._document.state.clips):
            if each.video is clip.video:
                set_person(self._document, index, "none")


def _install(path: Path, progress: Progress) -> None:
    from alignment.tracking.networks import install_model

    install_model(path)


def _write_points(clip: Clip, path: Path, progress: Progress) -> object:
    from alignment.editing.export import ExportOptions, save_clip

    return save_clip(clip.performance(), path, ExportOptions(), progress)
