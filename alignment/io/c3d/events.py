"""Writing events into a C3D file's parameters and header."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alignment._util.atomic_write import replacing
from alignment.core.clip import Clip, Event
from alignment.errors import InstepError
from alignment.io.c3d import salvage
from alignment.io.c3d.carried import source_frames, why_source_is_lost
from alignment.io.c3d.contents import BLOCK, HEADER_EVENTS, C3dHeader
from alignment.io.c3d.read import event_name
from alignment.io.c3d.section import ParameterSection
from alignment.io.text import decode
from alignment.io.writing import Unwritable, encode_utf8, one_line
from alignment.signal.resample import interpolate

_TEXTS = ("CONTEXTS", "LABELS", "DESCRIPTIONS", "SUBJECTS", "NOTES")
_NUMBERS = {"ICON_IDS": "i2", "GENERIC_FLAGS": "u1"}
_CONTEXT_COLOURS = {b"Left": (192, 0, 0), b"Right": (0, 192, 0), b"General": (0, 0, 192)}
_HEADER_LABEL = 4


@dataclass(frozen=True)
class StoredEvent:
    seconds: float
    """From frame 1, even if the file starts later."""
    fields: dict[str, bytes | int]
    """By the parameters of the EVENT group."""

    def text(self, parameter: str) -> bytes:
        value = self.fields.get(parameter)
        return value if isinstance(value, bytes) else b""

    @property
    def name(self) -> str:
        """As a clip has it."""
        side, label = (decode(self.text(key)).strip() for key in ("CONTEXTS", "LABELS"))
        return event_name(side, label)


def copy_with_events(
    clip: Clip, path: str | os.PathLike[str], events: Sequence[Event], *, keep_old: bool = True
) -> None:
    """Copy the C3D file that `clip` was read from, with these events, in frames of the clip.

    The frames are copied byte for byte, and all other parameters keep their values. An event that
    the file has already is not doubled. Without `keep_old`, only other people's events stay.
    """
    if clip.source.c3d is None or clip.source.path is None:
        raise InstepError(f"{path}: {clip.name} was not read from a C3D file, so none is copied.")
    if reason := why_source_is_lost(clip, thorough=True):
        raise InstepError(f"{path}: {reason}. Read it again.")
    for name, frame in events:
        if not 0 <= frame <= clip.n_frames - 1:
            raise InstepError(f"{path}: {name} is at frame {frame:g}, outside {clip.name}.")
    stated, frames = clip.source.c3d, source_frames(clip)
    if frames is None:
        raise InstepError(f"{path}: the frames of {clip.name} are not its file's. Read it again.")
    with replacing(path, clip.source.files) as scratch, clip.source.path.open("rb") as file:
        section = ParameterSection.read(file)
        header = salvage.read_records(file, section.processor)[0]
        old, subject = stored_events(section, header), subject_of(clip, section)
        stay = [one for one in old if keep_old or not _is_about(one, subject, clip)]
        new = []
        for name, frame in events:
            seconds = stated.seconds_at(float(interpolate(frames, frame)))
            same = (one for one in stay if one.name == name and _is_about(one, subject, clip))
            if not any(abs(one.seconds - seconds) < 1e-4 for one in same):
                new.append(new_event(name, seconds, subject, old))
        put_events(section, stay + new)
        file.seek(0)
        start = bytearray(file.read(BLOCK))
        start += file.read((start[0] - 2) * BLOCK)
        if header.events:
            put_header_events(start, section, stay + new)
        try:
            parameters, resume_at = _fit_before_frames(section, header, start)
        except Unwritable as error:
            raise InstepError(f"{path}: {error}") from None
        with scratch.open("wb") as copy:
            copy.write(start + parameters)
            file.seek(resume_at)
            shutil.copyfileobj(file, copy)


def _fit_before_frames(
    section: ParameterSection, header: C3dHeader, start: bytearray
) -> tuple[bytes, int]:
    """The new parameters, and where the old ones end. What follows them is moved if need be."""
    pointers = {
        key: int(section.number(key)) for key in ("POINT:DATA_START", "ROTATION:DATA_START")
    }
    own = start[0]
    later = [block for block in (header.data_block, *pointers.values()) if block > own]
    if not later:
        raise Unwritable("its source has no frames after its parameters. Export that again.")
    end = header.data_block if header.data_block > own else min(later)
    growth = max(len(section.encode()) // BLOCK - (end - own), 0)
    for key, block in pointers.items():
        if block > own:
            section.put(key, block + growth)
    if header.data_block > own:
        start[16:18] = section.pack(np.array(header.data_block + growth, "u2"))
    return section.encode().ljust((end - own + growth) * BLOCK, b"\0"), (end - 1) * BLOCK


def stored_events(section: ParameterSection, header: C3dHeader) -> list[StoredEvent]:
    """Those of the EVENT group, or else of the header."""
    columns = {key: section.items(f"EVENT:{key}") for key in (*_TEXTS, *_NUMBERS)}
    times = [t for item in section.items("EVENT:TIMES") for t in np.ravel(item).tolist()]
    used = min(len(times) // 2, len(columns["LABELS"]))
    if section.get("EVENT:USED") is not None:
        used = min(used, int(section.number("EVENT:USED")) % 2**16)
    found = [
        StoredEvent(
            60 * times[2 * index] + times[2 * index + 1],
            {key: column[index] for key, column in columns.items() if index < len(column)},
        )
        for index in range(used)
    ]
    return found or [
        StoredEvent(seconds, {"LABELS": encode_utf8(label.strip(" \0"))})
        for seconds, label in header.events
    ]


def subject_of(clip: Clip, section: ParameterSection) -> bytes:
    """Whose events the clip's are: the person that was read, or the file's only subject."""
    if any(name.startswith(f"{clip.source.take}:") for name in clip.point_names or ()):
        return encode_utf8(clip.source.take or "")
    names = [name for name in section.items("SUBJECTS:NAMES") if isinstance(name, bytes)]
    return names[0] if len(names) == 1 else b""


def _is_about(event: StoredEvent, subject: bytes, clip: Clip) -> bool:
    """Whether it is the clip's, and not that of another person in the file."""
    own = event.text("SUBJECTS")
    return not subject or own == subject or decode(own) not in clip.source.takes


def new_event(name: str, seconds: float, subject: bytes, old: Sequence[StoredEvent]) -> StoredEvent:
    """It takes its icon and description from an `old` one of the same name."""
    if like := next((one for one in old if one.name == name), None):
        return StoredEvent(seconds, like.fields | {"SUBJECTS": subject, "NOTES": b""})
    # Gait software looks for the side in a parameter of its own.
    side, _, label = one_line(name).partition(" ")
    if not (label and side in ("Left", "Right")):
        side, label = "General", one_line(name)
    fields = {"CONTEXTS": side.encode(), "LABELS": encode_utf8(label), "SUBJECTS": subject}
    return StoredEvent(seconds, {**fields})


def moved_events(
    clip: Clip, section: ParameterSection, old: Sequence[StoredEvent]
) -> list[StoredEvent]:
    """The clip's events at its own times, each with the fields that it had in the source."""
    subject, stated, frames = subject_of(clip, section), clip.source.c3d, source_frames(clip)
    by_name: dict[str, list[StoredEvent]] = {}
    for one in old:
        if _is_about(one, subject, clip):
            by_name.setdefault(one.name, []).append(one)
    found = []
    for name, frame in clip.events:
        if stated and frames is not None and (same := by_name.get(name)):
            shown = stated.seconds_at(float(interpolate(frames, frame)))
            nearest = int(np.argmin([abs(one.seconds - shown) for one in same]))
            found.append(replace(same.pop(nearest), seconds=frame / clip.fps))
        else:
            found.append(new_event(name, frame / clip.fps, subject, old))
    return found


def put_events(section: ParameterSection, events: Sequence[StoredEvent]) -> None:
    """Make these the EVENT group's, and declare their sides where gait software looks for them."""
    if not (events or "EVENT" in section.entries):
        return
    section.put("EVENT:USED", len(events))
    for key in _TEXTS:
        if key != "NOTES" or "EVENT:NOTES" in section.entries:
            section.put_list(f"EVENT:{key}", [one.text(key) for one in events])
    for key, kind in _NUMBERS.items():
        numbers = [one.fields.get(key, 0) for one in events]
        numbers = [0 if isinstance(one, bytes) or np.ndim(one) else one for one in numbers]
        section.put_list(f"EVENT:{key}", np.array(numbers).astype(kind))
    # Many scripts pass over the minutes, so all goes into the seconds.
    section.put_list("EVENT:TIMES", np.array([(0.0, one.seconds) for one in events]).reshape(-1, 2))
    used = {one.text("CONTEXTS") for one in events}
    if not section.number("EVENT_CONTEXT:USED") and used & _CONTEXT_COLOURS.keys():
        section.put("EVENT_CONTEXT:USED", len(_CONTEXT_COLOURS))
        section.put_list("EVENT_CONTEXT:LABELS", list(_CONTEXT_COLOURS))
        section.put_list("EVENT_CONTEXT:DESCRIPTIONS", [""] * len(_CONTEXT_COLOURS))
        section.put_list("EVENT_CONTEXT:ICON_IDS", np.zeros(len(_CONTEXT_COLOURS), int))
        section.put_list("EVENT_CONTEXT:COLOURS", np.array(list(_CONTEXT_COLOURS.values())))


def put_header_events(
    header: bytearray, section: ParameterSection, events: Sequence[StoredEvent]
) -> None:
    """Old programs read only these: the first 18 whose names have at most four bytes."""
    named = [(encode_utf8(one.name), one.seconds) for one in events]
    fitting = [one for one in named if len(one[0]) <= _HEADER_LABEL][:HEADER_EVENTS]
    times = np.zeros(HEADER_EVENTS, "f4")
    times[: len(fitting)] = [seconds for _, seconds in fitting]
    labels = b"".join(name.ljust(_HEADER_LABEL) for name, _ in fitting)
    header[298:302] = section.pack(np.array([12345, len(fitting)], "u2"))  # 12345: long labels.
    header[304:376] = section.pack(times)
    header[376:394] = bytes([1] * len(fitting)).ljust(HEADER_EVENTS, b"\0")
    header[396:468] = labels.ljust(_HEADER_LABEL * HEADER_EVENTS, b"\0")
