"""A glTF file's JSON, and the numbers in its buffers."""

import base64
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.limits import FILE_BYTES, Unreadable, check_size
from alignment.io.text import check_file, read_text

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT3": 9, "MAT4": 16}
_OTHER_VERSION = "is not glTF 2. Export it again as glTF 2.0."
_CUT_OFF = "claims more data than it holds. It is cut off: export or copy it again."


class Storage:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._buffers: dict[int, bytes] = {}
        self.companions: list[Path] = []
        with path.open("rb") as file:
            self.binary = file.read(4) == b"glTF"
        self._chunks, self.later_chunks = _chunks(path.read_bytes()) if self.binary else ({}, b"")
        self.content = json.loads(self._chunks[b"JSON"] if self.binary else read_text(path))
        if not str(self.content["asset"]["version"]).startswith("2"):
            raise Unreadable(_OTHER_VERSION)

    def item(self, kind: str, index: Any) -> Any:
        items = self.content.get(kind, [])
        if not (isinstance(index, int) and 0 <= index < len(items)):
            raise Unreadable(f"refers to number {index!r:.20} of its {len(items)} {kind}.")
        return items[index]

    def numbers(self, index: int, width: int) -> Floats:
        """An accessor as (count, width)."""
        accessor = self.item("accessors", index)
        count, kind = accessor["count"], np.dtype(COMPONENTS[accessor["componentType"]])
        if WIDTHS.get(accessor["type"]) != width or count < 1:
            raise Unreadable(f"its accessor {index} is empty or of the wrong type.")
        check_size(count / 3)
        if "bufferView" in accessor:
            values = self._view(accessor, kind, count, width)
        else:
            values = np.zeros((count, width))
        if sparse := accessor.get("sparse"):
            whole = np.dtype(COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._view(sparse["indices"], whole, sparse["count"], 1)[:, 0].astype(int)
            values[rows] = self._view(sparse["values"], kind, sparse["count"], width)
        if accessor.get("normalized") and kind.kind != "f":
            return np.maximum(values / np.iinfo(kind).max, -1)
        return values

    def _view(self, user: Any, kind: np.dtype[Any], count: int, width: int) -> Floats:
        view = self.item("bufferViews", user["bufferView"])
        if any("meshopt" in name for name in view.get("extensions", {})):
            raise Unreadable("has compressed animation. Export it without meshopt compression.")
        data, row = self.buffer(view["buffer"]), width * kind.itemsize
        start, stride = user.get("byteOffset", 0), view.get("byteStride") or row
        base = view.get("byteOffset", 0)
        room = min(view["byteLength"], len(data) - base)
        if min(start, base, stride - row, count) < 0 or start + stride * (count - 1) + row > room:
            raise Unreadable(_CUT_OFF)
        stored = np.ndarray((count, width), kind, data, base + start, (stride, kind.itemsize))
        if not np.isfinite(stored).all():
            raise Unreadable("has keys that are no usable numbers. Export it again.")
        return stored.astype(float)

    def buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.item("buffers", index).get("uri")
            if uri is None:
                self._buffers[index] = self._chunks.get(b"BIN\0", b"")
            elif uri.startswith("data:"):
                self._buffers[index] = base64.b64decode(uri.partition(",")[2])
            else:
                self._buffers[index] = self._beside(uri)
        return self._buffers[index]

    def file_of(self, uri: str) -> Path | None:
        """The file that a link names, if that is in the glTF's own folder or below it."""
        name, folder = unquote(uri).replace("\\", "/"), self.path.parent.resolve()
        plain = ":" not in name and not name.startswith("/") and ".." not in name.split("/")
        file = (folder / name).resolve() if plain else None
        return file if file and file.is_relative_to(folder) else None

    def _beside(self, uri: str) -> bytes:
        """Only a buffer file in the glTF's own folder, or below it, is ever opened."""
        file = self.file_of(uri)
        if not (file and file.suffix.lower() in (".bin", ".glbin", ".glbuf")):
            raise Unreadable(
                f"keeps its data in {uri!r:.80}, which is no .bin file in its own folder. "
                "Export it as one GLB file."
            )
        if not file.exists():
            raise Unreadable(f"needs {unquote(uri):.80}. Put that beside it.")
        check_file(file, FILE_BYTES - sum(map(len, self._buffers.values())))
        self.companions.append(file)
        return file.read_bytes()


def _chunks(data: bytes) -> tuple[dict[bytes, bytes], bytes]:
    """The JSON and the binary data, and whatever an extension has put after them."""
    version, length = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise Unreadable(_OTHER_VERSION)
    if length > len(data):
        raise Unreadable(_CUT_OFF)
    chunks: dict[bytes, bytes] = {}
    at = 12
    for expected in (b"JSON", b"BIN\0"):
        if at + 8 <= length and data[at + 4 : at + 8] == expected:
            (size,) = struct.unpack_from("<I", data, at)
            chunks[expected], at = data[at + 8 : at + 8 + size], at + 8 + size
    return chunks, data[at:length]
