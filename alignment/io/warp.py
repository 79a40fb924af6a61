"""Writing an alignment as a time-remap curve: where each clip is at each reference frame."""

import json

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.io.recording import distinct
from alignment.io.writing import Chunks, table


def as_csv(alignment: Alignment) -> Chunks:
    frames, seconds = _curves(alignment)
    names = [
        f"{name} {unit}" for name in distinct(alignment.names) for unit in ("frame", "seconds")
    ]
    yield from table(names, np.stack([frames, seconds], axis=2).reshape(len(frames), -1))


def as_json(alignment: Alignment) -> Chunks:
    frames, seconds = _curves(alignment)
    clips = zip(alignment.names, alignment.timebases, strict=True)
    content = {
        "method": alignment.method,
        "cost": float(alignment.cost),
        "clips": [{"name": name, "fps": timebase.fps} for name, timebase in clips],
        "keys": [{"name": key.name, "frames": key.frames} for key in alignment.keys],
        "path": alignment.path.tolist(),
        "frames": frames.tolist(),
        "seconds": seconds.tolist(),
    }
    yield 0.0, json.dumps(content).encode() + b"\n"


def _curves(alignment: Alignment) -> tuple[Floats, Floats]:
    """Frames and seconds, both (reference frames, clips)."""
    reference = np.arange(alignment.timebases[0].last + 1)
    clips = range(len(alignment.names))
    frames = np.column_stack([alignment.map(reference, 0, clip) for clip in clips])
    return frames, frames / np.array([timebase.fps for timebase in alignment.timebases])
