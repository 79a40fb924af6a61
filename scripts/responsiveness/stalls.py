"""The longest time for which the GUI thread does not answer, with every kernel still to compile.

Each row is the first time that the process does the thing, so it pays for imports and shaders.
The shaders are not in Mesa's cache either, unless MESA_SHADER_CACHE_DIR names one that has them.
The system's file choosers are answered without being shown.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeAlias
from unittest import mock

from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog

from alignment._util.fallback import retire_fallback
from alignment.methods import METHODS
from scripts.measuring import DATA, print_table
from scripts.responsiveness import hands
from viewer.app.kernel_loader import KernelLoader
from viewer.app.tabs import TABS
from viewer.app.window import Window
from viewer.commands.figures import write_figure
from viewer.gallery import DEMO, GALLERY
from viewer.model import edits
from viewer.model.view_state import Stretch
from viewer.widgets.plot.figures import KINDS

Step: TypeAlias = Callable[[], object]
Row: TypeAlias = tuple[str, Sequence[Step]]
_LOOKS = ("overlaid", "onion_skins", "trails", "tinted", "accumulated")
_DIALOGS = ("export_take", "export_film", "export_matrix", "detect", "match_joints", "import")
_GOLF = [DATA / "cmu" / f"64_0{number}.amc" for number in range(1, 8)]


def main() -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        # In another process, which leaves the imports to this one's window.
        with ProcessPoolExecutor(1, get_context("spawn")) as other:
            other.submit(_write_files, folder).result()
        os.environ.setdefault("MESA_SHADER_CACHE_DIR", scratch)
        window = hands.open_window()
        retire_fallback(False)
        kernels = KernelLoader(window.document.jobs, window)
        watch = Watch(window)
        rows = [(name, *watch.longest(steps)) for name, steps in Tour(window, folder).rows()]
        kernels.close(patience=60)
    header = "while", "ms", "the GUI thread's own work at a stretch, ms"
    print_table("Longest stall on a first run (target 100 ms)", header, rows)


def _write_files(folder: Path) -> None:
    from scripts.responsiveness.large_files import write_large_files

    write_large_files(folder)
    (folder / "golf").mkdir()
    for file in (*_GOLF, DATA / "cmu" / "64.asf"):
        shutil.copy(file, folder / "golf")


class Watch:
    """Takes the time whenever the event loop gets round to a timer."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._beats: list[tuple[float, float]] = []
        self._problems: list[str] = []
        window.document.refused.connect(self._problems.append)
        window.document.jobs.crashed.connect(self._problems.append)
        pulse = QTimer(window, interval=2, timerType=Qt.TimerType.PreciseTimer)
        pulse.timeout.connect(self._beat)
        pulse.start()

    def longest(self, steps: Sequence[Step]) -> tuple[str, str]:
        """In ms: by the clock, and by the GUI thread's processor time, which load changes less."""
        self._beats.clear()
        self._beat()
        for step in steps:
            step()
            hands.settle(self._window)
        assert not self._problems, f"what was refused has not been measured: {self._problems}"
        gaps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(self._beats)]
        wall, own = (f"{1000 * max(seconds):.0f}" for seconds in zip(*gaps, strict=True))
        return wall, own

    def _beat(self) -> None:
        self._beats.append((time.perf_counter(), time.thread_time()))


class Tour:
    """What people do with the window. The event loop runs and jobs end after each step."""

    def __init__(self, window: Window, folder: Path) -> None:
        self._window, self._document, self._folder = window, window.document, folder

    def rows(self) -> Iterator[Row]:
        yield from self._aligning()
        yield from self._showing()
        yield from self._tabs()
        yield from self._writing()
        yield from self._reading()

    def _aligning(self) -> Iterator[Row]:
        takes = [DATA / "cmu" / f"{name}.amc" for name in ("13_29", "13_30")]
        trims = [self._edit(edits.set_trim, index=i, start=0, stop=2000) for i in (0, 1)]
        yield "open two takes and solve", [self._open(*takes), *trims]
        add_key = partial(self._document.add_key, (1000, 1000))
        yield "add and drag a key", [add_key, self._drag_key]
        yield "every method in turn", [self._edit(edits.set_method, name=m) for m in METHODS]

    def _showing(self) -> Iterator[Row]:
        entries = self._actions(*(entry.title for entry in (*GALLERY, DEMO)))
        yield "every gallery entry", [self._window.projects.start_untitled, *entries]
        yield "every look of the scene and the matrix", self._actions(*_LOOKS, *_LOOKS)
        yield "the light theme, and back", self._actions("light", "light")
        yield "presenting, and back", self._actions("present", "present")

    def _tabs(self) -> Iterator[Row]:
        window, tabs, golf = self._window, self._window.tabs, self._folder / "golf"
        swings = self._open(*sorted(golf.glob("*.amc"))[:3])
        sync, gtw = (self._edit(edits.set_method, name=name) for name in ("sync", "gtw"))
        yield "the Sync tab", [swings, sync, self._click_tab("sync")]
        yield "the Shared space tab", [gtw, self._click_tab("space")]
        yield "the Check tab", [self._edit(edits.set_method, name="auto"), tabs.run_check]
        select = partial(self._document.select_stretch, Stretch(0, 150, 300))
        yield "the Search tab", [select, tabs.find_movement]
        yield "the Curves tab", [self._click_tab("curves"), self._in_tab("curves", "use_open")]
        group = self._in_tab("library", "open_group", 0)
        yield "the Library tab", [partial(window.opener.open_paths, [golf]), group]
        add_key = partial(self._document.add_key, (200, 200, 200))
        yield "the review of a folder", [add_key, self._review, self._close_others]

    def _writing(self) -> Iterator[Row]:
        window, folder = self._window, self._folder
        dialogs = [partial(self._glance_at, name) for name in (*_DIALOGS, "help")]
        yield "opening the dialogs", dialogs
        write, layout = partial(write_figure, self._document), window.matrix.usual_layout
        figures = [partial(write, window.matrix, folder / f"m{kind}", layout) for kind in KINDS]
        yield "a figure as PDF, SVG and PNG", figures
        yield "all results, with every tab's figure", [self._export_results]
        project = folder / "golf.instep"
        reopen = partial(window.projects.open_project, project)
        yield "saving and opening a project", [partial(self._save, project), reopen]
        assert next(folder.glob("*_results/methods.txt"))

    def _reading(self) -> Iterator[Row]:
        folder, rigs = self._folder, DATA / "rigs"
        play = self._play
        files = [folder / "character.glb", rigs / "RobotExpressive.glb"]
        files.append(rigs / "maya_kenney_character_7700_binary.fbx")
        yield "opening fourteen takes", [self._open(*_GOLF, *_GOLF), play]
        yield "opening characters", [step for f in files for step in (self._open(f), play)]
        files = [DATA / "video" / "opencap_walk.mp4", folder / "4k.mp4"]
        yield "opening videos, one in 4K", [step for f in files for step in (self._open(f), play)]
        for file in sorted(folder.glob("long.*")):
            size = f"{file.stat().st_size / 1e6:.0f} MB"
            yield f"opening {size} of {file.suffix[1:].upper()}", [self._open(file)]

    def _actions(self, *names: str) -> list[Step]:
        def trigger(name: str) -> None:
            action = self._window.menus.actions[name]
            assert action.isEnabled(), name
            action.trigger()

        return [partial(trigger, name) for name in names]

    def _edit(self, change: Callable[..., Any], **arguments: object) -> Step:
        return partial(self._document.edit, "Edit", partial(change, **arguments))

    def _open(self, *files: Path) -> Step:
        def step() -> None:
            self._window.projects.start_untitled()
            self._window.opener.open_paths(files, instead=True)

        return step

    def _click_tab(self, name: str) -> Step:
        return partial(self._window.tabs.setCurrentIndex, 1 + list(TABS).index(name))

    def _in_tab(self, tab: str, method: str, *arguments: object) -> Step:
        return lambda: getattr(self._window.tabs.open(tab), method)(*arguments)

    def _play(self) -> None:
        self._document.playhead.set_playing(True)
        hands.pause(1)
        self._document.playhead.set_playing(False)

    def _drag_key(self) -> None:
        start = self._window.matrix.point_of(1000, 1000)
        hands.drag(self._window.matrix, start, start + QPointF(30, 10))

    def _review(self) -> None:
        with (
            self._choosing(self._folder / "golf"),
            mock.patch("viewer.dialogs.questions.ask", lambda *asked: asked[-1][0]),
        ):
            self._actions("label_folder")[0]()

    def _glance_at(self, action: str) -> None:
        QTimer.singleShot(500, self._close_others)
        self._actions(action)[0]()
        hands.pause(0.6)

    def _close_others(self) -> None:
        others = [each for each in QApplication.topLevelWidgets() if each is not self._window]
        shown = [each for each in others if each.isVisible()]
        if not shown:
            self._document.refused.emit("No window had opened.")
        for each in shown:
            each.reject() if isinstance(each, QDialog) else each.close()

    def _export_results(self) -> None:
        with self._choosing(self._folder):
            self._actions("export_results")[0]()
        hands.wait_for(lambda: any(self._folder.glob("*_results")))

    def _save(self, path: Path) -> None:
        commands = import_module("viewer.commands.project")
        with mock.patch.object(commands, "ask_where_to_save", return_value=path):
            self._window.projects.save_as()

    def _choosing(self, folder: Path) -> Any:
        return mock.patch.object(QFileDialog, "getExistingDirectory", return_value=str(folder))
