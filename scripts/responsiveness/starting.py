"""From the command to an alignment, in the shell and in the window, beside bare imports."""

import json
import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from scripts.measuring import DATA, print_table

_PRELUDE = """
import json, os, time
marks = {}
def mark(name, last=False):
    marks.setdefault(name, time.time())
    if last:
        print(json.dumps(marks), flush=True)
        os._exit(0)
"""
_BARE = """
import pyqtgraph as pg
class Plot(pg.PlotWidget):
    def paintEvent(self, event):
        super().paintEvent(event)
        pg.QtCore.QTimer.singleShot(0, lambda: mark("window", last=True))
application = pg.mkQApp()
plot = Plot()
plot.resize(1600, 900)
plot.show()
application.exec()
"""
# It is hooked in late, so that the command imports all in its own order and with its own settings.
_INSTEP = """
from viewer.app import display
from viewer.cli.main import main
start = display.start_application
def started():
    qt = start()
    from viewer.app import application
    make = application.make_window
    application.make_window = lambda qt: watched(make(qt))
    return qt
def watched(window):
    def painted():
        if window.document.clips and not window.scene_panel.scene.is_busy:
            mark("demo")
            if window.document.current:
                mark("aligned", last=True)
    window.scene_panel.scene.frameSwapped.connect(painted)
    return window
display.start_application = started
main()
"""
_IMPORTS = "import numpy, scipy.linalg, numba"
_RUNS = 15


def main() -> None:
    warm_up = [sys.executable, "-m", "viewer.model.warm_up"]
    subprocess.run(warm_up, check=True)
    _shell()
    _window()


def _shell() -> None:
    swings = [str(DATA / "cmu" / f"64_0{take}.amc") for take in (1, 2)]
    align = "-m", "viewer", "align", *swings
    runs = [(_seconds("-c", _IMPORTS), _seconds(*align)) for _ in range(_RUNS)]
    bare, later = (median(each) for each in zip(*runs, strict=True))
    script = f"import alignment as al; al.align([al.load(take) for take in {swings}]).confidence"
    with tempfile.TemporaryDirectory() as empty:
        seconds = {
            _IMPORTS: bare,
            "instep align": later,
            "instep align, nothing compiled": _seconds(*align, NUMBA_CACHE_DIR=empty),
            "a Python script, nothing compiled": _seconds("-c", script, NUMBA_CACHE_DIR=empty),
        }
    _report("Two golf swings from the shell (targets: 1.3×, and 4 s)", seconds, bare)


def _window() -> None:
    _started(_INSTEP)
    runs = [(_started(_BARE), _started(_INSTEP)) for _ in range(_RUNS)]
    bare = median(run[0]["window"] for run in runs)
    with tempfile.TemporaryDirectory() as empty:
        first = _started(_INSTEP, NUMBA_CACHE_DIR=empty, MESA_SHADER_CACHE_DIR=empty)
    seconds = {
        "a bare PySide6 and pyqtgraph window": bare,
        "the demo is drawn": median(run[1]["demo"] for run in runs),
        "the demo plays in step": median(run[1]["aligned"] for run in runs),
        "the demo plays in step, no kernel or shader compiled": first["aligned"],
    }
    _report("The window (targets: in step at 2.5×, and 4 s)", seconds, bare)


def _report(title: str, seconds: dict[str, float], bare: float) -> None:
    rows = [(name, f"{taken:.2f}", f"{taken / bare:.2f}") for name, taken in seconds.items()]
    print_table(f"{title}; medians of {_RUNS}, first runs once", ("", "seconds", "× bare"), rows)


def _seconds(*arguments: str, **environment: str) -> float:
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, check=True, capture_output=True
    )
    return time.perf_counter() - began


def _started(program: str, **environment: str) -> dict[str, float]:
    command, began = [sys.executable, "-c", _PRELUDE + program], time.time()
    printed = subprocess.check_output(command, env=os.environ | environment, timeout=300)
    return {name: moment - began for name, moment in json.loads(printed).items()}
