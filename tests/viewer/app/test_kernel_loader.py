import subprocess
import sys

import pytest

from alignment._util import fallback
from tests.driving import wait_until
from viewer.app import kernel_loader
from viewer.model.warm_up import run_kernels


@pytest.fixture
def loader(document, monkeypatch):
    monkeypatch.setattr(fallback, "_account", fallback._Account())
    monkeypatch.setattr(kernel_loader, "_POLL_MS", 1)
    made = kernel_loader.KernelLoader(document.jobs, document)
    yield made
    assert made.close(patience=60)


def stand_in_for_the_compiler(monkeypatch, program):
    started = []

    def start():
        started.append(subprocess.Popen([sys.executable, "-c", program]))
        return started[-1]

    monkeypatch.setattr(kernel_loader, "_start_compiler", start)
    monkeypatch.setattr(kernel_loader, "_load_from_cache", lambda: False)
    return started


def test_what_the_cache_lacks_is_compiled_by_another_process_and_then_used(loader, monkeypatch):
    run_kernels()  # So that the other process only has to load them.
    loads = iter([lambda: False, kernel_loader._load_from_cache])
    monkeypatch.setattr(kernel_loader, "_load_from_cache", lambda: next(loads)())
    assert fallback.prefer_numpy("module:kernel", lambda: 0.1)
    wait_until(lambda: not fallback.prefer_numpy("module:kernel", lambda: 0.1), 120)
    assert loader._compiler.returncode == 0


def test_closing_the_window_stops_the_compiler(loader, monkeypatch):
    started = stand_in_for_the_compiler(monkeypatch, "import time; time.sleep(600)")
    wait_until(lambda: started)
    assert loader.close(patience=60) and started[0].poll() is not None


def test_without_a_cache_numpy_does_not_stand_in_for_ever(loader, monkeypatch):
    stand_in_for_the_compiler(monkeypatch, "")
    monkeypatch.setattr(fallback, "_is_compiled", lambda *_: False)
    wait_until(lambda: not fallback.prefer_numpy("module:kernel", lambda: 0.5))
    assert not fallback._account.retired
