"""The method and its options: a form made from the table of methods."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QScrollArea, QWidget

from alignment.core.notes import decision_of
from alignment.methods import METHODS, PURPOSES
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.state import State
from viewer.model.wording import method_title, option_title
from viewer.widgets.controls import (
    as_markup,
    check_box,
    column,
    combo_box,
    holding,
    label,
    row,
    tool_button,
    with_tip,
)
from viewer.widgets.grouped_choices import GROUP, GroupHeadings
from viewer.widgets.option_fields import Field, field_for


class MethodPanel(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document, self._pick = document, actions["pick"]
        self._built_for = ""
        self._decided: set[str] = set()
        self.fields: dict[str, Field] = {}
        self.choice = combo_box("How the clips are aligned")
        GroupHeadings(self.choice)
        purpose = ""
        for index, method in enumerate(METHODS.values()):
            self.choice.addItem(method.title, method.name)
            purpose = PURPOSES.get(method.name, purpose)
            self.choice.setItemData(index, purpose, GROUP)
            tip = as_markup(f"{method.summary}\nIn scripts: {method.name}")
            self.choice.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)
        self.choice.view().setMinimumWidth(self.choice.view().sizeHintForColumn(0) + 12)
        self.choice.activated.connect(self._choose)
        self.more = check_box("More options", "Show the options that few need")
        self.more.toggled.connect(self._show)
        self._options = QScrollArea(widgetResizable=True)
        self._options.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._options.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._options.setMinimumHeight(36)
        header = row(label("Method", "heading"), self.choice, margin=5)
        header.setStretchFactor(self.choice, 1)
        footer = row(self.more)
        footer.setContentsMargins(6, 2, 6, 4)
        self.setLayout(column(header, self._options, footer, spacing=0))
        document.changed.connect(self._show)
        document.solved.connect(self._show_decided)
        self._show()

    def _choose(self) -> None:
        self._document.edit(
            "Change method", partial(edits.set_method, name=self.choice.currentData())
        )

    def _commit(self, name: str, value: Any) -> None:
        if not self._document.edit(
            "Change option", partial(edits.set_options, values={name: value})
        ):
            self._show()

    def _show_decided(self) -> None:
        alignment = self._document.alignment
        decisions = map(decision_of, alignment.notes if alignment else ())
        if (decided := {each.option for each in decisions if each}) != self._decided:
            self._decided = decided
            self._show()

    def _show(self) -> None:
        state = self._document.state
        specs = METHODS[state.method].specs
        # An option stays in sight if it is set, or if it would overrule what the method decided.
        wanted = {*state.options, *self._decided}
        usual = [name for name, spec in specs.items() if not spec.advanced]
        rare = [name for name in specs if name not in usual]
        names = usual + [name for name in rare if self.more.isChecked() or name in wanted]
        if (state.method, names) != (self._built_for, list(self.fields)):
            self._build(state.method, names)
        self.choice.setItemText(self.choice.findData("dtw"), title_of(state, "dtw"))
        self.choice.setCurrentIndex(self.choice.findData(state.method))
        for name, field in self.fields.items():
            field.show(state.options.get(name, specs[name].default))

    def _build(self, method: str, names: list[str]) -> None:
        self._built_for, self.fields, form = method, {}, QFormLayout()
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name in names:
            spec = METHODS[method].specs[name]
            self.fields[name] = field = field_for(name, spec, partial(self._commit, name))
            title = with_tip(label(option_title(name)), spec.help)
            extra = [tool_button(self._pick)] if name == "joints" else []
            line = row(field.widget, *extra, spacing=2)
            line.setStretch(0, 1)
            form.addRow(title, line)
        page = column(label(METHODS[method].summary, "quiet", wrap=True), form, None)
        page.setContentsMargins(6, 0, 6, 0)
        if old := self._options.takeWidget():
            old.deleteLater()  # later, since one of its fields may be the caller
        self._options.setWidget(holding(page))
        self._chain_tab_order()

    def _chain_tab_order(self) -> None:
        """New controls would otherwise come last in the window."""
        last: QWidget = self.choice
        for control in self._options.findChildren(QWidget):
            takes_tab = control.focusPolicy() & Qt.FocusPolicy.TabFocus and not control.focusProxy()
            if takes_tab and control.window() is self.window():
                self.setTabOrder(last, last := control)


def title_of(state: State, method: str) -> str:
    return method_title(method, bool(state.active_keys()))
