"""An export as it is chosen in the window: what it will write, what it will lose, and doing it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.atomic_write import find_repeated, refuse_overwrite
from alignment._util.progress import Progress, sub_progress
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.editing.export import ExportOptions, losses_of, notes_on_start, source_fault
from alignment.errors import InstepError
from alignment.io.in_place import SCENE_FORMATS, Destination, goes_in_place
from alignment.io.remap.write import REMAP_KINDS
from viewer.model.state import State
from viewer.project import exporting
from viewer.project.file.schema import beside

_NAMED = 3


class ExportFindings(NamedTuple):
    """What an export rests on, and is too slow to find out on the GUI thread."""

    alignment: Alignment
    source_faults: Mapping[int, str]
    """By clip, why its glTF or FBX file cannot be copied."""
    blend: Clip | None
    """A few frames of a blend, which show what one holds."""
    why_no_blend: str


def examine(state: State, alignment: Alignment | None, progress: Progress) -> ExportFindings:
    """`alignment` is that of the state, if it is known."""
    alignment = alignment or state.solve(progress)
    faults = {}
    for index, clip in enumerate(state.clips):
        progress(index / len(state.clips), clip.name)
        if fault := source_fault(clip):
            faults[index] = fault
    try:
        return ExportFindings(alignment, faults, exporting.sample_blend(state), "")
    except InstepError as error:
        return ExportFindings(alignment, faults, None, str(error))


class Written(NamedTuple):
    paths: list[Path]
    problems: list[str]
    """On each file that was not written, or not as asked."""
    unforeseen: list[str]
    """What the files lack, beyond the plan's `losses`."""


@dataclass(frozen=True, eq=False)
class ExportPlan:
    """Retimed takes or their keys, one file a clip; or, with `weights`, one blend."""

    state: State
    findings: ExportFindings | None = None
    """None until they are known. Only `kinds` and `unused_options` can do without."""
    clips: Sequence[int] = ()
    weights: Sequence[float] | None = None
    ending: str = ""
    options: ExportOptions = field(default_factory=ExportOptions)

    @property
    def subjects(self) -> dict[int, Clip]:
        """What is written, by its place. A blend has that of the reference."""
        if self.weights is None:
            return {index: self.state.clips[index] for index in self.clips}
        return {0: (self.findings and self.findings.blend) or self.state.clips[0]}

    def kinds(self) -> dict[str, str]:
        """The formats that can hold all that is written, with the first take's own first."""
        takes = (replace(self.state.takes[at], clip=clip) for at, clip in self.subjects.items())
        each = [exporting.kinds_for(take) for take in takes] or [{}]
        kinds = {key: name for key, name in each[0].items() if all(key in own for own in each)}
        has_keys = self.weights is None and not any(c.period for c in self.subjects.values())
        return kinds | (REMAP_KINDS if has_keys else {})

    def unused_options(self) -> set[str]:
        """The names of those that mean nothing in this format."""
        is_keys, clips = self.ending in REMAP_KINDS, self.subjects.values()
        used = {
            "start_frame": is_keys or self.ending in SCENE_FORMATS,
            "animation": any(goes_in_place(clip, Destination(self._file)) for clip in clips),
            "tolerance": is_keys,
        }
        return {name for name, is_used in used.items() if not is_used}

    def obstacle(self) -> str:
        """Why nothing can be written, if that is so."""
        assert self.findings
        if self.weights is not None and not self.findings.blend:
            return self.findings.why_no_blend
        if not any(self.subjects.values() if self.weights is None else self.weights):
            return "Choose a clip." if self.weights is None else "Give a clip a share of the blend."
        if not self.ending:
            return "No one format can hold all these clips. Export them one by one."
        if SCENE_FORMATS.get(self.ending) == "glTF" and (self.options.start_frame or 0) < 0:
            return "glTF has no time before 0. Give a start frame of 0 or more."
        for index, fault in self._source_faults().items():
            if self.subjects[index].positions is None:
                return fault
        try:
            self.summary()
        except InstepError as error:
            return str(error)
        return ""

    def summary(self) -> list[str]:
        """How many frames are written, at what rate."""
        return self._merged({index: [self._extent(index)] for index in self.subjects}, always=True)

    def losses(self) -> list[str]:
        assert self.findings
        clips, alignment = self.state.clips, self.findings.alignment
        lost, bare = {}, self._source_faults()
        for index, clip in self.subjects.items():
            options = replace(self.options, animation="alone") if index in bare else self.options
            if self.weights is not None:
                lost[index] = exporting.blend_losses(self.state, clip, self.ending, options)
            elif not exporting.why_only_the_curve(clip, self._file, options):
                lost[index] = notes_on_start(clips, alignment, index, self._file, options)
                lost[index] += losses_of(clip, self.ending, options, options.fps_of(clips, index))
        return self._merged(lost)

    def warnings(self) -> list[str]:
        """Where a file will not be what was asked for."""
        found = [
            f"{self.subjects[index].name} will be only a bare skeleton. {fault}"
            for index, fault in self._source_faults().items()
        ]
        for clip in self.subjects.values():
            if reason := exporting.why_only_the_curve(clip, self._file, self.options):
                instead = " Its time-remap curve is written instead." * (self.weights is None)
                found.append(reason + instead)
        return found

    def suggested_path(self) -> Path:
        take, *others = (self.state.takes[index] for index in self.subjects)
        if take.name in (take.path.name, take.clip.source.take):  # One of several from its file.
            take = take.with_clip(name=take.path.stem)
        stem = "_in_step" if self.weights is None else "_blend"
        path = beside(take, stem + self.ending)
        return path.with_stem("in_step") if others else path

    def paths(self, path: Path) -> dict[int, Path]:
        """The file of each of the `subjects`. Several get their names added."""
        if self.weights is not None:
            return {0: path}
        return exporting.take_paths(self.state, path, self.clips)

    def files(self, path: Path) -> list[Path]:
        """All that `write` may replace."""
        return [
            exporting.curve_path(own)
            if exporting.why_only_the_curve(self.subjects[index], own, self.options)
            else own
            for index, own in self.paths(path).items()
        ]

    def write(self, path: Path, progress: Progress) -> Written:
        """One file that fails does not stop the others."""
        assert self.findings
        files, paths, foreseen = self.files(path), self.paths(path), " ".join(self.losses())
        written = Written([], [], [])
        for file in files:
            refuse_overwrite(file, self.state.files)
        if find_repeated(files):
            raise InstepError(f"{path}: two clips would get the same file. Rename one of them.")
        for done, (index, own) in enumerate(paths.items()):
            if self.weights is None:
                write = exporting.take_writer(index, self.options)
            else:
                write = exporting.blend_writer(self.weights, self.options)
            hook = sub_progress(progress, done, len(paths))
            try:
                notes = write(self.state, self.findings.alignment, own, hook) or ()
            except InstepError as error:
                written.problems.append(str(error))
                continue
            written.paths.append(own)
            for note in notes:
                if note.startswith(str(own)):  # The writer had to do something else.
                    written.problems.append(note)
                elif note not in foreseen and note not in written.unforeseen:
                    written.unforeseen.append(note)
        return written

    @property
    def _file(self) -> Path:
        return Path(f"export{self.ending}")

    def _source_faults(self) -> dict[int, str]:
        """Of the files that this export would copy."""
        assert self.findings
        destination, subjects = Destination(self._file, self.options.animation), self.subjects
        return {
            index: fault
            for index, fault in self.findings.source_faults.items()
            if index in subjects and goes_in_place(subjects[index], destination)
        }

    def _extent(self, index: int) -> str:
        assert self.findings
        clips, options, alignment = self.state.clips, self.options, self.findings.alignment
        fps = options.fps_of(clips, index)
        frames = options.frames_of(clips, alignment, fps)
        text = f"{len(frames):,} frames at {fps:g} Hz ({(len(frames) - 1) / fps:.2f} s)"
        if "start_frame" not in self.unused_options():
            if self.ending in REMAP_KINDS:
                text = f"keys for {text}"
                first = float(options.first_key_frame(clips[0], frames[0], fps))
            else:
                destination = Destination(self._file, start_frame=options.start_frame)
                first = destination.start_of(replace(clips[index], fps=fps)) * fps
            if math.isclose(first, round(first), abs_tol=1e-3):
                text += f", numbered {round(first)} to {round(first) + len(frames) - 1}"
        if index:
            matched = alignment.knots(0, index)[0]
            if held := np.sum((frames < matched[0] - 0.5) | (frames > matched[-1] + 0.5)):
                text += f". It stands still for {held:,} of them, which match nothing in it"
        return f"{text}."

    def _merged(self, sentences: Mapping[int, Iterable[str]], always: bool = False) -> list[str]:
        """Each sentence once, after the names of its clips unless it holds for all of them."""
        owners: dict[str, list[str]] = defaultdict(list)
        for index, own in sentences.items():
            for sentence in own:
                owners[sentence].append(self.subjects[index].name)
        return [
            f"{listed(names, _NAMED)}: {sentence}"
            if always or len(names) < len(self.subjects)
            else sentence
            for sentence, names in owners.items()
        ]
