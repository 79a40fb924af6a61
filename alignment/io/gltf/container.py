"""Adding numbers to a glTF's content, and putting the whole into one file."""

import base64
import json
import os
import struct
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.gltf.storage import COMPONENTS, WIDTHS, Storage
from alignment.io.in_place import Destination
from alignment.io.limits import FILE_BYTES
from alignment.io.text import check_file
from alignment.io.writing import Chunks, Unwritable
from alignment.skeleton import quaternions

FLOAT = 5126
_TYPES = {width: name for name, width in WIDTHS.items()}
_PICTURES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
    ".avif": "image/avif",
    ".ktx2": "image/ktx2",
}
_BYTES = "application/octet-stream"
_LARGEST_GLB = 2**32 - 1


class Container:
    """The content of a file that is being written. Whatever it had keeps its number."""

    def __init__(self, content: dict[str, Any], path: Path) -> None:
        self.content = content
        self._path = path
        self._binary = path.suffix.lower() == ".glb"
        self._data = bytearray()
        self._buffer = 0
        self._later_chunks = b""

    @classmethod
    def from_storage(cls, storage: Storage, path: Path) -> "Container":
        """A copy that works at `path`: linked files are embedded, unless the links hold there."""
        container = cls(storage.content, path)
        stays = path.parent.resolve() == storage.path.parent.resolve()
        embeds = not stays or container._binary != storage.binary
        container._take_buffers(storage, embeds)
        if embeds:
            for image in storage.content.get("images", []):
                container._take_image(storage, image)
        container._later_chunks = storage.later_chunks
        return container

    def add(self, values: Floats, component: int = FLOAT) -> int:
        """Store (count, width) numbers, and return their accessor."""
        stored = values.astype(COMPONENTS[component])
        accessor = {
            "bufferView": self.add_bytes(stored.tobytes()),
            "componentType": component,
            "count": len(stored),
            "type": _TYPES[stored.shape[1]],
            "min": stored.min(axis=0).tolist(),
            "max": stored.max(axis=0).tolist(),
        }
        return self._append("accessors", accessor)

    def add_bytes(self, data: bytes) -> int:
        """Store bytes, and return their view."""
        self._data += bytes(-len(self._data) % 4)
        view = {"buffer": self._buffer, "byteOffset": len(self._data), "byteLength": len(data)}
        self._data += data
        return self._append("bufferViews", view)

    def chunks(self) -> Chunks:
        buffers = self.content.setdefault("buffers", [])
        if self._buffer == len(buffers):
            buffers.append({})
        buffers[self._buffer]["byteLength"] = len(self._data)
        if not self._binary:
            buffers[self._buffer]["uri"] = _data_uri(_BYTES, self._data)
            yield 0.9, json.dumps(self.content, indent=1).encode() + b"\n"
            return
        text = json.dumps(self.content, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        self._data += bytes(-len(self._data) % 4)
        length = 28 + len(text) + len(self._data) + len(self._later_chunks)
        if length > _LARGEST_GLB:
            raise Unwritable(
                "would be larger than the 4 GB that GLB allows. Export a shorter part."
            )
        yield 0.9, struct.pack("<4sII", b"glTF", 2, length)
        for kind, data in ((b"JSON", text), (b"BIN\0", self._data)):
            yield 0.9, struct.pack("<I4s", len(data), kind) + data
        yield 0.9, self._later_chunks

    def _append(self, kind: str, item: dict[str, Any]) -> int:
        self.content.setdefault(kind, []).append(item)
        return len(self.content[kind]) - 1

    def _take_buffers(self, storage: Storage, embeds: bool) -> None:
        """New numbers go after the first buffer of a GLB, and else into a buffer of their own."""
        buffers = self.content["buffers"]
        for index, buffer in enumerate(buffers):
            linked = not buffer.get("uri", "data:").startswith("data:")
            in_chunk = index == 0 and "uri" not in buffer
            if index == 0 and self._binary:
                self._data += storage.buffer(0)[: buffer["byteLength"]]
                buffer.pop("uri", None)
            elif in_chunk or (linked and embeds):
                buffer["uri"] = _data_uri(_BYTES, storage.buffer(index)[: buffer["byteLength"]])
        self._buffer = 0 if self._binary else len(buffers)

    def _take_image(self, storage: Storage, image: dict[str, Any]) -> None:
        """Only pictures in the source's folder are opened. Links to others are led there anew."""
        uri = image.get("uri")
        if uri is None or ":" in uri or uri.startswith("/"):
            return
        file = storage.file_of(uri)
        if not (file and file.suffix.lower() in _PICTURES and file.is_file()):
            image["uri"] = _link(storage.path.parent / unquote(uri), self._path.parent)
            return
        check_file(file, FILE_BYTES)
        kind = image.get("mimeType", _PICTURES[file.suffix.lower()])
        if self._binary:
            del image["uri"]
            image |= {"bufferView": self.add_bytes(file.read_bytes()), "mimeType": kind}
        else:
            image["uri"] = _data_uri(kind, file.read_bytes())


def key_times_of(frames: int, fps: float, start: float, destination: Destination) -> Floats:
    """(frames, 1) seconds. A source that starts before 0, as glTF cannot, starts there."""
    if (destination.start_frame or 0) < 0:
        raise Unwritable("glTF has no time before 0. Give a start frame of 0 or more.")
    times = max(start, 0.0) + np.arange(frames)[:, None] / fps
    if not np.diff(times.astype("<f4"), axis=0).all():
        raise Unwritable(
            "glTF cannot tell frames apart so late. Lower the start frame or the rate."
        )
    return times


def as_rotations(values: Floats) -> Floats:
    """Without sign flips, and with no part beyond 1, which validators refuse even by rounding."""
    return np.clip(quaternions.make_continuous(quaternions.normalise(values)), -1, 1)


def _data_uri(kind: str, data: bytes | bytearray) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _link(file: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(file, folder)).as_posix())
    except ValueError:  # Windows has no relative path to another drive.
        return file.as_uri()
