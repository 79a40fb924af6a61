"""Writing C3D with Intel floats: points with their gaps, channels as analog data, and events."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from alignment.core.clip import Clip
from alignment.io.c3d.contents import BLOCK, LARGEST_WORD
from alignment.io.writing import Chunks, Unwritable, encode_utf8, markers, one_line, require_values

_LONGEST_LIST = 255
_LONGEST_LABEL = 120
_FRAMES_AT_ONCE = 2000


def chunks(clip: Clip) -> Chunks:
    require_values(clip)
    frames = clip.n_frames
    points, unit = markers(clip) if clip.point_names else (np.zeros((frames, 0, 3)), "mm")
    analog = np.zeros((frames, 0)) if clip.channels is None else clip.channels
    groups = {"POINT": _points(clip, unit), "ANALOG": _analog(clip), **_trial(clip)}
    groups["MANUFACTURER"] = {"SOFTWARE": "Instep"}
    blocks = len(_parameters(groups, 0)) // BLOCK
    if blocks > _LONGEST_LIST:
        raise Unwritable(f"C3D has no room for all the names in {clip.name}. Choose .csv or .npz.")
    groups["POINT"]["DATA_START"] = blocks + 2
    counts = points.shape[1], analog.shape[1], 1, min(frames, LARGEST_WORD), 0
    header = struct.pack("<BB5HfHHf", 2, 80, *counts, -1.0, blocks + 2, 1, clip.fps)
    yield 0.0, header.ljust(BLOCK, b"\0") + _parameters(groups, blocks)
    for start in range(0, frames, _FRAMES_AT_ONCE):
        some = points[start : start + _FRAMES_AT_ONCE]
        gaps = np.isnan(some).any(axis=2, keepdims=True)
        words = np.concatenate([np.where(gaps, 0, some), np.where(gaps, -1, 0)], axis=2)
        both = [words.reshape(len(some), -1), analog[start : start + _FRAMES_AT_ONCE]]
        yield start / frames, np.hstack(both).clip(-3e38, 3e38).astype("<f4").tobytes()
    yield 1.0, bytes(-frames * 4 * (4 * points.shape[1] + analog.shape[1]) % BLOCK)


def _points(clip: Clip, unit: str) -> dict[str, Any]:
    names, up = clip.point_names or (), clip.source.up.upper()
    return {
        "USED": len(names),
        "FRAMES": min(clip.n_frames, LARGEST_WORD),
        "LONG_FRAMES": float(clip.n_frames),
        "DATA_START": 0,
        "SCALE": -1.0,
        "RATE": clip.fps,
        "UNITS": unit,
        "X_SCREEN": "+Y" if "X" in up else "+X",
        "Y_SCREEN": up.rjust(2, "+"),
        **_split_list("LABELS", names),
        **_split_list("DESCRIPTIONS", [""] * len(names)),
    }


def _analog(clip: Clip) -> dict[str, Any]:
    names = clip.channel_names or ()
    return {
        "USED": len(names),
        "RATE": clip.fps,
        "GEN_SCALE": 1.0,
        **_split_list("LABELS", names),
        **_split_list("DESCRIPTIONS", [""] * len(names)),
        **_split_list("UNITS", [""] * len(names)),
        **_split_list("SCALE", np.ones(len(names))),
        **_split_list("OFFSET", np.zeros(len(names), dtype=int)),
    }


def _trial(clip: Clip) -> dict[str, dict[str, Any]]:
    last = np.array(divmod(clip.n_frames, 2**16)[::-1])
    groups = {"TRIAL": {"ACTUAL_START_FIELD": np.array([1, 0]), "ACTUAL_END_FIELD": last}}
    if not clip.events:
        return groups
    # Gait software looks for the side in a parameter of its own.
    parts = [name.partition(" ") for name, _ in clip.events]
    sided = [
        (a, b) if b and a in ("Left", "Right") else ("", a + space + b) for a, space, b in parts
    ]
    events = {
        "USED": len(sided),
        **_split_list("CONTEXTS", [side for side, _ in sided]),
        **_split_list("LABELS", [label for _, label in sided]),
        **_split_list("TIMES", np.array([(0, frame / clip.fps) for _, frame in clip.events])),
    }
    return groups | {"EVENT": events}


def _split_list(name: str, values: Any) -> dict[str, Any]:
    """A long list goes on in LABELS2, LABELS3 and so on."""
    starts = range(0, max(len(values), 1), _LONGEST_LIST)
    return {
        name + (str(part + 1) if part else ""): values[start : start + _LONGEST_LIST]
        for part, start in enumerate(starts)
    }


def _parameters(groups: dict[str, dict[str, Any]], blocks: int) -> bytes:
    section = bytes([1, 80, blocks, 84])
    for number, (group, parameters) in enumerate(groups.items(), start=1):
        section += _record(group, -number, b"")
        section += b"".join(_record(name, number, _value(v)) for name, v in parameters.items())
    return section + bytes(2 + -(len(section) + 2) % BLOCK)


def _record(name: str, group: int, content: bytes) -> bytes:
    """The offset to the next record counts itself and the empty description."""
    start = struct.pack("<bb", len(name), group) + name.encode()
    return start + struct.pack("<H", len(content) + 3) + content + b"\0"


def _value(value: Any) -> bytes:
    shape: Sequence[int]
    if isinstance(value, str):
        kind, shape, data = -1, [len(value)], value.encode()
    elif isinstance(value, list | tuple):
        texts = [encode_utf8(one_line(text))[:_LONGEST_LABEL] for text in value]
        width = max([1, *map(len, texts)])
        kind, shape, data = -1, [width, len(texts)], b"".join(t.ljust(width) for t in texts)
    else:
        array = np.asarray(value)
        array = array.astype("<f4" if array.dtype.kind == "f" else "<u2")
        kind, shape, data = array.itemsize, array.shape[::-1], array.tobytes()
    return struct.pack("<bB", kind, len(shape)) + bytes(shape) + data
