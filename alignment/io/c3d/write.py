"""Writing C3D with Intel floats: points with their gaps, analog data, and events."""

import struct

import numpy as np

from alignment.core.clip import Clip
from alignment.io.c3d.carried import losses_without_source, why_not_carried
from alignment.io.c3d.carry import C3dDraft, draft_from_source
from alignment.io.c3d.contents import BLOCK, LARGEST_WORD
from alignment.io.c3d.events import moved_events, put_events, put_header_events
from alignment.io.c3d.section import ParameterSection
from alignment.io.in_place import Destination
from alignment.io.limits import Unreadable
from alignment.io.writing import Chunks, Unwritable, markers, require_values

_WORDS_AT_ONCE = 500_000


def chunks(clip: Clip, destination: Destination) -> Chunks:
    require_values(clip)
    reason = why_not_carried(clip, thorough=True) if clip.source.c3d else None
    start_of_file, begun = b"", 0.0
    if clip.source.c3d and not reason:
        try:
            draft = yield from draft_from_source(clip)
            start_of_file, begun = _header_and_parameters(clip, draft), 0.5
        except (Unreadable, Unwritable):
            reason = "its source's parameters cannot be copied"
    if not start_of_file:
        draft = _draft_from_clip(clip)
        start_of_file = _header_and_parameters(clip, draft)
    if reason and clip.is_only_retimed:  # The caller could not have known.
        destination.notes.extend(losses_without_source(clip, reason))
    yield begun, start_of_file
    frames, analog = clip.n_frames, draft.analog.reshape(clip.n_frames, -1)
    width = 4 * draft.points.shape[1] + analog.shape[1]
    count = _WORDS_AT_ONCE // width + 1
    for start in range(0, frames, count):
        some = slice(start, start + count)
        words = np.concatenate([draft.points[some], draft.residuals[some, :, None]], axis=2)
        words[np.isnan(words).any(axis=2)] = 0, 0, 0, -1
        both = np.hstack([words.reshape(len(words), -1), analog[some]])
        yield begun + (1 - begun) * start / frames, both.clip(-3e38, 3e38).astype("<f4").tobytes()
    yield 1.0, bytes(-frames * 4 * width % BLOCK)


def _draft_from_clip(clip: Clip) -> C3dDraft:
    """With nothing but what the clip holds: its channels become analog data at its own rate."""
    frames, section, up = clip.n_frames, ParameterSection(), clip.source.up.upper()
    points, unit = markers(clip) if clip.point_names else (np.zeros((frames, 0, 3)), "mm")
    section.put("POINT:SCALE", -1.0)
    section.put("POINT:UNITS", unit)
    section.put("POINT:X_SCREEN", "+Y" if "X" in up else "+X")
    section.put("POINT:Y_SCREEN", up.rjust(2, "+"))
    channels = clip.channel_names or ()
    for group, names in (("POINT", clip.point_names or ()), ("ANALOG", channels)):
        section.put_list(f"{group}:LABELS", names)
        section.put_list(f"{group}:DESCRIPTIONS", [""] * len(names))
    section.put_list("ANALOG:UNITS", [clip.channel_units.get(name, "") for name in channels])
    section.put("MANUFACTURER:SOFTWARE", "Instep")
    analog = np.zeros((frames, 0)) if clip.channels is None else clip.channels
    events = moved_events(clip, section, ())
    return C3dDraft(section, points, np.zeros(points.shape[:2]), analog[:, None], events)


def _header_and_parameters(clip: Clip, draft: C3dDraft) -> bytes:
    section, (frames, samples, channels) = draft.section, draft.analog.shape
    last = min(frames, LARGEST_WORD)
    settings = {
        "POINT:USED": draft.points.shape[1],
        "POINT:FRAMES": last,
        "POINT:LONG_FRAMES": float(frames),
        "POINT:DATA_START": 0,
        "POINT:RATE": clip.fps,
        "ANALOG:USED": channels,
        "ANALOG:RATE": _analog_rate(clip.fps, samples),
        "ANALOG:GEN_SCALE": 1.0,
        "TRIAL:ACTUAL_START_FIELD": (1, 0),
        "TRIAL:ACTUAL_END_FIELD": divmod(frames, 2**16)[::-1],
        "INSTEP:UP": clip.source.up,
    }
    if_present = {
        "TRIAL:CAMERA_RATE": clip.fps,
        "TRIAL:VIDEO_RATE_DIVIDER": 1,
        "ANALOG:FORMAT": "SIGNED",
    }
    settings |= {key: value for key, value in if_present.items() if key in section.entries}
    for key, value in settings.items():
        section.put(key, value)
    # Readers disagree on offsets in a file of floats, so the samples are stored in their units.
    section.put_list("ANALOG:SCALE", np.ones(channels))
    section.put_list("ANALOG:OFFSET", np.zeros(channels, int))
    put_events(section, draft.events)
    data_block = len(section.encode()) // BLOCK + 2
    section.put("POINT:DATA_START", data_block)
    counts = draft.points.shape[1], samples * channels, 1, last, 0
    scale = section.number("POINT:SCALE")
    words = struct.pack("<BB5HfHHf", 2, 80, *counts, scale, data_block, samples, clip.fps)
    header = bytearray(words.ljust(BLOCK, b"\0"))
    if draft.events_in_header:
        put_header_events(header, section, draft.events)
    return bytes(header) + section.encode()


def _analog_rate(fps: float, samples: int) -> np.float32:
    """Readers divide the two stored rates and round down, so it must not fall short."""
    exact = float(np.float32(fps)) * samples
    rate = np.float32(exact)
    return rate if float(rate) >= exact else np.nextafter(rate, np.float32(np.inf))
