"""Pictures into MP4, GIF and PNG files, one at a time so that memory does not grow."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from alignment._util.arrays import Pixels
from alignment.errors import InstepError
from alignment.io.libraries import import_library

VideoFrame: TypeAlias = Any
"""PyAV's, which is imported only when a film is written."""

_BT601 = 6
"""The matrix that FFmpeg converts with. Untold, players assume another for large pictures."""
_GIF_TICK = Fraction(1, 100)


def write_mp4(
    path: Path, pictures: Iterable[Pixels], size: tuple[int, int], rate: int, finest: bool = False
) -> None:
    """Write H.264 where FFmpeg was built with it, and else MPEG-4. `finest` is for footage."""
    av = _pyav()
    codec, options = "libx264", {"crf": "14" if finest else "17", "preset": "veryfast"}
    if codec not in av.codecs_available:
        codec, options = "mpeg4", {"qmin": "1", "qmax": "3"}
    with path.open("wb") as file, av.open(file, "w", "mp4") as container:
        stream = _stream(container, codec, size, "yuv420p", rate=rate, options=options)
        stream.codec_context.colorspace = _BT601
        _encode(container, stream, _frames(pictures, Fraction(1, rate)))


def write_gif(
    path: Path, pictures: Iterable[Pixels], size: tuple[int, int], rate: int, some: Iterable[Pixels]
) -> None:
    """Write a GIF whose one palette is chosen from `some`. With no dither, still parts are free."""
    av = _pyav()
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
    """Write one picture."""
    av = _pyav()
    codec = av.CodecContext.create("png", "w")
    codec.height, codec.width = picture.shape[:2]
    codec.pix_fmt = "rgb24"
    packets = [*codec.encode(av.VideoFrame.from_ndarray(picture, "rgb24")), *codec.encode(None)]
    path.write_bytes(b"".join(map(bytes, packets)))


def _pyav() -> ModuleType:
    try:
        av = import_library("av")
        import_library("av.filter")
    except InstepError as error:
        raise InstepError(f"A film or contact sheet {error}") from None
    return av


def _in_palette(
    frames: Iterable[VideoFrame], palette: Any, size: tuple[int, int], tick: Fraction
) -> Iterator[VideoFrame]:
    """The frames with each pixel as its nearest colour in the palette."""
    graph = _pyav().filter.Graph()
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


def _ready(sink: Any) -> Iterator[VideoFrame]:
    while True:
        try:
            yield sink.pull()
        except (BlockingIOError, EOFError):
            return


def _source(graph: Any, size: tuple[int, int], layout: str, tick: Fraction = _GIF_TICK) -> Any:
    return graph.add_buffer(width=size[0], height=size[1], format=layout, time_base=tick)


def _frames(pictures: Iterable[Pixels], tick: Fraction) -> Iterator[VideoFrame]:
    av = _pyav()
    for number, picture in enumerate(pictures):
        frame = av.VideoFrame.from_ndarray(picture, "rgb24")
        frame.pts, frame.time_base = number, tick
        yield frame


def _stream(container: Any, codec: str, size: tuple[int, int], layout: str, **rest: Any) -> Any:
    stream = container.add_stream(codec, **rest)
    stream.codec_context.width, stream.codec_context.height = size
    stream.codec_context.pix_fmt = layout
    return stream


def _encode(container: Any, stream: Any, frames: Iterable[VideoFrame]) -> None:
    for frame in frames:
        container.mux(stream.encode(frame))
    container.mux(stream.encode())
