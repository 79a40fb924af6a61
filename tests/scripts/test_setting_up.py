"""The set-up scripts, with stand-ins for apt-get, sudo and pip that record their calls."""

import io
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from scripts import check_newest, environment, system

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
    (tmp_path / "alignment/_util").mkdir(parents=True)
    (tmp_path / "alignment/_util/version.py").write_text('__version__ = "1.0"')
    assert [installs(), installs(), installs("test"), installs()] == [True, False, True, False]
    assert not installs("test")
    (tmp_path / "pyproject.toml").write_text("two")
    with monkeypatch.context() as failing, pytest.raises(SystemExit, match="run the same command"):
        failing.setattr(subprocess, "call", lambda command, **_: 1)
        installs("test")
    assert installs("test") and calls[0][-1] == f"{tmp_path}[test]"
    (tmp_path / "alignment/_util/version.py").write_text('__version__ = "1.1"')
    assert installs("test")


@pytest.mark.parametrize("script", ["run.py", "test.py"])
def test_the_scripts_need_only_the_standard_library(script, tmp_path):
    code = (
        f"import runpy; print(runpy.run_path({str(environment.CHECKOUT / 'scripts' / script)!r}))"
    )
    names = subprocess.check_output([sys.executable, "-I", "-S", "-c", code], cwd=tmp_path)
    assert b"'main': <function" in names


@linux_only
def test_the_newest_python_that_runs_is_found(tmp_path, monkeypatch):
    def python(place, does):
        (path := tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{does}\n")
        path.chmod(0o755)
        return path

    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))
    python("bin/python3.9", "echo 3 9 18")
    python("bin/python3.40", "exit 127")
    python("bin/python3.50-config", "echo 3 50 0")
    wanted = python("pyenv/versions/3.30.1/bin/python", "echo 3 30 1")
    assert check_newest.newest(check_newest.installed_pythons()) == ((3, 30, 1), wanted)


def test_with_no_newer_python_ci_says_so_and_goes_on(monkeypatch, capsys):
    monkeypatch.setattr(check_newest, "installed_pythons", lambda: [sys.executable])
    assert check_newest.newest([sys.executable])[0] == sys.version_info[:3]
    assert check_newest.main() == 0
    assert "No Python newer than" in capsys.readouterr().out


def test_the_tests_for_the_newest_python_exist():
    assert [path for path in check_newest.TESTS if not (environment.CHECKOUT / path).exists()] == []


@pytest.mark.parametrize(
    ("python", "platform", "machine", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.13", "win32", "AMD64", True),
        ("3.14", "darwin", "arm64", True),
        ("3.14", "win32", "ARM64", True),
        ("3.14", "win32", "AMD64", False),
        ("3.15", "linux", "x86_64", False),
    ],
)
def test_ufbx_is_asked_for_only_where_it_has_a_wheel(python, platform, machine, has_wheel):
    project = tomllib.loads((environment.CHECKOUT / "pyproject.toml").read_text())["project"]
    (ufbx,) = (Requirement(line) for line in project["dependencies"] if line.startswith("ufbx"))
    place = {"python_version": python, "sys_platform": platform, "platform_machine": machine}
    assert ufbx.marker.evaluate(place) == has_wheel
