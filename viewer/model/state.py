"""Everything that a person can edit and undo, as one immutable value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import alignment as al
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.keys import Key, ties_clips
from alignment.core.options import Options
from alignment.core.solving import input_files
from alignment.errors import InstepError
from alignment.methods import method_named
from viewer.model.saved_result import SavedResult
from viewer.model.takes import Take, checksum_of

_identities = count(1)


@dataclass(frozen=True)
class Keyframe:
    """A key as the editor holds it."""

    frames: tuple[int | None, ...]
    name: str = ""
    tolerance: int = 0
    straight: bool = False
    locked: bool = False
    enabled: bool = True
    uid: int = field(default_factory=_identities.__next__, compare=False)
    """Follows the key through edits, so that it stays selected."""

    @property
    def key(self) -> Key:
        return Key(self.frames, self.name, self.tolerance, straight=self.straight)

    @classmethod
    def of(cls, key: Key) -> "Keyframe":
        frames = tuple(None if frame is None else round(frame) for frame in key.frames)
        return cls(frames, key.name, round(key.tolerance), key.straight)


@dataclass(frozen=True)
class State:
    takes: tuple[Take, ...] = ()
    """The first is the reference."""
    keys: tuple[Keyframe, ...] = ()
    method: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those of the method's options that differ from their defaults."""
    saved: SavedResult | None = None
    """What the project held when it was opened. Edits carry it along: see `saved_result`."""

    @cached_property
    def clips(self) -> tuple[Clip, ...]:
        return tuple(take.clip for take in self.takes)

    @cached_property
    def all_options(self) -> Options:
        """The method's options, defaults included."""
        return method_named(self.method).with_options(self.options)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the state reads or misses, none of which an output may replace."""
        paths = (take.path for take in self.takes)
        return tuple(dict.fromkeys((*paths, *input_files(self.clips, self.all_options))))

    @property
    def shown(self) -> list[int]:
        """The places of the takes that are neither hidden nor missing."""
        return [index for index, take in enumerate(self.takes) if not (take.hidden or take.missing)]

    def keyframe(self, uid: int) -> Keyframe:
        return next(key for key in self.keys if key.uid == uid)

    def in_force(self, keyframe: Keyframe) -> Key:
        """What the solver gets: no frame of a disabled key, and none that is trimmed away."""
        frames = [
            frame if keyframe.enabled and frame is not None and _within(frame, clip) else None
            for frame, clip in zip(keyframe.frames, self.clips, strict=True)
        ]
        return Key(tuple(frames), keyframe.name, keyframe.tolerance, straight=keyframe.straight)

    def active_keys(self) -> tuple[Key, ...]:
        return self._active_keys

    @cached_property
    def _active_keys(self) -> tuple[Key, ...]:
        keys = (self.in_force(keyframe) for keyframe in self.keys)
        return tuple(key for key in keys if ties_clips(key.frames))

    def keys_of_pair(self, pair: tuple[int, int]) -> tuple[Key, ...]:
        keys = (key.of_clips(pair) for key in self.active_keys())
        return tuple(sorted((key for key in keys if None not in key.frames), key=_frames))

    @cached_property
    def problem(self) -> object:
        """All that decides the path, as a value to compare. Names and folders are no part of it."""
        takes = [
            (take.checksum, _reading_hints(take), take.mirrored, take.clip.trim, take.clip.roles)
            for take in self.takes
        ]
        loops = [take.loop for take in self.takes]
        keys = [replace(key, name="") for key in self.active_keys()]
        return takes, loops, keys, self.method, self.options

    def is_answered_by(self, result: SavedResult) -> bool:
        """Whether the result is of this very problem. A missing take counts as unchanged."""
        known = result.companion_checksums is not None and not any(t.missing for t in self.takes)
        if known and result.companion_checksums != self._companion_checksums():
            return False
        return result.problem == self.problem

    @cached_property
    def saved_result(self) -> SavedResult | None:
        """The saved result while it is in force, which is as long as the problem is its own."""
        return self.saved if self.saved and self.is_answered_by(self.saved) else None

    def same_problem(self, other: "State") -> bool:
        """Whether the alignment of one serves the other as it is, names included."""
        ours = self.clips, self.method, self.options, self.active_keys()
        theirs = other.clips, other.method, other.options, other.active_keys()
        return ours == theirs and self.saved_result is other.saved_result

    def same_recordings(self, other: "State") -> bool:
        """Whether frame numbers mean the same in both."""
        ours, theirs = ([(t.loaded, t.loop) for t in each.takes] for each in (self, other))
        return ours == theirs

    def without_saved_result(self) -> "State":
        return replace(self, saved=None)

    def solve(self, progress: Progress = silent) -> Alignment:
        """The saved result if it is in force, or else what the method finds now."""
        for take in self.takes:
            if take.missing:
                raise InstepError(
                    f"{take.path}: is missing or has changed. Relink or remove {take.name}."
                )
        keys = self.active_keys()
        if self.saved_result:
            return self.saved_result.restore(self.clips, self.method, keys, self.all_options)
        return al.align(self.clips, self.method, keys, progress=progress, **self.options)

    def record(self, alignment: Alignment) -> SavedResult:
        """What a project keeps of the alignment that `solve` gave. It assesses every clip."""
        assessments = (alignment.assess(clip) for clip in range(1, len(self.takes)))
        return self.record_path(alignment).with_assessments(assessments)

    def record_path(self, alignment: Alignment) -> SavedResult:
        """As `record`, but it assesses nothing. It reads the options' files."""
        return self.saved_result or SavedResult(
            path=alignment.path,
            cost=alignment.cost,
            version=al.__version__,
            notes=alignment.notes,
            variant=alignment.variant,
            converged=alignment.converged,
            clocks=alignment.clocks,
            problem=self.problem,
            companion_checksums=self._companion_checksums(),
            option_checksums=self.read_option_checksums(),
        )

    def read_option_checksums(self) -> tuple[str, ...] | None:
        """Of the files that the options name. None if one of them cannot be read."""
        try:
            return tuple(map(checksum_of, self.all_options.files))
        except InstepError:
            return None

    def _companion_checksums(self) -> tuple[str, ...]:
        return tuple(checksum for take in self.takes for checksum in take.companion_checksums)


def _reading_hints(take: Take) -> dict[str, Any]:
    """The hints but for the skeleton's path, since that file is known by its checksum."""
    given = take.hints.items()
    return {name: value for name, value in given if name != "skeleton" and value is not None}


def _frames(key: Key) -> tuple[float | None, ...]:
    return key.frames


def _within(frame: int, clip: Clip) -> bool:
    start, stop = clip.trim or (0, clip.n_frames)
    return start <= frame < stop
