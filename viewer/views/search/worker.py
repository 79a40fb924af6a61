"""What the search panel does off the GUI thread."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import alignment as al
from alignment._util.progress import Progress, sub_progress
from alignment.analysis.batch.folders import files_in
from alignment.analysis.search import Match, Scan, best_of, scan
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from viewer.model.takes import Take, make_distinct, read_take
from viewer.model.view_state import Stretch


class Findings(NamedTuple):
    """They hold their own takes, so they outlast any edit of the project."""

    query: Take
    """Trimmed to the selection."""
    matches: list[Match]
    scans: dict[int, tuple[Take, Scan]]
    """The open takes and those with a match, by `Match.clip`."""
    problems: list[str]

    def pair(self, rank: int) -> tuple[Take, Take]:
        match = self.matches[rank]
        return self.query, self.scans[match.clip][0].with_clip(trim=(match.start, match.stop))


def find(
    takes: Sequence[Take], stretch: Stretch, folder: Path | None, limit: int, progress: Progress
) -> Findings:
    query = takes[stretch.clip].with_clip(trim=(stretch.start, stretch.stop))
    opened = {take.path.resolve() for take in takes}
    files = [path for path in files_in([folder] if folder else []) if path.resolve() not in opened]
    sources: list[Take | Path] = [*takes, *files]
    found = Findings(query, [], {}, [])
    for index, source in enumerate(sources):
        hook = sub_progress(progress, index, len(sources))
        try:
            take = (
                source
                if isinstance(source, Take)
                else read_take(source, None, sub_progress(hook, 0, 2))
            )
            whole = replace(take.clip, trim=None)
            scanned = scan(
                query.clip, whole, index, limit + 1, FeatureOptions(), sub_progress(hook, 1, 2)
            )
        except InstepError as error:
            found.problems.append(str(error))
            continue
        others = [match for match in scanned.matches if not _is_selection(match, stretch)]
        found.matches[:] = best_of([*found.matches, *others], limit)
        found.scans[index] = take, scanned
        for beaten in found.scans.keys() - {match.clip for match in found.matches}:
            if beaten >= len(takes):
                del found.scans[beaten]
    _make_distinct(found, takes)
    return found


def in_step(pair: Sequence[Take], progress: Progress) -> tuple[Clip, ...]:
    names = (f"{take.name} {take.clip.span[0]}–{take.clip.span[1] - 1}" for take in pair)
    parts = [replace(t.clip.performance(), name=name) for t, name in zip(pair, names, strict=True)]
    return tuple(al.retime(parts, al.align(parts, progress=progress)))


def _is_selection(match: Match, stretch: Stretch) -> bool:
    shared = min(match.stop, stretch.stop) - max(match.start, stretch.start)
    return match.clip == stretch.clip and shared > (match.stop - match.start) / 2


def _make_distinct(found: Findings, takes: Sequence[Take]) -> None:
    """Give the folder's takes names and colours of their own."""
    shown = list(takes)
    for index, (take, scanned) in list(found.scans.items()):
        if index >= len(takes):
            shown.append(make_distinct(take, shown))
            found.scans[index] = shown[-1], scanned
