"""What the check is run on, and how hard it is made."""

from typing import Any

from PySide6.QtWidgets import QGridLayout, QWidget

from alignment.analysis.consistency.check import Candidate
from alignment.analysis.consistency.copies import Conditions
from alignment.analysis.consistency.summary import PAPERS_METHODS, candidates
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.core.options import specs_of
from alignment.methods import METHODS
from viewer.model.document import Document
from viewer.widgets.controls import check_box, column, combo_box, label, row
from viewer.widgets.option_fields import NumberBox

_UNITS_AND_STEPS = {"noise": ("%", 0.1), "gaps": ("%", 5), "turn": ("°", 15), "size": ("%", 10)}
_ROWS = 4


class CheckSettings(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.clips = combo_box("The clip to warp and align back")
        self.methods = combo_box(
            "The methods to check. The project's own method always comes first, with its options.",
            [
                ("Usual methods", PAPERS_METHODS),
                ("All methods", tuple(METHODS)),
                ("This method", ()),
            ],
        )
        self.methods.setMinimumContentsLength(11)
        self.properties = check_box(
            "Properties",
            "Also measure reflexivity, symmetry, equivariance and transitivity, without keys. "
            "It takes several times as long.",
        )
        self.own_keys = check_box(
            "My keys",
            "Check with your keys of this clip instead of detected ones. Each is put on its true "
            "frame in the warped copy, so this shows what well placed keys can do.",
        )
        self.numbers = {
            name: NumberBox(name, spec, *_UNITS_AND_STEPS.get(name, ("", 1)))
            for name, spec in specs_of(Conditions).items()
        }
        grid = QGridLayout()
        grid.setSpacing(3)
        plain = [name for name in self.numbers if name not in _UNITS_AND_STEPS]
        for side, names in enumerate((plain, _UNITS_AND_STEPS)):
            for place, name in enumerate(names):
                grid.addWidget(label(f"{'  ' * side}{name.capitalize()}", "quiet"), place, 2 * side)
                grid.addWidget(self.numbers[name], place, 2 * side + 1)
        grid.addWidget(self.properties, _ROWS - 1, 0, 1, 2)
        grid.addWidget(self.own_keys, _ROWS, 0, 1, 2)
        self.setLayout(column(row(self.clips, self.methods, spacing=3), grid, spacing=3))
        document.clips_changed.connect(self._list_clips)
        self._list_clips()

    @property
    def clip(self) -> Clip:
        return self._document.clips[self.clips.currentIndex()]

    def keys(self) -> list[Key] | None:
        """The user's keys with their frame in the chosen clip, or None for detected keys."""
        if not self.own_keys.isChecked():
            return None
        state, chosen = self._document.state, [self.clips.currentIndex()]
        return [state.in_force(key).of_clips(chosen) for key in state.keys]

    def conditions(self) -> Conditions:
        values: dict[str, Any] = {name: box.option_value() for name, box in self.numbers.items()}
        return Conditions(**values)

    def candidates(self) -> list[Candidate]:
        """The other methods watch the same joints as the project's."""
        state = self._document.state
        others = [name for name in self.methods.currentData() if name != state.method]
        joints = {name: value for name, value in state.options.items() if name == "joints"}
        return candidates([state.method], state.options) + candidates(others, joints)

    def _list_clips(self) -> None:
        names, chosen = [clip.name for clip in self._document.clips], self.clips.currentText()
        self.clips.clear()
        self.clips.addItems(names)
        self.clips.setCurrentIndex(names.index(chosen) if chosen in names else 0)
