"""A long run of random use, which fails on an error, on growth, or if a task never succeeds."""

import faulthandler
import os
import sys
import threading
import time
import traceback
from pathlib import Path

import psutil
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from scripts.measuring import print_table, use_pose_model
from scripts.responsiveness import hands
from scripts.responsiveness.growth import MOST_A_MINUTE, Reading, faults, slopes
from scripts.responsiveness.random_use import Monkey
from viewer.app.kernel_loader import KernelLoader
from viewer.app.window import Window

_FEWEST_READINGS, _READINGS_A_ROW = 6, 5
_FAIR_MINUTES = 20
_REST_SECONDS = 6
"""The window collects its garbage every five seconds."""


def main(minutes: float, seed: int) -> bool:
    """Whether it passed."""
    faulthandler.enable()
    use_pose_model()
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    window = hands.open_window()
    errors, kernels = _watch_errors(window), KernelLoader(window.document.jobs, window)
    monkey = Monkey(window, Path(os.environ["INSTEP_HOME"]), seed)
    readings: list[Reading] = []
    wanted, began, peak = max(round(minutes), _FEWEST_READINGS), time.monotonic(), 0
    for number in range(1, wanted + 1):
        while time.monotonic() < began + 60 * minutes * number / wanted:
            try:
                monkey.step()
            except Exception:
                errors.append(traceback.format_exc())
            peak = max(peak, _megabytes())
        monkey.return_to_demo()
        hands.pause(_REST_SECONDS)
        passed = round((time.monotonic() - began) / 60, 1)
        readings.append(Reading(passed, monkey.steps, len(errors), _megabytes(), *_counts()))
        print(readings[-1], file=sys.stderr, flush=True)
    kernels.close(patience=0)
    _report(readings, monkey)
    print(f"\nAt most {peak} MB between actions.", *dict.fromkeys(errors), sep="\n")
    undone = [
        f"No task of {name} succeeded." for name in monkey.tasks if not monkey.completed[name]
    ]
    found = faults(readings) + undone
    print("FAILED." if found else "Level, and no errors.", *found)
    if found and minutes < _FAIR_MINUTES:
        print(f"In under {_FAIR_MINUTES} minutes, the first use of a feature can pass for growth.")
    return not found


def _watch_errors(window: Window) -> list[str]:
    errors: list[str] = []

    def note(error: BaseException | None) -> None:
        errors.append("".join(traceback.format_exception(error)))

    sys.excepthook = lambda kind, error, trace: note(error)
    sys.unraisablehook = lambda raised: note(raised.exc_value)
    threading.excepthook = lambda raised: note(raised.exc_value)
    window.document.jobs.crashed.connect(errors.append)
    return errors


def _megabytes() -> int:
    return psutil.Process().memory_info().rss >> 20


def _counts() -> tuple[int, int, int, int]:
    process = psutil.Process()
    memory, widgets = process.memory_info(), len(QApplication.allWidgets())
    anonymous = (memory.rss - getattr(memory, "shared", 0)) >> 20
    return anonymous, process.num_threads(), widgets, len(process.open_files())


def _report(readings: list[Reading], monkey: Monkey) -> None:
    every = _READINGS_A_ROW if len(readings) > 2 * _READINGS_A_ROW else 1
    rows = dict.fromkeys([readings[0], *readings[every - 1 :: every], readings[-1]])
    print_table("Random use, read at rest with the demo open again", Reading._fields, rows)
    growth = [(name, f"{by:+.2f}", MOST_A_MINUTE[name]) for name, by in slopes(readings).items()]
    print_table("Growth over the second half", ("of", "a minute", "allowed"), growth)
    tasks = list(monkey.tasks)
    print_table("Tasks that succeeded", tasks, [[monkey.completed[name] for name in tasks]])
