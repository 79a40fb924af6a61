"""Writing a clip's video at its source's size, bit depth and colours, one picture at a time."""

from collections.abc import Iterator
from copy import copy
from fractions import Fraction
from pathlib import Path
from typing import Any

from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.source import Video
from alignment.errors import InstepError
from alignment.io.libraries import import_library
from alignment.io.video import FileDecoder
from alignment.io.writing import Unwritable

_H264 = {"crf": "14", "preset": "fast"}
"""At this rate factor, the second generation cannot be told from the first by eye."""
_MPEG4 = {"qmin": "1", "qmax": "2"}
_BT601 = 6
"""The matrix with which FFmpeg converts from RGB."""
_LIMITED_RANGE = 1
_TURNS = ((), (("transpose", "cclock"),), (("hflip",), ("vflip",)), (("transpose", "clock"),))
"""The filters for each number of quarter turns, anticlockwise."""


def write_video(clip: Clip, path: Path, name: str, progress: Progress) -> None:
    """Upright and silent, each frame the source's nearest picture. `name` is for the progress."""
    assert clip.video is not None
    av = import_library("av")
    import_library("av.filter")
    rate = Fraction(clip.fps).limit_denominator(1001)
    if not rate:
        raise Unwritable(f"a video cannot play at {clip.fps:g} frames a second.")
    try:
        with path.open("wb") as file, av.open(file, "w", path.suffix[1:].lower()) as container:
            stream = None
            for number, frame in enumerate(_frames(av, clip.video)):
                progress(number / clip.n_frames, f"Writing {name}")
                stream = stream or _add_stream(av, container, frame, rate, clip.video)
                if frame.format.is_rgb:
                    frame = frame.reformat(
                        format=stream.codec_context.pix_fmt, dst_color_range=_LIMITED_RANGE
                    )
                frame.pts, frame.time_base = number, 1 / rate
                frame.pict_type = av.video.frame.PictureType.NONE  # or the source's are forced
                container.mux(stream.encode(frame))
            assert stream
            container.mux(stream.encode())
    except av.FFmpegError as error:
        raise InstepError(f"{name}: cannot be encoded ({error.strerror}).") from None


def _frames(av: Any, video: Video) -> Iterator[Any]:
    """A file's pictures never pass through RGB, which would cost colours and bit depth."""
    if not isinstance(video.decoder, FileDecoder):
        for frame in range(len(video.indices)):
            yield av.VideoFrame.from_ndarray(video.picture(frame), "rgb24")
        return
    decoder, graph = copy(video.decoder), None
    flipped = video.mirrored != video.decoder.mirrored
    filters = [*_TURNS[video.decoder.turns], ("hflip" if flipped else "null",)]
    for index in video.indices.tolist():
        stored = decoder.stored_picture(index)
        if graph is None:
            graph = av.filter.Graph()
            source = graph.add(
                "buffer",
                f"video_size={stored.width}x{stored.height}:pix_fmt={stored.format.name}:"
                f"time_base=1/1:colorspace={int(stored.colorspace)}:range={int(stored.color_range)}",
            )
            nodes = [graph.add(*each) for each in filters]
            graph.link_nodes(source, *nodes, graph.add("buffersink")).configure()
        graph.push(stored)
        yield graph.pull()


def _add_stream(av: Any, container: Any, first: Any, rate: Fraction, video: Video) -> Any:
    h264 = "libx264" in av.codecs_available
    stream = container.add_stream("libx264" if h264 else "mpeg4", rate, _H264 if h264 else _MPEG4)
    codec = stream.codec_context
    codec.width, codec.height = first.width, first.height
    width, height = video.decoder.size
    codec.sample_aspect_ratio = Fraction(width * first.height, height * first.width)
    layouts = {each.name for each in codec.codec.video_formats if each.name.startswith("yuv")}
    codec.pix_fmt = first.format.name if first.format.name in layouts else "yuv420p"
    if h264 and (first.width % 2 or first.height % 2):  # Halved colour planes need even sides.
        codec.pix_fmt = "yuv444p10le" if first.format.components[0].bits > 8 else "yuv444p"
    if first.format.is_rgb:
        codec.colorspace, codec.color_range = _BT601, _LIMITED_RANGE
    else:
        for tag in "colorspace", "color_range", "color_primaries", "color_trc":
            setattr(codec, tag, getattr(first, tag))
    return stream
