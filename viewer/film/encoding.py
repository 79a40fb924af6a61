"""Pictures into MP4, GIF and PNG files, one at a time so that memory does not grow."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import av.filter

from alignment._util.arrays import Pixels

_BT601 = 6
"""The matrix that FFmpeg converts with. Untold, players assume another for large pictures."""
_GIF_TICK = Fraction(1, 100)


def write_mp4(path: Path, pictures: Iterable[Pixels], size: tuple[int, int], rate: int) -> None:
    """H.264 where FFmpeg was built with it."""
    codec, options = "libx264", {"crf": "17", "preset": "veryfast"}
    if codec not in av.codecs_available:
        codec, options = "mpeg4", {"qmin": "1", "qmax": "3"}
    with path.open("wb") as file, av.open(file, "w", "mp4") as container:
        stream = _stream(container, codec, size, "yuv420p", rate=rate, options=options)
        stream.codec_context.colorspace = _BT601
        _encode(container, stream, _frames(pictures, Fraction(1, rate)))


def write_gif(
    path: Path, pictures: Iterable[Pixels], size: tuple[int, int], rate: int, some: Iterable[Pixels]
) -> None:
    """The one palette is chosen from `some`. Without dither, still parts cost nothing."""
    chooser = av.filter.Graph()
    chooser.link_nodes(
        _source(chooser, size, "rgb24"), chooser.add("palettegen"), chooser.add("buffersink")
    ).configure()
    for frame in _frames(some, _GIF_TICK):
        chooser.push(frame)
    chooser.push(None)
    with path.open("wb") as file, av.open(file, "w", "gif") as container:
        stream = _stream(container, "gif", size, "pal8", rate=rate)
        frames = _frames(pictures, Fraction(1, rate))
        _encode(container, stream, _in_palette(frames, chooser.pull(), size, Fraction(1, rate)))


def write_png(path: Path, picture: Pixels) -> None:
    codec = av.CodecContext.create("png", "w")
    codec.height, codec.width, codec.pix_fmt = *picture.shape[:2], "rgb24"
    packets = [*codec.encode(av.VideoFrame.from_ndarray(picture, "rgb24")), *codec.encode(None)]
    path.write_bytes(b"".join(map(bytes, packets)))


def _in_palette(
    frames: Iterable[av.VideoFrame], palette: Any, size: tuple[int, int], tick: Fraction
) -> Iterator[av.VideoFrame]:
    graph = av.filter.Graph()
    pictures, colours = _source(graph, size, "rgb24", tick), graph.add_buffer(palette)
    mapper, sink = graph.add("paletteuse", "dither=none"), graph.add("buffersink")
    pictures.link_to(mapper, 0, 0)
    colours.link_to(mapper, 0, 1)
    mapper.link_to(sink)
    graph.configure()
    colours.push(palette)
    colours.push(None)
    for frame in frames:
        pictures.push(frame)
        yield from _ready(sink)
    pictures.push(None)
    yield from _ready(sink)


def _ready(sink: Any) -> Iterator[av.VideoFrame]:
    while True:
        try:
            yield sink.pull()
        except (BlockingIOError, EOFError):
            return


def _source(graph: Any, size: tuple[int, int], layout: str, tick: Fraction = _GIF_TICK) -> Any:
    return graph.add_buffer(width=size[0], height=size[1], format=layout, time_base=tick)


def _frames(pictures: Iterable[Pixels], tick: Fraction) -> Iterator[av.VideoFrame]:
    for number, picture in enumerate(pictures):
        frame = av.VideoFrame.from_ndarray(picture, "rgb24")
        frame.pts, frame.time_base = number, tick
        yield frame


def _stream(container: Any, codec: str, size: tuple[int, int], layout: str, **rest: Any) -> Any:
    stream = container.add_stream(codec, **rest)
    stream.width, stream.height, stream.pix_fmt = *size, layout
    return stream


def _encode(container: Any, stream: Any, frames: Iterable[av.VideoFrame]) -> None:
    for frame in frames:
        container.mux(stream.encode(frame))
    container.mux(stream.encode())
