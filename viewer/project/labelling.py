"""A folder that is being labelled: opening it, and writing its events into C3D files."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from alignment._util.progress import Progress, sub_progress
from alignment.analysis.batch.folders import Hints, TakeReading, files_in
from alignment.analysis.batch.journal import Journal
from alignment.analysis.transfer.folder import EventMark, Examples, FolderLabels
from alignment.core.clip import Event
from alignment.core.notes import listed
from alignment.errors import InstepError
from alignment.io.c3d.events import copy_with_events
from alignment.tracking.model import model_path, why_unavailable
from viewer.model.state import State
from viewer.project.events_csv import read_marks
from viewer.project.review_log import ReviewLog


class Labelling(NamedTuple):
    folder: Path
    labels: FolderLabels
    log: ReviewLog
    hints: Hints
    notes: list[str]
    inputs: list[Path]
    """The files that no export may replace."""
    journal: Journal


def open_labelling(
    folder: Path,
    examples: Path | Examples | None,
    hints: Hints,
    progress: Progress,
    every: Collection[str] = (),
) -> Labelling:
    """The takes of a folder with the votes and the decisions of earlier runs.

    `examples` may be a table. With None they are those of the folder's review. `every` names events
    that recur although each example has them only once.
    """
    if not folder.is_dir():
        raise InstepError(f"{folder}: is no folder. Give the folder that holds the takes.")
    folder = folder.resolve()
    tables = [examples.resolve()] if isinstance(examples, Path) else []
    files = [file for file in files_in([folder]) if file.resolve() not in tables]
    log, notes = ReviewLog(folder), list[str]()
    if isinstance(examples, Path):
        marks, notes = read_marks(examples, files)
        examples = Examples(tuple(marks))
    elif examples is None:
        if log.examples is None:
            raise InstepError(f"{folder}: has no review to resume. Give a table of keys.")
        examples, hints = log.examples, {**log.hints, **hints}
    examples = replace(examples, recurring=examples.recurring | frozenset(every))
    if skeleton := hints.get("skeleton"):
        hints = {**hints, "skeleton": str(Path(skeleton).absolute())}
    # Votes on videos hold only for the pose model that tracked them.
    journal = Journal.of_run("label", [folder], why_unavailable() or model_path())
    labels = FolderLabels(files, examples, hints, journal)
    if unknown := [name for name in every if name not in labels.events]:
        raise InstepError(f"There is no event {unknown[0]!r}. Choose from {listed(labels.events)}.")
    labels.set_decisions(log.decisions)
    labels.check_examples(progress)
    if log.damaged:
        notes.append(f"{log.path}: {log.damaged} of its lines cannot be read, and were left out.")
    inputs = [*files, *tables, *{mark.take for mark in examples.marks}, log.path]
    return Labelling(folder, labels, log, hints, notes, inputs, journal)


def examples_in(state: State) -> Examples:
    """The enabled keys of the open clips. Keys of one name are an event that recurs."""
    paths = [take.path.parent.resolve() / take.path.name for take in state.takes]
    marks = tuple(
        EventMark(path, key.name, float(frame))
        for key in state.keys
        for path, take, frame in zip(paths, state.takes, key.frames, strict=True)
        if key.enabled and frame is not None and not take.missing
    )
    if len(set(paths)) < len(paths):
        raise InstepError("Two of the open clips are from one file. Remove one, and try again.")
    hints = {path: dict(take.hints) for path, take in zip(paths, state.takes, strict=True)}
    return Examples(marks, hints={path: own for path, own in hints.items() if own})


def c3d_takes(files: Iterable[Path]) -> list[Path]:
    """The takes that can be copied with their events."""
    return [file for file in files if file.suffix.lower() == ".c3d"]


def events_of(labels: FolderLabels) -> dict[TakeReading, list[Event]]:
    """Those of each C3D take that has labels, as they stand now."""
    wanted, events = set(c3d_takes(labels.files)), dict[TakeReading, list[Event]]()
    for label in labels.table():
        if label.take in wanted:
            own = events.setdefault(labels.reading(label.take), [])
            own += [] if label.frame is None else [Event(label.event, label.frame)]
    return events


def write_c3d_copies(
    takes: Mapping[TakeReading, list[Event]], folder: Path, progress: Progress
) -> None:
    """Copy each take into `folder` under its own name. One that fails does not stop the others.

    An event replaces those of its name that the file has, which would else be there twice.
    """
    if any(folder.resolve() in (t.path.parent, t.path.resolve().parent) for t in takes):
        raise InstepError(f"{folder}: holds the takes. Choose another folder for their copies.")
    problems = []
    for index, (take, events) in enumerate(takes.items()):
        try:
            clip = take.read(sub_progress(progress, index, len(takes), "Copying"))
            names = {event.name for event in events}
            others = [event for event in clip.events if event.name not in names]
            only_adds = len(others) == len(clip.events)
            wanted = events if only_adds else [*others, *events]
            copy_with_events(clip, folder / take.path.name, wanted, keep_old=only_adds)
        except InstepError as error:
            problems.append(str(error))
    if problems:
        raise InstepError(f"{len(problems)} of {len(takes)} takes were not copied. {problems[0]}")
