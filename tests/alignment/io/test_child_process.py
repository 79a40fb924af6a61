"""The child process in which native parsers run."""

import psutil
import pytest

from alignment.errors import Cancelled, InstepError
from alignment.io import child_process
from alignment.io.hints import Interrupted, Request

PARSER = """
import os, time

def answer(request):
    os.abort() if request.take == "crash" else time.sleep(100)
"""


@pytest.fixture
def ask(tmp_path, monkeypatch):
    (tmp_path / "bad_parser.py").write_text(PARSER)
    monkeypatch.syspath_prepend(tmp_path)
    before = psutil.Process().children()
    yield lambda **asked: child_process.read_in_child(
        "bad_parser", "json", "an odd", Request(tmp_path / "bad_parser.py", **asked)
    )
    assert set(psutil.Process().children()) <= set(before)


def test_a_crash_is_a_message(ask):
    with pytest.raises(InstepError, match="stops the reader"):
        ask(take="crash")


def test_a_hang_is_a_message(ask, monkeypatch):
    monkeypatch.setattr(child_process, "_SECONDS", 0.1)
    with pytest.raises(InstepError, match="was not read in"):
        ask()


def test_cancelling_ends_the_child(ask):
    def cancel(done, stage):
        raise Cancelled

    with pytest.raises(Interrupted):
        ask(progress=cancel)
