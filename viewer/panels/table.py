"""The tabs under the scene. Each is built when it is first shown, which keeps the start quick."""

from importlib import import_module
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from viewer.document.document import Document


class Tab(NamedTuple):
    title: str
    tip: str
    panel: str
    """"module:class" below viewer.panels. The class takes the document."""

    def build(self, document: Document) -> QWidget:
        module, name = self.panel.split(":")
        return getattr(import_module(f"viewer.panels.{module}"), name)(document)


TABS = {
    "space": Tab(
        "Shared space",
        "What GTW and its kin have learnt: warps, embedding, objective and weights",
        "shared_space:SharedSpacePanel",
    ),
    "check": Tab(
        "Check", "How well each method recovers known warps of a clip", "check:CheckPanel"
    ),
    "search": Tab("Search", "Where else the selected movement occurs", "search:SearchPanel"),
    "library": Tab("Library", "A folder of takes, sorted into groups", "library:LibraryPanel"),
}
