"""The signals, and the tabs beside them."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QSizePolicy, QTabWidget, QWidget

from viewer.model.document import Document
from viewer.model.signals_model import SignalsModel
from viewer.model.turns import run_in_turns
from viewer.views.signals import SignalsPlot
from viewer.widgets.controls import as_markup, column, holding
from viewer.widgets.graphs import make_plot_ahead
from viewer.widgets.plot.figures import shows_plot
from viewer.widgets.signal_picker import SignalPicker

_Policy = QSizePolicy.Policy
_CHANNEL = "tab"
_SCENE = "scene"
"""While the tabs are compact, the first one has no panel and makes way for the scene."""


class Tabs(QTabWidget):
    """A tab's panel is imported and made when it is first opened, which keeps start-up short."""

    def __init__(
        self, document: Document, signals_model: SignalsModel, signals: SignalsPlot
    ) -> None:
        super().__init__()
        self._document, self._signals_model = document, signals_model
        self._names = ["", *TABS]
        self._panels: dict[str, QWidget] = {"": signals, _SCENE: holding(column())}
        self._waiting: dict[str, Callable[[Any], object]] = {}
        self.setDocumentMode(True)
        self.tabBar().setDrawBase(False)
        self.addTab(signals, "Signals")
        self.setTabToolTip(0, as_markup("One signal of each clip, before and after alignment"))
        for tab in TABS.values():
            self.setTabToolTip(self.addTab(holding(column()), tab.title), as_markup(tab.tip))
        self.signal = SignalPicker("The signal that is plotted here and along the matrix", most=4)
        self.signal.picked.connect(signals_model.plot)
        self.setCornerWidget(self.signal)
        self.currentChanged.connect(lambda index: self.open_soon(self._names[index]))
        signals_model.changed.connect(self._list_signals)
        self._list_signals()
        document.solved.connect(self._offer_tabs)
        self._offer_tabs()

    @property
    def scene_in_front(self) -> bool:
        return self._front == _SCENE

    def set_compact(self, compact: bool) -> None:
        """A panel that is in front stays there, but the signals make way for the scene."""
        front = self._front
        with QSignalBlocker(self):
            if compact:
                self._names.insert(0, _SCENE)
                self.insertTab(0, self._panels[_SCENE], "Scene")
                self.setTabToolTip(0, as_markup("The scene and the cost matrix"))
            else:
                self._names.remove(_SCENE)
                self.removeTab(0)
        # Below, the bar stays under the pointer whichever tab is in front.
        self.setTabPosition(self.TabPosition.South if compact else self.TabPosition.North)
        self._bring_to_front(front if front in TABS else self._names[0])

    def show_scene(self) -> None:
        if _SCENE in self._names:
            self._bring_to_front(_SCENE)

    def open(self, name: str) -> QWidget:
        """Bring a tab of TABS to the front, or the signals for "", and give its panel."""
        panel = self._panel(name)
        self._bring_to_front(name)
        panel.show()  # If its page was in front already, Qt would wait for the next event.
        return panel

    def open_soon(self, name: str, then: Callable[[Any], object] | None = None) -> None:
        """As `open`, but a new panel is made in steps. `then` gets the panel."""
        self._bring_to_front(name)
        if then:
            self._waiting[name] = then
        if name in self._panels:
            self._hand_over(name)
        elif not self._document.jobs.busy(f"{_CHANNEL} {name}"):
            steps: list[Callable[[], object]] = [make_plot_ahead] * TABS[name].plots
            steps += [partial(self._panel, name), partial(self._hand_over, name)]
            run_in_turns(self._document.jobs, f"{_CHANNEL} {name}", steps, first=TABS[name].load)

    def find_movement(self) -> None:
        self._use_on_these_clips("search", lambda panel: panel.find_movement())

    def run_check(self) -> None:
        self._use_on_these_clips("check", lambda panel: panel.run())

    def open_folder(self, folder: Path) -> None:
        self.open_soon("library", lambda panel: panel.open_folder(folder))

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
        front = self._front
        for name, figure in FIGURES.items():
            if self.isTabVisible(self._names.index(figure.tab)) and self.has_figure(name):
                widget = self.open_figure(name)
                if self.has_figure(name):  # A tab catches up with the document only when shown.
                    yield name, widget
        self.open(front)

    @property
    def _front(self) -> str:
        return self._names[self.currentIndex()]

    def _use_on_these_clips(self, name: str, use: Callable[[Any], object]) -> None:
        """Others may have been opened by the time that the panel is there."""
        document, asked = self._document, self._document.state
        self.open_soon(name, lambda panel: document.state.same_recordings(asked) and use(panel))

    def _panel(self, name: str) -> QWidget:
        page = self.widget(self._names.index(name))
        if name not in self._panels and page and (layout := page.layout()):
            self._panels[name] = TABS[name].load()(self._document)
            layout.addWidget(self._panels[name])
            self._panels[name].show()  # Qt would, but later, if the page is in front already.
        return self._panels[name]

    def _bring_to_front(self, name: str) -> None:
        self.setTabVisible(front := self._names.index(name), True)
        self.setCurrentIndex(front)
        for index in range(self.count()):
            if page := self.widget(index):  # A page out of sight must claim no room.
                policy = _Policy.Preferred if index == front else _Policy.Ignored
                page.setSizePolicy(policy, policy)
        # The panels need more room than the signals. The divider goes back afterwards.
        shares = name and _SCENE not in self._names
        self.setMinimumHeight(self.window().height() // 3 if shares else 0)
        self.signal.setVisible(not name and bool(self.signal.chosen))

    def _hand_over(self, name: str) -> None:
        if then := self._waiting.pop(name, None):
            then(self._panels[name])

    def _offer_tabs(self) -> None:
        for name, tab in TABS.items():
            index = self._names.index(name)
            offered = tab.wanted(self._document) or (tab.stays_open and name == self._front)
            if offered != self.isTabVisible(index):
                if index == self.currentIndex():
                    self.open(self._names[0])
                self.setTabVisible(index, offered)

    def _list_signals(self) -> None:
        found = self._signals_model.found
        names = (found.signal, *found.further) if found.shown else ()
        self.signal.offer(found.shown.groups if found.shown else {}, names)
        self.signal.setVisible(not self._front and bool(names))


class Tab(NamedTuple):
    title: str
    tip: str
    panel: str
    """"module:class" below viewer.views. The class takes the document."""
    plots: int
    """How many the panel makes with `new_plot`."""
    wanted: Callable[[Document], bool] = lambda _: True
    """The tab is there only while this holds."""
    stays_open: bool = False
    """Whether it stays all the same while it is in front, as between two results."""

    def load(self) -> Callable[[Document], QWidget]:
        """Import the panel's class. Safe on any thread."""
        module, name = self.panel.split(":")
        return getattr(import_module(f"viewer.views.{module}"), name)


def _has_shared_space(document: Document) -> bool:
    solutions = document.alignment.solutions.values() if document.alignment else ()
    return any(solution.space for solution in solutions)


TABS = {
    "sync": Tab(
        "Sync",
        "Each clip's offset and drift, and how well every other offset fits",
        "sync.panel:SyncPanel",
        plots=1,
        wanted=lambda document: document.state.method == "sync",
    ),
    "space": Tab(
        "Shared space",
        "What GTW and its kin have learnt: warps, embedding, objective and weights",
        "shared_space.panel:SharedSpacePanel",
        wanted=_has_shared_space,
        stays_open=True,
        plots=5,
    ),
    "check": Tab(
        "Check",
        "How well each method recovers known warps of a clip",
        "check.panel:CheckPanel",
        plots=2,
    ),
    "search": Tab(
        "Search", "Where else the selected movement occurs", "search.panel:SearchPanel", plots=1
    ),
    "curves": Tab(
        "Curves",
        "Mean and spread over 0 to 100 %, by condition",
        "curves.panel:CurvesPanel",
        plots=2,
    ),
    "library": Tab(
        "Library", "A folder of takes, sorted into groups", "library.panel:LibraryPanel", plots=3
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
