"""The question of what to watch when detecting keys."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from alignment.analysis.keyframes.detect import CUES
from alignment.core.clip import Clip
from alignment.skeleton.roles import match_roles
from viewer.widgets.controls import combo_box, label


class DetectDialog(QDialog):
    def __init__(self, reference: Clip, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Detect keys")
        self._reference = reference
        self.cue = combo_box("What marks a moment", ((text, cue) for cue, text in CUES.items()))
        self.cue.setMinimumContentsLength(26)
        self.target = combo_box("The joint or channel to watch")
        choices = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(choices.Ok | choices.Cancel)
        buttons.button(choices.Ok).setText("Detect")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(label("Finds the same moments in every clip and makes them keys.", "quiet"))
        form.addRow("Look for", self.cue)
        form.addRow("In", self.target)
        form.addRow(buttons)
        self.cue.setCurrentIndex(self.cue.findData("channel") if reference.positions is None else 0)
        self.cue.currentIndexChanged.connect(self._list_targets)
        self._list_targets()

    def _list_targets(self) -> None:
        clip, cue = self._reference, self.cue.currentData()
        names = list(match_roles(clip) or clip.point_names or ())
        if cue == "channel" or not names:
            names = [*(clip.channel_names or ()), *(f"{n} {axis}" for n in names for axis in "xyz")]
        self.target.clear()
        self.target.addItem("Chosen for you", None)
        for name in names:
            self.target.addItem(name, name)
        self.target.setEnabled(cue != "contacts")
