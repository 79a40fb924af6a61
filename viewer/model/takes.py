"""A recording as a project uses it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import alignment as al
from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip
from alignment.errors import InstepError


@dataclass(frozen=True)
class Take:
    path: Path
    loaded: Clip
    """As it was read."""
    clip: Clip
    """As it is aligned and shown: named, mirrored, trimmed, its joint match corrected."""
    checksum: str
    hints: Mapping[str, Any] = field(default_factory=dict)
    colour: int = 0
    """Its place in the theme's colours, which stays when clips are reordered."""
    mirrored: bool = False
    hidden: bool = False
    missing: bool = False
    """The file was not found. An empty clip of its length holds its place and its keys."""

    @property
    def name(self) -> str:
        return self.clip.name

    def with_clip(self, **changes: Any) -> "Take":
        return replace(self, clip=replace(self.clip, **changes))

    def with_mirror(self, mirrored: bool) -> "Take":
        """Slow on long takes: call it from a job."""
        body = self.loaded.mirrored() if mirrored and not self.missing else self.loaded
        clip = replace(body, name=self.name, trim=self.clip.trim, roles=self.clip.roles)
        return replace(self, clip=clip, mirrored=mirrored)

    def with_file_of(self, other: "Take") -> "Take":
        """This take's name, colour, trim, mirror and joint match on another recording."""
        trim, frames = self.clip.trim, other.loaded.n_frames
        fitted = (trim[0], min(trim[1], frames)) if trim and trim[0] < frames - 1 else None
        moved = replace(other, colour=self.colour, hidden=self.hidden)
        moved = moved.with_clip(name=self.name, trim=fitted, roles=self.clip.roles)
        return moved.with_mirror(self.mirrored and other.loaded.positions is not None)


def read_take(
    path: str | Path, hints: Mapping[str, Any] | None = None, progress: Progress = silent
) -> Take:
    given = dict(hints or {})
    clip = al.load(path, progress=progress, **given)
    if given.get("skeleton"):
        given["skeleton"] = str(Path(given["skeleton"]).absolute())
    return Take(Path(path).absolute(), clip, clip, checksum_of(Path(path)), given)


def checksum_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InstepError(f"{path}: cannot be read ({error.strerror}).") from error


def make_distinct(take: Take, others: Sequence[Take]) -> Take:
    """The take with a colour and a name that none of the others has."""
    colour = next(each for each in count() if each not in {other.colour for other in others})
    names = [take.name, take.path.name, *(f"{take.name} ({n + 2})" for n in range(len(others)))]
    name = next(each for each in names if each not in {other.name for other in others})
    return replace(take, colour=colour).with_clip(name=name)
