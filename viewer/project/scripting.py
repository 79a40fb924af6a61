"""A project as programs get it: `alignment.load_project`. Nothing here may import Qt."""

import os
from functools import cached_property
from pathlib import Path

from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.errors import InstepError
from viewer.project.load import Opened, open_project, refuse_troubles


class LoadedProject:
    """The result of `load_project`. Programs may use the attributes below.

    Attributes
    ----------
    clips : list of Clip
        As the window shows them: named, trimmed, mirrored and looped. The first is the reference.
    keys : list of Key
        The enabled keys, in order of time. A frame that is trimmed away is None.
    result : Alignment or None
        The saved result. Without one, the project's method solves it when it is first asked for.
        None for fewer than two clips.
    notes : tuple of str
        What the user should know, such as that the saved result is out of date.
    """

    def __init__(self, opened: Opened, progress: Progress) -> None:
        self._state = state = opened.project.state
        self._progress = progress
        self.clips: list[Clip] = list(state.clips)
        keys = map(state.in_force, state.keys)
        self.keys: list[Key] = [key for key in keys if set(key.frames) - {None}]
        self.notes = tuple(opened.notes)

    @cached_property
    def result(self) -> Alignment | None:
        return self._state.solve(self._progress) if len(self._state.takes) > 1 else None

    def __repr__(self) -> str:
        names = ", ".join(clip.name for clip in self.clips)
        return f"<Project of {names or 'no clips'}: {len(self.keys)} keys, {self._state.method}>"


def load_project(
    path: str | os.PathLike[str], *, progress: Progress | None = None
) -> LoadedProject:
    """Read a project that the window or the command line saved, with its recordings.

    Parameters
    ----------
    path : str or path
        An .instep file of any version so far.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.

    Returns
    -------
    LoadedProject
        With `clips`, `keys`, `result` and `notes`.

    Raises
    ------
    InstepError
        If the file is no project, or a recording is missing or has changed since it was saved.

    Examples
    --------
    >>> import json, pathlib
    >>> import alignment as al
    >>> stored = {
    ...     "format": "instep project",
    ...     "version": 2,
    ...     "clips": [{"path": f"serve_{n}.bvh", "frames": 250, "fps": 60} for n in (1, 2)],
    ...     "keys": [{"name": "impact", "frames": [199, 147]}],
    ...     "method": {"name": "linear"},
    ... }
    >>> _ = pathlib.Path("serves.instep").write_text(json.dumps(stored))
    >>> project = al.load_project("serves.instep")
    >>> project.keys[0].name, float(project.result.map(199))
    ('impact', 147.0)
    """
    if not isinstance(path, str | os.PathLike):
        raise InstepError(f"Give the name of an .instep file, not {path!r:.60}.")
    opened = open_project(Path(path), progress or silent)
    refuse_troubles(opened, Path(path))
    return LoadedProject(opened, progress or silent)
