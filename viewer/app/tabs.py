"""The signals, and the tabs beside them."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

from PySide6.QtWidgets import QTabWidget, QWidget

from viewer.model.document import Document
from viewer.model.signals_model import SignalsModel
from viewer.views.signals import SignalsPlot
from viewer.widgets.controls import as_markup, column, holding
from viewer.widgets.plot.figures import shows_plot
from viewer.widgets.signal_picker import SignalPicker

if TYPE_CHECKING:
    from viewer.views.check.panel import CheckPanel
    from viewer.views.library.panel import LibraryPanel
    from viewer.views.search.panel import SearchPanel


class Tabs(QTabWidget):
    """A tab's panel is imported and made when it is first opened, which keeps start-up short."""

    def __init__(
        self, document: Document, signals_model: SignalsModel, signals: SignalsPlot
    ) -> None:
        super().__init__()
        self._document, self._signals_model = document, signals_model
        self._names = ("", *TABS)
        self._panels: dict[str, QWidget] = {"": signals}
        self.setDocumentMode(True)
        self.tabBar().setDrawBase(False)
        self.addTab(signals, "Signals")
        self.setTabToolTip(0, as_markup("One signal of each clip, before and after alignment"))
        for tab in TABS.values():
            self.setTabToolTip(self.addTab(holding(column()), tab.title), as_markup(tab.tip))
        self.signal = SignalPicker("The signal that is plotted here and along the matrix", most=4)
        self.signal.picked.connect(signals_model.plot)
        self.setCornerWidget(self.signal)
        self.currentChanged.connect(lambda index: self.open(self._names[index]))
        signals_model.changed.connect(self._list_signals)
        self._list_signals()
        document.changed.connect(self._offer_tabs)
        self._offer_tabs()

    def open(self, name: str) -> QWidget:
        """Bring a tab of TABS to the front, or the signals for "", and give its panel."""
        index = self._names.index(name)
        page = self.widget(index)
        if name not in self._panels and page and (layout := page.layout()):
            self._panels[name] = TABS[name].build(self._document)
            layout.addWidget(self._panels[name])
        self.setCurrentIndex(index)
        # The panels need more room than the signals. The divider goes back afterwards.
        self.setMinimumHeight(self.window().height() // 3 if name else 0)
        self.signal.setVisible(not name and bool(self.signal.chosen))
        return self._panels[name]

    def find_movement(self) -> None:
        cast("SearchPanel", self.open("search")).find_movement()

    def run_check(self) -> None:
        cast("CheckPanel", self.open("check")).run()

    def open_folder(self, folder: Path) -> None:
        cast("LibraryPanel", self.open("library")).open_folder(folder)

    def has_figure(self, name: str) -> bool:
        """Whether a figure of FIGURES has something to show."""
        figure = FIGURES[name]
        panel = self._panels.get(figure.tab)
        return panel is not None and shows_plot(figure.part_of(panel), within=panel)

    def open_figure(self, name: str) -> QWidget:
        """Bring a figure of FIGURES to the front, and give the widget that draws it."""
        return FIGURES[name].part_of(self.open(FIGURES[name].tab))

    def each_figure(self) -> Iterator[tuple[str, QWidget]]:
        """Bring each figure that has something to show to the front in turn, and then go back."""
        front = self._names[self.currentIndex()]
        for name, figure in FIGURES.items():
            if self.isTabVisible(self._names.index(figure.tab)) and self.has_figure(name):
                widget = self.open_figure(name)
                if self.has_figure(name):  # A tab catches up with the document only when shown.
                    yield name, widget
        self.open(front)

    def _offer_tabs(self) -> None:
        for name, tab in TABS.items():
            index = self._names.index(name)
            offered = tab.method in ("", self._document.state.method)
            if offered != self.isTabVisible(index):
                if index == self.currentIndex():
                    self.open("")
                self.setTabVisible(index, offered)

    def _list_signals(self) -> None:
        found = self._signals_model.found
        names = (found.signal, *found.further) if found.shown else ()
        self.signal.offer(found.shown.groups if found.shown else {}, names)
        self.signal.setVisible(self.currentIndex() == 0 and bool(names))


class Tab(NamedTuple):
    title: str
    tip: str
    panel: str
    """"module:class" below viewer.views. The class takes the document."""
    method: str = ""
    """The tab is there only while this method is chosen."""

    def build(self, document: Document) -> QWidget:
        module, name = self.panel.split(":")
        return getattr(import_module(f"viewer.views.{module}"), name)(document)


TABS = {
    "sync": Tab(
        "Sync",
        "Each clip's offset and drift, and how well every other offset fits",
        "sync.panel:SyncPanel",
        method="sync",
    ),
    "space": Tab(
        "Shared space",
        "What GTW and its kin have learnt: warps, embedding, objective and weights",
        "shared_space.panel:SharedSpacePanel",
    ),
    "check": Tab(
        "Check", "How well each method recovers known warps of a clip", "check.panel:CheckPanel"
    ),
    "search": Tab("Search", "Where else the selected movement occurs", "search.panel:SearchPanel"),
    "curves": Tab(
        "Curves", "Mean and spread over 0 to 100 %, by condition", "curves.panel:CurvesPanel"
    ),
    "library": Tab(
        "Library", "A folder of takes, sorted into groups", "library.panel:LibraryPanel"
    ),
}


class TabFigure(NamedTuple):
    """What can be exported from a tab as a picture."""

    tab: str
    shows: str
    plot: str = ""
    """The panel's attribute that holds it. Without one, the figure is the whole panel."""

    def part_of(self, panel: QWidget) -> QWidget:
        return getattr(panel, self.plot) if self.plot else panel


FIGURES = {
    "signals": TabFigure("", "the signal plots"),
    "sync": TabFigure("sync", "the scores of the Sync tab", "plot"),
    "shared space": TabFigure("space", "the plots of the Shared space tab"),
    "check": TabFigure("check", "the warps of the Check tab", "plot"),
    "search": TabFigure("search", "the distances of the Search tab", "plot"),
    "mean curves": TabFigure("curves", "the means and spreads of the Curves tab", "plot"),
    "dendrogram": TabFigure("library", "the Library tab's tree and distances", "tree"),
    "group curve": TabFigure("library", "the open group's mean and spread", "curves"),
}
