"""The set-up scripts, with stand-ins for apt-get, sudo and pip that record their calls."""

import io
import os
import subprocess
import sys

import pytest

from scripts import environment, system

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="apt-get is Linux's")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def calls(monkeypatch):
    made = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: made.append(command) or 0)
    monkeypatch.setattr(system.shutil, "which", lambda name: f"/usr/bin/{name}")
    return made


@linux_only
@pytest.mark.parametrize(
    ("user", "keyboard", "first_word"),
    [
        (0, io.StringIO(), "env"),
        (1000, Terminal("\n"), "sudo"),
        (1000, Terminal("n\n"), None),
        (1000, Terminal(""), None),
        (1000, io.StringIO("y\n"), None),
    ],
)
def test_only_root_is_not_asked(user, keyboard, first_word, calls, monkeypatch, capsys):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    monkeypatch.setattr(sys, "stdin", keyboard)
    assert system.install(["xvfb"]) == bool(first_word)
    expected = [(first_word, "update"), (first_word, "xvfb")] if first_word else []
    assert [(call[0], call[-1]) for call in calls] == expected
    assert "xvfb" in capsys.readouterr().err


def test_elsewhere_packages_are_named(calls, monkeypatch, capsys):
    monkeypatch.setattr(system.shutil, "which", lambda name: None)
    assert system.install([]) and not system.install(["libgl1"])
    assert not calls and "libgl1" in capsys.readouterr().err


def test_it_installs_only_when_something_is_new(calls, tmp_path, monkeypatch):
    def create(folder, python):
        python.parent.mkdir(parents=True, exist_ok=True)
        python.touch()

    def installs(*extras):
        calls.clear()
        environment.prepared(extras, tmp_path)
        return bool(calls)

    monkeypatch.setattr(environment, "_create_if_broken", create)
    (tmp_path / "pyproject.toml").write_text("one")
    assert [installs(), installs(), installs("test"), installs()] == [True, False, True, False]
    assert not installs("test")
    (tmp_path / "pyproject.toml").write_text("two")
    with monkeypatch.context() as failing, pytest.raises(SystemExit, match="run the same command"):
        failing.setattr(subprocess, "call", lambda command, **_: 1)
        installs("test")
    assert installs("test") and calls[0][-1] == f"{tmp_path}[test]"


@pytest.mark.parametrize("script", ["run.py", "test.py"])
def test_the_scripts_need_only_the_standard_library(script, tmp_path):
    code = (
        f"import runpy; print(runpy.run_path({str(environment.CHECKOUT / 'scripts' / script)!r}))"
    )
    names = subprocess.check_output([sys.executable, "-I", "-S", "-c", code], cwd=tmp_path)
    assert b"'main': <function" in names
