"""What a clip remembers of its C3D file, so that an export can say what it keeps unread."""

from collections.abc import Sequence
from pathlib import Path

from alignment._util.file_stamp import checksum, stamp
from alignment.core.source_c3d import SourceC3D
from alignment.io.c3d.contents import Contents, Parameters
from alignment.io.recording import distinct

_TIMED = {
    "ANALYSIS:VALUES": "gait parameters",
    "POINT:MOVIE_DELAY": "the delay of its videos",
    "TIMECODE:TIMECODES": "timecode",
}
_CHANNELS_BY_TYPE = {1: 6, 2: 6, 3: 8, 4: 6}
"""The table of channels is as wide as the widest plate needs, and the rest may hold anything."""


def describe_source(
    path: Path, contents: Contents, analog: Sequence[str], frames_each: int, others: Sequence[str]
) -> SourceC3D:
    """`frames_each` of the clip's frames lie in one of the file's. `others` are people not read."""
    parameters, names = contents.parameters, distinct(analog)
    first, last = (int(one) for one in [*parameters.numbers("FORCE_PLATFORM:ZERO"), 0, 0][:2])
    first = max(first, 1)
    has_subjects = bool(parameters.text("SUBJECTS:NAMES") or parameters.text("SUBJECT:NAME"))
    is_bare = parameters.text("MANUFACTURER:SOFTWARE") == "Instep"
    return SourceC3D(
        checksum=checksum(path),
        stamp=stamp(path),
        file_rate=contents.rate,
        first_frame=contents.first_frame,
        frames_each=frames_each,
        samples=contents.analog.shape[1] if frames_each == 1 else 1,
        analog=names,
        plates=_plates(parameters, names),
        baseline=((first - 1) * frames_each, last * frames_each) if last >= first else None,
        contents=("subjects",) * has_subjects + ("other C3D parameters",) * (not is_bare),
        left_out=(
            *(f"the markers of {person}" for person in others),
            *("segment rotations",) * (contents.origins is not None),
        ),
        timed=tuple(words for key, words in _TIMED.items() if parameters.numbers(key).any()),
    )


def _plates(parameters: Parameters, analog: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    """The channels of each force plate."""
    kinds = parameters.numbers("FORCE_PLATFORM:TYPE").tolist()
    numbers = parameters.numbers("FORCE_PLATFORM:CHANNEL").tolist()
    width = len(numbers) // max(len(kinds), 1)
    plates = []
    for index, kind in enumerate(kinds[: parameters.count("FORCE_PLATFORM:USED")]):
        own = numbers[index * width :][: min(width, _CHANNELS_BY_TYPE.get(kind, width))]
        plates.append(tuple(analog[int(one) - 1] for one in own if 1 <= one <= len(analog)))
    return tuple(plates)
