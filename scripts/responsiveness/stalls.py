"""The longest time for which the GUI thread does not answer, with every kernel still to compile."""

import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QPointF, Qt, QTimer

from alignment.methods import METHODS
from scripts.measuring import DATA, print_table
from scripts.responsiveness import hands
from viewer.gallery import GALLERY
from viewer.model import edits


def main() -> None:
    window = hands.open_window()
    document, beats = window.document, list[float]()
    pulse = QTimer(window, interval=2, timerType=Qt.TimerType.PreciseTimer)
    pulse.timeout.connect(lambda: beats.append(time.perf_counter()))
    pulse.start()

    def longest(*steps: Callable[[], object]) -> str:
        beats[:] = [time.perf_counter()]
        for step in steps:
            step()
            hands.settle(window)
        return f"{1000 * max(later - beat for beat, later in pairwise(beats)):.0f}"

    def drag_key() -> None:
        start = window.matrix.point_of(1000, 1000)
        hands.drag(window.matrix, start, start + QPointF(30, 10))

    takes = [DATA / "cmu" / f"{name}.amc" for name in ("13_29", "13_30")]
    methods = [partial(document.edit, "Method", partial(edits.set_method, name=m)) for m in METHODS]
    trims = [
        partial(document.edit, "Trim", partial(edits.set_trim, index=i, start=0, stop=2000))
        for i in (0, 1)
    ]
    demos = [partial(window.gallery.show, entry) for entry in GALLERY]
    rows = [
        (
            "open two takes, compile, solve",
            longest(partial(window.opener.open_paths, takes), *trims),
        ),
        ("add and drag a key", longest(partial(document.add_key, (1000, 1000)), drag_key)),
        ("every method in turn", longest(*methods)),
        ("every gallery entry", longest(window.projects.start_untitled, *demos)),
    ]
    print_table("Longest stall on a first run (target 100 ms)", ("while", "ms"), rows)
