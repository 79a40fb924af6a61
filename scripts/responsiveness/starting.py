"""From the command to the demo on screen, beside a bare PySide6 and pyqtgraph window."""

import json
import os
import subprocess
import sys
import tempfile
import time

from scripts.measuring import print_table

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
_INSTEP = """
from viewer.app import application
from viewer.cli.main import main
run = application.run_window
def watched(qt, window):
    def painted():
        mark("window")
        if window.document.clips and not window.scene_panel.scene.is_busy:
            mark("demo")
        if window.document.current:
            mark("aligned", last=True)
    window.scene_panel.scene.frameSwapped.connect(painted)
    return run(qt, window)
application.run_window = watched
main([])
"""


def main() -> None:
    _started(_INSTEP)
    runs = [(_started(_BARE), _started(_INSTEP)) for _ in range(5)]
    bare = min(run[0]["window"] for run in runs)
    with tempfile.TemporaryDirectory() as no_kernels:
        first = _started(_INSTEP, NUMBA_CACHE_DIR=no_kernels)
    seconds = {
        "a bare PySide6 and pyqtgraph window": bare,
        "the demo plays": min(run[1]["demo"] for run in runs),
        "the demo plays in step": min(run[1]["aligned"] for run in runs),
        "first start: the demo plays": first["demo"],
        "first start: compiled and in step": first["aligned"],
    }
    rows = [(name, f"{taken:.2f}", f"{taken / bare:.1f}") for name, taken in seconds.items()]
    print_table("Start-up, best of five (target 2×)", ("until", "seconds", "× bare"), rows)


def _started(program: str, **environment: str) -> dict[str, float]:
    command, began = [sys.executable, "-c", _PRELUDE + program], time.time()
    printed = subprocess.check_output(command, env=os.environ | environment, timeout=300)
    return {name: moment - began for name, moment in json.loads(printed).items()}
