"""A job for each file of a folder. Bad files are skipped, and finished ones not done again."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from alignment._util.file_stamp import stamp
from alignment._util.progress import Progress, silent
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import Workers
from alignment.analysis.measures import extract_series, find_incomparable, measure_for
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.io.folder_takes import is_take_folder
from alignment.io.load import READABLE, load
from alignment.io.result_tables import is_result_table
from alignment.tracking.movement import comparable

Hints: TypeAlias = Mapping[str, Any]
Stamps: TypeAlias = dict[str, list[int] | None]
FileJob: TypeAlias = Callable[[Path, Clip, Progress], tuple[Any, Sequence[Path]]]
"""Picklable. It gives a result that JSON can hold, and the files that it wrote."""
_NAMED = 3


class Batch(NamedTuple):
    """What became of each file: a result, or a message on why it has none."""

    results: dict[Path, Any]
    """In the order of the files."""
    problems: dict[Path, str]
    resumed: int = 0
    """How many results an earlier run left."""

    def require_any(self) -> None:
        """Raise with the first few problems if no file has a result."""
        if not self.results:
            problems = list(self.problems.values())
            more = " No other file is of use either." if len(problems) > _NAMED else ""
            raise InstepError(" ".join(problems[:_NAMED]) + more)

    def skip(self, path: Path, problem: str) -> None:
        del self.results[path]
        self.problems[path] = _naming(path, problem)


class TakeReading(NamedTuple):
    """A file and how it is read, as a value that another process can read the clip from."""

    path: Path
    name: str
    hints: str
    """As JSON, which can be hashed."""
    state: str
    """Another whenever its files are, so that no journal or worker keeps an old copy."""

    @classmethod
    def of(cls, path: Path, hints: Hints, clip: Clip | None = None) -> "TakeReading":
        """A `clip` that was read already gives the name, and the companions to watch."""
        stamps = file_stamps([path, *(clip.source.companions if clip else ())])
        name = clip.name if clip else path.name
        return cls(path.absolute(), name, json.dumps(hints, sort_keys=True), str(stamps))

    def read(self, progress: Progress = silent) -> Clip:
        return replace(load(self.path, progress=progress, **json.loads(self.hints)), name=self.name)


def files_in(places: Iterable[Path]) -> list[Path]:
    """The files given, and the recordings that lie directly in the folders given, each once."""
    found: list[Path] = []
    for place in places:
        try:
            place.stat()
            several = place.is_dir() and not is_take_folder(place)
            inside = sorted(filter(_is_recording, place.iterdir())) if several else [place]
        except OSError as error:
            raise InstepError(f"{place}: cannot be read ({error.strerror}).") from None
        if not inside:
            raise InstepError(f"{place}: holds no recordings ({' '.join(READABLE)}).")
        found += inside
    return list({path.absolute(): path for path in found}.values())


def ending_for(made: Clip) -> str:
    """The ending of the kind of file that keeps the most of a clip."""
    return ".bvh" if made.rig else ".csv"


def read_each(files: Sequence[Path], hints: Hints, workers: Workers, progress: Progress) -> Batch:
    """The clips of the files that can be read and described."""
    return each_file(_comparable, files, hints, workers, Journal(), progress, "Reading")


def read_alike(files: Sequence[Path], hints: Hints, workers: Workers, progress: Progress) -> Batch:
    """The clips that can be read and compared with most of the others."""
    batch = read_each(files, hints, workers, progress)
    paths = list(batch.results)
    for index, problem in find_incomparable(list(batch.results.values())).items():
        batch.skip(paths[index], problem)
    return batch


def each_file(
    job: FileJob,
    files: Sequence[Path],
    hints: Hints,
    workers: Workers,
    journal: Journal,
    progress: Progress,
    stage: str,
    own_hints: Mapping[Path, Hints] | None = None,
) -> Batch:
    """Run `job` on each file, except where the journal has a result that still stands.

    It stands for as long as the files that were read and written for it are unchanged. What else
    the job reads must go into the journal's name, by `TakeReading` or `file_stamps`.
    A file's `own_hints` overrule the `hints`.
    """
    latest = {record.get("file"): record for record in journal.records if _is_sound(record)}
    records = {path: latest.get(str(path.absolute())) for path in files}
    results = {
        path: record["result"]
        for path, record in records.items()
        if record and are_unchanged(record["stamps"])
    }
    left, problems = [path for path in files if path not in results], {}
    own = own_hints or {}
    jobs = (partial(_attempt, job, p.absolute(), {**hints, **own.get(p, {})}) for p in left)
    for index, outcome in workers.run(jobs, len(left), progress, stage):
        if isinstance(outcome, str):
            problems[left[index]] = outcome
        else:
            results[left[index]] = outcome["result"]
            journal.add(outcome)
    return Batch(
        {path: results[path] for path in files if path in results},
        {path: problems[path] for path in files if path in problems},
        len(files) - len(left),
    )


def _attempt(job: FileJob, path: Path, hints: Hints, progress: Progress) -> dict[str, Any] | str:
    """The journal's record, or what is wrong with the file."""
    before = file_stamps([path])
    try:
        clip = replace(load(path, progress=progress, **hints), name=path.name)
        before |= file_stamps(clip.source.companions)
        result, written = job(path, clip, progress)
    except (InstepError, MemoryError) as error:
        return problem_with(path, error)
    return {"file": str(path), "stamps": before | file_stamps(written), "result": result}


def _comparable(path: Path, clip: Clip, progress: Progress) -> tuple[Clip, list[Path]]:
    """A take that cannot be described must fail here, on its own, and not later with all."""
    options = FeatureOptions()
    (clip,) = comparable([clip], progress)
    extract_series([clip], measure_for([clip], "auto", options), options, progress)
    return clip, []


@lru_cache(maxsize=1)
def read_once(reading: TakeReading) -> Clip:
    """For a recording that every job needs, which each worker then reads once."""
    return reading.read()


def problem_with(path: Path, error: InstepError | MemoryError) -> str:
    """Why a file is skipped, in words that name it."""
    if isinstance(error, MemoryError):
        return f"{path}: does not fit in memory."
    return _naming(path, str(error))


def _naming(path: Path, problem: str) -> str:
    return problem if path.name in problem else f"{path}: {problem}"


def file_stamps(paths: Iterable[Path]) -> Stamps:
    """A value that JSON can hold, and that changes whenever one of the files does."""
    return {str(path.absolute()): stamp(path) for path in paths}


def are_unchanged(stamps: Stamps) -> bool:
    return stamps == file_stamps(map(Path, stamps))


def _is_sound(record: Mapping[str, Any]) -> bool:
    named = isinstance(record.get("file"), str)
    return named and isinstance(record.get("stamps"), dict) and "result" in record


def _is_recording(path: Path) -> bool:
    if path.name.startswith((".", "~$")):  # Excel marks a workbook that is open with the latter.
        return False
    if path.is_dir():
        return is_take_folder(path)
    return path.suffix.lower() in READABLE and not is_result_table(path)
