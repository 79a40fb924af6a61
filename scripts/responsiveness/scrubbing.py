"""How long after a jump of the playhead a 4K video shows that frame, with and without its proxy."""

import statistics
import tempfile
import time
from pathlib import Path

import av
import numpy as np

from scripts.measuring import print_table
from scripts.responsiveness import hands
from scripts.responsiveness.frames import floor_ms, median_ms
from viewer.model.takes import read_take
from viewer.views.scene.video.panel import VideoPanel

_SIZE = 3840, 2160
_FRAMES, _KEY_INTERVAL, _JUMPS = 60, 30, 20


def write_footage(path: Path) -> None:
    """A pan over coarse noise, as H.264 with a key frame a second, as phones write it."""
    width, height = _SIZE
    noise = np.random.default_rng(0).integers(
        0, 256, (height // 8, width // 8 + _FRAMES, 3), np.uint8
    )
    with av.open(str(path), "w") as container:
        options = {"preset": "superfast", "g": str(_KEY_INTERVAL), "b": "45M"}
        stream = container.add_stream("libx264", 30, options)
        stream.codec_context.width, stream.codec_context.height = _SIZE
        for number in range(_FRAMES):
            part = np.ascontiguousarray(noise[:, number : number + width // 8])
            frame = av.VideoFrame.from_ndarray(part, "rgb24").reformat(width, height, "yuv420p")
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def main() -> None:
    window = hands.open_window()
    scene = window.scene_panel.scene
    jumps = np.random.default_rng(1).permutation(_FRAMES).tolist()
    with tempfile.TemporaryDirectory() as folder:
        write_footage(path := Path(folder) / "4k.mp4")
        take = read_take(path)
        assert take.clip.video
        direct, waits = VideoPanel(take.clip.video, None), []
        for frame in jumps[:_JUMPS]:
            began = time.perf_counter()
            direct.picture(frame, scene.width())
            waits.append(1000 * (time.perf_counter() - began))
        began = time.perf_counter()
        window.document.add_takes([take])
        hands.settle(window)
        building = 1000 * (time.perf_counter() - began) / _FRAMES

        shown = []
        scene.video_picked.connect(lambda _, frame, *place: shown.append(frame))

        def jump(number: int) -> None:
            scene.set_frames([jumps[number]])

        proxied = median_ms(jump, scene, _FRAMES)
        middle = scene.rect().center().toPointF()
        hands.drag(scene, middle, middle)
        assert shown == jumps[-1:], "the picture lags behind the playhead"
        floor = floor_ms(window)
    rows = [
        ("a window that only clears its GL view", f"{floor:.1f}"),
        ("from the proxy, on screen", f"{proxied:.1f}"),
        ("from the file, decoding alone", f"{statistics.median(waits):.0f}"),
        ("making the proxy, a frame", f"{building:.0f}"),
    ]
    print_table("Median jump in a 3840 × 2160 video", ("", "ms"), rows)
