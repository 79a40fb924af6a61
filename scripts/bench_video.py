"""How fast a 1080p video is tracked, decoding included, and how much memory that takes."""

import argparse
import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path

import av

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment._util.progress import silent
from alignment.tracking.flow import with_flow
from scripts.measuring import DATA, peak_megabytes, print_table, use_pose_model

_LONGER = {True: 3, False: 12}
"""How often the long video repeats the short one, with and without --quick."""


def decode(clip: al.Clip) -> None:
    assert clip.video
    for frame in range(clip.n_frames):
        clip.video.picture(frame)


_WORK: dict[str, Callable[[al.Clip], object]] = {
    "decoding alone, to RGB": decode,
    "tracking": al.track,
    "optical flow": lambda clip: with_flow(clip, silent),
}


def repeat(source: Path, target: Path, times: int) -> None:
    """The same packets over and over, so that nothing is encoded and decoding costs the same."""
    with av.open(str(source)) as given, av.open(str(target), "w") as made:
        own = given.streams.video[0]
        stream = made.add_stream_from_template(own)
        for turn in range(times):
            given.seek(0)
            for packet in given.demux(own):
                if packet.pts is not None and packet.dts is not None:
                    shift = turn * (own.duration or 0)
                    packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                    packet.stream = stream
                    made.mux(packet)


def warm_up(name: str) -> None:
    """Import and compile, on a video too small to raise the peak of memory."""
    _WORK[name](al.load(DATA / "video/ido_walk.avi"))


def measure(name: str, paths: list[Path]) -> list[tuple[object, ...]]:
    """From an empty cache and again from a full one. The peak only rises, so the short is first."""
    warm_up(name)
    rows: list[tuple[object, ...]] = []
    for path in paths:
        began, used = time.perf_counter(), time.process_time()
        _WORK[name](clip := al.load(path))
        seconds, used = time.perf_counter() - began, time.process_time() - used
        frames, peak, again = clip.n_frames, peak_megabytes(), ""
        del clip
        if name != next(iter(_WORK)):
            began = time.perf_counter()
            _WORK[name](al.load(path))
            again = f"{time.perf_counter() - began:.2f}"
        speed = f"{frames / seconds:.0f}", f"{1000 * used / frames:.0f}", f"{used / seconds:.1f}"
        rows.append((name, frames, *speed, again, peak))
        gc.collect()
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a shorter long video")
    quick = parser.parse_args().quick
    if not DATA.is_dir():
        parser.error(f"{DATA} is absent: this benchmark needs the real recordings.")
    use_pose_model()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["INSTEP_HOME"] = scratch
        short, long = DATA / "video/pose2sim_cam01.mp4", Path(scratch) / "long.mp4"
        repeat(short, long, _LONGER[quick])
        for name in _WORK:
            with get_context("spawn").Pool(1) as process:  # a new one, for a peak of its own
                rows += process.apply(measure, (name, [short, long]))
    speed = "Frames a second", "Processor, ms a frame", "Cores busy"
    print_table("1080 x 1920, H.264", ("Work", "Frames", *speed, "Again, s", "Peak, MB"), rows)


if __name__ == "__main__":
    main()
