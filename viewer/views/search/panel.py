"""Where else the selected movement occurs."""

from pathlib import Path

from PySide6.QtWidgets import QSpinBox, QSplitter, QStackedWidget, QWidget

from alignment.core.clip import Clip
from viewer.formatting import as_number
from viewer.model.document import Document
from viewer.model.view_state import Preview
from viewer.model.wording import reword
from viewer.views.search import worker
from viewer.views.search.plot import SearchPlot
from viewer.views.search.worker import Findings
from viewer.widgets import controls
from viewer.widgets.controls import button, column, one_line, placeholder, row, with_tip
from viewer.widgets.file_dialogs import ask_for_folder
from viewer.widgets.result_table import ResultTable
from viewer.widgets.when_shown import WhenShown

_HOW = "Select a range of a take on the timeline, then press Find this movement."
_DISTANCE = "The distance is 0 for an exact copy. A sudden rise often marks the first false match."


class SearchPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.found: Findings | None = None
        self.folder: Path | None = None
        """Searched as well as the open takes."""
        self.find_button = button("Find this movement", _HOW, self.find_movement)
        self.in_folder = controls.check_box("Also in a folder", "Search a folder's takes as well")
        self.limit = with_tip(QSpinBox(minimum=1, maximum=50, value=8), "How many matches to list")
        self.status = one_line()
        self.plot = SearchPlot()
        self.table = ResultTable(
            ["", "Take", "Frames", "Distance"],
            1,
            "Click a match to see it in step with the selection",
        )
        self._pages = QStackedWidget()
        self._lay_out()
        self.in_folder.clicked.connect(self._choose_folder)
        self.plot.picked.connect(self.show_match)
        self.table.picked.connect(self.show_match)
        document.selection_changed.connect(self._follow_selection)
        document.theme_changed.connect(WhenShown(self, self.restyle).request)
        document.changed.connect(self._cancel_preview)
        self._follow_selection()

    def find_movement(self) -> None:
        document, folder, limit = self._document, self.folder, self.limit.value()
        takes, stretch = document.state.takes, document.stretch
        if stretch is None:
            document.told.emit(_HOW)
            return
        document.jobs.start(
            "search",
            "Searching",
            lambda progress: worker.find(takes, stretch, folder, limit, progress),
            self._take,
        )

    def show_match(self, rank: int) -> None:
        """Play a match in step with the selection. The project stays as it is."""
        assert self.found
        document, pair = self._document, self.found.pair(rank)
        self.table.select(rank)
        self.plot.highlight(rank)

        def show_preview(clips: tuple[Clip, ...]) -> None:
            first, second = (take.colour for take in pair)
            colours = map(document.theme.clip_colour, (first, second + (first == second)))
            edit = "Edit this alignment", lambda: document.add_takes(pair, instead=True)
            caption = f"Match {rank + 1}, in step with the selection"
            document.set_preview(Preview(clips, caption, tuple(colours), (edit,)))
            document.playhead.set_playing(True)

        document.jobs.start("match", "Aligning", lambda p: worker.in_step(pair, p), show_preview)

    def restyle(self) -> None:
        self._draw()

    def _lay_out(self) -> None:
        results = QSplitter()
        results.addWidget(self.plot)
        results.addWidget(self.table)
        results.setStretchFactor(0, 1)
        results.setSizes([760, 320])
        self._pages.addWidget(placeholder(_HOW))
        self._pages.addWidget(results)
        top = row(
            self.find_button, self.in_folder, controls.label("Matches"), self.limit, spacing=10
        )
        top.addWidget(self.status, 1)
        self.setLayout(column(top, self._pages, margin=6))

    def _choose_folder(self, wanted: bool) -> None:
        self.folder = chosen = ask_for_folder(self, "Folder to search") if wanted else None
        self.in_folder.setChecked(bool(chosen))
        where = controls.as_menu_text(self.folder.name[:30]) if self.folder else "a folder"
        self.in_folder.setText(f"Also in {where}")
        if self._document.stretch and bool(chosen) == wanted:
            self.find_movement()

    def _follow_selection(self) -> None:
        self.find_button.setEnabled(self._document.stretch is not None)

    def _cancel_preview(self) -> None:
        self._document.jobs.cancel("match")

    def _take(self, found: Findings) -> None:
        self._cancel_preview()
        self.found = found
        start, stop = found.query.clip.span
        skipped = f" {len(found.problems)} skipped." if found.problems else ""
        outcome = "Click one to see it in step." if found.matches else "There are none."
        self.status.setText(f"Matches of {found.query.name} {start}–{stop - 1}.{skipped} {outcome}")
        with_tip(
            self.status, "\n".join(map(reword, found.problems[:20])) or "Every take was searched"
        )
        self.table.clear()
        self._pages.setCurrentIndex(1)
        self._draw()

    def _draw(self) -> None:
        if not self.found:
            return
        theme, chosen = self._document.theme, self.table.row
        self.plot.draw(self.found, theme)
        self.table.clear()
        for rank, match in enumerate(self.found.matches, start=1):
            take = self.found.scans[match.clip][0]
            frames, distance = f"{match.start}–{match.stop - 1}", round(match.cost**0.5, 5)
            cells = rank, take.name, frames, as_number(distance)
            self.table.add_row(cells, theme.clip_colour(take.colour), f"{take.path}\n{_DISTANCE}")
        self.table.select(chosen)
        self.plot.highlight(chosen)
