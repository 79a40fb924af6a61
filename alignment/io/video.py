"""Reading video through PyAV. Loading lists the pictures; each is decoded when it is asked for."""

import threading
import weakref
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, Pixels
from alignment._util.file_stamp import checksum, stamp
from alignment.core.notes import Note, NoteKind
from alignment.core.source import Video
from alignment.errors import InstepError
from alignment.io.hints import Request
from alignment.io.libraries import import_library, parsing
from alignment.io.limits import PIXELS, Unreadable, check_size
from alignment.io.recording import Recording
from alignment.io.time_axis import tidy_rate

# A playlist under a video's name could otherwise make FFmpeg open other files and addresses.
_ONLY_THIS_FILE = {
    "format_whitelist": "mov,mp4,avi,matroska,webm,mpeg,mpegts,mpegvideo,asf",
    "protocol_whitelist": "none",
}
_KEPT_BYTES = 64 * 2**20
"""Of decoded pictures a video, so that stepping back seldom has to seek."""
_SLOW_MOTION = 1.9
"""The least ratio of the rates of filming and playing that dropped frames do not explain."""


@contextmanager
def _open_stream(path: Path) -> Iterator[Any]:
    """The file's first stream of moving pictures."""
    av = import_library("av")
    # Before version 19, PyAV refuses a file whose title is not UTF-8 unless it is told otherwise.
    lenient = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    with (
        path.open("rb") as file,
        av.open(file, "r", container_options=_ONLY_THIS_FILE, **lenient) as container,
    ):
        covers = av.stream.Disposition.attached_pic
        if not (streams := [s for s in container.streams.video if not s.disposition & covers]):
            raise Unreadable("holds no pictures. Open a video.")
        codec = streams[0].codec_context
        if not codec or codec.width * codec.height > PIXELS:
            raise Unreadable(f"has an unknown codec, or pictures of more than {PIXELS:,} pixels.")
        yield streams[0]


def read(request: Request) -> Recording:
    with parsing("a video", "av"), _open_stream(request.path) as stream:
        stamps, keys = _list_pictures(stream, request)
        tick = float(stream.time_base)
        stated = float(stream.average_rate or stream.guessed_rate or 0)
        captured = _capture_rate(stream)
    notes: list[str] = []
    between = None
    steps = np.diff(stamps)
    indices, fps = np.arange(len(stamps)), stated or None
    if len(steps):
        step = steps.mean()
        even = stamps[0] + step * indices
        fps = 1 / (step * tick)
        if np.abs(stamps - even).max() > 0.75 * step:
            between = np.interp(even, stamps, indices)
            indices = np.rint(between).astype(int)
            notes.append("Its rate varies, so each even frame shows the picture nearest in time.")
        fps = stated if abs(stated / fps - 1) < 1e-9 else tidy_rate(fps, 1 / np.ptp(stamps))
    if fps and captured >= _SLOW_MOTION * fps and between is None and not request.fps:
        note = (
            f"It is slow motion, filmed at {captured:g} and stored at {fps:g} frames a second. "
            "Its times are those of the filming. To change, set fps."
        )
        notes.append(Note(note, NoteKind.ASSUMPTION))
        fps = captured
    decoder = FileDecoder(request.path.absolute(), stamps, keys)
    video = Video(decoder, indices, between)
    return Recording(video=video, fps=fps, usual_fps=30.0, notes=notes)


def _capture_rate(stream: Any) -> float:
    """The rate of filming, which Android phones state beside that of playing; or 0."""
    try:
        rate = float(stream.container.metadata.get("com.android.capture.fps", 0))
    except ValueError:
        return 0.0
    return rate if rate < 1e6 else 0.0


def _orientation(frame: Any) -> tuple[int, bool]:
    """The quarter turns, anticlockwise, that a picture is shown with; and if then mirrored."""
    if (matrix := frame.side_data.get("DISPLAYMATRIX")) is None:
        return 0, False
    across, down = np.frombuffer(bytes(matrix), np.int32).reshape(3, 3)[:2, :2].astype(float)
    mirrored = bool(across[0] * down[1] < across[1] * down[0])
    x, y = across
    return round(np.arctan2(-y, -x if mirrored else x) / (np.pi / 2)) % 4, mirrored


def _list_pictures(stream: Any, request: Request) -> tuple[Ints, Ints]:
    """The time stamps of all pictures, and of those at which decoding can start."""
    stamps, keys, size = [], [], request.path.stat().st_size
    for count, packet in enumerate(stream.container.demux(stream)):
        if not count % 50:
            request.report((packet.pos or 0) / size)
            check_size(count)
        stamp = packet.dts if packet.pts is None else packet.pts
        if packet.size and stamp is not None:
            stamps += [] if packet.is_discard else [stamp]
            keys += [stamp] if packet.is_keyframe else []
    # After a seek, an MPEG program stream stamps its pictures wrongly.
    keys = [] if stream.container.format.name == "mpeg" else keys
    if not stamps:
        raise Unreadable("holds no pictures. It may be cut off.")
    return np.unique(stamps), np.unique(keys or [min(stamps)])


class FileDecoder:
    """Decodes any picture of a file, from the key frame before it, and keeps the latest."""

    _stream: Any

    def __init__(self, path: Path, stamps: Ints, keys: Ints) -> None:
        self._path, self._stamps, self._keys = path, stamps, keys
        self._lock = threading.Lock()
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)
        self._frames: Iterator[Any] = iter(())
        self._kept: OrderedDict[int, Any] = OrderedDict()
        self._next = len(stamps)
        self._checksum: tuple[list[int] | None, str] | None = None
        with parsing("a video", "av"):
            first = self._frame(0)
            self._tick = float(self._stream.time_base)
            self._turns, self.mirrored = _orientation(first)
            self._stored = max(1, round(first.width * self._aspect)), first.height
        # The file stays closed until it is watched, as a folder may hold thousands.
        self.release()

    def __reduce__(self) -> tuple[Any, ...]:
        return FileDecoder, (self._path, self._stamps, self._keys)

    @property
    def size(self) -> tuple[int, int]:
        return self._stored[::-1] if self._turns % 2 else self._stored

    @property
    def n_pictures(self) -> int:
        return len(self._stamps)

    @property
    def rate(self) -> float:
        """Pictures a second, on average, as the file is played."""
        seconds = float(np.ptp(self._stamps)) * self._tick
        return (len(self._stamps) - 1) / seconds if seconds else 30.0

    def checksum(self) -> str:
        """Of the file's content. It is read again only if the file has changed."""
        try:
            now = stamp(self._path)
            if not self._checksum or self._checksum[0] != now:
                self._checksum = now, checksum(self._path)
        except OSError as error:
            raise InstepError(f"{self._path}: cannot be read ({error.strerror}).") from None
        return self._checksum[1]

    @property
    def turns(self) -> int:
        """The quarter turns, anticlockwise, that put a stored picture upright."""
        return self._turns

    def stored_picture(self, index: int) -> Any:
        """PyAV's frame, as the file has it."""
        try:
            with self._lock, parsing("a video", "av"):
                return self._frame(index)
        except Unreadable as error:
            raise InstepError(f"{self._path}: {error}") from None

    def picture(self, index: int, longest_side: int | None = None) -> Pixels:
        shrink = min(1.0, (longest_side or np.inf) / max(self._stored))
        width, height = (max(1, round(side * shrink)) for side in self._stored)
        try:
            with self._lock, parsing("a video", "av"):
                frame = self._converter.reformat(
                    self._frame(index), width, height, "rgb24", interpolation="AREA"
                )
                pixels = np.rot90(frame.to_ndarray(), self._turns)
                return np.array(pixels[:, ::-1] if self.mirrored else pixels, order="C")
        except Unreadable as error:
            raise InstepError(f"{self._path}: {error}") from None

    def release(self) -> None:
        """Give up the open file, the codec and the kept pictures until another is asked for."""
        with self._lock:
            self._frames, self._next = iter(()), len(self._stamps)
            self._kept.clear()
            self._open.close()
            self._stream = None
            # One for all pictures: setting it up takes longer than converting one.
            self._converter = import_library("av.video.reformatter").VideoReformatter()

    def sound(self, rate: int) -> Iterator[Floats]:
        """Blocks of mono samples from the time of the first picture on; none if it is silent."""
        from alignment.io.sound import sound_blocks

        try:
            with parsing("a video", "av"), _open_stream(self._path) as stream:
                yield from sound_blocks(stream.container, self._stamps[0] * self._tick, rate)
        except Unreadable as error:
            raise InstepError(f"{self._path}: {error}") from None

    def seconds(self, indices: Ints) -> Floats:
        """When these pictures were taken, after the first."""
        return (self._stamps[indices] - self._stamps[0]) * self._tick

    def coded_afresh(self, indices: Ints) -> Bools:
        """Which of these pictures are the codec's key frames."""
        return np.isin(self._stamps[indices], self._keys)

    def _frame(self, index: int) -> Any:
        if index in self._kept:
            return self._kept[index]
        key = max(int(np.searchsorted(self._keys, self._stamps[index], "right")) - 1, 0)
        if index < self._next or self._keys[key] > self._stamps[min(self._next + 8, index)]:
            # Some containers land late, so fall back on an earlier key and then on the start.
            for start in (key, key - 2, 0):
                self._seek(start)
                if (frame := self._advance(index, exact=start > 0)) is not None:
                    return frame
        elif (frame := self._advance(index, exact=False)) is not None:
            return frame
        raise Unreadable(f"cannot be decoded at picture {index}. It is damaged or cut off.")

    def _seek(self, key: int) -> None:
        if key <= 0 or self._next == len(self._stamps):
            self._open.close()
            self._stream = self._open.enter_context(_open_stream(self._path))
            self._aspect = float(np.clip(float(self._stream.sample_aspect_ratio or 1), 0.25, 4))
            # AVI stamps these codecs' pictures in the order of storing, not of showing.
            in_avi = self._stream.container.format.name == "avi"
            self._shuffled = in_avi and self._stream.codec_context.name in ("h264", "hevc")
        if key > 0:
            self._stream.container.seek(int(self._keys[key]), stream=self._stream)
        self._frames = self._stream.container.decode(self._stream)
        self._next = 0

    def _advance(self, index: int, exact: bool) -> Any:
        """Decode up to a picture, and keep those on the way for stepping back."""
        frame, last = None, len(self._stamps) - 1
        for frame in self._frames:
            stamp = frame.dts if frame.pts is None else frame.pts
            counted = stamp is None or (self._shuffled and not frame.key_frame)
            at = self._next if counted else int(np.searchsorted(self._stamps, stamp))
            at = min(at, last)
            self._kept[at], self._next = frame, at + 1
            while len(self._kept) > max(2, _KEPT_BYTES // (3 * frame.width * frame.height)):
                self._kept.popitem(last=False)
            if at >= index:
                return None if exact and at > index else frame
        self._next = last + 1
        return None if exact else frame
