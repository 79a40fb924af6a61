"""The dialog that settles how a file is read: its take, rate, up axis, unit, time and points."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QLabel,
    QListWidget,
    QWidget,
)

from alignment.core.clip import Clip
from alignment.core.notes import NoteKind, kind_of
from alignment.core.source import UP_AXES
from alignment.io.hints import LAYOUTS, NONE, UNITS, index_of, point_columns, unit_name
from alignment.io.load import load
from viewer.dialogs.import_preview import ImportPreview
from viewer.model.jobs import Jobs
from viewer.model.wording import HINT_TITLES, IMPORT_SETTINGS, hints_asked_for, reword
from viewer.theme import Theme
from viewer.widgets import controls
from viewer.widgets.screen_fit import resize_within_screen

_FOUND = "As found"
_ARRAY_ENDINGS = (".npy", ".npz", ".mat")
_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def _say(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


def _as_said_here(message: str) -> str:
    return reword(message).replace(f" in {IMPORT_SETTINGS}", "")


class ImportDialog(QDialog):
    """Each change reads the file again, off the GUI thread, and shows what comes of it."""

    def __init__(
        self, path: Path, hints: Mapping[str, Any], theme: Theme, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._path, self._hints = path, dict(hints)
        self._columns = self._hints.pop("columns", None)
        self.clip: Clip | None = None
        self.jobs = Jobs(self)
        self.setWindowTitle(f"Import {path.name}")
        resize_within_screen(self, 860, 500)
        self.preview = ImportPreview(theme)
        self.summary = controls.one_line("heading")
        self.notes = controls.label(role="quiet", wrap=True)
        self.problem = controls.label(role="warning", wrap=True)
        self.apply = controls.button("Apply", "Read the file in this way", self.accept)
        self.apply.setDefault(True)
        cancel = controls.button("Cancel", "Leave the clip as it is", self.reject)
        settings = controls.holding(
            controls.column(self._fields(), self._point_list(), self._column_list(), spacing=10)
        )
        settings.setFixedWidth(290)
        shown = controls.column(self.summary, self.preview, self.notes, self.problem)
        shown.setStretch(1, 1)
        parts = controls.row(settings, shown, spacing=14), controls.row(None, cancel, self.apply)
        self.setLayout(controls.column(*parts, margin=14, spacing=10))
        self.jobs.crashed.connect(self._refuse)
        self.finished.connect(lambda: self.jobs.close(patience=0))
        self._read()

    def hints(self) -> dict[str, Any]:
        """For `load`. What was assumed counts as answered, now that it has been seen."""
        hints = dict(self._hints)
        if self.clip:
            shown = self._hints_of(self.clip)
            settled = self.clip.source.assumed | ({"take"} if self.clip.source.takes else set())
            hints |= {name: shown[name] for name in sorted(settled)}
        return hints | ({"columns": list(self._columns)} if self._columns else {})

    def _fields(self) -> QFormLayout:
        self.take = controls.combo_box("Which of the recordings in the file to read")
        self.rate = QDoubleSpinBox(suffix=" Hz", decimals=3, minimum=0.001, maximum=1e6)
        self.rate.setSpecialValueText("not set")
        self.rate.setKeyboardTracking(False)
        controls.with_tip(self.rate, "Frames a second")
        axes = [
            (axis.upper(), axis) for axis in sorted(UP_AXES, key=lambda axis: (len(axis), axis))
        ]
        self.up = controls.combo_box(
            "The file's axis that points up: the figure should stand", axes
        )
        self.unit = controls.combo_box("The file's unit of length", UNITS.items())
        self.time = controls.combo_box("The column that holds each row's time")
        layouts = [(title, layout) for layout, title in LAYOUTS.items()]
        self.points = controls.combo_box(
            "The order in which the columns of a point come",
            [(_FOUND, None), ("None", NONE), *layouts],
        )
        fields = self.take, self.rate, self.up, self.unit, self.time, self.points
        self._widgets = dict(zip(HINT_TITLES, fields, strict=True))
        self._labels = {name: controls.label(title) for name, title in HINT_TITLES.items()}
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, widget in self._widgets.items():
            self._form.addRow(self._labels[name], widget)
            self._form.setRowVisible(widget, False)
            if isinstance(widget, QComboBox):
                widget.currentIndexChanged.connect(partial(self._choose, name, widget))
        self.rate.valueChanged.connect(partial(self._answer, "fps"))
        return self._form

    def _point_list(self) -> QWidget:
        self.point_columns = controls.with_tip(
            QListWidget(), "Drag over the columns, or click with Shift or Ctrl. With none, all are"
        )
        self.point_columns.setUniformItemSizes(True)
        self.point_columns.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.point_columns.itemSelectionChanged.connect(self._answer_points)
        heading = controls.label("Select the columns that are points")
        self._point_chooser = controls.holding(controls.column(heading, self.point_columns))
        self._point_chooser.hide()
        return self._point_chooser

    def _column_list(self) -> QWidget:
        self.columns = controls.with_tip(QListWidget(), "The points and channels to keep")
        self.columns.setUniformItemSizes(True)
        self.columns.setSpacing(2)
        self.columns.itemChanged.connect(lambda: self._keep_checked())
        every = controls.button("All", "Keep every column", partial(self._check_all, _CHECKED))
        none = controls.button("None", "Clear every tick", partial(self._check_all, _UNCHECKED))
        for button in (every, none):
            button.setAutoDefault(False)
        heading = controls.row(controls.label("Columns"), None, every, none)
        self._chooser = controls.holding(controls.column(heading, self.columns))
        policy = self._chooser.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._chooser.setSizePolicy(policy)
        self._chooser.hide()
        return self._chooser

    def _choose(self, name: str, box: QComboBox, index: int) -> None:
        if name == "points":
            self._answer_points()
        else:
            self._answer(name, box.itemData(index))

    def _answer_points(self) -> None:
        layout = self.points.currentData()
        listed = layout in LAYOUTS and self.point_columns.count() > 0
        self._point_chooser.setVisible(listed)
        rows = sorted(index.row() for index in self.point_columns.selectedIndexes())
        names = [self.point_columns.item(row).text() for row in rows] if listed else []
        self._answer("points", [layout, *names] if names else layout)

    def _answer(self, name: str, value: object) -> None:
        if name == "take":
            # The other answers were about another recording.
            self._hints = {key: kept for key, kept in self._hints.items() if key not in HINT_TITLES}
        if name == "time":
            self._hints.pop("fps", None)  # A rate that was settled before would overrule it.
        if name in ("take", "time", "points"):  # These change what the columns are.
            self._columns = None
        self._hints[name] = value
        if value is None:
            del self._hints[name]
        self._read()

    def _read(self) -> None:
        path, hints = self._path, dict(self._hints)
        self.apply.setEnabled(False)
        self.summary.setText("Reading…")
        self.jobs.start(
            "read",
            "",
            lambda progress: load(path, progress=progress, **hints),
            self._show,
            self._refuse,
        )

    def _refuse(self, message: str) -> None:
        self.clip = None
        self.summary.setText("It cannot be read in this way")
        _say(self.problem, _as_said_here(message))
        if not self.time.count() and "time" not in self._hints and "points" not in self._hints:
            self._list_table_columns(())
        for name in hints_asked_for(message):
            self._form.setRowVisible(self._widgets[name], True)
        self.preview.show_clip(None, ())

    @staticmethod
    def _hints_of(clip: Clip) -> dict[str, Any]:
        source = clip.source
        return {"take": source.take, "fps": clip.fps, "up": source.up, "unit": source.unit}

    def _show(self, clip: Clip) -> None:
        self.clip, source, shown = clip, clip.source, self._hints_of(clip)
        placed = clip.positions is not None
        needed = {"take": bool(source.takes), "fps": True, "up": placed, "unit": placed}
        array = self._path.suffix.lower() in _ARRAY_ENDINGS and not (clip.rig or clip.video)
        needed |= {
            "time": bool(source.table_columns),
            "points": bool(source.table_columns) or array,
        }
        for name, widget in self._widgets.items():
            self._form.setRowVisible(widget, needed[name])
            self._labels[name].setText(HINT_TITLES[name] + " (assumed)" * (name in source.assumed))
        with QSignalBlocker(self.take), QSignalBlocker(self.up), QSignalBlocker(self.unit):
            self.take.clear()
            for take in source.takes:
                self.take.addItem(take, take)
            if self.unit.findData(source.unit) < 0:
                self.unit.addItem(unit_name(source.unit), source.unit)
            for name, box in (("take", self.take), ("up", self.up), ("unit", self.unit)):
                box.setCurrentIndex(box.findData(shown[name]))
        with QSignalBlocker(self.rate):
            self.rate.setValue(clip.fps)
        # The fields already show what was assumed.
        notes = [note for note in source.notes if kind_of(note) is not NoteKind.ASSUMPTION]
        _say(self.notes, _as_said_here(" ".join(notes)))
        self._list_table_columns(source.table_columns)
        self._list_columns(clip)

    def _list_table_columns(self, names: tuple[str, ...]) -> None:
        """Show the hints `time` and `points`, which a project may hold by name or by number."""
        time, given = self._hints.get("time"), self._hints.get("points")
        layout, chosen = point_columns(given) if given else (None, ())
        with QSignalBlocker(self.time), QSignalBlocker(self.points):
            self.time.clear()
            for title, value in ((_FOUND, None), ("None", NONE), *zip(names, names, strict=True)):
                self.time.addItem(title, value)
            if time is not None:
                untimed = str(time).lower() == NONE
                self.time.setCurrentIndex(1 if untimed else 2 + index_of(time, names, "column"))
            self.points.setCurrentIndex(max(self.points.findData(layout), 0))
        view = self.point_columns
        # Filling it anew would end a drag over it.
        if tuple(view.item(row).text() for row in range(view.count())) != names:
            with QSignalBlocker(view):
                view.clear()
                view.addItems(names)
                for column in chosen:
                    view.item(index_of(column, names, "column")).setSelected(True)
        self._point_chooser.setVisible(layout in LAYOUTS and bool(names))

    def _list_columns(self, clip: Clip) -> None:
        names = (*(clip.point_names or ()), *(clip.channel_names or ()))
        wanted = {str(column).strip().casefold() for column in self._columns or names}
        self._chooser.setVisible(len(names) > 1 and not clip.rig)
        with QSignalBlocker(self.columns):
            self.columns.clear()
            self.columns.addItems(names)
            for index, name in enumerate(names):
                kept = name.strip().casefold() in wanted or index in (self._columns or ())
                self.columns.item(index).setCheckState(_CHECKED if kept else _UNCHECKED)
        self._keep_checked()

    def _check_all(self, state: Qt.CheckState) -> None:
        with QSignalBlocker(self.columns):
            for index in range(self.columns.count()):
                self.columns.item(index).setCheckState(state)
        self._keep_checked()

    def _keep_checked(self) -> None:
        if not (clip := self.clip):
            return
        items = [self.columns.item(index) for index in range(self.columns.count())]
        kept = [item.text() for item in items if item.checkState() == _CHECKED]
        self._columns = None if len(kept) == len(items) else kept
        usable = bool(kept or not items)
        self.apply.setEnabled(usable and not self.jobs.busy("read"))
        _say(self.problem, "" if usable else "Tick at least one column.")
        seconds = (clip.n_frames - 1) / clip.fps
        self.summary.setText(f"{clip.n_frames:,} frames, {seconds:,.2f} s")
        self.preview.show_clip(clip, kept)
