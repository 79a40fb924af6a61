"""Writing an alignment as a time-remap curve: where each clip is at each reference frame."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.version import __version__
from alignment.core.alignment import Alignment
from alignment.core.options import Options, specs_of
from alignment.io.recording import distinct
from alignment.io.writing import Chunks, table


def as_csv(alignment: Alignment) -> Chunks:
    """A row for each frame of the reference, with each clip's frame and seconds."""
    frames, seconds = _curves(alignment)
    names = [
        f"{name} {unit}" for name in distinct(alignment.names) for unit in ("frame", "seconds")
    ]
    yield from table(names, np.stack([frames, seconds], axis=2).reshape(len(frames), -1))


def as_json(alignment: Alignment) -> Chunks:
    """The curves and the path, with all that it takes to cite the result or to solve again."""
    frames, seconds = _curves(alignment)
    clips = zip(alignment.names, alignment.timebases, strict=True)
    content = {
        # Looked up late, as the top of the package stands on this layer.
        "version": __version__,
        "method": alignment.method,
        "variant": alignment.variant,
        "options": _options(alignment.options),
        "cost": float(alignment.cost),
        "confidence": alignment.confidence,
        **clock_fields(alignment),
        "clips": [{"name": name, "fps": timebase.fps} for name, timebase in clips],
        "keys": [asdict(key) for key in alignment.keys],
        "path": alignment.path.tolist(),
        "frames": frames.tolist(),
        "seconds": seconds.tolist(),
    }
    yield 0.0, json.dumps(content).encode() + b"\n"


def clock_fields(alignment: Alignment) -> dict[str, Any]:
    """`offset` and `drift` for JSON, where the result has them."""
    return {"offset": alignment.offset, "drift": alignment.drift} if alignment.clocks else {}


def _options(options: Options) -> dict[str, Any]:
    """Every option, defaults too, as those may change. An array is only identified."""
    values = {name: getattr(options, name) for name in specs_of(type(options))}
    return {
        name: _identify(value) if isinstance(value, np.ndarray) else value
        for name, value in values.items()
    }


def _identify(array: Floats) -> dict[str, Any]:
    data = np.ascontiguousarray(array, dtype="<f8").data
    return {"shape": array.shape, "sha256": hashlib.sha256(data).hexdigest()}


def _curves(alignment: Alignment) -> tuple[Floats, Floats]:
    """Frames and seconds, both (reference frames, clips)."""
    reference = np.arange(alignment.timebases[0].last + 1)
    clips = range(len(alignment.names))
    frames = np.column_stack([alignment.map(reference, 0, clip) for clip in clips])
    return frames, frames / np.array([timebase.fps for timebase in alignment.timebases])
