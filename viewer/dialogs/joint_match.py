"""The dialog that shows which point of each clip stands for which part of the body."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QGridLayout, QLabel, QScrollArea, QWidget

from alignment.core.clip import Clip
from alignment.features.matching import shared_roles
from alignment.skeleton.roles import ROLES, PointGroups, match_roles
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.state import State
from viewer.widgets import controls
from viewer.widgets.screen_fit import resize_within_screen

_AUTOMATIC, _NONE, _FIRST_POINT = range(3)
_COLUMNS_AT_ONCE, _COLUMN_MS = 2, 5
"""Further columns come one by one, or many clips would hold up the window."""
_MEANINGS = {"hand": "wrist", "foot": "ankle"}


class JointMatchDialog(QDialog):
    """A column a clip and a row a role. Every correction is an edit, and solves again at once."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Joint match")
        self.document = document
        self.boxes: dict[tuple[int, str], QComboBox] = {}
        """By clip and role."""
        self.summary = controls.label(role="quiet", wrap=True)
        self.reset_button = controls.button("Reset", "Drop every correction.", self._reset)
        self._roles: dict[str, QLabel] = {}
        self._columns: list[object] | None = None
        self._to_add: list[tuple[int, int]] = []
        self._adding = QTimer(self, singleShot=True, interval=_COLUMN_MS)
        self._adding.timeout.connect(self._add_column)
        self._area = QScrollArea(widgetResizable=True)
        done = controls.button("Done", "Keep the corrections and close.", self.accept)
        done.setDefault(True)
        buttons = controls.row(self.reset_button, None, done)
        self.setLayout(controls.column(self.summary, self._area, buttons, margin=12, spacing=10))
        document.clips_changed.connect(self._follow)
        document.theme_changed.connect(self._lay_out_again)
        self._follow()
        resize_within_screen(self, min(220 + 260 * max(len(self._bodies()), 1), 1100), 620)

    def _bodies(self) -> dict[int, Clip]:
        return {i: clip for i, clip in enumerate(self.document.clips) if clip.point_names}

    def _lay_out_again(self) -> None:
        self._columns = None
        self._follow()

    def _follow(self) -> None:
        bodies = self._bodies()
        columns: list[object] = [(i, clip.name, clip.point_names) for i, clip in bodies.items()]
        if columns != self._columns:
            self._columns = columns
            self._lay_out(bodies)
        for index in {index for index, _ in self.boxes}:
            self._show_match(index, bodies[index])
        shared = shared_roles(list(bodies.values()))[0] if bodies else {}
        for role, title in self._roles.items():
            title.setEnabled(role in shared)
        self.summary.setText(
            f"The clips share {len(shared)} of the {len(ROLES)} parts. "
            "Where a part has the wrong point, choose another."
            if bodies
            else ""
        )
        self.reset_button.setEnabled(any(clip.roles for clip in bodies.values()))

    def _lay_out(self, bodies: dict[int, Clip]) -> None:
        self.boxes, self._roles = {}, {}
        self._to_add = list(enumerate(bodies, start=1))
        if not bodies:
            invitation = "Open a skeleton or a marker set to match its joints."
            self._area.setWidget(controls.placeholder(invitation))
            return
        # In place before it is filled, since each change of parent styles every box anew.
        self._grid = grid = QGridLayout()
        self._area.setWidget(controls.holding(grid))
        grid.setVerticalSpacing(2)
        grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        for row, role in enumerate(ROLES, start=1):
            self._roles[role] = controls.label(_title(role))
            grid.addWidget(self._roles[role], row, 0)
        for _ in range(_COLUMNS_AT_ONCE):
            self._add_column()

    def _add_column(self) -> None:
        if self._to_add:
            column, index = self._to_add.pop(0)
            grid, clip = self._grid, self.document.clips[index]
            heading = controls.one_line("heading")
            heading.setText(clip.name)
            heading.setStyleSheet(f"color: {self.document.colour(index)}")
            grid.addWidget(heading, 0, column)
            grid.setColumnStretch(column, 1)
            grid.setColumnMinimumWidth(column, 180)
            for row, role in enumerate(ROLES, start=1):
                grid.addWidget(self._box(index, clip, role), row, column)
            self._show_match(index, clip)
            self._adding.start()

    def _box(self, index: int, clip: Clip, role: str) -> QComboBox:
        box = controls.combo_box(f"The point of {clip.name} that is its {_title(role).lower()}.")
        box.addItems(["", "None", *(clip.point_names or ())])
        box.activated.connect(partial(self._correct, index, role))
        self.boxes[index, role] = box
        return box

    def _show_match(self, index: int, clip: Clip) -> None:
        names, found = clip.point_names or (), match_roles(replace(clip, roles={}))
        for role in ROLES:
            box, chosen = self.boxes[index, role], clip.roles.get(role)
            box.setItemText(_AUTOMATIC, _describe(found, role, names))
            corrected = _FIRST_POINT + names.index(chosen) if chosen in names else _NONE
            box.setCurrentIndex(corrected if role in clip.roles else _AUTOMATIC)

    def _correct(self, index: int, role: str, item: int) -> None:
        clip = self.document.clips[index]
        roles = {other: point for other, point in clip.roles.items() if other != role}
        if item != _AUTOMATIC:
            roles[role] = None if item == _NONE else (clip.point_names or ())[item - _FIRST_POINT]
        self.document.edit("Match joint", partial(edits.set_roles, index=index, roles=roles))

    def _reset(self) -> None:
        def without_corrections(state: State) -> State:
            for index in range(len(state.takes)):
                state = edits.set_roles(state, index, {})
            return state

        self.document.edit("Reset joint match", without_corrections)


def _title(role: str) -> str:
    *side, part = role.split("_")
    return " ".join([*side, _MEANINGS.get(part, part)]).capitalize()


def _describe(found: PointGroups, role: str, names: tuple[str, ...]) -> str:
    if role not in found:
        return "Not found"
    return " + ".join(names[point].rsplit(":", 1)[-1] for point in found[role]) + " (automatic)"
