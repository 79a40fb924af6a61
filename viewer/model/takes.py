"""A recording as a project uses it."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import alignment as al
from alignment._util.file_stamp import checksum
from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.io.folder_takes import frame_files


class Loop(NamedTuple):
    """How a take is repeated."""

    cycles: int
    trim: tuple[int, int] | None = None
    """The cycle's start and stop in the recording, unless it is all of it."""


@dataclass(frozen=True)
class Take:
    path: Path
    loaded: Clip
    """As it was read."""
    clip: Clip
    """As it is aligned and shown: named, mirrored, trimmed, looped, its joint match corrected."""
    checksum: str
    hints: Mapping[str, Any] = field(default_factory=dict)
    colour: int = 0
    """Its place in the theme's colours, which stays when clips are reordered."""
    mirrored: bool = False
    hidden: bool = False
    missing: bool = False
    """The file was not found. An empty clip of its length holds its place and its keys."""
    in_memory: bool = False
    """A program gave the clip, so no file holds it and no project can name it."""
    companion_checksums: tuple[str, ...] = ()
    """Of the other files that were read with it, such as the ASF of an AMC."""
    loop: Loop | None = None

    @property
    def name(self) -> str:
        return self.clip.name

    def with_clip(self, **changes: Any) -> "Take":
        return replace(self, clip=replace(self.clip, **changes))

    def with_mirror(self, mirrored: bool) -> "Take":
        """The take mirrored or not, its joint corrections changing sides with it.

        Slow on long takes: call it from a job.
        """
        if mirrored == self.mirrored or self.missing:
            return replace(self, mirrored=mirrored)
        if self.loop:
            return self.without_loop().with_mirror(mirrored).with_loop(self.loop.cycles)
        clip = self.clip.mirrored()
        if not mirrored:  # the recording itself, free of the rounding of two reflections
            clip = replace(self.loaded, name=clip.name, trim=clip.trim, roles=clip.roles)
        return replace(self, clip=clip, mirrored=mirrored)

    def with_loop(self, cycles: int) -> "Take":
        """The take with its trimmed part repeated so often. Slow, as mirroring is."""
        once = self.without_loop()
        return replace(once, clip=once.clip.with_cycles(cycles), loop=Loop(cycles, once.clip.trim))

    def without_loop(self) -> "Take":
        if not self.loop or self.missing:
            return self
        clip = self.loaded.mirrored() if self.mirrored else self.loaded
        once = replace(clip, name=self.name, trim=self.loop.trim, roles=self.clip.roles)
        return replace(self, clip=once, loop=None)

    def with_animation(self, name: str, progress: Progress = silent) -> "Take":
        """Another recording of the same file. Trim and loop were of the old one, and go."""
        whole = replace(self, loop=None).with_clip(trim=None)
        return whole.with_file_of(read_take(self.path, {**self.hints, "take": name}, progress))

    def with_file_of(self, other: "Take") -> "Take":
        """This take's name, colour, trim, mirror, loop and joint match on another recording."""
        trim, frames = (self.loop or self.clip).trim, other.loaded.n_frames
        fitted = (trim[0], min(trim[1], frames)) if trim and trim[0] < frames - 1 else None
        moved = replace(other, colour=self.colour, hidden=self.hidden)
        with suppress(InstepError):  # the other recording may have no left and right
            moved = moved.with_mirror(self.mirrored)
        # After mirroring, as the corrections are those of the clip as it is shown.
        moved = moved.with_clip(name=self.name, trim=fitted, roles=self.clip.roles)
        return moved.with_loop(self.loop.cycles) if self.loop else moved


def read_take(
    path: str | Path, hints: Mapping[str, Any] | None = None, progress: Progress = silent
) -> Take:
    given = dict(hints or {})
    clip = al.load(path, progress=progress, **given)
    if given.get("skeleton"):
        given["skeleton"] = str(Path(given["skeleton"]).absolute())
    file = Path(path)
    # A folder's own checksum covers its files.
    companions = () if file.is_dir() else tuple(map(checksum_of, clip.source.companions))
    return Take(
        file.absolute(), clip, clip, checksum_of(file), given, companion_checksums=companions
    )


def checksum_of(path: Path) -> str:
    """Of a file, or of the frames in a folder that is one take."""
    try:
        if path.is_dir():
            files = (file for own in frame_files(path).values() for file in own.values())
            listing = "".join(f"{checksum_of(file)} {file.name}\n" for file in files)
            return hashlib.sha256(listing.encode("utf-8", "backslashreplace")).hexdigest()
        return checksum(path)
    except OSError as error:
        raise InstepError(f"{path}: cannot be read ({error.strerror}).") from error


def make_distinct(take: Take, others: Sequence[Take]) -> Take:
    """The take with a colour and a name that none of the others has."""
    colour = next(each for each in count() if each not in {other.colour for other in others})
    names = _default_names(take.name, take.path, len(others))
    name = next(each for each in names if each not in {other.name for other in others})
    return replace(take, colour=colour).with_clip(name=name)


def named_among(take: Take, takes: Sequence[Take]) -> Take:
    """Different animations of one file go by their own names, unless the user gave another."""
    source = take.clip.source
    differ = len({other.clip.source.take for other in takes if other.path == take.path}) > 1
    by_file = take.name in _default_names(take.loaded.name, take.path, len(takes))
    if (differ and by_file) or take.name in source.takes:
        return take.with_clip(name=source.take)
    return take


def _default_names(name: str, path: Path, others: int) -> list[str]:
    return [name, path.name, *(f"{name} ({n + 2})" for n in range(others))]
