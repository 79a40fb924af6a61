"""All results of a piece of work in one folder, with a paragraph on how they were made."""

import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import alignment as al
from alignment._util.atomic_write import write_text
from alignment._util.progress import Progress, sub_progress
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.methods import method_named
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.project import exporting
from viewer.project.file.schema import ENDING, Project, file_name
from viewer.project.file.write import write_project
from viewer.project.keys_csv import write_keys

Encoder: TypeAlias = Callable[[], bytes]
"""Gives the bytes of a figure that has been drawn."""


def unused_folder(wanted: Path) -> Path:
    """Results never join or replace earlier ones, with which they could be mixed up."""
    names = (wanted.with_name(f"{wanted.name}_{n}") if n > 1 else wanted for n in count(1))
    return next(name for name in names if not (name.exists() or name.is_symlink()))


def write_results(
    state: State,
    alignment: Alignment,
    figures: Mapping[str, Encoder],
    folder: Path,
    progress: Progress,
) -> None:
    """Make `folder`, whole or not at all. `figures` are by the names of their files.

    What cannot be written is named in methods.txt, and in an error once the rest is there.
    """
    scratch = folder.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        scratch.mkdir()
        for name, encode in figures.items():
            (scratch / name).write_bytes(encode())
        for clip in range(1, len(state.takes)):
            alignment.assess(clip, sub_progress(progress, 0, 2))
        notes, failures = _write_data(state, alignment, scratch, sub_progress(progress, 1, 2))
        parts = describe_method(state, alignment), *_appendix(state, alignment, notes + failures)
        write_text(scratch / "methods.txt", "\n\n".join(parts) + "\n")
        scratch.rename(folder)
    except OSError as error:
        raise InstepError(
            f"{folder}: cannot be written ({error.strerror or error}). "
            "Choose a folder that is writable and has room."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    if failures:
        raise InstepError(f"Wrote {folder}, but not all of it. {' '.join(failures)}")


def describe_method(state: State, alignment: Alignment) -> str:
    """A paragraph for a paper: the recordings, version, method, options, keys and confidence."""
    method, (reference, *others) = method_named(state.method), state.takes
    saved = state.saved_result
    solver = saved.solved_by if saved else f"Instep {al.__version__}"
    options = (f"{name} = {_as_words(getattr(state.all_options, name))}" for name in method.specs)
    changed = ", ".join(state.options)
    sentences = [
        f"{len(state.takes)} recordings were aligned in time with {solver}, by its method "
        f'"{method.name}" ({method.title}).',
        alignment.variant.rstrip(".") + "." if alignment.variant else "",
        f"The reference was {_describe_take(reference)}, and aligned to it "
        f"{'were' if len(others) > 1 else 'was'} {'; '.join(map(_describe_take, others))}.",
        f"The options were: {'; '.join(options)}.",
        f"All but {changed} had their defaults." if changed else "All had their defaults.",
        _describe_keys(state),
        "" if alignment.converged else "The method did not converge.",
        "Instep's confidence that the alignment is sound, from 0 to 1, was "
        f"{alignment.confidence:.2f}{' for the least sure recording' * (len(others) > 1)}.",
    ]
    return " ".join(filter(None, sentences))


def _write_data(
    state: State, alignment: Alignment, folder: Path, progress: Progress
) -> tuple[list[str], list[str]]:
    """What the files lack, and why any was not written."""
    notes: list[str] = []
    failures = []
    writers = list(_writers(state, alignment))
    for index, (name, write) in enumerate(writers):
        progress(index / len(writers), name)
        try:
            hook = sub_progress(progress, index, len(writers))
            notes += [
                f"{name}: {note}" for note in write(state, alignment, folder / name, hook) or ()
            ]
        except InstepError as error:
            reason = str(error).replace(f"{folder / name}: ", "")
            failures.append(f"{name} was not written: {reason}")
    return notes, failures


def _writers(state: State, alignment: Alignment) -> Iterator[tuple[str, exporting.Writer]]:
    yield "warp.csv", exporting.write_warp
    yield "mean_curves.csv", exporting.write_curves
    if state.keys:
        yield "keys.csv", lambda state, _, path, progress: write_keys(state, path)
    if alignment.clocks:
        yield "synchronised.csv", exporting.table_writer(None)
    for index, take in enumerate(state.takes[1:], 1):
        # Numbered, since two names may differ only in what a file's name cannot hold.
        if ending := next(iter(exporting.kinds_for(take)), ""):
            yield f"{index}_{file_name(take.name)}_in_step{ending}", exporting.take_writer(index)
    if not any(take.in_memory for take in state.takes):
        yield f"project{ENDING}", _write_project


def _write_project(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
    write_project(Project(state, result=state.record(alignment)), path)


def _appendix(state: State, alignment: Alignment, notes: list[str]) -> Iterator[str]:
    if remarks := [*alignment.notes, *alignment.doubts(), *notes]:
        yield "\n".join(["Notes", *(f"- {remark}" for remark in remarks)])
    files = [f"{take.checksum}  {take.path.name}" for take in state.takes if not take.in_memory]
    if files:
        yield "\n".join(["Recordings, by SHA-256", *files])
    yield f"Written by Instep {al.__version__}. Frames count from 0."


def _describe_take(take: Take) -> str:
    clip: Clip = take.clip
    facts = [f"{clip.n_frames} frames" + f" at {clip.fps:g} Hz" * clip.rate_known]
    if clip.trim:
        facts.append(f"trimmed to frames {clip.trim[0]} to {clip.trim[1] - 1}")
    if take.mirrored:
        facts.append("mirrored")
    if take.loop:
        facts.append(f"looped to {take.loop.cycles} cycles")
    if clip.roles:
        facts.append("with a corrected joint match")
    return f"{take.name} ({', '.join(facts)})"


def _describe_keys(state: State) -> str:
    if not (keys := state.active_keys()):
        return "No keyframes constrained the alignment."
    named = (
        (key.name or key.label)
        + f" (within {key.tolerance:g} frames)" * bool(key.tolerance)
        + " (linear from there to the next)" * key.straight
        for key in keys
    )
    counted = "one keyframe" if len(keys) == 1 else f"{len(keys)} keyframes"
    return f"The alignment was constrained by {counted}: {', '.join(named)}."


def _as_words(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_as_words(each)}" for name, each in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(_as_words, value))
    if isinstance(value, np.ndarray):
        return "a given matrix"
    return f"{value:.10g}" if isinstance(value, float) else Path(str(value)).name
