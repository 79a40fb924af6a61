"""A row of the table of actions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from PySide6.QtGui import QKeySequence

from viewer.model.document import Document

Command: TypeAlias = Callable[[], object]
Condition: TypeAlias = Callable[[], object]
"""Only the truth of its answer counts."""
Platform = QKeySequence.StandardKey


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    tip: str
    run: Command
    shortcuts: str | Platform = ""
    """Separated by spaces."""
    icon: str = ""
    enabled: Condition = lambda: True
    checked: Condition | None = None
    short: str = ""
    """Its text on a button."""
    hides: bool = False
    """It is out of sight while it is not enabled."""


Menu: TypeAlias = tuple[Action | None, ...]
"""None is a separator."""


def view_switch(
    document: Document, name: str, text: str, tip: str, shortcuts: str = "", icon: str = ""
) -> Action:
    """An action that turns a field of the document's view on and off."""

    def is_on() -> bool:
        return getattr(document.view, name)

    def flip() -> None:
        document.set_view(**{name: not is_on()})

    return Action(name, text, tip, flip, shortcuts, icon, checked=is_on)
