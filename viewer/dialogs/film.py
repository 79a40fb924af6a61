"""The dialog that exports a film or a contact sheet."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QFormLayout, QProgressBar, QWidget

from alignment._util.progress import Progress
from alignment.errors import InstepError
from viewer.film.settings import KINDS, SPECS, FilmSettings
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.project.file.schema import beside_first
from viewer.views.scene.camera import Camera
from viewer.views.scene.gl.offscreen import offscreen_surface
from viewer.widgets import controls
from viewer.widgets.file_dialogs import ask_where_to_save
from viewer.widgets.option_fields import NumberBox

_USUAL_SIZES = {".mp4": FilmSettings().size, ".gif": (800, 450), ".png": (1920, 1080)}
_REFRESH_MS = 100


class FilmDialog(QDialog):
    """Films what the scene shows, from `camera`'s side. Closing it cancels the export."""

    def __init__(
        self, document: Document, parent: QWidget | None = None, camera: Camera | None = None
    ) -> None:
        super().__init__(parent)
        self._document, self._camera = document, camera
        self._channel = ""  # of the export, once it has begun
        self.setWindowTitle("Export a film")
        self.setMinimumWidth(380)
        self._add_fields()
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.bar.setFixedHeight(6)
        self.message = controls.label(role="warning", wrap=True)
        self.export_button = controls.button("Export…", "Choose the file and write it", self._ask)
        self.export_button.setDefault(True)
        self.cancel_button = controls.button("Cancel", "Stop and write nothing", self.reject)
        note = "The clips that are shown, with the scene's theme, overlay, onion skins and trails."
        parts = self._fields, controls.label(note, "quiet", wrap=True), self.bar, self.message
        buttons = controls.row(None, self.cancel_button, self.export_button)
        self.setLayout(controls.column(*parts, None, buttons, margin=14, spacing=10))
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._show_progress)
        document.jobs.changed.connect(self._show_progress)
        self._follow_kind()
        self._show_progress()

    def settings(self) -> FilmSettings:
        """What the fields say, with the look that the scene has now."""
        view = self._document.view
        return FilmSettings(
            width=round(self.width_field.value()),
            height=round(self.height_field.value()),
            rate=round(self.rate.value()),
            speed=self.speed.value(),
            poses=round(self.poses.value()),
            theme=self._document.theme.name,
            unaligned=not self.aligned.isChecked(),
            source_quality=self._takes_source_quality(),
            tracked_joints=view.tracked_joints,
            mannequins=not view.meshes,
            overlaid=view.overlaid,
            onion_skins=view.onion_skins,
            trails=view.trails,
        )

    def export(self, path: Path) -> None:
        """Write the film in a job, solving first if need be, and close once it is written."""
        document, settings, camera = self._document, self.settings(), self._camera
        state, current, surface = document.state, document.current, offscreen_surface()

        def work(progress: Progress) -> None:
            from viewer.film.write import write_film

            needs_solving = not settings.unaligned and not current and len(state.takes) > 1
            alignment = state.solve(progress) if needs_solving else current
            write_film(path, state, alignment, settings, surface, camera, progress)

        self.message.clear()
        document.playhead.set_playing(False)  # Two readers of one video would seek at each frame.
        self._channel = start_export(
            document, path, work, title="Filming", then=self.accept, failed=self.message.setText
        )
        self._show_progress()

    def done(self, result: int) -> None:
        self._document.jobs.cancel(self._channel)
        super().done(result)

    def _add_fields(self) -> None:
        view = self._document.view
        kinds = [(name, ending) for ending, name in KINDS.items()]
        self.kind = controls.combo_box("A film, or one picture of matched poses", kinds)
        self.kind.currentIndexChanged.connect(self._follow_kind)
        self.width_field = NumberBox("width", SPECS["width"], step=2)
        self.height_field = NumberBox("height", SPECS["height"], step=2)
        self.rate = NumberBox("rate", SPECS["rate"])
        self.poses = NumberBox("poses", SPECS["poses"])
        self.speed = NumberBox("speed", SPECS["speed"], step=0.05)
        self.speed.setValue(view.speed)
        self.aligned = controls.check_box("In step", "Off, clips play as recorded", view.aligned)
        self._fields = QWidget()
        self._form = form = QFormLayout(self._fields)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Kind", self.kind)
        form.addRow("Width", self.width_field)
        form.addRow("Height", self.height_field)
        form.addRow("Frames a second", self.rate)
        form.addRow("Speed", self.speed)
        form.addRow("Poses", self.poses)
        form.addRow("", self.aligned)
        tip = "Make the film as large and as fast as it must be to show every pixel and frame"
        self.source_quality = controls.check_box("At the videos' own size and rate", tip, True)
        self.source_quality.toggled.connect(self._follow_quality)
        form.addRow("", self.source_quality)

    def _follow_kind(self) -> None:
        ending = self.kind.currentData()
        self.width_field.setValue(_USUAL_SIZES[ending][0])
        self.height_field.setValue(_USUAL_SIZES[ending][1])
        for field in (self.rate, self.speed):
            self._form.setRowVisible(field, ending != ".png")
        self._form.setRowVisible(self.poses, ending == ".png")
        self._form.setRowVisible(self.source_quality, self._offers_source_quality())
        self._follow_quality()

    def _follow_quality(self) -> None:
        for field in (self.width_field, self.height_field, self.rate):
            field.setEnabled(not self._takes_source_quality())

    def _offers_source_quality(self) -> bool:
        state = self._document.state
        has_video = any(state.clips[index].video for index in state.shown)
        return has_video and self.kind.currentData() == ".mp4"

    def _takes_source_quality(self) -> bool:
        return self._offers_source_quality() and self.source_quality.isChecked()

    def _ask(self) -> None:
        ending, takes = self.kind.currentData(), self._document.state.takes
        suggested = beside_first(takes, ending).with_name(f"in step{ending}")
        try:
            self.settings().check(Path(suggested.name))
        except InstepError as error:
            self.message.setText(str(error))
            return
        if path := ask_where_to_save(self, "Export", suggested, {ending: KINDS[ending]}):
            self.export(path)

    def _show_progress(self) -> None:
        active = self._document.jobs.active()
        job = next((job for job in active if job.matches(self._channel)), None)
        self._fields.setEnabled(job is None)
        self.export_button.setEnabled(job is None)
        self.bar.setVisible(job is not None)
        if job:
            self.bar.setValue(round(job.share * self.bar.maximum()))
            self._timer.start()
        else:
            self._timer.stop()
