"""Where Instep keeps what belongs to the user and to no project."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

if TYPE_CHECKING:
    from PySide6.QtCore import QSettings

_MOST_RECENT = 12


def home() -> Path:
    chosen = os.environ.get("INSTEP_HOME")
    return Path(chosen or platformdirs.user_data_dir("Instep", appauthor=False)).absolute()


def settings() -> "QSettings":
    from PySide6.QtCore import QSettings  # Commands that draw nothing need `home`, but no Qt.

    return QSettings(str(home() / "settings.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    """The latest first. Nothing checks that they exist: a lost network drive would stall it."""
    stored = settings().value("recent", [])
    listed = stored if isinstance(stored, list) else [stored]  # one item comes back bare
    return [Path(each) for each in listed if each and isinstance(each, str)]


def remember_files(paths: Iterable[str | Path]) -> None:
    latest = dict.fromkeys([*(Path(path).absolute() for path in paths), *recent_files()])
    settings().setValue("recent", [str(path) for path in latest][:_MOST_RECENT])
