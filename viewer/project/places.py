"""Paths as a project stores them: relative to its folder, so that the folder can move."""

import os
import re
from pathlib import Path

from viewer.document.takes import Take
from viewer.resources import ASSETS


def folder_of(project: Path) -> Path:
    """Free of links, so that ".." means the same to us as to the system."""
    return Path(os.path.realpath(project)).parent


def stored_path(path: str | Path, folder: Path) -> str:
    """Links give a file several paths. The one that climbs least survives the most moves."""
    path = Path(path).absolute()
    ways = [
        Path(os.path.realpath(above)) / path.relative_to(above)
        for above in reversed(path.parents)
        if ".." not in path.relative_to(above).parts
    ]
    try:
        relative = [Path(os.path.relpath(way, folder)) for way in ways or [path]]
    except ValueError:  # on another drive
        return path.as_posix()
    return min(relative, key=lambda way: way.parts.count("..")).as_posix()


def found_path(stored: str, folder: Path) -> Path:
    return Path(os.path.normpath(folder / stored))


def beside(take: Take, ending: str) -> Path:
    """A name to suggest for what is made from a take. Nothing is saved among the demos."""
    folder = Path.home() if take.path.is_relative_to(ASSETS) else take.path.parent
    return folder / (file_name(take.name) + ending)


def file_name(name: str) -> str:
    """A clip's name without what some system forbids in the name of a file."""
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name)[:100]
