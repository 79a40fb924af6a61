"""How fast a 1080p video is tracked, decoding included, and how much memory that takes."""

import argparse
import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment._util.progress import silent
from alignment.editing.retime import resample_clip
from alignment.tracking.flow import with_flow
from scripts.measuring import DATA, print_table, use_pose_model


def decode(clip: al.Clip) -> None:
    assert clip.video
    for frame in range(clip.n_frames):
        clip.video.picture(frame)


_WORK: dict[str, Callable[[al.Clip], object]] = {
    "decoding alone, to RGB": decode,
    "tracking": al.track,
    "optical flow": lambda clip: with_flow(clip, silent),
}


def measured(work: Callable[[al.Clip], object], path: Path) -> tuple[str, ...]:
    """From an empty cache, from a full one, and once more from an empty one for the memory."""
    with tempfile.TemporaryDirectory() as home:
        seconds = []
        for cache in "first", "first", "second":
            os.environ["INSTEP_HOME"] = str(Path(home) / cache)
            if cache == "second":
                tracemalloc.start()
            began = time.perf_counter()
            work(clip := al.load(path))
            seconds.append(time.perf_counter() - began)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    frames = clip.n_frames
    return str(frames), f"{frames / seconds[0]:.0f}", f"{seconds[1]:.2f}", f"{peak / 1e6:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the short video")
    quick = parser.parse_args().quick
    if not DATA.is_dir():
        parser.error(f"{DATA} is absent: this benchmark needs the real recordings.")
    use_pose_model()
    paths = [DATA / "video/pose2sim_cam01.mp4"]
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["INSTEP_HOME"] = scratch
        al.track(al.load(DATA / "video/ido_walk.avi"))  # compiles
        if not quick:
            paths.append(Path(scratch) / "longer.mp4")
            al.save(resample_clip(al.load(paths[0]), np.linspace(0, 99, 900)), paths[1])
        rows = [(name, *measured(work, path)) for name, work in _WORK.items() for path in paths]
    header = "Work", "Frames", "Frames a second", "Again, s", "Peak of arrays, MB"
    print_table("1080 x 1920, H.264", header, rows)


if __name__ == "__main__":
    main()
